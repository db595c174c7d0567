//! What `psquad deploy` writes, run in real containers.

mod cluster;
mod compose;
mod images;
mod jaeger;
mod kubernetes;
mod policies;

use std::path::PathBuf;
use std::process::Command;
use std::time::{Duration, Instant};
use std::{env, thread};

use serde_json::{Value, json};

use crate::support::{Ran, Scratch, command, psquad};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// The arguments of a run that meets its step limit, and whose names and paths could be taken for syntax.
fn awkward_run(sources: &Scratch) -> Vec<String> {
    let names = ["plain", "-$HOME ${X:-y} $(X) $$ \"q\" 'r': #z\n- w", "{b: [*c]} \\n \u{85}\u{2028} Ştefan"];
    let links =
        [(0, 1), (1, 2), (2, 0)].map(|(from, to)| json!({"source": names[from], "target": names[to]}));
    let graph = json!({"directed": true, "nodes": names.map(|id| json!({"id": id})), "links": links});
    let program = psquad(&["programs", "fssp-linear"]).exits(0).stdout;
    vec![
        sources.write("a $graph: \"1\"\n.json", graph.to_string()),
        format!("--program={}", sources.write("my 'rules' #$1.psys", program)),
        format!("--general={}", names[1]),
        format!("--put={}: q^2", names[2]),
        "--shuffle-ids".to_owned(),
        "--seed=3".to_owned(),
        "--max-steps=9".to_owned(),
    ]
}

/// Runs `psquad deploy`, and returns the folder that it wrote.
fn generate(target: &str, run: &[String], flags: &str) -> Scratch {
    let out = Scratch::new();
    stdout_of(command(&["deploy", target, "--out", &out.path("")]).args(run).args(flags.split(' ')));
    out
}

/// The result that every way of running must give.
fn inline(run: &[String]) -> Value {
    Ran::from(command(&["run", "--mode=inline", "--json"]).args(run).output().unwrap()).json()
}

#[track_caller]
fn stdout_of(command: &mut Command) -> String {
    let ran = Ran::from(command.output().unwrap_or_else(|error| panic!("{command:?}: {error}")));
    assert_eq!(ran.code, Some(0), "{command:?}\n{}\n{}", ran.stdout, ran.stderr);
    ran.stdout
}

#[track_caller]
fn json_of(command: &mut Command) -> Value {
    serde_json::from_str(&stdout_of(command)).unwrap()
}

/// The items of a list that may be left out.
fn items(list: &Value) -> &[Value] {
    list.as_array().map_or(&[], Vec::as_slice)
}

fn on_path(program: &str) -> PathBuf {
    let path = env::var_os("PATH").unwrap();
    let found = env::split_paths(&path).map(|dir| dir.join(program)).find(|file| file.is_file());
    found.unwrap_or_else(|| panic!("{program} is not installed"))
}

/// Polls until there is an answer.
#[track_caller]
fn eventually<T>(what: &str, mut poll: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + Duration::from_secs(300);
    loop {
        if let Some(answer) = poll() {
            return answer;
        }
        assert!(Instant::now() < deadline, "gave up waiting until {what}");
        thread::sleep(Duration::from_millis(500));
    }
}
