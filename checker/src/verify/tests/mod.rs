#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

mod naive;
mod parts;
mod verdicts;

use std::collections::HashSet;
use std::num::NonZeroU64;
use std::ops::RangeInclusive;
use std::time::Duration;

use psquad_digraph::Digraph;
use psquad_models::bundled;
use psquad_psystem::{Outcome, RuleId, Setup};

use super::digraphs::size;
use super::*;
use crate::claims::Claimed::{self, Always, Expect, Finally};
use crate::deadline::Deadline;
use crate::subjects::tests::subjects;

const STRONG: Universe = Universe { is_undirected: false, connectivity: Connectivity::Strong };
const BOTH_METHODS: [Method; 2] = [Method::EveryRun, Method::Search];

pub(super) fn program(name_or_text: &str) -> Program {
    bundled::find(name_or_text).map_or_else(|| Program::parse("test", name_or_text), |it| it.load()).unwrap()
}

fn options(cells: RangeInclusive<usize>) -> Options {
    Options { setup: Setup { force: true, ..Setup::default() }, ..Options::new(Graphs::All(cells)) }
}

pub(super) fn on(graphs: &str) -> Options {
    Options { graphs: Graphs::Chosen(subjects(graphs)), ..options(1..=1) }
}

fn random(count: u64, cells: RangeInclusive<usize>) -> Options {
    Options { graphs: Graphs::Random(cells, NonZeroU64::new(count).unwrap()), ..options(1..=1) }
}

pub(super) fn claiming(when: fn(String) -> Claimed, claim: &str, options: Options) -> Options {
    Options { claims: vec![when(claim.to_owned())], ..options }
}

/// A line `fault SPEC` of a program's text is given to each run as a fault.
pub(super) fn verify(name_or_text: &str, mut options: Options) -> Result<Report, VerifyError> {
    let (faults, lines): (Vec<_>, Vec<_>) = name_or_text.lines().partition(|line| line.starts_with("fault "));
    options.setup.faults.extend(faults.iter().map(|line| line["fault ".len()..].to_owned()));
    Verifier::new(&program(&lines.join("\n")), options)?.run(drop)
}

pub(super) fn counterexample(name_or_text: &str, options: Options) -> Counterexample {
    match verify(name_or_text, options).unwrap().conclusion {
        Conclusion::Failed(failure) => failure.counterexample,
        other => panic!("{other:?}"),
    }
}

/// `passed`, or the digraph, the reason and the faults.
pub(super) fn verdict(name_or_text: &str, options: Options) -> String {
    match verify(name_or_text, options).unwrap().conclusion {
        Conclusion::Passed { .. } => "passed".to_owned(),
        Conclusion::Failed(failure) => {
            let Failure { graph, counterexample, .. } = *failure;
            let faults: String =
                counterexample.spec.engine().faults().specs().map(|it| format!("; {it}")).collect();
            format!("{graph} {counterexample}{faults}")
        }
        Conclusion::Unfinished(Unfinished { obstacle, reached }) => {
            format!("{} no verdict: {obstacle}", reached.unwrap_or_default().graph)
        }
    }
}

pub(super) fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(work)
}

fn universes() -> impl Iterator<Item = Universe> {
    let of = |connectivity| [false, true].map(|is_undirected| Universe { is_undirected, connectivity });
    [Connectivity::Strong, Connectivity::Weak, Connectivity::Any].into_iter().flat_map(of)
}

#[test]
fn every_labelled_digraph_comes_once_and_in_order() {
    for universe in universes() {
        let most = if universe.is_undirected { 5 } else { 4 };
        let all: Vec<Digraph> = universe.all(1..=most).map(|small| small.build()).collect();
        assert!(all.iter().all(|graph| universe.contains(graph)) && all.is_sorted_by_key(size));
        let distinct: HashSet<(_, Vec<_>)> =
            all.iter().map(|graph| (graph.cell_count(), graph.arcs().collect())).collect();
        assert_eq!(distinct.len(), all.len());
        assert_eq!(all.len() as u64, universe.counts()[..most].iter().sum::<u64>());
    }
    assert_eq!(STRONG.all(5..=5).count(), 565_080);
    assert_eq!(Universe { is_undirected: true, ..STRONG }.all(6..=6).count(), 26_704);
}

#[test]
fn random_digraphs_are_as_connected_as_was_asked_and_of_every_size() {
    for universe in universes() {
        let all: Vec<Digraph> = (0..300).map(|nth| universe.random(&(3..=9), 5, nth)).collect();
        assert!(all.iter().all(|graph| universe.contains(graph)));
        let are_strong =
            universe == STRONG || universe.is_undirected && universe.connectivity != Connectivity::Any;
        assert_eq!(all.iter().all(Digraph::is_strongly_connected), are_strong);
        assert_eq!(all.iter().map(Digraph::cell_count).collect::<HashSet<_>>(), (3..=9).collect());
        assert_eq!(all.iter().all(|graph| *graph == graph.symmetric()), universe.is_undirected);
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
        assert!(matches!(report.conclusion, Conclusion::Passed { .. }), "{name}");
        assert_eq!((report.checked, report.tally.early_riser), (checked, None), "{name}");
    }
}

#[test]
fn the_printed_rules_fail_on_the_lone_cell_and_then_at_five_cells_on_any_number_of_threads() {
    assert!(verdict("fssp-printed", options(1..=5)).starts_with("arcs:1 stalled"));
    for threads in [1, 7] {
        let found = on_threads(threads, || verdict("fssp-printed", options(2..=5)));
        assert_eq!(found, "arcs:1-2,1-3,1-4,2-5,3-4,4-2,5-1 stalled after 24 steps: no cell fired");
    }
}

#[test]
fn a_random_counterexample_is_shrunk() {
    let report = verify("fssp-printed", random(1000, 2..=24)).unwrap();
    let Conclusion::Failed(failure) = report.conclusion else { panic!() };
    let Failure { counterexample, shrunk_from, .. } = *failure;
    assert_eq!((size(counterexample.spec.graph()), counterexample.outcome), ((5, 7), Some(Outcome::Stalled)));
    assert!(shrunk_from.unwrap() > (5, 7));
}

/// These are too large to be found by trying the smallest digraphs, so the cuts alone must get there.
#[test]
fn shrinking_cuts_cells_and_arcs_but_stops_at_the_least_size_asked_for() {
    for text in ["start S", "channels duplex\nstart S"] {
        let shrunk = |cells| {
            size(counterexample(text, claiming(Expect, "if CELLS < 9", random(99, cells))).spec.graph())
        };
        // With no arc to spare, nine cells have at most the 16 arcs of a tree.
        assert!(((9, 9)..=(9, 16)).contains(&shrunk(8..=24)), "{text}");
        assert_eq!(shrunk(14..=24).0, 14, "{text}");
    }
}

#[test]
fn a_bound_allows_exactly_its_steps() {
    let bounded = |bound: &str| Options { bound: Some(bound.to_owned()), ..options(2..=2) };
    assert_eq!(verdict("fssp", bounded("ARCS*9")), "passed");
    assert_eq!(verdict("fssp", bounded("CELLS+15")), "arcs:1-2,2-1 took 18 steps, and the bound is 17");
}

#[test]
fn a_pattern_must_match_in_every_cell() {
    let expecting = |pattern: &str| claiming(Expect, pattern, options(1..=4));
    assert_eq!(verdict("bfs", expecting("dist(K) if K == DEPTH, K <= E")), "passed");
    assert_eq!(
        verdict("bfs", expecting("dist(K) if K == ID - 1")),
        "arcs:1-3,2-1,3-2 `dist(K) if K == ID - 1` does not match in cell 2, which holds dist(2)"
    );
}

#[test]
fn each_quantifier_holds_just_where_it_should() {
    let text = "const TWO = CELLS-1\nstart S\nstart T for 3\neach x(ID/3) y(7)";
    for (claim, failure) in [
        ("all: y(7)", ""),
        ("all: S", "does not match in cell 3, which holds x(1) y(7)"),
        ("all: S,T", ""),
        ("some: T x(1)", ""),
        ("some: T x(0)", "matches in no cell"),
        ("none: x(K) if K == TWO", ""),
        ("none: x(1)", "matches in cell 3, which holds x(1) y(7)"),
        ("exactly TWO: x(0)", ""),
        ("exactly 1: x(0)", "matches in 2 cells"),
        ("exactly CELLS: x(0)", "matches in 2 cells"),
        ("at most 2: S", ""),
        ("at most 1: S", "matches in 2 cells"),
        ("at least 1: T", ""),
        ("at least 2: T", "matches in 1 cell"),
        ("agree: y(V)", ""),
        ("agree: S x(V)", ""),
        ("agree: x(V) y(W)", "gives V = 0, W = 7 in cell 1, and V = 1, W = 7 in cell 3"),
        ("agree: if V in 0..1", "gives V = 0 in cell 1, and V = 1 in cell 1"),
        ("halted", ""),
    ] {
        let failed = format!("ring:3 `{claim}` fails at the start: it {failure}");
        for method in BOTH_METHODS {
            for when in [Always as fn(_) -> _, Finally] {
                let found = verdict(text, claiming(when, claim, Options { method, ..on("ring:3") }));
                assert_eq!(found, if failure.is_empty() { "passed" } else { &failed });
            }
        }
    }
}

#[test]
fn what_must_always_hold_is_checked_after_every_step_and_in_quiet_ones() {
    let passing = "start S\ngeneral a\nS a ->min T down(b)\nS b ->min T";
    let late = format!("{passing}\nfault delay 1>2 by 4");
    for method in BOTH_METHODS {
        let verdict = |text, when: fn(_) -> _, claim| {
            verdict(text, claiming(when, claim, Options { method, ..on("ring:2") }))
        };
        assert_eq!(verdict(passing, Finally, "none: b"), "passed");
        assert!(verdict(passing, Always, "none: b").contains("fails after step 1: it matches in cell 2"));
        assert!(verdict(&late, Always, "none: b").contains("fails after step 5"));
        assert!(verdict(passing, Always, "halted").ends_with("at the start: it goes on"));
        assert_eq!(verdict(&format!("{passing}\nfault crash 2 at 2"), Finally, "all: T"), "passed");
    }
}

#[test]
fn several_seeds_find_an_ending_that_depends_on_choice_unless_there_is_a_claim() {
    let seeds = || Options { method: Method::Sample, seeds: NonZeroU64::new(20).unwrap(), ..options(1..=3) };
    let choosing = "start S\narc w(CHILD)\nS w(C) ->min T chosen(C)";
    assert_eq!(verdict(choosing, options(1..=3)), "passed");
    let found = counterexample(choosing, seeds());
    assert!(matches!(found.flaw, Flaw::SeedMatters { other: 0, .. }) && found.spec.engine().seed() > 0);
    assert_eq!(size(found.spec.graph()), (3, 4));
    assert_eq!(verdict(choosing, claiming(Finally, "none: S w(_)", seeds())), "passed");
    // The order differs, and the ending does not.
    assert_eq!(verdict("start S\narc w(CHILD)\nS w(C) ->min S v(C)", seeds()), "passed");
}

#[test]
fn endless_runs_and_errors_are_counterexamples() {
    let endless = "start S\nS ->min S";
    assert!(verdict(endless, options(1..=5)).starts_with("arcs:1 still running after 2010 steps"));
    assert!(verdict(endless, Options { max_steps: Some(7), ..options(1..=5) }).contains("after 7 steps"));
    assert_eq!(
        verdict("start S\neach n(CELLS)\nr: S n(K) ->min S m(1/(K-2))", options(1..=5)),
        "arcs:1-2,2-1 cell 1, step 1, rule r: division by zero"
    );
}

#[test]
fn a_squad_must_wait_for_its_order() {
    let eager = "start S\nfinal F\nS ->min F";
    let restless = "start S\nstart G for general\nfinal F\nG ->min F down(go)\nS ->min W";
    for method in BOTH_METHODS {
        let found = verdict(eager, Options { method, ..options(1..=5) });
        assert_eq!(found, "arcs:1 with no general, cell 1 fires in step 1");
        let restless = format!("{}\nH ->min F\nW go ->min F", restless.replace("G ->min F", "G ->min H"));
        let report = verify(&restless, Options { method, ..on("ring:1..2") }).unwrap();
        assert!(matches!(report.conclusion, Conclusion::Passed { .. }));
        assert_eq!(report.tally.early_riser, Some(("ring:2".to_owned(), "2".to_owned())));
    }
}

#[test]
fn weights_find_out_a_program_in_which_the_first_offer_wins() {
    let head = "start S\ngeneral offer(0)\narc to(CHILD,WEIGHT)\n";
    let first_wins = format!(
        "{head}S ->max.min T down[J](offer(K+W)) | offer(K) to(J,W) not (offer(L) if L < K)
         S ->min T dist(K) | offer(K) not (offer(L) if L < K)"
    );
    let least_wins = format!(
        "{head}S ->max.min S down[J](offer(K+W)) | offer(K) to(J,W) not (dist(L) if L <= K)
         S offer(K) ->max.min S dist(K) not (dist(L) if L <= K)
         S offer(_) ->max S"
    );
    let claim = "all: dist(DISTANCE) not (dist(K) if K < DISTANCE)";
    let verdict =
        |text, weights| verdict(text, claiming(Finally, claim, Options { weights, ..options(1..=3) }));
    assert_eq!(verdict(&first_wins, None), "passed");
    assert!(verdict(&first_wins, Some(1..=9)).starts_with("arcs:1-2="));
    assert_eq!(verdict(&least_wins, Some(1..=9)), "passed");
}

#[test]
fn success_lists_the_rules_that_never_applied() {
    let text = "const N = CELLS\nstart S\narc c\nS c c c ->min T\nS c c ->min T\nS c ->min T n(N)";
    for method in BOTH_METHODS {
        let unused = |most| match verify(text, Options { method, ..options(1..=most) }).unwrap().conclusion {
            Conclusion::Passed { unused } => unused,
            other => panic!("{other:?}"),
        };
        assert_eq!([2, 3].map(unused), [vec![RuleId(0), RuleId(1)], vec![RuleId(0)]]);
    }
}

#[test]
fn there_is_no_verdict_once_time_is_up() {
    for method in BOTH_METHODS {
        let options = Options { method, deadline: Deadline::after(Some(Duration::ZERO)), ..options(1..=3) };
        assert_eq!(verdict("fssp", options), "arcs:1 no verdict: --timeout ran out");
    }
}

#[test]
fn a_check_that_cannot_be_made_says_why() {
    let endless = Choices { endless: true, ..Choices::default() };
    for (program, options, cause) in [
        ("fssp", options(1..=7), "the limit is 6 cells"),
        ("fssp", options(usize::MAX..=usize::MAX), "the limit is 6 cells"),
        ("fssp-duplex", options(1..=9), "the limit is 8 cells"),
        ("fssp", options(0..=3), "1 <= --min-cells"),
        ("fssp", random(1, 1..=10_001), "limit of 10000"),
        ("fssp", Options { bound: Some("9/E".to_owned()), ..options(1..=2) }, "on arcs:1: division by zero"),
        ("start S\ncell 3 a", options(1..=4), "`cell 3`"),
        ("bfs", claiming(Finally, "all: dist(DEPTH)", on("arcs:1,2")), "DEPTH of cell 2 is infinite"),
        ("bfs", claiming(Finally, "all: dist(DISTANCE)", on("arcs:1-2=-1")), "weights from 0 up"),
        ("fssp-optimal", Options { choices: endless, ..on("ring:2") }, "may read the number of the step"),
    ] {
        let error = verify(program, options).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
