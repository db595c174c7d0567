#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

use psquad_psystem::RunSpec;
use serde_json::{Value, json};

use super::*;
use crate::recorded::{faulty, record, spec};

fn compare(one: &Recording, other: &Recording) -> Value {
    let mut out = Vec::new();
    Diff::new([one, other]).unwrap().write_json(&mut out).unwrap();
    serde_json::from_slice(&out).unwrap()
}

/// The verdict, the step and the cell, which must not depend on the order of the two.
fn parting(one: RunSpec, other: RunSpec) -> Value {
    let [(_one, one), (_other, other)] = [one, other].map(|spec| record(spec, |_| ()));
    let brief = |diff: Value| json!([diff["verdict"], diff["step"], diff["cell"]]);
    assert_eq!(brief(compare(&one, &other)), brief(compare(&other, &one)));
    brief(compare(&one, &other))
}

#[test]
fn runs_part_where_a_fault_first_changes_a_cell() {
    let with = |faults| parting(spec("ring:3", "bfs"), faulty("ring:3", "bfs", faults));
    assert_eq!(with("drop 2>3"), json!(["different", 2, 3]));
    assert_eq!(with("repeat 1>2"), json!(["different", 2, 2]));
    assert_eq!(with("crash 3 at 1"), json!(["different", 3, 3]));
    assert_eq!(with("put 2 at 50000000: q"), json!(["different", 50_000_000, 2]));
    assert_eq!(with("drop 1>2 at 9\nfreeze 3 at 1..2"), json!(["same", null, null]));
}

#[test]
fn two_delays_part_when_the_first_ends() {
    let [one, other] =
        ["delay 1>2 by 1000", "delay 1>2 by 2000"].map(|faults| faulty("ring:3", "bfs", faults));
    assert_eq!(parting(one, other), json!(["different", 1002, 2]));
}

#[test]
fn programs_are_compared_by_what_they_do() {
    let run = |rules: &str| spec("ring:2", &format!("start A\ngeneral a\n{rules}"));
    let plain = || run("A a ->min B down(b)");
    assert_eq!(parting(plain(), run("Z z ->min Y y\nA a ->min B down(b)"))[0], "same");
    for other in ["A a ->min C down(b)", "A a ->min B down(c)", "A a ->min B c down(b)"] {
        assert_eq!(parting(plain(), run(other)), json!(["different", 1, 1]), "{other}");
    }
    assert_eq!(parting(plain(), run("final B\nA a ->min B down(b)")), json!(["different", null, null]));
    assert_eq!(parting(spec("ring:2", "bfs"), spec("ring:3", "bfs")), json!(["different", 0, 3]));
}

#[test]
fn a_recording_that_is_cut_short_is_never_the_same() {
    let (_whole, whole) = record(spec("ring:3", "fssp"), |_| ());
    let (_cut, cut) = record(spec("ring:3", "fssp"), |steps| steps.truncate(9));
    assert_eq!(compare(&whole, &cut)["verdict"], "incomplete");
    let (_other, other) = record(faulty("ring:3", "fssp", "drop 2>3"), |_| ());
    let diff = compare(&cut, &other);
    assert_eq!((&diff["verdict"], &diff["endings"][0]), (&json!("different"), &Value::Null));
    assert_eq!(diff["rows"][1]["faults"][0]["kind"], "dropped");
}
