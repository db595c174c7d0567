//! `psquad check`.

use std::io::Write;

use clap::Args;

use crate::exit::Verdict;
use crate::options::load_program;
use crate::terminal::counted;

/// Check a program without running it
#[derive(Args)]
#[command(after_help = "Example:\n  psquad check mine.psys")]
pub struct Check {
    /// A bundled program, or a file of rules
    program: String,
}

impl Check {
    pub fn run(self, out: &mut dyn Write) -> anyhow::Result<Verdict> {
        let program = load_program(&self.program)?;
        let rules = counted(program.rule_labels().len() as u64, "rule");
        writeln!(out, "{}: {rules}, {}", self.program, counted(program.state_names().len() as u64, "state"))?;
        Ok(Verdict::Positive)
    }
}
