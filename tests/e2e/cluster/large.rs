//! Runs whose cells take several rounds to load and several pages to save.

use std::fs;

use rustix::process::Signal;

use super::{assert_audits_clean, undisturbed};
use crate::support::background::{Background, send_signal};
use crate::support::{Scratch, command, psquad, shell};

const RING: &str = "ring:3000";

/// Each cell holds a kilobyte, and a token goes round for more steps than a run can get ahead of its test.
fn heavy_cells(scratch: &Scratch) -> String {
    let ballast = "x".repeat(1000);
    let text = format!(
        "start S\neach holds(ID,\"{ballast}\")\ngeneral t(600)\nS t(K) ->min S seen(K) down(t(K-1)) if K > 0\n"
    );
    scratch.write("heavy.psys", text)
}

#[test]
fn a_run_that_is_not_recorded_recovers_from_a_file_that_has_no_name() {
    let scratch = Scratch::new();
    let temporary = scratch.path("tmp");
    fs::create_dir(&temporary).unwrap();
    let run = ["run", RING, "--program", &heavy_cells(&scratch), "--put", "2999: p^2", "--json", "--dump"];
    let mut on_nodes = command(&run);
    on_nodes.args(["--nodes", "3", "--checkpoint-every", "200"]).env("TMPDIR", &temporary);
    let mut running = Background::of(on_nodes);

    running.until_checkpoint();
    assert_eq!(fs::read_dir(&temporary).unwrap().count(), 0);
    send_signal(running.nodes[&2], Signal::KILL);
    let ran = running.finish().exits(0).complains("going back to the checkpoint after step");
    assert_eq!(ran.json(), undisturbed(&run));
}

#[test]
fn a_recorded_run_resumes_on_other_nodes() {
    let scratch = Scratch::new();
    let folder = scratch.path("recording");
    let run = ["run", RING, "--program", &heavy_cells(&scratch), "--put", "2999: p^2", "--json", "--dump"];
    let first = ["--nodes", "3", "--record", &folder, "--checkpoint-every", "200", "--max-steps", "250"];
    psquad(&[&run[..], &first].concat()).exits(1);

    let resumed = psquad(&["resume", &folder, "--nodes", "2", "--max-steps", "1000", "--json", "--dump"]);
    let result = resumed.exits(0).json();
    assert_eq!(result, undisturbed(&run));
    assert_audits_clean(&folder, &result);
}

#[test]
fn a_temporary_file_that_cannot_grow_or_cannot_be_made_loses_no_result() {
    let scratch = Scratch::new();
    let expected = undisturbed(&["run", RING, "--program", &heavy_cells(&scratch), "--json", "--dump"]);
    for hindrance in ["trap '' XFSZ; ulimit -f 400;", "TMPDIR=missing"] {
        let script = format!("{hindrance} psquad run {RING} --program heavy.psys --nodes 2 --json --dump");
        assert_eq!(shell(&scratch, &script).exits(0).json(), expected, "{hindrance}");
    }
}
