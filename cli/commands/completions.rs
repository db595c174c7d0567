//! `psquad completions`.

use std::io::Write;

use clap::{Args, CommandFactory};
use clap_complete::Shell;

use crate::Cli;
use crate::exit::Verdict;

/// Print the script with which a shell completes commands and flags
#[derive(Args)]
#[command(
    after_help = "Example:\n  psquad completions bash > ~/.local/share/bash-completion/completions/psquad"
)]
pub struct Completions {
    /// The shell
    shell: Shell,
}

impl Completions {
    pub fn run(self, out: &mut dyn Write) -> anyhow::Result<Verdict> {
        // The generator panics if a write fails, which it cannot in memory.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "psquad", &mut script);
        out.write_all(&script)?;
        Ok(Verdict::Positive)
    }
}
