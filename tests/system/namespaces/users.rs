//! Two users of one machine, who share its loopback.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use super::lan::{COORDINATOR, Lan};
use crate::support::{Ran, Scratch, StandingNode};

#[test]
#[ignore = "needs root, to be two users in a network namespace"]
fn a_node_with_no_flags_serves_only_its_own_user() {
    let lan = Lan::bare(0);
    // Where every user may run it.
    let scratch = Scratch::new();
    fs::set_permissions(scratch.path(""), fs::Permissions::from_mode(0o755)).unwrap();
    fs::copy(env!("CARGO_BIN_EXE_psquad"), scratch.path("psquad")).unwrap();
    let as_user = |user: u32, arguments: &[&str]| -> Command {
        let mut command = lan.on(COORDINATOR);
        command.args(["setpriv", &format!("--reuid={user}"), &scratch.path("psquad")]).args(arguments);
        command
    };
    let run_as =
        |user| Ran::from(as_user(user, &["run", "sample", "--hosts", "localhost"]).output().unwrap());

    let node = StandingNode::from_command(&mut as_user(60_001, &["node"]));
    assert_eq!(node.address, "127.0.0.1:7400");
    for stranger in [60_002, 0] {
        run_as(stranger).exits(3).complains("it serves only the user who started it");
    }
    run_as(60_001).exits(0).prints("in step 53");
}
