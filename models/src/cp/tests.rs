//! Each expected result follows from the rule that cP-Verifier's simulator applies.

use psquad_digraph::{Reader, Source};
use psquad_psystem::{Engine, Limits, Program, RunSpec, Simulation};
use serde_json::{Value, json};

use crate::foreign;

fn load(rules: &[&str], terms: Value) -> Result<RunSpec, String> {
    let text = format!("{:#}", json!({"ruleset": rules, "terms": terms, "state": "s1", "name": "test"}));
    let source = Source::File { name: "x.json".to_owned(), bytes: text.into_bytes() };
    let contents = foreign::read(&Reader::default(), source).map_err(|error| error.to_string())?;
    let rules = contents.program.unwrap().map_err(|error| error.to_string())?;
    let program = Program::parse("x.json", &rules).map_err(|error| error.to_string())?;
    Ok(RunSpec::new(Engine::new(program, 0, Limits::default()), contents.loaded.digraph, 0).unwrap())
}

/// Whether the rules lead from some terms to others.
#[track_caller]
fn assert_ends(rules: &[&str], start: Value, end: Value) {
    let content_at_the_end = |spec: RunSpec| {
        let mut run = Simulation::new(spec).unwrap();
        run.run().unwrap();
        run.cells().unwrap()[0].content.hash()
    };
    let found = content_at_the_end(load(rules, start).unwrap());
    assert_eq!(found, content_at_the_end(load(&[], end).unwrap()), "{rules:?}");
}

#[test]
fn numbers_are_counts_that_add_and_subtract() {
    assert_ends(&["s1 y(Y) z(Z) ->1 s2 x(YZ2)"], json!({"y(30)": 1, "z(10)": 1}), json!({"x(42)": 1}));
    assert_ends(&["s1 y(XZ) z(Z) ->1 s2 x(X)"], json!({"y(30)": 1, "z(30)": 1}), json!({"x()": 1}));
    assert_ends(&["s1 y(XX) ->1 s2 x(X)"], json!({"y(1000000000000)": 1}), json!({"x(500000000000)": 1}));
}

#[test]
fn order_and_blanks_inside_a_term_do_not_matter() {
    assert_ends(&["s1 p( Z m(Y) a ) ->1 s2 q(YZ)"], json!({"p(bam(2)b)": 1}), json!({"q(b 1 b 1)": 1}));
}

#[test]
fn a_maximal_rule_applies_once_for_each_copy_of_its_promoters() {
    assert_ends(&["s1 ->+ s2 b(X) b(X) | a(X)"], json!({"a(1)": 3}), json!({"a(1)": 3, "b(1)": 6}));
    assert_ends(&["s1 a ->+ s2 b | c"], json!({"a": 5, "c": 2}), json!({"a": 3, "b": 2, "c": 2}));
    assert_ends(&["s1 a ->+ s2 b | c c"], json!({"a": 5, "c": 5}), json!({"a": 3, "b": 2, "c": 5}));
    assert_ends(
        &["s1 ->+ s2 b(XY) | a(X) c(Y)"],
        json!({"a(1)": 3, "c(1)": 2, "c(2)": 7}),
        json!({"a(1)": 3, "c(1)": 2, "c(2)": 7, "b(2)": 2, "b(3)": 3}),
    );
    assert_ends(&["s1 ->+ s2 b | a(X) a(Y)"], json!({"a(1)": 5}), json!({"a(1)": 5, "b": 2}));
    assert_ends(&["s1 ->+ s2 b"], json!({}), json!({"b": 1}));
}

#[test]
fn a_promoter_needs_a_copy_that_is_not_consumed() {
    assert_ends(&["s1 a(X) ->1 s2 b | a(Y)"], json!({"a(1)": 1}), json!({"a(1)": 1}));
    assert_ends(&["s1 a(X) ->+ s2 b | a(X)"], json!({"a(1)": 5}), json!({"a(1)": 3, "b": 2}));
    let after_a_consumer = ["s1 a(X) ->1 s2 b(X)", "s1 ->+ s2 c(X) | a(X)"];
    assert_ends(&after_a_consumer, json!({"a(1)": 3}), json!({"a(1)": 2, "b(1)": 1, "c(1)": 2}));
}

#[test]
fn the_least_number_survives() {
    assert_ends(&["s1 a(XY1) ->+ s1 | a(X)"], json!({"a(7)": 2, "a(3)": 1, "a(9)": 1}), json!({"a(3)": 1}));
}

#[test]
fn what_cannot_run_is_refused_with_its_cause() {
    for (rules, cause) in [
        (&["s1 a -> s2 b"][..], "line 4: rule `s1 a -> s2 b`: expected the arrow"),
        (&["s1 ab ->1 s2"], "a name is one letter"),
        (&["s1 a(X ->1 s2"], "has no `)`"),
        (&["s1 a(X,Y) ->1 s2"], "found `,`"),
        (&["s1 X ->1 s2"], "must be inside a term"),
        (&["s1 a ->1 s2 b(X)"], "`X` is produced"),
        (&["a(X) ->1 s2"], "expected a state"),
        (&[&format!("s1 {} ->1 s2", "a(".repeat(10_000))], "nest past the limit"),
        (
            &["s1 a(X) ->1 s2", "s1 ->+ s2 c(XY) | a(X) b(Y)"],
            "rule 2, `s1 ->+ s2 c(XY) | a(X) b(Y)`: its promoter",
        ),
    ] {
        let error = load(rules, json!({})).err().unwrap();
        assert!(error.contains(cause), "{error}");
    }
    for (terms, cause) in [(json!({"a(X)": 1}), "no variable"), (json!({"a": -1}), "a whole number")] {
        assert!(load(&[], terms).err().unwrap().contains(cause));
    }
}
