//! Other tools' models, each against the result that its own tool gives.

use serde_json::Value;

use crate::support::{psquad, shared_data};

/// The rows of `models.tsv`: a file's path, its steps if they are given, and its result.
fn rows() -> Vec<(String, Option<u64>, String)> {
    let table = std::fs::read_to_string(shared_data("models.tsv")).unwrap();
    let row = |line: &str| {
        let fields: Vec<&str> = line.split('\t').collect();
        let path = shared_data("models").join(fields[0]);
        (path.to_str().unwrap().to_owned(), fields[1].parse().ok(), fields[2].to_owned())
    };
    table.lines().skip(1).map(row).collect()
}

fn run(file: &str) -> Value {
    let run = |mode| psquad(&["run", file, "--json", "--dump", "--max-steps", "100", "--mode", mode]).json();
    let inline = run("inline");
    assert_eq!(run("processes"), inline, "{file}");
    inline
}

#[test]
#[ignore = "needs ../shared/data"]
fn published_models_give_their_results_inline_and_with_a_process_for_each_cell() {
    let rows = rows();
    assert!(rows.len() > 20);
    for (file, steps, result) in rows {
        if let Some(cause) = result.strip_prefix("refused: ") {
            psquad(&["run", &file]).exits(2).complains(cause).complains("line ");
            continue;
        }

        let run = run(&file);
        if let Some(steps) = steps {
            assert_eq!(
                (run["outcome"].as_str(), run["steps"].as_u64()),
                (Some("halted"), Some(steps)),
                "{file}"
            );
        }
        let cells = run["configuration"].as_object().unwrap();
        match Vec::from_iter(result.split(' '))[..] {
            ["spikes", expected] => {
                let steps = |train: &Value| {
                    Vec::from_iter(train.as_array().unwrap().iter().map(|spike| spike[0].to_string()))
                        .join(",")
                };
                let trains = run["trains"].as_object().unwrap();
                assert!(trains.values().any(|train| steps(train) == expected), "{file}: {trains:?}");
            }
            [objects, "in", name] => {
                let (object, count) = objects.split_once('^').unwrap();
                let cell = cells.values().find(|cell| cell["name"] == name).unwrap();
                assert_eq!(cell["content"][object].to_string(), count, "{file}");
            }
            [label, "holds", number] => {
                assert_eq!(cells["1"]["content"][format!("{label}({{1^{number}}})")], 1, "{file}");
            }
            ["state", state] => assert_eq!(cells["1"]["state"], state, "{file}"),
            ["runs"] | ["claims", ..] => assert!(run["steps"].as_u64() > Some(0), "{file}"),
            _ => panic!("no test for {file}: {result}"),
        }
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn the_claims_about_kernel_systems_get_their_published_verdicts() {
    let mut checked = 0;
    for (file, _, result) in rows() {
        let Some(expected) = result.strip_prefix("claims ") else { continue };
        let queries = file.replace(".kpl", ".kpq");
        let report =
            psquad(&["verify", &file, "--claims", &queries, "--max-configurations", "20000", "--json"])
                .json();
        let claims = report["claims"].as_array().unwrap();
        assert_eq!(claims.len(), expected.split(", ").count(), "{file}");
        for (claim, allowed) in claims.iter().zip(expected.split(", ")) {
            assert!(allowed.split(" or ").any(|verdict| claim["verdict"] == verdict), "{file}: {claim}");
            checked += 1;
        }
    }
    assert_eq!(checked, 16);
}
