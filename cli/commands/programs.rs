//! `psquad programs`.

use std::io::Write;

use anyhow::Context;
use clap::Args;
use psquad_psystem::{bundled, did_you_mean};

use crate::exit::Verdict;
use crate::terminal::table;

/// List the bundled programs, or print one's source
#[derive(Args)]
#[command(after_help = "Example:\n  psquad programs fssp > mine.psys")]
pub struct Programs {
    /// The program to print
    name: Option<String>,
}

impl Programs {
    pub fn run(self, out: &mut dyn Write) -> anyhow::Result<Verdict> {
        if let Some(name) = self.name {
            let hint = did_you_mean(&name, bundled::ALL.iter().map(|bundled| bundled.name));
            let found = bundled::find(&name)
                .with_context(|| format!("no bundled program is called `{name}`{hint}"))?;
            out.write_all(found.text.as_bytes())?;
        } else {
            let rows =
                bundled::ALL.iter().map(|bundled| vec![bundled.name.to_owned(), bundled.summary.to_owned()]);
            writeln!(out, "{}", table(&["program", "what it does"], 2, rows))?;
        }
        Ok(Verdict::Positive)
    }
}
