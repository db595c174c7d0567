//! Recordings that released versions made. `tests/fixtures/README.md` says how.
//!
//! In those of formats 1 and 2, in every step each cell chooses among more than 64 symbols, so only the right draw gives their digests.

use std::fs;
use std::path::Path;

use crate::support::{Scratch, psquad};

/// What the versions that made the recordings gave for the whole run.
const DIGEST_OF_FORMAT_1: &str = "892ea965d9e45470b401531c56bd860d";
const DIGEST_OF_FORMAT_2: &str = "71949c0c93a89edfceee893d45fb1567";
const DIGEST_OF_FORMAT_3: &str = "06d2b40345c338b9f04fc681f4af02c2";

fn copy_of(fixture: &str) -> Scratch {
    let scratch = Scratch::new();
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(fixture);
    for file in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        fs::copy(file.path(), scratch.path(file.file_name().to_str().unwrap())).unwrap();
    }
    scratch
}

/// The audit takes every step again, from the start.
#[track_caller]
fn assert_is_whole(folder: &str) {
    psquad(&["audit", folder]).exits(0).prints("did the same").prints("clean: 60 messages in 30 steps");
    psquad(&["log", folder]).exits(0).prints("got(");
}

#[test]
fn a_finished_recording_opens_and_gives_its_digest() {
    for (fixture, digest) in
        [("recording-v1-finished", DIGEST_OF_FORMAT_1), ("recording-v2-finished", DIGEST_OF_FORMAT_2)]
    {
        let copy = copy_of(fixture);
        assert_is_whole(&copy.path(""));
        psquad(&["resume", &copy.path("")]).exits(0).prints(digest);
    }
}

#[test]
fn a_killed_recording_goes_on_to_the_digest_of_its_own_version() {
    for (fixture, digest) in [
        ("recording-v1-killed", DIGEST_OF_FORMAT_1),
        ("recording-v2-killed", DIGEST_OF_FORMAT_2),
        ("recording-v2-begun-in-v1", DIGEST_OF_FORMAT_1),
    ] {
        for mode in ["--mode=inline", "--nodes=2"] {
            let copy = copy_of(fixture);
            psquad(&["audit", &copy.path("")]).exits(3);
            psquad(&["resume", &copy.path(""), mode]).exits(0).prints(digest);
            assert_is_whole(&copy.path(""));
        }
    }
}

#[test]
fn symbols_that_an_older_version_counted_are_counted_anew() {
    for mode in ["--mode=inline", "--mode=actors", "--nodes=2"] {
        let copy = copy_of("recording-v2-weights");
        psquad(&["resume", &copy.path(""), mode, "--max-steps=1000"])
            .exits(0)
            .prints("8def23c39989e1f5d2804b11878f9c00");
        psquad(&["audit", &copy.path("")]).exits(0).prints("did the same");
    }
}

#[test]
fn what_format_3_added_survives_a_kill() {
    let finished = copy_of("recording-v3");
    let result = psquad(&["resume", &finished.path(""), "--json", "--dump"]).exits(0).json();
    assert_eq!(result["digest"], DIGEST_OF_FORMAT_3);
    assert_eq!(result["vanished"], 60);
    assert_eq!(result["configuration"]["1"]["content"]["bag({b^33})"], 1);
    for mode in ["--mode=inline", "--nodes=2"] {
        let killed = copy_of("recording-v3-killed");
        psquad(&["audit", &killed.path("")]).exits(3);
        assert_eq!(psquad(&["resume", &killed.path(""), mode, "--json", "--dump"]).exits(0).json(), result);
        psquad(&["audit", &killed.path("")]).exits(0).prints("did the same");
        psquad(&["log", &killed.path("")]).prints(r#"note("é # \"x\"",{b^3})"#).prints("vanished: lost -> 6");
    }
}
