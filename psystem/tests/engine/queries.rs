//! Formulas and patterns that stand alone.

use psquad_digraph::Digraph;
use psquad_psystem::{Asking, Engine, Excerpt, Formula, Limits, Pattern, Program, RunSpec, StepError};

fn matches(content: &str, pattern: &str) -> Result<bool, String> {
    let program =
        Program::parse("test.psys", &format!("start idle\neach {content}\nidle ->min T\nT ->min c")).unwrap();
    let spec =
        RunSpec::new(Engine::new(program, 0, Limits::default()), Digraph::from_arcs(1, []), 0).unwrap();
    let cell = spec.first_cells().next().unwrap().unwrap();
    let pattern =
        Pattern::read(&Excerpt::whole("--expect", pattern), &["DEPTH"], &Asking::Whether, spec.engine());
    Ok(!pattern.map_err(|error| error.message().to_owned())?.matches(&cell, &[2])?.is_empty())
}

#[test]
fn a_pattern_matches_as_promoters_do() {
    for (pattern, expected) in [
        ("dist(K) if K == DEPTH", true),
        ("dist(DEPTH)", true),
        ("dist(K) if K > 5", false),
        ("c^3 box(f(_))", true),
        ("c^4", false),
        ("c^N if N == DEPTH + 1", true),
        ("dist(DEPTH) not (dist(K) if K != DEPTH)", false),
        ("not unknown", true),
        ("unknown", false),
        ("idle", true),
        ("idle dist(DEPTH)", true),
        ("T dist(DEPTH)", false),
        ("T, idle not a", true),
        ("c", true),
        ("c,T", false),
    ] {
        assert_eq!(matches("dist(2) dist(5) c^3 box(f(x))", pattern), Ok(expected), "{pattern}");
    }
}

#[test]
fn a_bad_pattern_names_its_cause() {
    for (pattern, cause) in [
        ("", "expected a symbol"),
        ("box(K) if K == DEPHT", "did you mean `DEPTH`?"),
        ("T,U a", "no state `U`"),
        ("box(K) -> S", "found `->`"),
        ("box(K) if K < 1", "ordering of a symbol"),
    ] {
        let error = matches("box(x)", pattern).unwrap_err();
        assert!(error.contains(cause), "{pattern}: {error}");
    }
}

#[test]
fn a_formula_is_arithmetic_on_its_variables() {
    let parse = |text| Formula::read(&Excerpt::whole("--bound", text), &["E", "D"]);
    assert_eq!(parse("2*E + 2*(D+1) - 1").unwrap().value(&[3, 5]), Ok(17));
    assert_eq!(parse("E/D").unwrap().value(&[1, 0]), Err(StepError::DivisionByZero));
    for (text, found) in [("3*e+3", "`e`"), ("N+1", "`N`"), ("3 E", "`E`"), ("", "the end of the line")] {
        let error = parse(text).unwrap_err();
        assert!(error.message().contains(&format!("found {found}")), "{text}: {error}");
    }
}
