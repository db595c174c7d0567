//! `psquad check`.

use std::io::Write;

use clap::Args;
use psquad::config::{ConfigError, RunConfig};
use psquad_exec::Purpose;
use psquad_psystem::{Program, ProgramError};
use serde_json::json;

use crate::exit::Verdict;
use crate::options::ExecArgs;
use crate::terminal::{counted, json_line, warn};

/// Check a program without running it, and warn of likely slips
#[derive(Args)]
#[command(after_help = "Example:\n  psquad check mine.psys")]
pub struct Check {
    /// A bundled program, a file of rules, or FILE.py or `exec:COMMAND`, which is run to see that it is pure
    program: String,
    /// Refuse a program with `channels duplex`
    #[arg(long)]
    simplex: bool,
    #[command(flatten)]
    exec: ExecArgs,
    /// Print the result as one JSON object
    #[arg(long)]
    json: bool,
    /// Print what the rules compile to, and how each symbol is stored
    #[arg(long, conflicts_with = "json")]
    plan: bool,
}

impl Check {
    pub fn run(self, out: &mut dyn Write) -> anyhow::Result<Verdict> {
        let mut config =
            RunConfig { program: self.exec.program(Some(&self.program)), ..RunConfig::default() };
        config.setup.simplex = self.simplex;
        let (program, purity) = match config.program.load(&config.reader, Purpose::Checking) {
            Err(ConfigError::Program(error)) => return self.refuse(&error, out),
            loaded => loaded?,
        };
        let program = config.prepare(program)?;
        anyhow::ensure!(
            !(self.plan && program.source().native),
            "`{}` is not written in rules, so it has no plan",
            self.program
        );
        let rules = counted(program.rule_labels().len() as u64, "rule");
        let states = counted(program.state_names().len() as u64, "state");
        let mut warnings: Vec<String> = program.warnings().iter().map(ToString::to_string).collect();
        warnings.extend(purity.try_out(&program));
        purity.check()?;
        warnings.iter().for_each(warn);
        if self.json {
            json_line(out, &as_json(&program, &warnings))?;
            return Ok(Verdict::Positive);
        }
        if self.plan {
            writeln!(out, "{}", program.show_plan())?;
        }
        writeln!(out, "{}: {rules}, {states}, {}", self.program, counted(warnings.len() as u64, "warning"))?;
        Ok(Verdict::Positive)
    }

    /// Fails with every error of a program, where other commands show only the first.
    fn refuse(&self, error: &ProgramError, out: &mut dyn Write) -> anyhow::Result<Verdict> {
        if self.json {
            json_line(out, &json!({ "errors": error.diagnostics() }))?;
        }
        let all: Vec<String> = error.diagnostics().iter().map(ToString::to_string).collect();
        anyhow::bail!("{}", all.join("\nerror: "))
    }
}

fn as_json(program: &Program, warnings: &[String]) -> serde_json::Value {
    json!({
        "rules": program.rule_labels().len(),
        "states": program.state_names().len(),
        "errors": [],
        "warnings": warnings,
        "channels": if program.is_duplex() { "duplex" } else { "simplex" },
        "knows": program.knows(),
    })
}
