//! Rules that are applied in bulk do just what the general matcher would.

use proptest::prelude::*;
use proptest::sample::select;
use psquad_psystem::bundled;

use crate::random_programs::seeded;
use crate::support::{load, numbered};

/// A guard that always holds changes nothing, but keeps a rule from being applied in bulk.
fn guarded(text: &str) -> String {
    let guard = |line: &str| if line.contains("->") && !line.contains(" if ") { " if 0 == 0" } else { "" };
    text.lines()
        .filter(|line| !line.starts_with('#'))
        .map(|line| format!("{line}{}\n", guard(line)))
        .collect()
}

fn assert_same(text: &str, graph: &str, steps: u64) {
    let result = |text: &str| {
        load(text).on(graph).steps(steps).finish().map(|run| (run.digest, run.messages, run.symbols))
    };
    assert_eq!(result(text), result(&guarded(text)), "\n{text}");
}

#[test]
fn the_firing_squads_get_the_same_digest_either_way() {
    for name in ["fssp", "fssp-printed", "fssp-linear", "fssp-duplex"] {
        for graph in ["growing:4", "complete:12", "random:60,200"] {
            assert_same(bundled::find(name).unwrap().text, graph, 1_000);
        }
    }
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

/// Single copies, which are packed once there are many, and now and then one that cannot be.
fn note() -> impl Strategy<Value = String> {
    (0..3, 0..40, 0..6, 0..400).prop_map(|(kind, x, y, odd)| match (kind, odd) {
        (_, 0) => format!(" a({x},-1)"),
        (_, 1) => format!(" c({x},1024,{y})"),
        (0, _) => format!(" a({x},{y})"),
        (1, _) => format!(" b({})", x * 6 + y),
        _ => format!(" c({x},{y},{x})"),
    })
}

#[test]
fn a_packed_shelf_that_is_erased_still_promotes_and_counts_its_copies() {
    let notes = numbered("v(#,7)", 0..100);
    let rules = "S v(_,_) ->max.max S\nS a(K) ->max S v(K,8) | v(K,7)\n";
    let setup = load(&format!("start S\neach {notes} v(5,7)^3 a(99) a(100)\n{rules}")).steps(1);
    assert_eq!(setup.cells(), ["S a(100) v(99,8)"]);
    let mut recorded = setup.start();
    recorded.keep_records();
    recorded.step().unwrap();
    assert_eq!(recorded.last_record().unwrap().cells[0].applied[0].times, 103);
    assert_eq!(recorded.finish(false), setup.finish());
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn random_rules_get_the_same_digest_either_way(
        content in prop::collection::vec(symbol(), 1..80),
        rules in prop::collection::vec(rule(), 1..6),
    ) {
        assert_same(&format!("start S\neach id(ID){}\n{}", content.concat(), rules.concat()), "complete:3", 8);
    }

    #[test]
    fn so_do_they_on_packed_shelves(
        content in prop::collection::vec(note(), 30..300),
        rules in prop::collection::vec(rule(), 1..4),
    ) {
        assert_same(&format!("start S\neach id(ID){}\n{}", content.concat(), rules.concat()), "ring:2", 4);
    }
}
