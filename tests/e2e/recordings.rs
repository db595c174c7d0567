//! `run --record` and `--trace`, and the commands that read a recording.

mod formats;
mod pictures;

use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::json;

use crate::support::{Ran, Scratch, StandingNode, psquad};

const FIXTURE_DIGEST: &str = "01f31b6f0c82ac07a58bd8de001efd5e";

fn fixture(format: u64) -> String {
    format!("{}/tests/fixtures/recording-v{format}", env!("CARGO_MANIFEST_DIR"))
}

fn copy_fixture(scratch: &Scratch, format: u64) -> String {
    let folder = scratch.path("copy");
    fs::create_dir(&folder).unwrap();
    for file in fs::read_dir(fixture(format)).unwrap().map(Result::unwrap) {
        fs::copy(file.path(), Path::new(&folder).join(file.file_name())).unwrap();
    }
    folder
}

fn record(scratch: &Scratch, name: &str, args: &[&str]) -> String {
    let folder = scratch.path(name);
    psquad(&[&["run", "--record", &folder], args].concat()).exits(0);
    folder
}

fn edit(folder: &str, file: &str, change: impl FnOnce(&mut Vec<u8>)) {
    let path = Path::new(folder).join(file);
    let mut bytes = fs::read(&path).unwrap();
    change(&mut bytes);
    fs::write(path, bytes).unwrap();
}

/// What `log`, `audit` and `view` each make of a folder.
fn readers(scratch: &Scratch, folder: &str) -> [Ran; 3] {
    let page = scratch.path("page.html");
    [&["log", folder][..], &["audit", folder], &["view", folder, "--out", &page]].map(psquad)
}

#[test]
fn the_fixture_of_version_1_is_read_whole_audited_and_resumed() {
    let scratch = Scratch::new();
    let folder = copy_fixture(&scratch, 1);
    let recording = psquad_recording::Recording::open(folder.as_ref(), &[]).unwrap();
    assert_eq!(recording.last_checkpoint().unwrap().unwrap().progress.steps, 40);
    assert_eq!(recording.ending().unwrap().digest.as_deref(), Some(FIXTURE_DIGEST));
    let [log, audit, view] = readers(&scratch, &folder).map(|ran| ran.exits(0));
    let log = log.prints("id(2) note(box(-7),5000000000)^3");
    audit.prints("did the same").prints("networked arcs: unknown").prints("clean: 186 messages in 53 steps");
    assert_eq!((&*log.stderr, &*view.stderr), ("", ""));

    fs::remove_file(Path::new(&folder).join("end.json")).unwrap();
    let resumed = psquad(&["resume", &folder, "--json"]).exits(0).json();
    assert_eq!((&resumed["steps"], &resumed["digest"]), (&json!(53), &json!(FIXTURE_DIGEST)));
    assert_eq!(psquad(&["log", &folder]).exits(0).stdout, log.stdout);
}

/// It has constants, a script, every kind of fault, two placements, and a late message in its checkpoint.
#[test]
fn the_fixture_of_version_2_is_read_whole_audited_and_resumed() {
    let scratch = Scratch::new();
    let folder = copy_fixture(&scratch, 2);
    let [log, audit, _] = readers(&scratch, &folder).map(|ran| ran.exits(0));
    let log = log.prints("die(42) -> 2").prints("arrived: die(71) on 3 -> 4, sent in step 9");
    audit.prints("did the same").prints("networked arcs: 2 of 4").prints("clean: 25 messages in 910 steps");

    fs::remove_file(Path::new(&folder).join("end.json")).unwrap();
    let recording = psquad_recording::Recording::open(folder.as_ref(), &[]).unwrap();
    assert_eq!(recording.last_checkpoint().unwrap().unwrap().progress.clock, 599);
    let resumed = psquad(&["resume", &folder, "--json"]).exits(0).json();
    assert_eq!(resumed["digest"], "4b7bfce90941d1dbba269cfa032d9bf3");
    assert_eq!(psquad(&["log", &folder]).exits(0).stdout, log.stdout);
}

#[test]
fn every_mode_leaves_the_same_log_and_a_clean_audit_and_traces_that_log() {
    let scratch = Scratch::new();
    let logs = ["inline", "actors", "processes"].map(|mode| {
        let folder = scratch.path(mode);
        let traced = psquad(&["run", "sample", "--mode", mode, "--record", &folder, "--trace"]).exits(0);
        let audit = psquad(&["audit", &folder, "--json"]).exits(0).json();
        assert_eq!(
            json!([audit["verdict"], audit["messages"], audit["violations"]]),
            json!(["clean", 186, []])
        );
        let log = psquad(&["log", &folder]).exits(0).stdout;
        assert!(traced.stdout.strip_prefix(&log).unwrap().starts_with("fired"));
        log
    });
    assert!(logs.iter().all(|log| *log == logs[0]));
    let traced = psquad(&["run", "sample", "--trace", "--json"]).exits(0).stdout;
    let result = traced.strip_prefix(&psquad(&["log", &scratch.path("inline"), "--json"]).stdout).unwrap();
    assert_eq!(serde_json::from_str::<serde_json::Value>(result).unwrap()["steps"], 53);
}

#[test]
fn a_duplex_run_is_violated_unless_the_digraph_has_arcs_both_ways() {
    let scratch = Scratch::new();
    let folder = record(&scratch, "duplex", &["ring:5", "--program", "fssp-duplex"]);
    let audit = psquad(&["audit", &folder, "--json"]).exits(1).json();
    assert_eq!(audit["verdict"], "violated");
    assert_eq!(audit["violations"][0], json!({"step": 1, "from": 1, "to": 5, "kind": "against-arc"}));
    psquad(&["audit", &folder, "--graph", "complete:5"]).exits(0).prints("clean");
}

#[test]
fn a_recording_that_is_cut_short_is_incomplete() {
    let scratch = Scratch::new();
    let folder = record(&scratch, "cut", &["sample"]);
    edit(&folder, "steps.bin", |bytes| _ = bytes.pop());
    let [log, audit, view] = readers(&scratch, &folder).map(|ran| ran.exits(3));
    log.prints("\n  52  9 ").complains("incomplete: it stops after step 52");
    audit.prints("incomplete: no violation among 186 messages in 52 steps");
    view.complains("incomplete");
    psquad(&["log", &folder, "--step", "..52"]).exits(0);
    for out in ["late.html", "late.svg"] {
        psquad(&["view", &folder, "--step", "53", "--out", &scratch.path(out)])
            .exits(3)
            .complains("incomplete");
    }
}

#[test]
fn a_run_with_shuffled_ids_is_audited_against_the_digraph_that_was_given() {
    let scratch = Scratch::new();
    let folder = record(&scratch, "run", &["sample", "--shuffle-ids", "--seed", "3"]);
    psquad(&["audit", &folder, "--graph", "sample", "--shuffle-ids"]).exits(0).prints("clean");
    psquad(&["audit", &folder, "--graph", "ring:10", "--shuffle-ids"]).exits(1).prints("violated");
}

#[test]
fn what_cannot_be_read_is_named() {
    let scratch = Scratch::new();
    let folder = record(&scratch, "run", &["sample"]);
    let all_say =
        |folder: &str, code, text| readers(&scratch, folder).map(|ran| ran.exits(code).complains(text));
    edit(&folder, "steps.bin", |bytes| *bytes.last_mut().unwrap() ^= 1);
    all_say(&folder, 3, "steps.bin is damaged at step 53");
    edit(&folder, "manifest.json", |bytes| bytes[r#"{"format":"#.len()] = b'9');
    all_say(&folder, 2, "from a newer version of psquad");
    all_say(&scratch.path("nothing"), 2, "is not a recording");
    assert!(!Path::new(&scratch.path("page.html")).exists());
}

#[test]
fn a_folder_that_is_not_empty_is_never_overwritten() {
    let scratch = Scratch::new();
    let notes = scratch.write("steps.bin", "mine");
    psquad(&["run", "sample", "--record", &scratch.path("")]).exits(2).complains("is not empty");
    assert_eq!(fs::read_to_string(notes).unwrap(), "mine");
}

#[test]
fn a_file_that_may_grow_no_more_ends_the_run_and_stays_readable() {
    let scratch = Scratch::new();
    let folder = scratch.path("full");
    let mut limited = Command::new("sh");
    limited.args(["-c", r#"ulimit -f 64; exec "$@""#, "sh", env!("CARGO_BIN_EXE_psquad")]);
    Ran::from(limited.args(["run", "ring:40", "--record", &folder]).output().unwrap())
        .exits(3)
        .complains("steps.bin");
    let audit = psquad(&["audit", &folder, "--json"]).exits(3).json();
    assert!(audit["verdict"] == "incomplete" && audit["steps"].as_u64().unwrap() > 50, "{audit}");
    let whole = psquad(&["run", "ring:40", "--json"]).json();
    assert_eq!(psquad(&["resume", &folder, "--json"]).exits(0).json()["digest"], whole["digest"]);
}

#[test]
fn the_log_of_a_run_that_an_error_ended_tells_the_error() {
    let scratch = Scratch::new();
    let program = scratch.write("zero.psys", "start A\ngeneral n(2)\nA n(K) ->min A n(K-1) down(q(6/K))");
    let folder = scratch.path("run");
    psquad(&["run", "ring:2", "--program", &program, "--record", &folder]).exits(2);
    psquad(&["log", &folder, "--why"]).exits(0).prints("q(6) -> 2").complains("division by zero");
    psquad(&["audit", &folder]).exits(0).prints("clean: 2 messages in 2 steps");
}

#[test]
fn cells_steps_and_files_that_make_no_sense_are_refused() {
    let scratch = Scratch::new();
    let folder = record(&scratch, "run", &[&scratch.write("names.csv", "ann,bob\nbob,ann\n")]);
    psquad(&["log", &folder, "--cell", "bob", "--step", "2"]).exits(0).prints("x(2,2) -> ann");
    assert_eq!(psquad(&["log", &folder, "--cell", "bob", "--step", "2", "--json"]).json()["name"], "bob");
    let refuses = |args: &[&str], text| psquad(&[args, &[&folder]].concat()).exits(2).complains(text);
    refuses(&["log", "--cell", "cyd"], "no cell `cyd`; its cells are ann, bob");
    refuses(&["log", "--step", "9..3"], "ends before it begins");
    refuses(&["log", "--step", "99"], "ends with step 18");
    refuses(&["view", "--out", &scratch.path("a.png")], ".html for a page or .svg");
    refuses(&["view", "--out", &scratch.path("a.svg"), "--step", "99"], "ends with step 18");
    refuses(&["view", "--out", &scratch.path("no/a.svg")], "cannot write");
}

#[test]
fn every_version_of_the_format_has_a_fixture_that_opens() {
    for format in 1..=psquad_recording::FORMAT {
        psquad(&["audit", &fixture(format)]).exits(0).prints("clean");
    }
}

#[test]
fn diff_gives_the_first_difference_and_exits_as_diff_does() {
    let scratch = Scratch::new();
    let [calm, again] =
        ["inline", "processes"].map(|mode| record(&scratch, mode, &["ring:6", "--mode", mode]));
    psquad(&["diff", &calm, &again]).exits(0).prints("same");
    let late = scratch.path("late");
    psquad(&["run", "ring:6", "--fault", "delay 3>4 at 69.. by 1", "--record", &late]).exits(1);
    psquad(&["diff", &calm, &late]).exits(1).prints("at cell 4").prints("delayed: ").prints("misfired after");
    let diff = psquad(&["diff", &calm, &late, "--json"]).exits(1).json();
    assert_ne!(diff["rows"][0]["content"], diff["rows"][1]["content"]);
    assert_eq!(json!([diff["cell"], diff["endings"][0]["outcome"]]), json!([4, "fired"]));
    edit(&again, "steps.bin", |bytes| _ = bytes.pop());
    psquad(&["diff", &calm, &again]).exits(3).prints("incomplete");
    psquad(&["diff", &calm, &scratch.path("nothing")]).exits(2).complains("is not a recording");
}

#[test]
fn a_run_with_faults_leaves_one_log_and_a_clean_audit_in_every_mode_and_after_a_resume() {
    let scratch = Scratch::new();
    let faults = "delay 1>2 by 50000000\nrepeat 2>3\ndrop 3>1\nfreeze 3 at 9..60000000\nput 1 at 70000000: q";
    let faults = scratch.write("faults", faults);
    let logs = ["inline", "actors", "processes"].map(|mode| {
        let run = ["ring:3", "--program=bfs", "--checkpoint-every=1000", "--faults", &faults, "--mode", mode];
        let folder = record(&scratch, mode, &run);
        edit(&folder, "steps.bin", |bytes| _ = bytes.pop());
        psquad(&["resume", &folder, "--nodes=2"]).exits(0).prints("after step 60,000,001");
        psquad(&["audit", &folder]).exits(0).prints("step 60000001: dropped: wave(3) on 3 -> 1");
        psquad(&["log", &folder, "--why"]).exits(0).prints("put: q in cell 1").stdout
    });
    assert!(logs.iter().all(|log| *log == logs[0]));
}

#[test]
fn the_audit_tells_where_the_cells_ran() {
    let (scratch, nodes) = (Scratch::new(), [(); 2].map(|()| StandingNode::start(&[])));
    let networked = |name, place: &[&str]| {
        let folder = record(&scratch, name, &[&["ring:4"], place].concat());
        let count = psquad(&["audit", &folder, "--json"]).exits(0).json()["networked_arcs"].clone();
        psquad(&["audit", &folder]).prints(&format!("networked arcs: {count} of 4"));
        count
    };
    assert_eq!(networked("inline", &["--mode=inline"]), 0);
    assert_eq!(networked("actors", &["--mode=actors", "--nodes=2"]), 0);
    assert_eq!(networked("processes", &["--mode=processes"]), 4);

    let (hosts, folder) = (format!("{},{}", nodes[0].address, nodes[1].address), scratch.path("hosts"));
    let run =
        psquad(&["run", "ring:4", "--hosts", &hosts, "--record", &folder, "--json"]).exits(0).whole_json();
    let placement = run["placement"].as_object().unwrap();
    let cells_on =
        |node: &StandingNode| placement.values().filter(|&address| *address == node.address).count();
    assert_eq!(nodes.each_ref().map(cells_on), [2, 2]);
    let audit = psquad(&["audit", &folder, "--json"]).exits(0).json();
    assert_eq!(
        json!([audit["networked_arcs"], audit["placements"]]),
        json!([2, [{"after": 0, "cells": placement}]])
    );
}
