//! What `--ssh` and `--slurm` refuse before they start anything. The system tests use the real tools.

use crate::support::{Ran, Scratch, command};

/// With an empty path, so that no tool could be run.
fn sample_with(flags: &[&str]) -> Ran {
    let mut run = command(&[&["run", "sample"], flags].concat());
    run.env("PATH", "").env_remove("SLURM_JOB_NODELIST").output().unwrap().into()
}

#[test]
fn a_name_that_could_be_an_option_or_a_command_is_bad_input() {
    for name in ["-oProxyCommand=true", "a;true", "$(true)", "a b", "a,,b"] {
        sample_with(&[&format!("--ssh={name}")]).exits(2).complains("is not a host's name");
    }
    let scratch = Scratch::new();
    let file = scratch.write("hosts", "a\nb:2222\n");
    sample_with(&["--ssh", &format!("@{file}")]).exits(2).complains("hosts:2: ").complains("~/.ssh/config");
    sample_with(&["--ssh", &format!("@{file}-missing")]).exits(2).complains("cannot read");
}

#[test]
fn flags_that_do_not_go_with_launching_are_refused() {
    for flag in ["--slurm", "--hosts=a", "--nodes=2", "--insecure", "--mode=inline"] {
        sample_with(&["--ssh=a", flag]).exits(2).complains("--ssh");
    }
    sample_with(&["--remote-psquad=psquad"]).exits(2).complains("--ssh");
}

#[test]
fn a_missing_tool_or_allocation_is_named() {
    sample_with(&["--ssh=a"]).exits(3).complains("the host a: cannot run `ssh`");
    sample_with(&["--slurm"]).exits(2).complains("salloc");
}
