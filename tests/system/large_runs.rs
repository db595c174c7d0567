//! Runs that need much of the machine, or more of it than a user is allowed.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::process::Command;

use crate::support::{Ran, Scratch, psquad};

#[test]
#[ignore = "opens 4,830 connections among 70 processes"]
fn complete_70_runs_with_a_process_per_cell() {
    let run = |mode| {
        psquad(&["run", "complete:70", "--mode", mode, "--json", "--connect-timeout", "60"]).exits(0).json()
    };
    assert_eq!(run("processes"), run("inline"));
}

#[test]
#[ignore = "needs root, to become a user who may start few processes"]
fn too_few_processes_suggest_fewer_nodes() {
    const UNUSED_USER: u32 = 61_234;
    let scratch = Scratch::new();
    fs::set_permissions(scratch.path(""), fs::Permissions::from_mode(0o755)).unwrap();
    fs::copy(env!("CARGO_BIN_EXE_psquad"), scratch.path("psquad")).unwrap();
    // Threads count too, so each of these runs out at another point.
    for limit in 12..18 {
        let script = format!("ulimit -u {limit} && exec ./psquad run sample --mode processes");
        let mut shell = Command::new("bash");
        shell.args(["-c", &script]).current_dir(scratch.path("")).uid(UNUSED_USER).gid(UNUSED_USER);
        let ran = Ran::from(shell.output().unwrap()).exits(2).complains("--nodes");
        assert!(!ran.stderr.contains("panicked"), "{}", ran.stderr);
    }
}
