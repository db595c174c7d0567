//! A fault of the collector costs spans at most, and one of a node leaves traces that show it.

use std::io::{BufRead, BufReader};
use std::time::Duration;

use super::collector::{Collector, Manner};
use super::run_with;
use crate::support::{Ran, StandingNode, command, psquad};

/// Checks that the result stands, and that one warning counts exactly the spans that did not arrive.
/// Returns that warning.
#[track_caller]
fn survives(manner: Manner, graph: &str, options: &[&str], spans: usize) -> Option<String> {
    let collector = Collector::start(manner);
    let ran = run_with(&collector, &[&["run", graph], options].concat()).exits(0);
    assert_eq!(ran.json()["digest"], psquad(&["run", graph, "--mode", "inline", "--json"]).json()["digest"]);
    let lost = spans - collector.spans().len();
    let warnings: Vec<&str> = ran.stderr.lines().filter(|line| !line.starts_with("trace ")).collect();
    assert_eq!(warnings.len(), usize::from(lost > 0), "{warnings:?}");
    let warning = warnings.first()?.replace(',', "");
    assert!(warning.starts_with(&format!("warning: lost {lost} of {spans} spans")), "{warning}");
    Some(warning)
}

#[test]
fn a_missing_collector_gives_one_warning() {
    for options in [&[][..], &["--mode", "processes"], &["--otlp-wait", "1"]] {
        assert!(survives(Manner::Missing, "sample", options, 464).unwrap().contains("refused"));
    }
}

#[test]
fn a_slow_collector_gets_every_span() {
    assert_eq!(survives(Manner::Slow(Duration::from_millis(300)), "sample", &["--nodes", "3"], 464), None);
}

#[test]
fn a_collector_that_never_answers_is_left_behind() {
    assert!(survives(Manner::Silent, "sample", &["--nodes", "3"], 464).unwrap().contains("too slowly"));
}

#[test]
fn a_collector_that_dies_halfway_keeps_what_it_confirmed() {
    assert!(!survives(Manner::Dying, "ring:70", &[], 20_584).unwrap().contains("lost 20584"));
}

#[test]
fn spans_that_a_collector_rejects_are_counted() {
    assert!(survives(Manner::Picky, "sample", &["--nodes", "2"], 464).unwrap().contains("not that one"));
}

#[test]
fn a_collector_that_is_starting_is_tried_again_or_waited_for() {
    assert_eq!(survives(Manner::Starting(2), "sample", &[], 464), None);
    assert_eq!(survives(Manner::Starting(10), "sample", &["--otlp-wait", "60"], 464), None);
}

#[test]
fn steps_that_are_taken_again_get_a_new_trace() {
    let (collector, kept, lost) =
        (Collector::start(Manner::Healthy), StandingNode::start(&[]), StandingNode::start(&[]));
    let hosts = format!("{},{}", kept.address, lost.address);
    let mut run =
        command(&["run", "ring:40", "--hosts", &hosts, "--otlp", &collector.url, "--json", "--trace"]);
    let mut child = run.args(["--checkpoint-every", "100000", "--connect-timeout", "5"]).spawn().unwrap();
    // The log is longer than a pipe holds, so the run cannot end before the node is killed.
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    lines.nth(10).unwrap();
    drop(lost);
    let result: serde_json::Value = serde_json::from_str(&lines.last().unwrap()).unwrap();
    Ran::from(child.wait_with_output().unwrap()).exits(0);

    let (traces, spans) = (result["traces"].as_array().unwrap(), collector.spans());
    let again = traces.iter().rposition(|trace| trace["first_step"] == 1).unwrap();
    let failed: Vec<_> = spans.iter().filter(|span| span.failed).map(|tick| &*tick.id.0).collect();
    assert_eq!(failed, [&traces[again - 1]["id"]]);
    let later: Vec<&str> = traces[again..].iter().map(|trace| trace["id"].as_str().unwrap()).collect();
    let count = |name| spans.iter().filter(|span| span.name == name && later.contains(&&*span.id.0)).count();
    assert_eq!([count("tick"), count("receive")], [result["steps"].clone(), result["messages"].clone()]);
}
