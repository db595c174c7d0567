//! What Jaeger must show of a run.

use std::collections::{BTreeMap, BTreeSet};
use std::time::{SystemTime, UNIX_EPOCH};

use psquad_digraph::{GraphLimits, family};
use serde_json::Value;

use super::{eventually, items};

/// Asserts that Jaeger has one run of `sample`, given a way to GET a path of its API.
pub fn assert_shows_sample(get: impl Fn(&str) -> Value) {
    let get = |path: &str| get(path)["data"].take();
    // Jaeger stores spans a moment after it has accepted them.
    let receives = eventually("Jaeger has the run's spans", || {
        let traces = get("/api/traces?service=coordinator&limit=100");
        let mut operations = BTreeMap::<String, usize>::new();
        for span in items(&traces).iter().flat_map(|trace| items(&trace["spans"])) {
            *operations.entry(span["operationName"].as_str()?.to_owned()).or_default() += 1;
        }
        (operations.values().sum::<usize>() >= 464).then(|| operations["receive"])
    });
    assert_eq!(receives, 186);

    let text = |value: &Value| value.as_str().unwrap().to_owned();
    let services: BTreeSet<String> = items(&get("/api/services")).iter().map(text).collect();
    assert_eq!(services, (1..=10).map(|id| format!("cell-{id}")).chain(["coordinator".into()]).collect());

    let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap().as_millis();
    let dependencies: BTreeSet<(String, String)> =
        items(&get(&format!("/api/dependencies?endTs={now}&lookback=3600000")))
            .iter()
            .map(|link| (text(&link["parent"]), text(&link["child"])))
            .filter(|(parent, _)| parent != "coordinator")
            .collect();
    let sample = family("sample", &GraphLimits::default()).unwrap();
    let service = |cell| format!("cell-{}", sample.id(cell));
    assert_eq!(dependencies, sample.arcs().map(|(from, to)| (service(from), service(to))).collect());
    assert_eq!(dependencies.len(), 15);
}
