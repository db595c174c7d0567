//! Shortcuts and the sieve against the machine alone. Each test also checks whether shortcuts took the turns.

use std::cell::Cell;

use proptest::prelude::*;
use proptest::test_runner::TestRunner;
use psquad_psystem::{Accelerators, Finished, Limits, RunError, Simulation};

use crate::random_programs::{Dice, cases, seeded};
use crate::support::{Setup, load, numbered, rules_of};

/// The result with shortcuts from the first turn, which must be the machine's, and the turns that they took.
fn compare(setup: &Setup, faults: &str) -> (Result<Finished, RunError>, u64) {
    let run = |accelerators| {
        let mut spec = setup.spec().with_engine(|engine| engine.with_accelerators(accelerators));
        spec.add_faults("faults", faults).unwrap();
        let mut run = Simulation::new(spec).unwrap();
        let result = run.finish(false);
        (result, run.progress().held, run.shortcut_turns())
    };
    let (result, held, turns) = run(Accelerators { shortcuts_after: Some(0), sieve: true });
    let (expected, expected_held, none) = run(Accelerators::NONE);
    assert_eq!((&result, held, none), (&expected, expected_held, 0));
    (result, turns)
}

/// The turns that shortcuts take among the hundred of a ring of five.
fn turns(text: &str) -> u64 {
    compare(&load(&format!("start S\n{text}")).on("ring:5").steps(20), "").1
}

#[test]
fn they_take_turns_on_lone_flat_symbols() {
    for text in [
        "each a^ID b^3\nS a ->max S b^2\nS b^3 ->max S a down(a)",
        "each n(ID) k(0)\nS n(K) k(L) ->min S n(3*K%7) k(L+1) if K >= 0",
        "each x(ID) id(ID)\nS x(K) ->max S down(x(K)) | id(I) not (id(J) if J > I) b",
        "each x(ID)^3\nS x(K) x(L) ->max S x(K+1)^2\nS x(K) ->max S x(K+1)",
        "each a^ID\nS ->min S a^(N%3) | a^N",
        "each x(0)\narc to(CHILD)\nS x(K) ->max S down[C](x(K+1)) | to(C)",
        "each a\none {\nS a ->min S b\nS b ->min S a\n}",
        "each a^3 b\nparallel {\nS a ->max S b\nS b ->max S a\n}",
        "channels duplex\neach a\nS a ->max S up(a)",
        "each lamp(on)\nS lamp(on) ->min S lamp(off)\nS lamp(X) ->min S lamp(on) was(X) if X != on",
        "each x(0,cw) y(1)\nS x(K,W) y(L) ->max S down(x(K+L,W) y(L))",
        "channels duplex\neach a^3 b\nS a ->max S up(a) down(a)\nS b ->max S up(b)",
        "each n(0)\nS n(K) ->min S n(K+1) seen(K%15) not seen(K)\nS n(K) ->min S n(K+1)",
    ] {
        assert!(turns(text) > 80, "{text}: {}", turns(text));
    }
}

#[test]
fn they_leave_all_else_to_the_machine() {
    for text in [
        "each x(1) x(2)\nS x(K) ->max S x(K+1)",
        "each n(box(0))\nS n(box(K)) ->min S n(box(K+1))",
        "each n(5000000000)\nS n(K) ->min S n(K+1)",
        "each a\nS a ->min S a x(K) if K in 1..2",
        "each a\none {\nS a ->min S a b\nS a ->min S a c\n}",
        "each a^3\nparallel {\nS a ->max S a b\nS a ->max S a c\n}",
        "each a^9223372036854775807 a\nS a ->min S a",
    ] {
        assert_eq!(turns(text), 0, "{text}");
    }
}

#[test]
fn an_error_after_many_shortcuts_names_its_step_and_rule() {
    for (rules, cause) in [
        ("each n(0)\nr: S n(K) ->min S n(K+1) if 1/(30-K) < 2", "division by zero"),
        ("each n(0)\nr: S n(K) ->min S n(K+1) a^(29-K)", "a count is negative"),
        ("each n(0)\nS n(30) ->min S n(e)\nr: S n(K) ->min S n(K+1)", "arithmetic"),
        (
            "each n(0) m(0)\nS n(30) m(_) ->min S n(0) m(e)\nr: S n(K) ->min S n(K+1) | m(L) if L < 5",
            "integer",
        ),
        ("each n(0) m(0)\nS n(30) m(_) ->min S n(0) m(e)\nr: S n(K) ->min S n(K+1) a^L | m(L)", "arithmetic"),
        (
            "each n(0) m(0)\nS n(30) m(_) ->min S n(0) m(e)\nr: S n(K) ->min S n(K+1) down[L](a) | m(L)",
            "address",
        ),
        ("each a^2\nr: S a ->max S a^2", "a multiplicity overflows"),
        ("each a\nq: S a ->min S a c\nr: S ->min S b^600000000000000000", "a multiplicity overflows"),
    ] {
        let (result, turns) = compare(&load(&format!("start S\n{rules}\n")), "");
        let error = result.unwrap_err().to_string();
        assert!(turns > 25 && error.contains(cause) && error.contains("rule r"), "{turns}: {error}");
    }
}

#[test]
fn an_error_is_reported_though_the_bits_of_the_name_would_fail_the_guard() {
    // The first cells do nothing, by a shortcut that the last then takes too.
    let rules = "start S\neach id(ID)\ncell 1,2,3,4,5,6,7 m(-1)\ncell 8 m(e)\nr: S ->min T | m(L) if L+1 > 5";
    let (result, turns) = compare(&load(rules).on("ring:8"), "");
    let error = result.unwrap_err().to_string();
    assert!(turns > 0 && error.contains("arithmetic") && error.contains("rule r"), "{turns}: {error}");
}

#[test]
fn an_overflow_is_blamed_on_the_first_product_that_does_not_fit() {
    // Only in the last cell, by when the shortcut is there, does `y` name the symbol that is held.
    let rules = "start S\neach x(8) y(ID)\n\
        p: S ->min T x(J)^9223372036854775807 | y(J)\nq: S ->min T x(J)^9223372036854775807 | y(J)\n\
        r: S ->min T x(I) | x(I)";
    let (result, turns) = compare(&load(rules).on("ring:8"), "");
    assert!(result.unwrap_err().to_string().contains("rule r") && turns > 0, "{turns}");
}

#[test]
fn a_division_by_a_power_of_two_rounds_down_whatever_the_sign() {
    for divisor in ["2", "8", "4611686018427387904", "(-2)", "(-9223372036854775807-1)"] {
        let rules = format!("each n(-10,0,0)\nS n(K,_,_) ->min S n(K+1,K/{divisor},K%{divisor}%7)");
        assert!(turns(&rules) > 90, "{divisor}");
    }
}

#[test]
fn a_value_that_outgrows_a_flat_symbol_goes_back_to_the_machine() {
    let (result, turns) = compare(&load("start S\neach n(1)\nS n(K) ->min S n(2*K)").steps(60), "");
    assert_eq!((result.unwrap().steps, turns), (60, 29));
}

#[test]
fn an_integer_is_never_taken_for_the_name_that_has_its_bits() {
    // The sums go through the bits of every name of the program.
    let rules = "start S\neach n(0) held(e) id(ID)\n\
        S ->min T | n(K) held(X) if K-1925578790 == X\nS ->min T | n(K) if K-1925578790 == e\n\
        S n(K) ->min S n(K+1) seen(K-1925578790)\nS seen(e) ->min T\nS seen(_) ->max S";
    let (result, turns) = compare(&load(rules).steps(80), "");
    assert_eq!(result.unwrap().steps, 80);
    assert!(turns > 25, "{turns}");
}

#[test]
fn mail_that_overflows_is_reported_though_it_was_not_yet_stored() {
    let rules = "start S\neach n(0)\nS n(30) ->min S down(a^9000000000000000000)\n\
        S n(K) ->min S n(K+1) down(a) if K < 30\nS a ->max S";
    let (result, turns) = compare(&load(rules).on("complete:4"), "");
    assert!(result.unwrap_err().to_string().contains("as its messages arrive") && turns > 100, "{turns}");
}

#[test]
fn a_large_shard_that_adds_up_its_mail_gets_the_result_of_one_that_keeps_each_message() {
    // Sums of two symbols meet in one cell, and some are too large for a word. The token keeps later passes quiet.
    let rules = "start S\neach n(0) id(ID)\ngeneral t(0) t(1)\n\
        S n(K) ->min S n(K+1) down(a^(I%3*30000000000000000)) | id(I) if K < 4, (I+K)%2 == 0\n\
        S n(K) ->min S n(K+1) down(b^I) | id(I) if K < 4\n\
        S a ->max S c\nS b^2 ->max S d\nS t(K) ->max.min S down[I+1](t(K)) | id(I)";
    for graph in ["random:3000,12000", "ring:3000"] {
        let setup = load(rules).on(graph).steps(12);
        let mut recorded = setup.start();
        recorded.keep_records();
        let result = compare(&setup, "").0.unwrap();
        assert_eq!(result, recorded.finish(false).unwrap());
        assert!(result.messages > 10_000, "{}", result.messages);
    }
}

#[test]
fn the_limit_on_symbols_is_met_in_the_same_step() {
    let rules = "start S\neach x(0)\nS x(K) ->max S down(x(K+1)) seen(K)";
    for max_symbols in 400..420 {
        let mut setup = load(rules).on("ring:7");
        setup.limits.max_symbols = max_symbols;
        let (result, turns) = compare(&setup, "");
        assert!(
            matches!(result, Err(RunError::PastLimit { limit: psquad_psystem::Limit::Symbols, .. }))
                && turns > 300,
            "{turns}"
        );
    }
}

#[test]
fn a_limit_that_one_turn_could_reach_is_left_to_the_machine() {
    let setup = load("start S\neach a\nS a ->min S a");
    for limits in [Limits { max_instances: 1, ..setup.limits }, Limits { max_symbols: 50, ..setup.limits }] {
        assert_eq!(compare(&Setup { limits, ..setup.clone() }, "").1, 0);
    }
}

#[test]
fn programs_that_have_many_names_or_ways_stay_right() {
    let chain = (0..200).map(|nth| format!("S s{nth} ->min S s{}\n", (nth + 1) % 200)).collect::<String>();
    let literals = numbered("\nS n(#) ->min S n((#+7)%400) down(m(#))", 0..400);
    for rules in
        [format!("each s0\n{chain}"), format!("each n(ID){literals}\nS m(_) ->max S"), divisibility_tests(8)]
    {
        let turns = turns_of_a_long_run(&rules);
        assert!(turns > 100, "{turns}: {rules}");
    }
}

#[test]
fn a_turn_of_too_many_tests_is_left_to_the_machine() {
    // Each test is two operations, so every way through the turn is longer than a shortcut may be.
    assert_eq!(turns_of_a_long_run(&divisibility_tests(50)), 0);
}

fn turns_of_a_long_run(rules: &str) -> u64 {
    let (result, turns) = compare(&load(&format!("start S\n{rules}")).on("ring:9").steps(1_500), "");
    assert_eq!(result.unwrap().steps, 1_500);
    turns
}

/// A program that makes this many tests in each turn, with outcomes that keep changing.
fn divisibility_tests(tests: usize) -> String {
    let counters: String =
        (0..tests).map(|nth| format!("S ->min S c{nth} | n(K) if K*K%{} == 0\n", nth + 2)).collect();
    format!("each n(ID)\nS n(K) ->min S n(K+1)\n{}\n{counters}", numbered("\nS c# ->max S", 0..tests))
}

#[test]
fn the_bundled_programs_take_them_with_and_without_faults() {
    for (name, graph) in
        [("fssp", "ring:40"), ("fssp", "random:30,40"), ("fssp-duplex", "grid:9x9"), ("leader", "ring:50")]
    {
        for faults in ["", "delay *>* by 2 with 5%\nrepeat *>* with 5%\nfreeze 3 at 5..9"] {
            let (_, turns) = compare(&load(&rules_of(name)).on(graph).steps(3_000), faults);
            assert!(turns > 50, "{name} on {graph}: {turns}");
        }
    }
}

/// Runs the programs of a strategy, and gives the turns that shortcuts took.
fn turns_of_all(programs: impl Strategy<Value = (String, String)>) -> u64 {
    let total = Cell::new(0);
    let result = TestRunner::new(seeded(600)).run(&programs, |(text, graph)| {
        let limits = Limits { max_steps: 40, max_instances: 2_000, max_symbols: 10_000 };
        total.set(total.get() + compare(&Setup { limits, ..load(&text).on(&graph) }, "").1);
        Ok(())
    });
    result.unwrap_or_else(|failure| panic!("{failure}"));
    total.get()
}

#[test]
fn random_programs_give_the_same_results() {
    let turns = turns_of_all(cases().prop_map(|case| (case.text, case.graph)));
    assert!(turns > 500, "{turns}");
}

#[test]
fn random_programs_on_lone_symbols_give_the_same_results() {
    let turns = turns_of_all(any::<u64>().no_shrink().prop_map(|roll| lone_program(&mut Dice(roll))));
    assert!(turns > 30_000, "{turns}");
}

/// A program whose rules mostly put back one symbol of each name that they take, and its digraph.
fn lone_program(dice: &mut Dice) -> (String, String) {
    let duplex = dice.one_in(4);
    let mut text = "start A\neach id(ID) a^ID b p(ID%3) r(1,ID)^2 way(cw)\n".to_owned();
    if duplex {
        text += "channels duplex\n";
    }
    for _ in 0..2 + dice.below(7) {
        let block = dice.pick(&["", "", "", "", "one", "parallel"]);
        text += &match block {
            "" => lone_rule(dice, duplex, false),
            _ => {
                let mut rule = || lone_rule(dice, duplex, block == "parallel");
                format!("{block} {{\n{}{}}}\n", rule(), rule())
            }
        };
    }
    text += dice.pick(&["A,B m(_) ->max _\n", "A,B m(K) ->max _ down(m((K+1)%5))\n"]);
    text += "A,B turn(_) ->max _\n";
    (text, dice.pick(&["ring:3", "ring:6", "ring:6", "complete:3"]).to_owned())
}

fn lone_rule(dice: &mut Dice, duplex: bool, is_parallel: bool) -> String {
    // What a rule takes, the variables that this gives it, and what it may put back.
    const TAKEN: &[(&str, &[&str], &str)] = &[
        ("a", &[], "b"),
        ("a^2", &[], "a b^#"),
        ("b", &[], "a^#"),
        ("a a", &[], "b"),
        ("p(K)", &["K"], "p(#)"),
        ("p(1)", &[], "p(#)"),
        ("r(X,Y)", &["X", "Y"], "r(X,Y)"),
        ("r(X,X)^2", &["X"], "r(#,#)^2"),
        ("r(X,Y) r(X,Z)", &["X", "Y", "Z"], "r(#,Y)^2"),
        ("m(M)", &["M"], "seen(M,#)"),
        ("m(_)", &[], ""),
        ("way(W)", &[], "way(cw)"),
        ("way(cw)", &[], "way(ccw) down(turn(ccw))"),
        ("turn(W) way(W)", &[], "way(W) down(turn(W) m(#))"),
    ];
    const PRESENT: &[(&str, &[&str])] = &[
        ("id(I)", &["I"]),
        ("a^N", &["N"]),
        ("b^2", &[]),
        ("b b", &[]),
        ("p(K)", &["K"]),
        ("p(K) b^K", &["K"]),
        ("m(1)", &[]),
        ("way(cw)", &[]),
        ("way(W)", &["W"]),
        ("r(1,Y)", &["Y"]),
    ];
    let (mut variables, mut parts) = (vec!["1", "2"], [const { String::new() }; 4]);
    let [taken, made, promoters, conditions] = &mut parts;
    for _ in 0..dice.pick(&[0_usize, 1, 1, 1, 2]).max(is_parallel.into()) {
        let (pattern, bound, product) = dice.pick(TAKEN);
        (*taken, *made) = (format!("{taken} {pattern}"), format!("{made} {product}"));
        variables.extend(bound);
    }
    if dice.one_in(2) {
        let (pattern, bound) = dice.pick(PRESENT);
        *promoters = format!("| {pattern}");
        variables.extend(bound);
    }
    *made += dice.pick(&["", "", " a", " down(m(#))", " down(a^#)", " down[#](b)", " seen(#,#)"]);
    *made += dice.pick(if duplex { &["", " up(m(#))", " both(b)"] } else { &[""] });
    *conditions += dice.pick(&[
        "",
        "",
        "",
        " not b",
        " not m(#)",
        " not seen(#,#)",
        " not (p(L) if L > #)",
        " not (a a)",
    ]);
    *conditions += dice.pick(&["", "", " if # < #", " if # == #", " if # != #", " if # >= #"]);
    let mut fill = |text: &str, may_calculate: bool| {
        let pieces = text.split('#').map(str::to_owned).reduce(|text, piece| {
            let (left, right) = (dice.pick(&variables), dice.pick(&variables));
            let sum = format!("(({left}{}{right})%4)", dice.pick(&["+", "+", "-", "*"]));
            text + if may_calculate && dice.one_in(2) { &sum } else { left } + &piece
        });
        pieces.unwrap_or_default()
    };
    let (made, conditions) = (fill(made, true), fill(conditions, false));
    let (states, target) = (dice.pick(&["A", "A,B", "A,B", "B"]), dice.pick(&["_", "_", "_", "A", "B"]));
    let mode = if is_parallel { "max" } else { dice.pick(&["min", "min.max", "max.min", "max"]) };
    format!("{states} {taken} ->{mode} {target} {made} {promoters} {conditions}\n")
}
