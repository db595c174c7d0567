//! Programs that are too large, or grow without end, stop with an error that names the limit.
//!
//! Tests run on threads with 2 MiB of stack. The large cases would take minutes if they were quadratic.

use psquad_digraph::Digraph;
use psquad_psystem::limits::{
    MAX_PROGRAM_BYTES, MAX_PROGRAM_PATTERNS, MAX_RULE_PATTERNS, MAX_SYMBOL_DEPTH, MAX_TEXT_NESTING,
};
use psquad_psystem::{Limits, Outcome, Program, Simulation};

use crate::support::{Setup, load, numbered};

fn refusal(lines: &str) -> String {
    Program::parse("big.psys", &format!("start A\n{lines}")).unwrap_err().to_string()
}

/// A program under limits that are a hundredth of the usual.
fn tight(lines: &str) -> Setup {
    let limits = Limits { max_instances: 100_000, max_symbols: 200_000, ..Limits::default() };
    Setup { limits, ..load(&format!("start A\n{lines}")) }
}

fn nested(open: &str, core: &str, depth: usize) -> String {
    format!("{}{core}{}", open.repeat(depth), ")".repeat(depth))
}

#[test]
fn text_that_nests_or_chains_too_deep_is_refused_briefly() {
    let chains = ["1+", "1*", "-"].map(|link| link.repeat(100_000) + "1");
    for term in [nested("f(", "1", 100_000), nested("(", "1", 100_000)].iter().chain(&chains) {
        for line in
            [format!("A x({term}) ->min B"), format!("A ->min B if {term} > 0"), format!("each c^({term})")]
        {
            let error = refusal(&line);
            assert!(error.contains("limit of 200 levels") && error.len() < 2_000, "{error}");
        }
    }
}

#[test]
fn the_deepest_and_widest_rule_runs() {
    let (open, closed) = (nested("f(", "K", MAX_TEXT_NESTING), nested("f(", "1", MAX_TEXT_NESTING));
    let others = numbered("p#(_)", 1..MAX_RULE_PATTERNS);
    let sum = "K+".repeat(MAX_TEXT_NESTING - 1);
    let content = numbered("p#(0)", 1..MAX_RULE_PATTERNS);
    let setup = tight(&format!("each {content} {closed}\nA {others} {open} ->max B y({sum}1) {open}"));
    assert_eq!(setup.cells(), [format!("B {closed} y(200)")]);
}

#[test]
fn a_rule_with_too_many_patterns_is_refused() {
    let many = "a ".repeat(MAX_RULE_PATTERNS + 1);
    for line in
        [format!("A {many} ->min B"), format!("A ->min B | {many}"), format!("A ->min B not ({many})")]
    {
        assert!(refusal(&line).contains("limit of 200"));
    }
}

#[test]
fn a_program_with_too_many_patterns_is_refused() {
    let rule = format!("A {}->min B\n", "a ".repeat(MAX_RULE_PATTERNS));
    let error = refusal(&rule.repeat(MAX_PROGRAM_PATTERNS / MAX_RULE_PATTERNS + 1));
    assert!(error.contains("limit of 2000000") && error.contains("big.psys:10002"), "{error}");
}

#[test]
fn a_program_that_is_too_long_is_refused() {
    assert!(refusal(&" ".repeat(MAX_PROGRAM_BYTES)).contains("limit of 16 MiB"));
}

#[test]
fn a_join_that_is_too_large_names_its_rule_and_the_flag() {
    let content = numbered("a(#) b(#) c(#) d(#) e(#)", 0..1_000);
    let join = "a(A) b(B) c(C) d(D) e(E)";
    for mode in ["min", "max"] {
        let rules = [
            format!("{join} ->{mode} B"),
            format!("{join} ->{mode} B if A+B+C+D+E < 0"),
            format!("->{mode} B | {join}"),
            format!("->{mode} B not ({join} if A+B+C+D+E < 0)"),
        ];
        for rule in rules {
            let error = tight(&format!("each {content}\njoin: A {rule}")).error();
            assert!(error.contains("rule join:") && error.contains("--max-instances"), "{error}");
        }
    }
}

#[test]
fn the_instances_of_a_wide_rule_count_by_their_size() {
    let (content, ground) = (numbered("a(#) b(#)", 0..300), numbered("p#", 0..190));
    let error = tight(&format!("each {content} {ground}\nA a(_) b(_) ->max B | {ground}")).error();
    let named = format!("the limit of {},", tight("").limits.max_instances);
    assert!(error.contains(&named) && error.contains("--max-instances"), "{error}");
}

#[test]
fn keeping_the_least_of_many_stays_within_the_limit_in_any_order() {
    for content in [numbered("x(#)", 0..5_000), numbered("x(#)", (0..5_000).rev())] {
        let least =
            tight(&format!("each {content}\nA x(K) ->max B y(K) not (x(L) if L < K)\nB x(_) ->max C"));
        assert_eq!(least.cells(), ["C y(0)"]);
    }
}

#[test]
fn so_does_keeping_the_least_of_each_group() {
    let offers = "o(1,#) o(2,#)";
    for content in [numbered(offers, 0..5_000), numbered(offers, (0..5_000).rev())] {
        let rules = "A o(G,K) ->max B best(G,K) not (o(G,L) if L < K)\nB o(_,_) ->max C";
        // A negative argument keeps the order of arrival, since the shelf is then never packed.
        let least = tight(&format!("each o(-1,7) {content}\n{rules}"));
        assert_eq!(least.cells(), ["C best(-1,7) best(1,0) best(2,0)"]);
    }
}

#[test]
fn the_limit_on_tries_does_not_depend_on_how_a_shelf_is_stored() {
    let (singles, doubles) = (numbered("x(1,#)", 1..10), numbered("x(1,#)^2", 10..21));
    let others = numbered("p(#) q(#)", 101..109);
    for content in [format!("{singles} {doubles}"), format!("{doubles} {singles}")] {
        let mut setup = tight(&format!("each {content} {others}\nA x(1,K) ->max B y(K) not p(K) not q(K)"));
        setup.limits.max_instances = 20;
        assert_eq!(setup.finish().map(|run| run.outcome), Ok(Outcome::Halted));
    }
}

#[test]
fn a_large_packed_shelf_is_copied_into_a_small_one() {
    let fill = "A n(K) ->max A x(K) n(2*K) n(2*K+1) if K < 524288\nA ->min B\nB x(K) ->max C y(K)";
    let setup = load(&format!("start A\neach n(1) {}\n{fill}", numbered("y(#)", 1..10)));
    let mut run = setup.start();
    assert_eq!(run.run(), Ok(Outcome::Halted));
    assert_eq!(run.progress().held, 2 * 524_288 - 1);
}

#[test]
fn a_cell_whose_messages_overflow_takes_no_step() {
    let content = "cell 1 s\ncell 2 x(0)^18446744073709551615";
    let rules = "A s ->min B down(x(1) x(2) x(3) x(0))\nA x(K) ->max B | x(1)";
    let error = tight(&format!("{content}\n{rules}")).on("ring:2").error();
    assert_eq!(error, "cell 2, step 1: as its messages arrive, a multiplicity overflows 64 bits");
}

#[test]
fn a_symbol_that_nests_each_step_stops_at_the_limit() {
    let error = tight("each x(0)\nA x(V) ->min A x(f(V))").error();
    assert_eq!(error, "cell 1, step 1000, rule 3: a symbol is nested past the limit of 1000 levels");
}

#[test]
fn the_deepest_symbols_can_be_compared_shown_saved_and_dropped() {
    let depth = MAX_SYMBOL_DEPTH as usize - 1;
    let setup = tight("each x(0) x(1) y(0)\nA x(V) ->max A x(f(V))\nA y(V) ->min A y(f(V)) | x(V)")
        .steps(depth as u64);
    let [zero, one] = ["0", "1"].map(|core| nested("f(", core, depth));
    assert_eq!(setup.cells(), [format!("A x({zero}) x({one}) y({zero})")]);
}

#[test]
fn a_symbol_that_doubles_each_step_stops_at_the_limit() {
    let error = load("start A\neach x(0)\nA x(V) ->min A x(f(V,V))").error();
    assert!(error.contains("step 19") && error.contains("limit of 1000000 names"), "{error}");
}

#[test]
fn symbols_that_double_in_number_stop_at_the_limit() {
    for (produced, graph) in [("x(2*K) x(2*K+1)", "ring:2"), ("down(x(2*K) x(2*K+1))", "complete:5")] {
        let error = tight(&format!("each x(1)\nA x(K) ->max.min A {produced}")).on(graph).error();
        assert!(error.contains("--max-symbols"), "{error}");
    }
}

#[test]
fn first_contents_past_the_limit_are_refused() {
    let setup = tight(&format!("each {}", numbered("x(#)", 0..1_000))).on("ring:201");
    assert!(Simulation::new(setup.spec()).unwrap_err().to_string().contains("--max-symbols"));
}

#[test]
fn a_hub_stops_sending_at_the_limit() {
    let setup =
        tight(&format!("general {}\nA x(K) ->max B down(x(K)) down[2](a)", numbered("x(#)", 0..50_000)));
    let star = Digraph::from_arcs(100_000, (1..100_000).map(|leaf| (0, leaf)));
    assert!(Setup { graph: star, ..setup }.error().contains("--max-symbols"));
}

#[test]
fn large_programs_load_in_linear_time() {
    let many = |shape| numbered(shape, 0..100_000);
    let programs = [
        many("\nS# a# ->min T#"),
        many("\ncell 1 a#"),
        format!("general {}\neach {}", many("a#"), many("b#")),
        format!("{} B ->min B", many("S#,")),
        format!("B x({}0) ->min B if {}0 < 1", many("X#,"), many("X# > 0,")),
        format!("B ->min B {}", many("down(a#) b#")),
        format!("B {} ->min B\n", "a ".repeat(MAX_RULE_PATTERNS)).repeat(1_000),
    ];
    for lines in programs {
        assert_eq!(load(&format!("start A\n{lines}")).finish().unwrap().outcome, Outcome::Halted);
    }
}

#[test]
fn a_huge_name_is_not_searched_for_a_suggestion() {
    let (huge, mistyped) = ("X".repeat(15 << 20), "Y".repeat(100));
    assert!(refusal(&format!("A x({huge}) ->min B y({mistyped})")).contains("expected a variable"));
}

#[test]
fn rules_that_each_look_one_list_up_differently_all_find_their_symbols() {
    let pattern = |mask: usize, known: &str| {
        Vec::from_iter((0..6).map(|at| if mask >> at & 1 == 1 { known } else { "_" })).join(",")
    };
    let rules = (1..63).map(|mask| format!("A ->max B hit({mask},K) | k(K) w({})\n", pattern(mask, "K")));
    let content = [numbered("w(#,#,#,#,#,#)", 0..200), numbered("k(#)", 0..12)].join(" ");
    let cells = tight(&format!("each {content}\n{}", String::from_iter(rules))).cells();
    assert_eq!(cells[0].matches("hit(").count(), 62 * 12);
}

#[test]
fn each_inhibitor_of_a_join_counts_as_a_try() {
    // The 2,500 pairs are within the limit by themselves, but not with ten tests for each.
    let run = |inhibitors: usize| {
        let held = numbered("f#(0,0,0,0) g#(0,0)", 0..inhibitors);
        let tests = numbered("f#(A,B,A,B) g#(A,B)", 0..inhibitors);
        let pairs = numbered("x(#) y(#)", 1..51);
        let mut setup = load(&format!(
            "start S\neach {held} {pairs}\nS ->max T z | x(A) y(B) not stop {tests} if A+B < 0"
        ));
        setup.limits.max_instances = 1_000;
        setup.finish()
    };
    assert!(run(0).is_ok());
    assert!(run(5).unwrap_err().to_string().contains("--max-instances"));
}
