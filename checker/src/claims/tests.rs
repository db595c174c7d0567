#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

use std::borrow::Cow;

use psquad_psystem::{Engine, Limits, Program, RunSpec, TextFile};

use super::*;

const PROGRAM: &str = "const LIMIT = 4\nstart Wait\nstart Done for 3\n\
                       each bal(ID*10) a^ID x(1) x(2)^2 error(7)^0\narc to(CHILD,WEIGHT)";

fn spec() -> RunSpec {
    let graph = psquad_digraph::family("arcs:1-2=5,2-3=10,3-1=1", &Default::default()).unwrap();
    let graph = graph.with_names(["NC1", "next", "a b"].map(str::to_owned).to_vec());
    RunSpec::new(Engine::new(Program::parse("test", PROGRAM).unwrap(), 0, Limits::default()), graph, 0)
        .unwrap()
}

/// Whether a statement holds at the start, and why.
fn at_the_start(statement: &str) -> (bool, String) {
    let spec = spec();
    let claims = Claims::new(&[Claimed::Possibly(statement.to_owned())], spec.engine());
    let claims = claims.unwrap_or_else(|error| panic!("{error}"));
    let claim = &claims.all[0];
    let gauge = claims.gauge([&claim.needs].into_iter(), &spec).unwrap();
    let cells = Cow::Owned(spec.first_cells().map(Result::unwrap).collect());
    let now =
        Snapshot { gauge: &gauge, graph: spec.graph(), cells, crashed: vec![false; 3], has_halted: false };
    let truth = claim.goal.truth(&claim.needs, &gauge, &now).unwrap();
    (truth.holds, explain(claim, &claim.goal, &now, spec.engine().vocabulary()))
}

fn error(claimed: Claimed) -> String {
    Claims::new(&[claimed], spec().engine()).unwrap_err().message().to_owned()
}

fn file(path: &str, text: &str) -> Claimed {
    Claimed::File(TextFile { path: path.to_owned(), text: text.to_owned() })
}

#[test]
fn numbers_have_their_values() {
    for (number, value) in [
        ("count(Wait)", 2),
        ("count(x(_))", 3),
        ("sum(B: bal(B))", 60),
        ("sum(1: a)", 6),
        ("sum(N: a^N)", 6),
        ("sum(1: x(_))", 9),
        ("sum(K: Done x(K))", 5),
        ("sum(W * ID: to(_,W))", 28),
        ("sum(1: error(_))", 0),
        ("min(B - 25: bal(B))", -15),
        ("max(B: bal(B) if B < 30)", 20),
        ("NC1.a + next.a * \"a b\".a", 7),
        ("2.a", 2),
        ("-7 / 2 + -7 % 2 - 1 - 1", -5),
        ("ECCENTRICITY + DIAMETER + E + D + CELLS + ARCS + LIMIT", 18),
    ] {
        assert_eq!(
            at_the_start(&format!("{number} = {value}")),
            (true, format!("it compares {value} with {value}"))
        );
    }
}

#[test]
fn statements_hold_just_where_they_should() {
    for (statement, holds) in [
        ("cell 3: Done", true),
        ("cell next: Done", false),
        ("cell \"a b\": bal(30)", true),
        ("cell a b with crashed: bal(30)", true),
        ("no arc: bal(B) -> bal(B)", true),
        ("some arc: Done -> bal(10)", true),
        ("every arc: bal(A) -> bal(B) if B <= A + WEIGHT", false),
        ("every arc: bal(A) -> bal(B) if B <= A + 2 * WEIGHT", true),
        ("every arc: to(J,WEIGHT) -> if ID == J", true),
        ("min(K: error(K)) < 9 or min(K: error(K)) >= 9", false),
        ("not 1 > 2 and 1 > 2", false),
        ("1 < 2 or 1 < 2 and 1 > 2", true),
        ("1 < 2 or 1 < 2 implies 1 > 2", false),
        ("1 > 2 implies 1 > 2 implies 1 > 2", true),
        ("1 > 2 equivalent halted", true),
        ("count(error(_)) > 0 implies 6 / count(error(_)) > 1", true),
        ("(exactly (LIMIT-2): Wait) and not (some: error(X))", true),
    ] {
        assert_eq!(at_the_start(statement).0, holds, "{statement}");
    }
}

#[test]
fn an_explanation_names_the_part_that_decides() {
    for (statement, why) in [
        ("(some: Done) and sum(B: bal(B)) == 59", "`sum(B: bal(B)) == 59` compares 60 with 59"),
        ("halted or (at least 2: Done)", "the run goes on, and `at least 2: Done` matches in 1 cell"),
        ("not (agree: x(1) a^N if N > 2)", "`agree: x(1) a^N if N > 2` gives only N = 3"),
        ("no arc: Done -> Wait", "it matches on the arc from cell a b, which holds a^3 bal(30)"),
    ] {
        assert!(at_the_start(statement).1.starts_with(why), "{:?}", at_the_start(statement));
    }
}

#[test]
fn a_name_that_would_match_anything_is_refused() {
    for (statement, cause) in [
        ("all: bal(DEPHT)", "did you mean `DEPTH`?"),
        ("all: bal(TOTAL)", "write `_` for that"),
        ("all: not (bal(LIMTI))", "did you mean `LIMIT`?"),
        ("agree: to(DEPHT,V)", "did you mean `DEPTH`?"),
        ("no arc: Wait -> bal(WIEGHT)", "did you mean `WEIGHT`?"),
        ("none: error(E)", "`ECCENTRICITY` for the general's eccentricity, or another name"),
        ("sum(D: bal(D)) > 0", "`DIAMETER` for the digraph's diameter, or another name"),
        ("some: a^D", "`DIAMETER`"),
        ("none: error(True)", "did you mean `true`?"),
    ] {
        let found = error(Claimed::Always(statement.to_owned()));
        assert!(found.contains(cause), "{statement}: {found}");
    }
    assert!(error(Claimed::Expect("not eror(_)".to_owned())).contains("did you mean `error`?"));
    for statement in
        ["all: bal(SUM) if SUM > D + E", "agree: x(1) a^COUNT if ID == 1", "max(TOP: bal(TOP)) > 0"]
    {
        assert!(at_the_start(statement).0, "{statement}");
    }
}

#[test]
fn a_wrong_formula_names_its_cause() {
    let deep = format!("always {}halted", "not (".repeat(9_999));
    for (formula, cause) in [
        ("halted", "`always P`, `never P`"),
        ("next halted", "`always P`, `never P`"),
        ("always halted until halted", "`always P`, `never P`"),
        ("eventually halted implies next halted", "`always P`, `never P`"),
        ("(always halted) and (always halted)", "`always P`, `never P`"),
        ("always halted implies possibly halted", "`always P`, `never P`"),
        ("not eventually halted", "`always P`, `never P`"),
        ("always halted implies all: Done", "needs brackets here"),
        ("always some: Done and halted", "needs brackets before `and`"),
        ("alwyas halted", "did you mean `always`?"),
        ("always count(Done)", "compare it"),
        ("always 1 + halted > 0", "expected a number"),
        ("always sum(bal(B)) > 0", "an amount, a colon and a pattern"),
        ("always (no arc: Done)", "a pattern for each end"),
        ("always (all: Done", "`)`"),
        ("always NC1.bal > 0", "no symbol `bal` without arguments"),
        ("always \"NC1.a > 0", "not closed"),
        (&deep, "at most 64 levels"),
    ] {
        let found = error(Claimed::Formula(formula.to_owned()));
        assert!(found.contains(cause), "{formula}: {found}");
    }
    assert!(error(Claimed::Always("eventually halted".to_owned())).contains("--claim does"));
}

#[test]
fn files_give_their_claims_in_order() {
    let read = |claimed| {
        let claims = Claims::new(&[claimed], spec().engine()).unwrap().all;
        claims.into_iter().map(|claim| (claim.text, claim.tense)).collect::<Vec<_>>()
    };
    let lines =
        read(file("claims", "\u{feff}# why\r\nalways some: Done # so\r\n\r\n  never (cell \"#\": Done)"));
    assert_eq!(
        lines,
        [("always some: Done".into(), Tense::Always), ("never (cell \"#\": Done)".into(), Tense::Never)]
    );
    let queries = "// a; b\nltl: steady-state NC1.a = 1;ltl : infinitely-often /* c */\n next.a != 1 ;\n\
                   ltl: NC1.a > 0 followed-by NC1.a = 0; ltl: always (NC1.a = 0) implies (next (NC1.a = 1));\n\
                   ctl: eventually NC1.a > 0; ctl: infinitely-often NC1.a > 0; ctl: NC1.a = 1 until NC1.a = 2;";
    let queries = read(file("/dev/stdin", queries));
    use Tense::{AlwaysPossibly, EventuallyAlways, LeadsTo, Next, Possibly, Until};
    let tenses = [EventuallyAlways, LeadsTo, LeadsTo, Next, Possibly, AlwaysPossibly, Until];
    assert!(queries.iter().map(|(_, tense)| *tense).eq(tenses), "{queries:?}");
    assert_eq!(
        [&*queries[1].0, &*queries[4].0],
        ["infinitely-often next.a != 1", "ctl: eventually NC1.a > 0"]
    );
}

#[test]
fn a_file_that_cannot_be_read_as_it_is_meant_is_refused() {
    for (path, text, cause) in [
        ("claims", "# nothing\n", "at least one claim"),
        ("it.kpq", "always NC1.a > 0;", "begins with `ltl:` or `ctl:`"),
        ("it.kpq", "ltl: always NC1.a > 0\nltl: never NC1.a > 0;", "expected `;`"),
        ("it.kpq", "ltl: always NC1.a > 0; /* open", "not closed"),
        ("it.kpq", "ltl: NC1.a > 0 weak-until NC1.a = 0;", "one of these forms"),
        ("it.kpq", "ctl: steady-state NC1.a > 0;", "after `ctl:`"),
        ("it.kpq", "ctl: always NC1.a > 0 implies (next NC1.a = 0);", "after `ctl:`"),
        ("it.kpq", "ctl: NC1.a > 0 followed-by NC1.a = 0;", "after `ctl:`"),
    ] {
        let found = error(file(path, text));
        assert!(found.contains(cause), "{text}: {found}");
    }
}
