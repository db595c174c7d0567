//! `psquad verify`.

use std::io::{self, Write};
use std::num::NonZeroU64;

use clap::Args;
use psquad_analysis::verify::{Counterexample, Flaw, Options, Report, Search};
use psquad_psystem::{Limits, Outcome, Program};
use serde_json::json;

use crate::exit::Verdict;
use crate::options::{SizeLimitArgs, load_program};
use crate::terminal::{counted, grouped, json_line, printable, progress_bar, shell_word, warn};

const DEFAULT_CELLS: usize = 5;
const DEFAULT_RANDOM_CELLS: usize = 24;
/// A search of more digraphs than this takes hours.
const LONG_SEARCH: u64 = 100_000_000;

/// Look for the smallest digraph on which a program fails
#[derive(Args)]
#[command(after_help = "Examples:\n  psquad verify fssp-printed --min-cells 2\n  \
                        psquad verify bfs --cells 4 --expect 'dist(K) if K == DEPTH'")]
pub struct Verify {
    /// A bundled program, or a file of rules
    program: String,
    /// The most cells [default: 5, or 24 with --random]
    #[arg(long, value_name = "N")]
    cells: Option<usize>,
    /// The fewest cells
    #[arg(long, value_name = "N", default_value_t = 1)]
    min_cells: usize,
    /// Try so many random digraphs, instead of all
    #[arg(long, value_name = "COUNT")]
    random: Option<NonZeroU64>,
    /// The seed of the random digraphs, and of the runs
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Run each digraph with so many seeds, and fail if the final configuration depends on the seed
    #[arg(long, value_name = "N", default_value_t = NonZeroU64::MIN)]
    seeds: NonZeroU64,
    /// Fail a run that takes more steps than this, in terms of E, D, CELLS and ARCS
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    bound: Option<String>,
    /// Fail unless this matches in every cell at the end; it may also use ID and DEPTH, and be repeated
    #[arg(long, value_name = "PATTERN")]
    expect: Vec<String>,
    /// Print the result as one JSON object
    #[arg(long)]
    json: bool,
    /// The most steps in each run [default: 2000 + 10*CELLS*CELLS]
    #[arg(long, value_name = "N", help_heading = "Limits")]
    max_steps: Option<u64>,
    #[command(flatten)]
    limits: SizeLimitArgs,
}

impl Verify {
    pub fn run(self, out: &mut dyn Write) -> anyhow::Result<Verdict> {
        let program = load_program(&self.program)?;
        let search = Search::new(&program, self.options())?;
        if search.total() > LONG_SEARCH {
            warn(format_args!("unless one fails, {} digraphs will take hours", grouped(search.total())));
        }
        let bar = progress_bar(search.total(), "digraphs");
        let report = search.run(|passed| bar.set_position(passed))?;
        drop(bar);
        match &report.counterexample {
            _ if self.json => json_line(out, &self.as_json(&report, &program))?,
            Some(found) => self.write_failure(found, &report, out)?,
            None => self.write_success(&report, &program, out)?,
        }
        Ok(Verdict::of(report.counterexample.is_none()))
    }

    fn most_cells(&self) -> usize {
        let usual = if self.random.is_some() { DEFAULT_RANDOM_CELLS } else { DEFAULT_CELLS };
        self.cells.unwrap_or(usual.max(self.min_cells))
    }

    fn options(&self) -> Options {
        Options {
            cells: self.min_cells..=self.most_cells(),
            random: self.random,
            seed: self.seed,
            seeds: self.seeds,
            bound: self.bound.clone(),
            expect: self.expect.clone(),
            max_steps: self.max_steps,
            limits: self.limits.limits(),
        }
    }

    fn write_success(&self, report: &Report, program: &Program, out: &mut dyn Write) -> io::Result<()> {
        let kind = if program.is_duplex() { "connected graph" } else { "strongly connected digraph" };
        let tried = counted(
            report.checked,
            &if self.random.is_some() { format!("random {kind}") } else { kind.into() },
        );
        let (least, most) = (self.min_cells, self.most_cells());
        let from = if least < most { format!("{least} to ") } else { String::new() };
        writeln!(out, "no counterexample in {tried} of {from}{}", counted(most as u64, "cell"))?;
        if report.unused.is_empty() {
            return writeln!(out, "every rule applied");
        }
        writeln!(out, "{} never applied:", counted(report.unused.len() as u64, "rule"))?;
        report.unused.iter().try_for_each(|&rule| {
            let text = program.rule_text(rule).split_whitespace().collect::<Vec<_>>().join(" ");
            let colon = if text.is_empty() { "" } else { ": " };
            writeln!(out, "  {}{colon}{text}", program.rule_label(rule))
        })
    }

    fn write_failure(&self, found: &Counterexample, report: &Report, out: &mut dyn Write) -> io::Result<()> {
        let size = |cells: usize, arcs: usize| {
            format!("{} and {}", counted(cells as u64, "cell"), counted(arcs as u64, "arc"))
        };
        writeln!(out, "counterexample: {}", size(found.graph.cell_count(), found.graph.arc_count()))?;
        writeln!(out, "  reason   {}", printable(&found.to_string()))?;
        writeln!(out, "  checked  {}", counted(report.checked, "digraph"))?;
        if let Some((cells, arcs)) = report.shrunk_from {
            writeln!(out, "  shrunk   from {}", size(cells, arcs))?;
        }
        writeln!(out, "replay it with:")?;
        if let Flaw::SeedMatters { other, .. } = found.flaw {
            writeln!(out, "  {}", printable(&self.replay(found, other)))?;
        }
        writeln!(out, "  {}", printable(&self.replay(found, found.seed)))
    }

    fn as_json(&self, report: &Report, program: &Program) -> serde_json::Value {
        let counterexample = report.counterexample.as_ref().map(|found| {
            let graph = &found.graph;
            json!({
                "cells": graph.cell_count(),
                "arcs": graph.arcs().map(|(from, to)| [graph.id(from), graph.id(to)]).collect::<Vec<_>>(),
                "general": graph.id(0),
                "seed": found.seed,
                "outcome": found.outcome.map_or_else(|| "error".to_owned(), |outcome| outcome.to_string()),
                "reason": found.to_string(),
                "command": self.replay(found, found.seed),
            })
        });
        let unused: Vec<&str> = report.unused.iter().map(|&rule| program.rule_label(rule)).collect();
        json!({ "checked": report.checked, "counterexample": counterexample, "unused_rules": unused })
    }

    /// The command that runs a counterexample again.
    fn replay(&self, found: &Counterexample, seed: u64) -> String {
        let folder = if self.program.starts_with('-') { "./" } else { "" };
        let program = shell_word(&format!("{folder}{}", self.program));
        let mut command = format!("psquad run {} --program {program}", found.graph_spec());
        let (limits, usual) = (self.limits.limits(), Limits::default());
        for (flag, value, is_needed) in [
            ("--seed", seed, seed != 0),
            ("--max-steps", found.steps, found.outcome == Some(Outcome::StepLimit)),
            ("--max-instances", limits.max_instances, limits.max_instances != usual.max_instances),
            ("--max-symbols", limits.max_symbols, limits.max_symbols != usual.max_symbols),
        ] {
            if is_needed {
                command += &format!(" {flag} {value}");
            }
        }
        if matches!(found.flaw, Flaw::Unexpected { .. } | Flaw::SeedMatters { .. }) {
            command += " --dump";
        }
        command
    }
}
