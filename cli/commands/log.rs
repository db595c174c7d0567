//! `psquad log`.

use std::io::Write;
use std::path::PathBuf;

use anyhow::Context;
use clap::Args;
use psquad_analysis::Caveats;
use psquad_analysis::log::{self, Format, Options, StepRange};
use psquad_recording::Recording;

use crate::exit::Verdict;
use crate::terminal;

/// Tabulate a recorded run: each cell's state, rules, messages and content, step by step
#[derive(Args)]
#[command(after_help = "Examples:\n  psquad log my-run --step 1..5\n  psquad log my-run --cell 3 --why")]
pub struct Log {
    /// The folder that `run --record` wrote
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Only this cell, by name or ID; may be repeated
    #[arg(long, allow_negative_numbers = true)]
    cell: Vec<String>,
    /// Only these steps, both ends included: `7`, `3..9`, `3..` or `..9`
    #[arg(long, value_name = "A..B")]
    step: Option<StepRange>,
    /// Tell why each rule that did not apply did not, and why a run stalled
    #[arg(long)]
    why: bool,
    /// Print a JSON object for each cell and step
    #[arg(long)]
    json: bool,
    /// Print the table in LaTeX
    #[arg(long, conflicts_with = "json")]
    latex: bool,
}

impl Log {
    pub fn run(self, out: &mut dyn Write) -> anyhow::Result<Verdict> {
        let recording = Recording::open(&self.folder, &[])?;
        let graph = recording.spec().graph();
        let source = recording.spec().program().source();
        let find = |name: &String| {
            graph.find(name).with_context(|| {
                let cells = terminal::some_of(graph.cells().map(|cell| graph.label(cell)));
                format!("the run has no cell `{}`; its cells are {cells}", terminal::printable(name))
            })
        };
        let cells = self.cell.iter().map(find).collect::<Result<_, _>>()?;
        if self.why && source.native {
            terminal::warn(format_args!(
                "`{}` is not written in rules, so it has none to explain",
                terminal::printable(&source.name)
            ));
        }
        let format = match (self.json, self.latex) {
            (true, _) => Format::Json,
            (_, true) => Format::Latex,
            _ => Format::Text,
        };
        let options = Options { format, cells, steps: self.step.unwrap_or_default(), why: self.why };
        let caveats = log::write(&recording, options, out)?;
        Ok(judge(&recording, caveats))
    }
}

/// Warns of what a reader of a recording would otherwise miss.
pub(super) fn judge(recording: &Recording, caveats: Caveats) -> Verdict {
    if let Some(error) = recording.ending().and_then(|ending| ending.error.as_ref()) {
        terminal::warn(format_args!("an error ended the run: {}", terminal::printable(error)));
    }
    if let Some(step) = caveats.first_flaw {
        terminal::warn(format_args!(
            "the record of step {step} cannot be true, so contents may be wrong from there on; see `psquad audit`"
        ));
    }
    caveats.cut_short_at.map_or(Verdict::Positive, |step| {
        terminal::warn(format_args!("the recording is incomplete: it stops after step {step}"));
        Verdict::Open
    })
}
