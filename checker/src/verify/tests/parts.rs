//! Parts of a search, and the findings of workers.

use super::*;
use crate::part::tests::parts;
use crate::verify::digraphs::nth_subset;

/// Keeps the digraph of each ending.
#[derive(Default)]
struct Witness(Mutex<Vec<String>>);

impl EndingJudge for Witness {
    fn judge(&self, ending: &Ending<'_>) -> Result<Option<String>, String> {
        self.0.lock().unwrap().push(ending.spec.graph().to_family());
        Ok(None)
    }
}

/// The digraphs on which `check` has a program run, in order.
fn tried(options: Options, check: impl FnOnce(Verifier) + Send) -> Vec<String> {
    let witness = Arc::new(Witness::default());
    let verifier = Verifier::new(&program("start S"), Options { judge: Some(witness.clone()), ..options });
    on_threads(1, || check(verifier.unwrap()));
    witness.0.lock().unwrap().clone()
}

fn tried_by_a_search(options: Options) -> Vec<String> {
    tried(options, |verifier| {
        assert!(matches!(verifier.run(drop).unwrap().conclusion, Conclusion::Passed { .. }));
    })
}

fn searches() -> [Options; 5] {
    [
        options(1..=4),
        Options { undirected: true, ..options(3..=5) },
        Options { connectivity: Connectivity::Any, ..options(1..=3) },
        random(50, 2..=9),
        on("ring:1..20 grid:2..3x2..4"),
    ]
}

#[test]
fn subsets_come_by_size_and_then_by_number() {
    for bits in 0..=12 {
        let mut sets: Vec<u64> = (0..1 << bits).collect();
        sets.sort_by_key(|set| set.count_ones());
        assert!((0..1 << bits).map(|nth| nth_subset(bits, nth)).eq(sets));
    }
    assert_eq!([1, 30, 31, (1 << 30) - 1].map(|nth| nth_subset(30, nth)), [1, 1 << 29, 3, (1 << 30) - 1]);
}

#[test]
fn the_parts_together_try_each_digraph_of_the_whole_once() {
    for options in searches() {
        let mut whole = tried_by_a_search(options.clone());
        whole.sort();
        for count in [1, 2, 7, 26] {
            let of_part = |part| tried_by_a_search(Options { part: Some(part), ..options.clone() });
            let mut together: Vec<String> = parts(count).flat_map(of_part).collect();
            together.sort();
            assert_eq!(together, whole);
        }
    }
}

#[test]
fn the_parts_of_five_cells_have_about_as_many_digraphs_and_arcs() {
    let graphs = Graphs::All(5..=5);
    let end = graphs.end(STRONG);
    let arcs_of = |part: Part| {
        let arcs = graphs.items(STRONG, part.dealt(end, 0..end)).map(|(_, item)| match item {
            Item::Small(small) => small.size().1,
            _ => unreachable!(),
        });
        arcs.sum::<usize>()
    };
    let arcs: Vec<usize> = parts(16).map(arcs_of).collect();
    assert!(arcs.iter().max().unwrap() * 100 < arcs.iter().min().unwrap() * 103, "{arcs:?}");
}

/// To walk the thousand million sets of arcs before or between its own would take this test many minutes.
#[test]
fn a_part_of_six_cells_looks_only_at_its_own_positions() {
    let last = parts(10_000_000).last();
    let dealt = tried_by_a_search(Options { part: last, ..options(6..=6) });
    assert!((55..=90).contains(&dealt.len()), "{}", dealt.len());
    let stretch =
        tried(options(6..=6), |verifier| assert!(verifier.scout(last.unwrap()).unwrap().objection.is_none()));
    assert_eq!((stretch.len(), stretch.last().unwrap().split(',').count()), (108, 30));
}

fn failure(report: Report) -> Option<Failure> {
    if let Conclusion::Failed(failure) = report.conclusion { Some(*failure) } else { None }
}

#[test]
fn only_the_part_that_has_a_digraph_finds_its_counterexample() {
    // Of all digraphs of up to four cells, only the complete one has twelve arcs.
    for search in [options(1..=4), on("ring:1..9 complete:4 ring:13..20")] {
        let failing = claiming(Expect, "if ARCS != 12", search.clone());
        let whole = failure(verify("start S", failing.clone()).unwrap()).unwrap();
        for part in parts(5).map(Some) {
            let found = failure(verify("start S", Options { part, ..failing.clone() }).unwrap());
            let own = tried_by_a_search(Options { part, ..search.clone() });
            let has_it = own.contains(&whole.counterexample.spec.graph().to_family());
            let expected = has_it.then(|| (whole.graph.clone(), whole.position));
            assert_eq!(found.map(|found| (found.graph, found.position)), expected);
        }
    }
}

#[test]
fn the_failure_with_the_least_position_is_that_of_the_whole() {
    let failing = claiming(Expect, "dist(K) if K < 3", options(1..=4));
    let of = |part| failure(verify("bfs", Options { part, ..failing.clone() }).unwrap()).unwrap();
    let first = parts(6).map(Some).map(of).min_by_key(|failure| failure.position).unwrap();
    assert_eq!(first.graph, of(None).graph);
}

#[test]
fn a_search_is_not_split_into_more_parts_than_it_has_digraphs() {
    for part in parts(2).map(Some) {
        let error = verify("bfs", Options { part, ..on("ring:5") }).unwrap_err().to_string();
        assert!(error.contains("1 digraph cannot be split into 2 parts"), "{error}");
    }
}

fn scouted(text: &str, options: &Options, count: u32) -> Vec<Findings> {
    let scout = |part| Verifier::new(&program(text), options.clone()).unwrap().scout(part).unwrap();
    let through_json = |found| serde_json::from_str(&serde_json::to_string(&found).unwrap()).unwrap();
    parts(count).map(scout).map(through_json).collect()
}

#[test]
fn what_workers_have_passed_is_not_tried_again_and_all_else_is() {
    for options in searches() {
        let whole = tried_by_a_search(options.clone());
        let mut findings = scouted("start S", &options, 4);
        let finish = |findings| {
            tried(options.clone(), |verifier| {
                assert_eq!(verifier.with_findings(findings).run(drop).unwrap().checked, whole.len() as u64);
            })
        };
        assert_eq!(finish(findings.clone()), [""; 0]);
        let before = findings[0].passed() as usize;
        let missing = findings.remove(1).passed() as usize;
        assert_eq!(finish(findings), whole[before..before + missing]);
    }
}

/// All of a report that a user is shown, but for the count of configurations.
fn shown(report: &Report) -> String {
    let failure =
        |it: &Failure| format!("{} {} {} {:?}", it.graph, it.checked, it.counterexample, it.shrunk_from);
    let conclusion = match &report.conclusion {
        Conclusion::Failed(found) => failure(found),
        other => format!("{other:?} {:?}", report.tally),
    };
    let claims = report.claims.iter().map(|(_, verdict)| match verdict {
        ClaimVerdict::Fails(found) => failure(found),
        other => format!("{other:?}"),
    });
    format!("{} {conclusion} {:?}", report.checked, claims.collect::<Vec<_>>())
}

#[test]
fn the_findings_of_workers_lead_to_the_report_of_one_process() {
    let formulas = |texts: &[&str], options| Options {
        claims: texts.iter().map(|text| Claimed::Formula((*text).to_owned())).collect(),
        ..options
    };
    let own_verdicts = ["never some: dist(1)", "eventually halted", "never some: dist(3)"];
    let tight = Choices { max_configurations: 12, drops: 1, ..Choices::default() };
    for (text, options) in [
        ("fssp", options(1..=3)),
        ("start S\narc c\nS c c c c ->min T\nS c c c ->min T\nS c c ->min T\nS c ->min T", options(1..=4)),
        ("bfs", claiming(Expect, "dist(K) if K < 3", options(1..=4))),
        ("bfs", claiming(Expect, "dist(K) if K < 5", random(60, 2..=9))),
        ("bfs", formulas(&own_verdicts, options(1..=4))),
        ("bfs", formulas(&own_verdicts, on("ring:1..9"))),
        // These have something to speak of only on the last digraph, and on none.
        (
            "bfs",
            formulas(
                &["always agree: dist(K) if K > 7", "always (some: dist(8)) implies 1 = 1"],
                on("ring:1..9"),
            ),
        ),
        ("bfs", claiming(Finally, "agree: dist(K) if K > 9", on("ring:1..9"))),
        ("bfs", Options { method: Method::Search, choices: tight, ..on("ring:1..9") }),
    ] {
        let alone = verify(text, options.clone()).unwrap();
        for count in [1, 4, 9] {
            let verifier = Verifier::new(&program(text), options.clone()).unwrap();
            let together = verifier.with_findings(scouted(text, &options, count)).run(drop).unwrap();
            assert_eq!(shown(&together), shown(&alone), "{text} in {count} parts");
        }
    }
}

#[test]
fn a_worker_goes_on_with_the_claims_that_have_not_failed() {
    let claims = ["never some: dist(1)", "eventually halted"].map(|text| Claimed::Formula(text.to_owned()));
    for found in scouted("bfs", &Options { claims: claims.to_vec(), ..on("ring:2..9") }, 2) {
        assert_eq!((found.objection.is_some(), found.passed(), found.open_claims), (true, 4, vec![1]));
    }
}

#[test]
fn a_failure_on_a_worker_that_does_not_recur_is_an_error() {
    let options = claiming(Expect, "dist(K) if K < 5", on("ring:1..9"));
    let verifier = Verifier::new(&program("start S\neach dist(0)"), options.clone()).unwrap();
    let error = verifier.with_findings(scouted("bfs", &options, 3)).run(drop).unwrap_err().to_string();
    assert!(
        error.starts_with("ring:6 passes here and not on a worker") && error.contains("dist(5)"),
        "{error}"
    );
}
