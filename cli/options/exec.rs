//! The arguments of a program that is a command.

use std::time::Duration;

use anyhow::Context;
use clap::Args;
use psquad::config::ProgramConfig;

const LONGEST_TIMEOUT: Duration = Duration::from_secs(86_400);

#[derive(Args, Clone, Copy)]
pub struct ExecArgs {
    /// How long an `exec:` program may take over an answer [default: 30]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, help_heading = "Limits")]
    exec_timeout: Option<Duration>,
}

impl ExecArgs {
    /// The program with this name, if there is one, and nothing else set.
    pub fn program(self, name: Option<&str>) -> ProgramConfig {
        ProgramConfig {
            name: name.map(str::to_owned),
            exec_timeout: self.exec_timeout,
            ..ProgramConfig::default()
        }
    }
}

fn seconds(text: &str) -> anyhow::Result<Duration> {
    let time = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    time.filter(|time| !time.is_zero() && *time <= LONGEST_TIMEOUT)
        .context("expected a number of seconds above 0, and at most 86400")
}
