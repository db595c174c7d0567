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
fn an_empty_weight_is_told_only_where_it_matters() {
    let scratch = Scratch::new();
    let file = scratch.write("ring.csv", "from,to,weight\n1,2,\n2,1,3\n");
    let weighing = scratch.write("weighing.psys", "start S\narc w(WEIGHT)");
    let warns = |command: &[&str]| psquad(command).exits(0).stderr.contains("1 arc has an empty weight");
    assert!(warns(&["graph", &file]));
    assert!(warns(&["run", &file, "--program", &weighing]));
    assert!(!warns(&["run", &file]));
    assert!(!warns(&["sweep", &file]));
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
    psquad_with_input(&["run", "-"], digraphs).exits(0).complains("line 2: another graph begins here");
}
