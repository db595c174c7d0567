//! `psquad graph`, and graph files in other commands.

use std::process::Command;

use serde_json::json;

use crate::support::{Ran, Scratch, psquad, psquad_with_input};

const TOWN: &str = "From,To\nold mill,gate\ngate,old mill\ngate,old mill\ngate,gate\ngate,well\n";

#[test]
fn it_tells_a_person_what_was_read() {
    let ran = psquad_with_input(&["graph", "-"], TOWN.as_bytes()).exits(0);
    let expected = "\
format      edge list
cells       3: old mill, gate, well
arcs        3
dropped     1 self-loop
merged      1 repeated arc
components  2: not strongly connected
largest     2 cells: old mill, gate
no path     from well to old mill
general     old mill (ID 1)
distances   e = 2, D = infinite
";
    assert_eq!(ran.stdout, expected);
    assert_eq!(ran.stderr, "warning: dropped 1 self-loop and merged 1 repeated arc\n");
}

#[test]
fn it_tells_a_script_the_same() {
    let expected = json!({
        "format": "family", "cells": 10, "arcs": 15, "self_loops": 0, "repeated_arcs": 0,
        "strongly_connected": true, "components": 1, "largest_component": 10,
        "general": 1, "eccentricity": 4, "diameter": 8,
    });
    assert_eq!(psquad(&["graph", "sample", "--json"]).exits(0).json(), expected);
}

#[test]
fn a_diameter_is_given_as_bounds_only_if_it_is_costly() {
    assert_eq!(psquad(&["graph", "random:3000,510000", "--json"]).exits(0).json()["diameter"], 3);
    let described = psquad(&["graph", "random:120000,510000", "--json"]).exits(0).json();
    assert_eq!((&described["strongly_connected"], &described["diameter"]), (&json!(true), &json!(null)));
    assert!(
        described["diameter_bounds"][0].as_u64().unwrap() < described["diameter_bounds"][1].as_u64().unwrap()
    );
}

#[test]
fn a_run_gives_the_diameter_only_if_that_is_cheap_beside_the_run() {
    let scratch = Scratch::new();
    let silent = scratch.write("silent.psys", "start S\nhalt S");
    let talking = scratch.write("talking.psys", "start S\nhalt T\nS ->min T down(a)");
    let run = |graph: &str, program: &str, flags: &[&str]| {
        psquad(&[&["run", graph, "--program", program], flags].concat()).exits(0)
    };
    run("ring:1000", &silent, &[]).prints("e = 999, D = 999\n");
    run("ring:101000", &silent, &[]).prints("e = 100,999\n");
    assert_eq!(run("ring:101000", &silent, &["--json"]).json().get("diameter"), Some(&json!(null)));
    assert_eq!(run("ring:101000", &talking, &["--json"]).json()["diameter"], 100_999);
    // Its bounds are known, and neither may pass for the diameter.
    assert_eq!(run("random:5000,15000", &talking, &["--json"]).json()["diameter"], json!(null));
    run("arcs:1-2", &silent, &[]).prints("e = 1, D = infinite");
    run("arcs:1-2,3-2", &silent, &[]).prints("e = infinite, D = infinite");
}

#[test]
fn every_export_gives_the_same_run() {
    let scratch = Scratch::new();
    let run = |file: &str| {
        let args =
            ["run", file, "--largest-component", "--general", "gate", "--mode", "inline", "--json", "--dump"];
        psquad(&args).exits(0).json()
    };
    let town = scratch.write("town.csv", TOWN);
    let expected = run(&town);
    assert_eq!(expected["configuration"]["1"]["name"], "old mill");
    for format in ["edges", "dot", "graphml", "json"] {
        let export = psquad(&["graph", &town, "--to", format]).exits(0).stdout;
        assert_eq!(run(&scratch.write("export", export)), expected, "{format}");
    }
}

#[test]
fn bad_input_exits_with_the_file_the_line_and_the_cause() {
    let scratch = Scratch::new();
    psquad(&["graph", &scratch.write("cut.gv", "digraph {\na ->")])
        .exits(2)
        .complains("cut.gv: line 2: expected");
    psquad(&["graph", &scratch.path("")]).exits(2).complains("cannot read");
    psquad(&["graph", "rnig:4"]).exits(2).complains("did you mean `ring:4`?");
}

#[test]
fn each_limit_names_the_flag_that_raises_it() {
    let scratch = Scratch::new();
    let file = scratch.write("ring", "1 2\n2 3\n3 1\n");
    for (flag, too_low, enough) in
        [("--max-cells", "2", "3"), ("--max-arcs", "2", "3"), ("--max-file-size", "11", "12")]
    {
        psquad(&["graph", &file, flag, too_low]).exits(2).complains(flag);
        psquad(&["graph", &file, flag, enough]).exits(0);
    }
}

#[test]
fn huge_input_is_refused_within_four_gibibytes() {
    let scratch = Scratch::new();
    let matrix =
        scratch.write("a.mtx", "%%MatrixMarket matrix coordinate pattern general\n9999999999 9999999999 1\n");
    for (graph, flag) in [
        ("complete:1000000", "--max-arcs"),
        ("ring:99999999999", "--max-cells"),
        (&matrix, "--max-cells"),
        ("/dev/zero", "--max-file-size"),
    ] {
        let capped =
            ["-c", r#"ulimit -v 4194304 && exec "$@""#, "sh", env!("CARGO_BIN_EXE_psquad"), "graph", graph];
        Ran::from(Command::new("sh").args(capped).output().unwrap()).exits(2).complains(flag);
    }
}

#[test]
fn the_flags_for_files_hold_wherever_a_digraph_is_read() {
    let scratch = Scratch::new();
    let file = scratch.write("likes.txt", "a likes b\nb likes c\n");
    psquad(&["graph", &file]).exits(2).complains("line 1: `b` names a cell").complains("--columns");
    let flags = [&file, "--format", "csv", "--columns", "1,3", "--no-header", "--undirected"];
    let with_flags = |command: &[&str]| psquad(&[command, &flags].concat()).exits(0);
    assert_eq!(with_flags(&["graph", "--json"]).json()["arcs"], 4);
    assert_eq!(with_flags(&["run", "--json"]).json()["arcs"], 4);
    with_flags(&["sweep"]);
    with_flags(&["verify", "fssp"]);
    with_flags(&["deploy", "compose", "--out", &scratch.path("out")]);
    let project = std::fs::read_to_string(scratch.path("out/docker-compose.yml")).unwrap();
    for flag in ["--format=edges", "--columns=1,3", "--no-header", "--undirected"] {
        assert!(project.contains(flag), "{flag}");
    }
}

#[test]
fn weights_in_doubt_are_refused_only_where_they_matter() {
    let scratch = Scratch::new();
    let file = scratch.write("ring.csv", "from,to,opened,km\n1,2,1999,40\n2,1,2004,55\n");
    let weighing = scratch.write("weighing.psys", "start S\narc w(WEIGHT)");
    let doubt = "the weight could be in `opened` or `km`";
    psquad(&["graph", &file]).exits(0).prints(doubt);
    assert_eq!(psquad(&["run", &file]).exits(0).stderr, "");
    for command in ["run", "sweep"] {
        psquad(&[command, &file, "--program", &weighing]).exits(2).complains(doubt);
    }
    let run = |flags: &[&str]| {
        psquad(&[&["run", &file, "--program", &weighing, "--dump"], flags].concat()).exits(0)
    };
    run(&["--weight-from", "km"]).prints("w(55)");
    run(&["--unit-weights"]).prints("w(1)");
    psquad(&["run", "ring:2", "--program", &weighing, "--dump"]).exits(0).prints("w(1)");

    let idle = scratch.write("idle.psys", "start S");
    let claim = ["verify", &idle, &file, "--always", "every arc: S -> S if WEIGHT == 1"];
    psquad(&claim).exits(2).complains(doubt);
    psquad(&[&claim[..], &["--weight-from", "km"]].concat()).exits(1);

    let program = psquad::Program::parse("weighing", "start S\narc w(WEIGHT)").unwrap();
    let start = |graph: psquad::Graph| psquad::Run::new(&program, &graph).start().map(drop);
    assert!(start(psquad::Graph::load(&file).unwrap()).unwrap_err().to_string().contains(doubt));
    start(psquad::Graph::load_with_unit_weights(&file).unwrap()).unwrap();
    start(psquad::Graph::from_arcs([(1, 2), (2, 1)]).unwrap()).unwrap();
}

#[test]
fn one_of_many_digraphs_is_named_by_its_number() {
    let scratch = Scratch::new();
    let file = scratch.write("many#.d6", "&BP_\n&AO\n&AW\n");
    psquad(&["run", &file]).exits(2).complains(&format!("`{file}#1`"));
    let third = format!("{file}#3");
    assert_eq!(psquad(&["run", &third, "--json"]).exits(0).json()["cells"], 2);
    assert_eq!(psquad(&["sweep", &third, "--json"]).exits(0).json()["rows"].as_array().unwrap().len(), 1);
    psquad(&["graph", &format!("{file}#4")]).exits(2).complains("from 1 to 3");
    psquad(&["deploy", "compose", &third, "--out", &scratch.path("out")]).exits(0);
    let project = std::fs::read_to_string(scratch.path("out/docker-compose.yml")).unwrap();
    assert!(project.contains("graph.d6#3"), "{project}");
}

#[test]
fn programs_and_faults_may_be_in_any_encoding() {
    let scratch = Scratch::new();
    let utf_16 =
        |text: &str| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    let faults = scratch.write("faults", utf_16("put * at 2: late\r\n"));
    for program in [utf_16("start S\r\neach a\r\n"), b"# M\xfcller\nstart S\neach a\n".to_vec()] {
        let program = scratch.write("a.psys", program);
        psquad(&["run", "ring:2", "--program", &program, "--faults", &faults, "--dump"])
            .exits(0)
            .prints("late");
    }
}

#[test]
fn a_file_of_many_digraphs_stands_for_all_that_suit_the_program() {
    // A ring of three, one arc, and a ring of two.
    let digraphs = b"&BP_\n&AO\n&AW\n";
    let ran = psquad_with_input(&["sweep", "-"], digraphs).exits(0).prints("-#1").prints("-#3");
    assert!(!ran.stdout.contains("-#2"));
    ran.complains("left out 1 digraph on which no firing squad can work, such as -#2");
    psquad_with_input(&["verify", "fssp", "-"], digraphs)
        .exits(0)
        .prints("2 ")
        .complains("left out 1 digraph");
    psquad_with_input(&["run", "-"], digraphs).exits(2).complains("line 2: another digraph begins here");
}
