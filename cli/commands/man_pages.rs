//! `psquad man-pages`, for those who package psquad.

use std::fs;
use std::path::PathBuf;

use anyhow::Context;
use clap::{Args, CommandFactory};

use crate::Cli;
use crate::exit::Verdict;

/// Write a man page for each command
#[derive(Args)]
#[command(hide = true, after_help = "Example:\n  psquad man-pages ~/.local/share/man/man1")]
pub struct ManPages {
    /// The folder to write to
    #[arg(value_name = "DIR")]
    folder: PathBuf,
}

impl ManPages {
    pub fn run(self) -> anyhow::Result<Verdict> {
        fs::create_dir_all(&self.folder)
            .and_then(|()| clap_mangen::generate_to(Cli::command(), &self.folder))
            .with_context(|| format!("cannot write to {}", self.folder.display()))?;
        Ok(Verdict::Positive)
    }
}
