//! `run --record-in`, by which a container's command can be started again and again.

use std::fs;

use crate::support::{Ran, Scratch, psquad};

fn run(scratch: &Scratch, extra: &[&str]) -> Ran {
    psquad(
        &[&["run", "sample", "--json", "--checkpoint-every=20", "--record-in", &scratch.path("")], extra]
            .concat(),
    )
}

fn latest(scratch: &Scratch) -> String {
    fs::read_link(scratch.path("latest")).unwrap().display().to_string()
}

#[test]
fn each_finished_run_keeps_its_folder() {
    let scratch = Scratch::new();
    run(&scratch, &[]).exits(0);
    let first = fs::metadata(scratch.path("1/steps.bin")).unwrap().modified().unwrap();
    run(&scratch, &[]).exits(0);
    assert_eq!(latest(&scratch), "2");
    assert_eq!(fs::metadata(scratch.path("1/steps.bin")).unwrap().modified().unwrap(), first);
}

#[test]
fn an_unfinished_run_is_resumed() {
    let scratch = Scratch::new();
    let whole = run(&scratch, &["--put=2: q", "--dump"]).exits(0).json();
    fs::remove_file(scratch.path("1/end.json")).unwrap();
    assert_eq!(run(&scratch, &["--put=2: q", "--dump"]).exits(0).complains("resuming").json(), whole);
    assert_eq!(latest(&scratch), "1");
    assert!(fs::exists(scratch.path("1/end.json")).unwrap());
}

#[test]
fn another_run_leaves_an_unfinished_one_alone() {
    for other in [
        &["--put=2: z"][..],
        &["--put=3: q"],
        &["--put=2: q", "--seed=1"],
        &["--put=2: q", "--general=3"],
        &["--put=2: q", "--max-steps=999"],
        &["--put=2: q", "--program=fssp-linear"],
    ] {
        let scratch = Scratch::new();
        run(&scratch, &["--put=2: q"]).exits(0);
        fs::remove_file(scratch.path("1/end.json")).unwrap();
        run(&scratch, other).exits(0);
        assert_eq!(latest(&scratch), "2", "{other:?}");
    }
}

#[test]
fn a_file_called_latest_is_not_replaced() {
    let scratch = Scratch::new();
    let file = scratch.write("latest", "mine");
    run(&scratch, &[]).exits(2).complains("`latest` is not a link");
    assert_eq!(fs::read_to_string(file).unwrap(), "mine");
}
