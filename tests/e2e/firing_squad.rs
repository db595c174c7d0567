//! The main job, in every mode.

use serde_json::json;

use crate::support::psquad;

#[test]
fn the_sample_fires_in_step_53_with_a_process_per_cell() {
    psquad(&["run", "sample", "--mode", "processes"])
        .exits(0)
        .prints("all 10 cells fired together in step 53")
        .prints("in 10 processes")
        .prints("e = 4, D = 8")
        .prints("186, carrying 229 symbols");
}

#[test]
fn the_json_has_the_same_result_in_every_mode() {
    let run =
        |mode: &[&str]| psquad(&[&["run", "sample", "--json", "--dump"], mode].concat()).exits(0).json();
    let inline = run(&["--mode", "inline"]);
    let expected = json!({"outcome": "fired", "steps": 53, "cells": 10, "arcs": 15, "eccentricity": 4,
        "diameter": 8, "messages": 186, "symbols": 229});
    expected
        .as_object()
        .unwrap()
        .iter()
        .for_each(|(field, value)| assert_eq!(&inline[field], value, "{field}"));
    assert_eq!(inline["configuration"]["7"], json!({"state": "Sf", "content": {"id(7)": 1}}));
    for mode in [&[][..], &["--mode", "actors", "--nodes", "3"], &["--mode", "processes"], &["--nodes", "3"]]
    {
        assert_eq!(run(mode), inline, "{mode:?}");
    }
}

#[test]
fn all_published_rows_come_out_on_actors_and_in_processes() {
    for mode in ["actors", "processes"] {
        let result = psquad(&["reproduce", "--mode", mode, "--json"]).exits(0).json();
        let rows = result["rows"].as_array().unwrap();
        assert_eq!(rows.len(), 35);
        rows.iter().for_each(|row| assert_eq!(row["steps"], row["published"], "{row} in mode {mode}"));
    }
}

#[test]
fn reproduce_prints_four_tables_and_the_errata() {
    psquad(&["reproduce", "--mode", "inline"])
        .exits(0)
        .prints("Table 4")
        .prints("Errata")
        .prints("35 of 35 rows");
}

#[test]
fn a_stall_says_which_cells_were_in_which_states() {
    let graph = "arcs:1-2,2-1,1-3,3-4,4-5,5-6,6-7,7-2";
    for mode in ["inline", "actors", "processes"] {
        psquad(&["run", graph, "--program", "fssp-printed", "--mode", mode])
            .exits(1)
            .prints("stalled: no rule applies after step 14")
            .prints("in S1     cells 1, 3, 4, 5, 6, 7")
            .prints("in S2     cell 2");
    }
}
