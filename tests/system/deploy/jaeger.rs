//! What Jaeger must show of a run.

use std::collections::BTreeSet;
use std::process::Command;
use std::time::{SystemTime, UNIX_EPOCH};

use psquad_digraph::{GraphLimits, family};
use serde_json::Value;

use super::{eventually, images, items, json_of, stdout_of};
use crate::support::psquad;

/// A path of the API of the Jaeger whose page is at this address.
pub fn get(page: &str, path: &str) -> Value {
    json_of(Command::new("curl").args(["--fail", "--noproxy", "*", &format!("http://{page}{path}")]))
}

/// Asserts that Jaeger has one run of `sample`, given a way to GET a path of its API.
pub fn assert_shows_sample(get: impl Fn(&str) -> Value) {
    let get = |path: &str| get(path)["data"].take();
    // Jaeger stores spans a moment after it has accepted them.
    let spans = eventually("Jaeger has the run's spans", || {
        let traces = get("/api/traces?service=coordinator&limit=100");
        let spans = Vec::from_iter(items(&traces).iter().flat_map(|trace| items(&trace["spans"])).cloned());
        (spans.len() >= 465).then_some(spans)
    });
    let named = |start: &str| {
        spans.iter().filter(|span| span["operationName"].as_str().unwrap().starts_with(start)).count()
    };
    assert_eq!(["run fssp", "tick", "step ", "step S5 -> Sf", "receive "].map(named), [1, 53, 225, 10, 186]);
    let warned = Vec::from_iter(spans.iter().filter(|span| !items(&span["warnings"]).is_empty()));
    assert!(warned.is_empty(), "{warned:?}");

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

/// A container, which is removed when this is dropped.
struct Container(String);

impl Drop for Container {
    fn drop(&mut self) {
        _ = Command::new("docker").args(["rm", "--force", &self.0]).output();
    }
}

/// It takes free ports and the tests' image in place of the manual's.
#[test]
#[ignore = "needs Docker and Jaeger"]
fn the_manuals_recipe_shows_the_sample() {
    images::build();
    let manual = include_str!("../../../docs/start/traces.md");
    let typed = |start| manual.lines().find_map(|line| line.strip_prefix(start)).unwrap();
    let docker = typed("$ docker ").replace(psquad_deploy::JAEGER_IMAGE, images::JAEGER);
    let docker = docker.replace(":16686:", "::").replace(":4317:", "::");
    let jaeger = Container(stdout_of(Command::new("docker").args(docker.split(' '))).trim().to_owned());
    let published =
        |port| stdout_of(Command::new("docker").args(["port", &jaeger.0, port])).trim().to_owned();

    let run = typed("$ psquad ").replace("localhost:4317", &published("4317"));
    psquad(&Vec::from_iter(run.split(' '))).exits(0).complains("steps 1 to 53");
    assert_shows_sample(|path| get(&published("16686"), path));
}
