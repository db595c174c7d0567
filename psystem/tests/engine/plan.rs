//! Which layouts and instructions the plan chooses, and that the general ones give the same results.

use proptest::prelude::*;
use proptest::sample::select;

use crate::random_programs::seeded;
use crate::support::{load, numbered, rules_of};

fn plan(text: &str) -> String {
    load(text).program.show_plan().to_string()
}

/// The functors that have a layout.
fn with_layout(text: &str, layout: &str) -> String {
    let plan = plan(text);
    let rows =
        plan.lines().take_while(|line| !line.is_empty()).filter_map(|line| line.trim().split_once(' '));
    rows.filter(|(word, _)| *word == layout).map(|(_, functor)| functor.trim()).collect::<Vec<_>>().join(" ")
}

/// The instructions of a program's one rule.
fn instructions(rule: &str) -> String {
    let plan = plan(&format!("start S\nr: S {rule}"));
    let lines = plan.lines().skip_while(|line| !line.starts_with("r: ")).skip(1);
    lines.map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")).collect::<Vec<_>>().join("; ")
}

#[test]
fn each_functor_of_the_firing_squad_gets_the_layout_of_its_use() {
    let fssp = &rules_of("fssp");
    assert_eq!(with_layout(fssp, "counter"), "c/0 a/0 g/0 w/0 e/0 b/0 t/0");
    assert_eq!(with_layout(fssp, "buffer"), "x/2 a/3 f/1");
    assert_eq!(with_layout(fssp, "set"), "n/1 s/1 v/2");
    assert_eq!(with_layout(fssp, "table"), "id/1 m/1 l/1 p/1 y/2");
}

#[test]
fn a_set_is_what_no_rule_lists_while_it_stays_in_its_state() {
    let rows = [
        ("a(K) ->max S v(K,1) not v(K,1)", true),
        ("a(K) ->max S | v(K,1) if K > 0", true),
        ("v(_,_) ->max S | a(0)", true),
        ("v(K,_) ->max T if K > 0", true),
        ("v(K,_) ->max S if K > 0", false),
        ("a(K) ->max S | v(K,_)", false),
        ("a(K) ->max S | v(K,1)^2", false),
    ];
    for (rule, is_set) in rows {
        assert_eq!(with_layout(&format!("start S\nS {rule}"), "set").contains("v/2"), is_set, "{rule}");
    }
}

#[test]
fn each_part_of_a_rule_gets_the_cheapest_instruction() {
    let rows = [
        ("a^2 ->max S b^3", "count #0 = a^2; apply while it can, taking #0^2; copies 3; put b"),
        ("x(_,_) ->max S | f(0) not g if 1 < 2", "has f(0); lacks g; erase x"),
        ("->min S b^N | a^N", "count #0 = a^?N; apply once; copies N; put b"),
        ("x(K,K) ->max S", "scan #0 = x(?K,K); apply while it can, taking #0"),
        (
            "x(K,L) ->max.min S down(x(K,L)) not v(K)",
            "scan #0 = x(?K,_); lacks v(K); apply once, taking #0; down #0",
        ),
        ("m(K) ->max S | m(L) if L > K", "scan #0 = m(?K); scan #1 = m(?L); test L > K; recheck #0; apply"),
        ("m(K) ->max S n(L) | m(L)", "scan #0 = m(_); scan #1 = m(?L), with a choice; apply"),
        ("x(K) y(K) ->max.min S", "scan #0 = x(?K); get #1 = y(K); apply once, taking #0 #1"),
        (
            "x(K) ->min S y(K+2*3) if K > 0",
            "scan #0 = x(?K), with a choice; test K > 0; apply once, taking #0; let $3 = K + 6; put y($3)",
        ),
        (
            "->max.min S down[C](a) | n(K) child(C) if K > 0, C > K",
            "scan #0 = n(?K); test K > 0; scan #1 = child(?C); test C > K; apply once",
        ),
        ("->max.min S a | n(K) child(C,1) if K > 0", "scan #0 = n(?K); seek #1 = child(_,1); test K > 0"),
        ("->min S not (x(1,L) if L < 5)", "unless; seek #0 = x(1,?L); test L < 5; block; apply once"),
        (
            "->min S down[R](f(g(1))) if R in 1..6",
            "range R in 1..6, all at once; apply once; integer R; down f(g(1)) to R",
        ),
    ];
    for (rule, expected) in rows {
        assert!(instructions(rule).starts_with(expected), "{rule}: {}", instructions(rule));
    }
}

#[test]
fn a_guard_that_is_tested_early_fails_only_where_the_rule_has_an_instance() {
    let rule = "A ->max.min A down[C](a) | n(K) child(C,W) if 1/K > 0, 1/W > 0";
    for (content, fails) in
        [("n(0) child(1,1)", true), ("n(0)", false), ("n(2) child(1,0)", false), ("n(1) child(1,0)", true)]
    {
        // With 70 other names first, the dispatch can no longer tell whether the cell holds a `child`.
        for others in [0, 70] {
            let names = numbered("name#", 0..others);
            let result = load(&format!("start A\neach z {names} {content}\nA {names} z ->min A\n{}", rule))
                .steps(3)
                .finish();
            assert_eq!(result.is_err(), fails, "{content}, {others}");
        }
    }
}

/// The same program with rules that never apply, but that make a table of every set and a tree of
/// the rules of every state. Its guards keep any rule from erasing a shelf at once.
fn generalised(text: &str) -> String {
    let program = load(text).program;
    let guard = |line: &str| if line.contains("->") && !line.contains(" if ") { " if e == e" } else { "" };
    let mut general: String = text
        .lines()
        .filter(|line| !line.starts_with('#'))
        .map(|line| format!("{line}{}\n", guard(line)))
        .collect();
    let states =
        program.state_names().iter().filter(|state| *state != "Sf").cloned().collect::<Vec<_>>().join(",");
    for (name, arity) in program.vocabulary().signatures().iter().filter(|(_, arity)| *arity > 0) {
        general += &format!("Never ->max _ | {name}({})\n", vec!["_"; *arity].join(","));
    }
    general += &numbered(&format!("{states} never ->min _ | never(#)^2\n"), 0..17);
    let plan = plan(&general);
    assert!(
        !plan.contains("\n  erase") && with_layout(&general, "set").is_empty() && plan.contains(", indexed:"),
        "{plan}"
    );
    general
}

fn assert_same(text: &str, graph: &str, steps: u64) {
    let result = |text: &str| {
        load(text).on(graph).steps(steps).finish().map(|run| (run.digest, run.messages, run.symbols))
    };
    assert_eq!(result(text), result(&generalised(text)), "\n{text}");
}

#[test]
fn the_firing_squads_get_the_same_digest_from_the_general_plan() {
    for name in ["fssp", "fssp-printed", "fssp-linear", "fssp-duplex"] {
        for graph in ["growing:4", "complete:12", "random:60,200"] {
            assert_same(&rules_of(name), graph, 1_000);
        }
    }
}

#[test]
fn an_indexed_state_finds_every_rule_that_applies() {
    let rules = numbered("S x(#,f(#)) ->max S hit(#)\nS a# ->max S hit(100+#) | x(#,_)\n", 0..70);
    assert!(plan(&format!("start S\n{rules}")).contains("S, indexed:"));
    for held in [vec![], vec![69], vec![3, 64], Vec::from_iter(0..200)] {
        let setup = load(&format!("start S\neach e^0 {}\n{rules}", numbered("x(#,f(#)) a#", held.clone())));
        let hits = held.iter().filter(|&&nth| nth < 70).count();
        assert_eq!(setup.cells()[0].matches("hit(").count(), 2 * hits, "{held:?}");
    }
}

#[test]
fn a_set_that_is_erased_still_promotes_and_counts_its_copies() {
    let rules = "Fill n(K) ->max S v(K,7)\nS v(_,_) ->max.max S\nS a(K) ->max S v(K,8) | v(K,7)\n";
    let text = format!("start Fill\neach {} n(5)^3 a(99) a(100)\n{rules}", numbered("n(#)", 0..100));
    assert!(with_layout(&text, "set").contains("v/2") && plan(&text).contains("erase    v"));
    let setup = load(&text).steps(2);
    assert_eq!(setup.cells(), ["S a(100) v(99,8)"]);
    let mut recorded = setup.start();
    recorded.keep_records();
    (0..2).for_each(|_| _ = recorded.step().unwrap());
    assert_eq!(recorded.last_record().unwrap().cells[0].applied[0].times, 103);
    assert_eq!(recorded.finish(false), setup.finish());
}

#[test]
fn the_least_integer_is_a_value_like_any_other() {
    let text =
        "start S\neach x(-9223372036854775807) y(e)\nS x(K) ->min T z(K-1,K-1+1) | y(E) if K-1 != E, K-1 < K";
    assert_eq!(load(text).cells(), ["T y(e) z(-9223372036854775808,-9223372036854775807)"]);
}

fn rule() -> impl Strategy<Value = String> {
    let consumed =
        select(vec!["a(X,Y)", "a(X,X)", "a(X,2)", "a(X,Y)^2", "b(X)", "b(X)^3", "c(X,Y,_)", "c(Y,X,Y)"]);
    let mode = select(vec!["max.max", "max.min", "min.max", "min.min"]);
    let produced = select(vec![
        "",
        "a(X,X)",
        "b(X+1) b(X)^2",
        "c(X,0,7) down(a(X-1,3))",
        "down(b(X))",
        "down[X](b(X)^2) e",
        "b(X+2147483645)",
        "e^9223372036854775807",
    ]);
    let condition = select(vec![
        "",
        "",
        "if X > 2",
        "| b(X)",
        "| id(X)",
        "| id(I) e",
        "| b(3)",
        "| c(X,Z,Z)",
        "not b(X)",
        "not e a(X,1)",
    ]);
    (consumed, mode, produced, condition)
        .prop_map(|(from, mode, to, when)| format!("S {from} ->{mode} S {to} {when}\n"))
}

fn symbol() -> impl Strategy<Value = String> {
    (0..3, 0..6, 0..4, 1..5).prop_map(|(kind, x, y, count)| match kind {
        0 => format!(" a({x},{y})^{count}"),
        1 => format!(" b({})^{count}", x + y),
        _ => format!(" c({x},{y},{x})^{count}"),
    })
}

/// Single copies, which become a set once there are many, and now and then one that does not fit in it.
fn note() -> impl Strategy<Value = String> {
    (0..3, 0..40, 0..6, 0..400).prop_map(|(kind, x, y, odd)| match (kind, odd) {
        (_, 0) => format!(" a({x},e)"),
        (_, 1) => format!(" c({x},4294967296,{y})"),
        (0, _) => format!(" a({x},{y})"),
        (1, _) => format!(" b({})", x * 6 + y),
        _ => format!(" c({x},{y},{x})"),
    })
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn random_rules_get_the_same_digest_from_the_general_plan(
        content in prop::collection::vec(symbol(), 1..80),
        rules in prop::collection::vec(rule(), 1..6),
    ) {
        assert_same(&format!("start S\neach id(ID){}\n{}", content.concat(), rules.concat()), "complete:3", 8);
    }

    #[test]
    fn so_do_they_on_long_shelves(
        content in prop::collection::vec(note(), 30..300),
        rules in prop::collection::vec(rule(), 1..4),
    ) {
        assert_same(&format!("start S\neach id(ID){}\n{}", content.concat(), rules.concat()), "ring:2", 4);
    }
}
