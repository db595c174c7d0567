//! What `run` is given: good, bad, and too much for the machine.

use std::process::Command;

use serde_json::json;

use super::in_every_mode;
use crate::support::{Ran, Scratch, psquad, psquad_with_input};

const TWO_RINGS: &str = "arcs:1-2,2-1,2-3,3-4,4-5,5-3";

#[test]
fn a_wrong_program_is_shown_with_its_file_and_line() {
    let scratch = Scratch::new();
    let program = scratch.write("wrong.psys", "start S\nS a ->most S b\n");
    psquad(&["run", "sample", "--program", &program, "--mode", "processes"])
        .exits(2)
        .complains("wrong.psys:2:")
        .complains("S a ->most S b")
        .complains("^^^^")
        .complains("expected");
}

#[test]
fn a_digraph_that_is_not_strongly_connected_is_refused() {
    psquad(&["run", TWO_RINGS])
        .exits(2)
        .complains("cannot reach cell")
        .complains("3 cells: 3, 4, 5")
        .complains("2 cells: 1, 2")
        .complains("--largest-component")
        .complains("--force");
}

#[test]
fn force_runs_it_all_the_same() {
    let result = in_every_mode(&["run", TWO_RINGS, "--force"]).exits(1).json();
    assert_eq!((&result["cells"], &result["diameter"]), (&json!(5), &json!(null)));
}

#[test]
fn the_largest_component_has_its_first_cell_as_the_general() {
    let result = in_every_mode(&["run", TWO_RINGS, "--largest-component"]).exits(0).json();
    assert_eq!(
        [&result["outcome"], &result["cells"], &result["general"]],
        [&json!("fired"), &json!(3), &json!(3)]
    );
}

#[test]
fn the_general_can_be_chosen() {
    let result = in_every_mode(&["run", "sample", "--general", "8"]).exits(0).json();
    assert_eq!((&result["general"], &result["eccentricity"]), (&json!(8), &json!(6)));
    psquad(&["run", "sample", "--general", "11"]).exits(2).complains("--general").complains("no cell `11`");
}

#[test]
fn put_adds_to_a_first_content() {
    let run =
        ["run", "sample", "--program", "mail", "--put", "7: mail(2,hello)", "--put", "7: mail(2,hello)^2"];
    assert_eq!(in_every_mode(&run).exits(0).json()["configuration"]["2"]["content"]["got(7,hello)"], 3);
    psquad(&["run", "sample", "--put", "7 a"]).exits(2).complains("expected CELL: SYMBOLS");
    psquad(&["run", "sample", "--put", "7: a("]).exits(2).complains("--put");
}

#[test]
fn the_seed_shuffles_the_ids() {
    let shuffled = |seed| in_every_mode(&["run", "sample", "--shuffle-ids", "--seed", seed]).exits(0).json();
    let (one, other) = (shuffled("1"), shuffled("2"));
    assert_ne!(one["digest"], other["digest"]);
    assert_eq!((&one["eccentricity"], &other["eccentricity"]), (&json!(4), &json!(4)));
}

#[test]
fn the_digraph_can_come_from_stdin() {
    let ring = b"# a ring\n1 2\n2 3\n3 1\n";
    let piped = psquad_with_input(&["run", "-", "--mode", "processes", "--json"], ring).exits(0).json();
    assert_eq!(piped, psquad(&["run", "ring:3", "--json"]).json());
}

#[test]
fn too_few_descriptors_suggest_fewer_nodes() {
    let limited = |args: &str| -> Ran {
        let script = format!("ulimit -n 48 && exec \"$0\" run {args}");
        Command::new("sh").args(["-c", &script, env!("CARGO_BIN_EXE_psquad")]).output().unwrap().into()
    };
    limited("ring:30 --mode processes").exits(2).complains("file descriptors").complains("--nodes");
    // As many as the limit is said to allow, each with the most connections.
    limited("complete:8 --mode processes").exits(0);
}

#[test]
fn too_many_processes_suggest_fewer_nodes() {
    psquad(&["run", "ring:5000", "--mode", "processes"])
        .exits(2)
        .complains("5000 processes")
        .complains("--nodes");
}
