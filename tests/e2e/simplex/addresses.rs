//! Symbols that are addressed to no child.

use serde_json::json;

use crate::support::{Scratch, psquad, shell};

const MODES: [&[&str]; 4] =
    [&["--mode", "inline"], &["--mode", "actors"], &["--nodes", "1"], &["--nodes", "3"]];

/// A program in which every cell makes `transfer` in step 4, so that a lease is under way.
fn sending(scratch: &Scratch, transfer: &str) -> String {
    let rules =
        format!("start S\nhalt T\neach id(ID) wait^3\nS wait ->min S\nS ->min T {transfer} | id(I)\n");
    scratch.write("rules.psys", rules)
}

#[test]
fn a_send_to_a_parent_is_counted_and_logged_and_is_a_violation() {
    let scratch = Scratch::new();
    let silent = psquad(&["run", "ring:4", "--json", "--program", &sending(&scratch, "")]).exits(0).json();
    let program = sending(&scratch, "down[I-1](x^2)");
    for (nth, mode) in MODES.iter().enumerate() {
        let run =
            |flags: &[&str]| psquad(&[&["run", "ring:4", "--program", &program], *mode, flags].concat());
        run(&[]).exits(0).prints("vanished  8 symbols, addressed to no child");
        run(&["--simplex"])
            .exits(2)
            .complains("cell 2, step 4: it sends to 1, which is a parent and not a child");

        let recording = scratch.path(&nth.to_string());
        let result = run(&["--json", "--record", &recording]).exits(0).json();
        assert_eq!([&result["vanished"], &result["digest"]], [&json!(8), &silent["digest"]]);
        assert_eq!(psquad(&["resume", &recording, "--json"]).json()["vanished"], 8);
        psquad(&["log", &recording])
            .prints("vanished: x^2 -> 0, which is no cell's ID")
            .prints("vanished: x^2 -> 1, which is a parent, and not a child");
        let row = psquad(&["log", &recording, "--json", "--step", "4", "--cell", "3"]).json();
        assert_eq!(row["vanished"], json!({"2": {"x": 2}}));
        let against = |from: u32| json!({"step": 4, "from": from, "to": from - 1, "kind": "against-arc"});
        let audit = psquad(&["audit", &recording, "--json"]).exits(1).json();
        assert_eq!(audit["violations"], json!([against(2), against(3), against(4)]));
    }
}

#[test]
fn a_send_to_a_cell_that_is_no_neighbour_only_vanishes() {
    let scratch = Scratch::new();
    let program = sending(&scratch, "down[I+2](x) down[I+1](y)");
    let recording = scratch.path("run");
    let ran =
        psquad(&["run", "ring:4", "--program", &program, "--simplex", "--json", "--record", &recording]);
    let result = ran.exits(0).json();
    assert_eq!([&result["vanished"], &result["messages"]], [5, 3]);
    psquad(&["audit", &recording]).exits(0);
}

#[test]
fn sweep_and_verify_are_held_to_simplex_too() {
    let scratch = Scratch::new();
    let program = sending(&scratch, "down[I-1](x)");
    psquad(&["sweep", "ring:4", "--program", &program, "--simplex"]).exits(2).complains("is a parent");
    psquad(&["verify", &program, "ring:4"]).exits(0);
    psquad(&["verify", &program, "ring:4", "--simplex"]).exits(1).prints("is a parent");
}

#[test]
fn verify_finds_a_send_to_a_parent_behind_a_choice() {
    let scratch = Scratch::new();
    // Only cell 2 sends, and only one of its fifty choices is its parent.
    scratch.write("stray.psys", "start T\nstart S for 2\nS ->min T down[J](x) if J in -48..1");
    let verify =
        |flags| shell(&scratch, &format!("psquad verify stray.psys ring:4 --all-choices --json {flags}"));
    verify("").exits(0);
    let found = verify("--simplex").exits(1).json()["counterexample"].clone();
    assert_eq!(found["outcome"], "error");
    let again = shell(&scratch, found["command"].as_str().unwrap());
    assert!(again.stderr.contains(found["reason"].as_str().unwrap()), "{again:?}");
}
