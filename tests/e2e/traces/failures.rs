//! A failure of the collector costs spans at most, and one of a node leaves traces that show it.

use std::io::{BufRead, BufReader};
use std::time::Duration;

use serde_json::json;

use super::collector::{Collector, Manner};
use super::{SAMPLE_SPANS, run_with};
use crate::support::{Ran, StandingNode, command, psquad};

/// Checks that the result stands, and that one warning counts exactly the spans that did not arrive.
/// Returns that warning.
#[track_caller]
fn survives(manner: Manner, graph: &str, options: &[&str], spans: usize) -> Option<String> {
    survives_with(&Collector::start(manner), graph, options, spans)
}

#[track_caller]
fn survives_with(collector: &Collector, graph: &str, options: &[&str], spans: usize) -> Option<String> {
    let ran = run_with(collector, &[&["run", graph], options].concat()).exits(0);
    let arrived = collector.spans();
    let told = ran.json()["traces"].as_array().unwrap().clone();
    assert_eq!(ran.stderr.matches("trace ").count(), told.len());
    assert!(told.iter().all(|trace| arrived.iter().any(|span| span.id.0 == trace["id"])), "{told:?}");
    assert_eq!(ran.json()["digest"], psquad(&["run", graph, "--mode", "inline", "--json"]).json()["digest"]);
    let lost = spans - arrived.len();
    let warnings: Vec<&str> = ran.stderr.lines().filter(|line| !line.starts_with("trace ")).collect();
    assert_eq!(warnings.len(), usize::from(lost > 0), "{warnings:?}");
    let warning = warnings.first()?.replace(',', "");
    assert!(warning.starts_with(&format!("warning: lost {lost} of {spans} spans")), "{warning}");
    Some(warning)
}

#[test]
fn a_missing_collector_gives_one_warning() {
    for options in [&[][..], &["--mode", "processes"], &["--otlp-wait", "1"]] {
        assert!(survives(Manner::Missing, "sample", options, SAMPLE_SPANS).unwrap().contains("refused"));
    }
}

#[test]
fn a_slow_collector_gets_every_span() {
    assert_eq!(
        survives(Manner::Slow(Duration::from_millis(300)), "sample", &["--nodes", "3"], SAMPLE_SPANS),
        None
    );
}

#[test]
fn a_collector_that_never_answers_is_left_behind() {
    assert!(
        survives(Manner::Silent, "sample", &["--nodes", "3"], SAMPLE_SPANS).unwrap().contains("too slowly")
    );
}

#[test]
fn a_collector_that_dies_halfway_keeps_what_it_confirmed() {
    assert!(!survives(Manner::Dying, "ring:70", &[], 20_595).unwrap().contains("lost 20595"));
}

#[test]
fn spans_that_a_collector_rejects_are_counted() {
    assert!(
        survives(Manner::Picky, "sample", &["--nodes", "2"], SAMPLE_SPANS).unwrap().contains("not that one")
    );
}

#[test]
fn a_trace_that_was_mostly_rejected_is_not_announced() {
    for options in [&[][..], &["--nodes", "2"]] {
        let ran =
            run_with(&Collector::start(Manner::Choosy), &[&["run", "sample"], options].concat()).exits(0);
        assert!(!ran.stderr.contains("trace "), "{ran:?}");
        assert_eq!(ran.complains("too old").json()["traces"], json!([]));
    }
}

#[test]
fn a_collectors_own_warning_is_passed_on_once() {
    let ran = run_with(&Collector::start(Manner::Grumbling), &["run", "sample", "--nodes", "2"]).exits(0);
    assert_eq!(ran.stderr.matches("this port closes soon").count(), 1, "{ran:?}");
    assert_eq!(ran.json()["traces"].as_array().unwrap().len(), 1);
}

#[test]
fn a_web_page_confirms_nothing() {
    let warning = survives_with(&Collector::web_page(), "sample", &[], SAMPLE_SPANS).unwrap();
    assert!(["text/html", "4317", "4318"].iter().all(|word| warning.contains(word)), "{warning}");
}

#[test]
fn no_request_is_too_large_for_a_proxy() {
    let collector = Collector::start(Manner::BehindProxy);
    let attributes: Vec<String> = (0..50).map(|nth| format!("key{nth}={}", "x".repeat(250))).collect();
    let mut run =
        command(&["run", "ring:200", "--program", "leader", "--max-steps", "2", "--otlp", &collector.url]);
    let ran = Ran::from(run.env("OTEL_RESOURCE_ATTRIBUTES", attributes.join(",")).output().unwrap());
    assert!(ran.stderr.starts_with("trace ") && !ran.stderr.contains("warning"), "{ran:?}");
    assert!(collector.header("content-type").len() > 2, "200 services of 13 kB need several requests");
}

#[test]
fn a_collector_that_is_starting_is_tried_again_or_waited_for() {
    assert_eq!(survives(Manner::Starting(2), "sample", &[], SAMPLE_SPANS), None);
    assert_eq!(survives(Manner::Starting(10), "sample", &["--otlp-wait", "60"], SAMPLE_SPANS), None);
}

#[test]
fn a_busy_collector_is_left_alone_for_as_long_as_it_asks() {
    for collector in [Collector::start(Manner::Busy), Collector::over_http(Manner::Busy, "/v1/traces")] {
        assert_eq!(survives_with(&collector, "sample", &[], SAMPLE_SPANS), None);
    }
}

#[test]
fn a_request_that_is_refused_for_good_is_not_sent_again() {
    for collector in
        [Collector::start(Manner::Refusing), Collector::over_http(Manner::Refusing, "/v1/traces")]
    {
        // One step, whose spans come within moments.
        let ran = run_with(&collector, &["run", "ring:2", "--max-steps", "1"]).exits(1);
        assert_eq!(
            ran.complains("lost 4 of 4 spans").complains("over the quota").json()["traces"],
            json!([])
        );
        assert!(collector.header("content-type").len() <= 4, "a request for each span at most");
    }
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
    let count =
        |name| spans.iter().filter(|span| span.kind() == name && later.contains(&&*span.id.0)).count();
    assert_eq!([count("tick"), count("receive")], [result["steps"].clone(), result["messages"].clone()]);
}
