#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

use std::collections::HashSet;

use psquad_psystem::{Outcome, bundled};

use super::*;

fn program(name_or_text: &str) -> Program {
    bundled::find(name_or_text).map_or_else(|| Program::parse("test", name_or_text), |it| it.load()).unwrap()
}

fn options(cells: RangeInclusive<usize>) -> Options {
    Options {
        cells,
        random: None,
        seed: 0,
        seeds: NonZeroU64::MIN,
        bound: None,
        expect: Vec::new(),
        max_steps: None,
        limits: Limits::default(),
    }
}

fn verify(name_or_text: &str, options: Options) -> Result<Report, VerifyError> {
    Search::new(&program(name_or_text), options)?.run(drop)
}

/// The digraph and the reason of the counterexample.
fn failure(name_or_text: &str, options: Options) -> String {
    let found = verify(name_or_text, options).unwrap().counterexample.unwrap();
    format!("{} {found}", found.graph_spec())
}

#[test]
fn every_labelled_digraph_comes_once_and_in_order() {
    for (kind, most) in [(Kind::Digraph, 4), (Kind::Graph, 5)] {
        let all: Vec<Digraph> = kind.all(1..=most).map(|small| small.build()).collect();
        assert!(all.iter().all(Digraph::is_strongly_connected) && all.is_sorted_by_key(size));
        let distinct: HashSet<Vec<_>> = all.iter().map(|graph| graph.arcs().collect()).collect();
        assert_eq!(distinct.len(), all.len());
        assert_eq!(all.len() as u64, kind.counts()[..most].iter().sum::<u64>());
    }
    assert_eq!(Kind::Digraph.all(5..=5).count(), 565_080);
    assert_eq!(Kind::Graph.all(6..=6).count(), 26_704);
}

#[test]
fn random_digraphs_are_connected_and_of_every_size_asked_for() {
    for kind in [Kind::Digraph, Kind::Graph] {
        let all: Vec<Digraph> = (0..300).map(|nth| kind.random(&(3..=9), 5, nth)).collect();
        assert!(all.iter().all(Digraph::is_strongly_connected));
        assert_eq!(all.iter().map(Digraph::cell_count).collect::<HashSet<_>>(), (3..=9).collect());
        assert_eq!(all.iter().all(|graph| *graph == graph.symmetric()), kind == Kind::Graph);
    }
}

#[test]
fn the_squads_pass_within_their_bounds() {
    for (name, bound, most, checked) in [
        ("fssp", None, 4, 1626),
        ("fssp-linear", Some("2*E+2*D+9"), 4, 1626),
        ("fssp-optimal", Some("E+D+2"), 4, 1626),
        ("fssp-duplex", Some("3*E+3"), 5, 772),
    ] {
        let report = verify(name, Options { bound: bound.map(str::to_owned), ..options(1..=most) }).unwrap();
        assert_eq!((report.checked, report.counterexample), (checked, None), "{name}");
    }
}

#[test]
fn the_printed_rules_fail_on_the_lone_cell_and_then_at_five_cells_on_any_number_of_threads() {
    assert!(failure("fssp-printed", options(1..=5)).starts_with("arcs:1 stalled"));
    let [one, many] = [1, 7].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| verify("fssp-printed", options(2..=5)).unwrap())
    });
    assert_eq!(one, many);
    let found = one.counterexample.unwrap();
    assert_eq!((size(&found.graph), found.outcome), ((5, 7), Some(Outcome::Stalled)));
}

#[test]
fn a_random_counterexample_is_shrunk() {
    let random = |cells| Options { random: NonZeroU64::new(1000), ..options(cells) };
    let report = verify("fssp-printed", random(2..=24)).unwrap();
    assert_eq!(size(&report.counterexample.unwrap().graph), (5, 7));
    assert!(report.shrunk_from.unwrap() > (5, 7));
}

/// These are too large to be found by trying the smallest digraphs, so the cuts alone must get there.
#[test]
fn shrinking_cuts_cells_and_arcs_but_stops_at_the_least_size_asked_for() {
    for text in ["start S", "channels duplex\nstart S"] {
        let shrunk = |cells| {
            let expect = vec!["if CELLS < 9".to_owned()];
            let report = verify(text, Options { random: NonZeroU64::new(99), expect, ..options(cells) });
            size(&report.unwrap().counterexample.unwrap().graph)
        };
        // With no arc to spare, nine cells have at most the 16 arcs of a tree.
        assert!(((9, 9)..=(9, 16)).contains(&shrunk(8..=24)), "{text}");
        assert_eq!(shrunk(14..=24).0, 14, "{text}");
    }
}

#[test]
fn a_bound_allows_exactly_its_steps() {
    let bounded = |bound: &str| Options { bound: Some(bound.to_owned()), ..options(2..=2) };
    assert_eq!(verify("fssp", bounded("ARCS*9")).unwrap().counterexample, None);
    assert_eq!(failure("fssp", bounded("CELLS+15")), "arcs:1-2,2-1 took 18 steps, and the bound is 17");
}

#[test]
fn a_pattern_must_match_in_every_cell() {
    let expecting = |pattern: &str| Options { expect: vec![pattern.to_owned()], ..options(1..=4) };
    assert_eq!(verify("bfs", expecting("dist(K) if K == DEPTH, K <= E")).unwrap().counterexample, None);
    assert_eq!(
        failure("bfs", expecting("dist(K) if K == ID - 1")),
        "arcs:1-3,2-1,3-2 `dist(K) if K == ID - 1` does not match in cell 2, which holds dist(2)"
    );
}

#[test]
fn several_seeds_find_an_ending_that_depends_on_choice() {
    let seeds = || Options { seeds: NonZeroU64::new(20).unwrap(), ..options(1..=3) };
    let choosing = "start S\narc w(CHILD)\nS w(C) ->min T chosen(C)";
    assert_eq!(verify(choosing, options(1..=3)).unwrap().counterexample, None);
    let found = verify(choosing, seeds()).unwrap().counterexample.unwrap();
    assert!(matches!(found.flaw, Flaw::SeedMatters { other: 0, .. }) && found.seed > 0);
    assert_eq!(size(&found.graph), (3, 4));
    // The order differs, and the ending does not.
    assert_eq!(verify("start S\narc w(CHILD)\nS w(C) ->min S v(C)", seeds()).unwrap().counterexample, None);
}

#[test]
fn endless_and_faulty_runs_are_counterexamples() {
    let endless = "start S\nS ->min S";
    assert!(failure(endless, options(1..=5)).starts_with("arcs:1 still running after 2010 steps"));
    assert!(failure(endless, Options { max_steps: Some(7), ..options(1..=5) }).contains("after 7 steps"));
    assert_eq!(
        failure("start S\neach n(CELLS)\nr: S n(K) ->min S m(1/(K-2))", options(1..=5)),
        "arcs:1-2,2-1 cell 1, step 1, rule r: division by zero"
    );
}

#[test]
fn success_lists_the_rules_that_never_applied() {
    let text = "start S\narc c\nS c c c ->min T\nS c c ->min T\nS c ->min T";
    let unused = |most| verify(text, options(1..=most)).unwrap().unused;
    assert_eq!([2, 3, 4].map(unused), [vec![RuleId(0), RuleId(1)], vec![RuleId(0)], vec![]]);
}

#[test]
fn a_search_that_cannot_give_a_verdict_says_why() {
    for (program, options, cause) in [
        ("fssp", options(1..=7), "the limit is 6 cells"),
        ("fssp", options(usize::MAX..=usize::MAX), "the limit is 6 cells"),
        ("fssp-duplex", options(1..=9), "the limit is 8 cells"),
        ("fssp", options(0..=3), "1 <= --min-cells"),
        ("fssp", Options { random: NonZeroU64::new(1), ..options(1..=10_001) }, "limit of 10000"),
        ("fssp", Options { bound: Some("9/E".to_owned()), ..options(1..=2) }, "on arcs:1: division by zero"),
        ("start S\ncell 3 a", options(1..=4), "`cell 3`"),
    ] {
        let error = verify(program, options).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
