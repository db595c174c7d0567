//! What a page may ask of a run.

use std::time::Duration;

use psquad_coordinator::LONGEST_PACE;
use psquad_digraph::CellIndex;
use psquad_psystem::RunSpec;
use serde::Deserialize;
use tokio::sync::oneshot;

/// A command, and the way back for why it was refused.
pub(super) type Request = (Command, oneshot::Sender<Result<(), String>>);

#[derive(Debug, Deserialize)]
#[serde(tag = "do", rename_all = "kebab-case")]
pub(super) enum Command {
    Play,
    Pause,
    Step {
        steps: u64,
    },
    RunTo {
        step: u64,
    },
    Pace {
        milliseconds: f64,
    },
    #[serde(untagged)]
    Inject(Injection),
}

/// A fault from the next step on. The page cannot say which that is, since the run may be going.
#[derive(Debug, Deserialize)]
#[serde(tag = "do", rename_all = "kebab-case")]
pub(super) enum Injection {
    Cut { from: CellIndex, to: CellIndex },
    Delay { from: CellIndex, to: CellIndex, steps: u64 },
    Freeze { cell: CellIndex, steps: u64 },
    Crash { cell: CellIndex },
    Put { cell: CellIndex, symbols: String },
}

impl Injection {
    /// As `--fault` takes it.
    pub(super) fn spec(&self, run: &RunSpec, step: u64) -> Result<String, String> {
        let name = |cell: &CellIndex| {
            run.graph()
                .cells()
                .contains(cell)
                .then(|| run.spell_cell(*cell))
                .ok_or("the digraph has no such cell")
        };
        Ok(match self {
            Self::Delay { steps: 0, .. } | Self::Freeze { steps: 0, .. } => {
                return Err("that takes at least one step".into());
            }
            Self::Put { symbols, .. } if symbols.contains(char::is_control) => {
                return Err("the symbols must be on one line".into());
            }
            Self::Cut { from, to } => format!("drop {}>{} at {step}..", name(from)?, name(to)?),
            Self::Delay { from, to, steps } => {
                format!("delay {}>{} at {step}.. by {steps}", name(from)?, name(to)?)
            }
            Self::Freeze { cell, steps } => {
                format!("freeze {} at {step}..{}", name(cell)?, step.saturating_add(steps - 1))
            }
            Self::Crash { cell } => format!("crash {} at {step}", name(cell)?),
            Self::Put { cell, symbols } => format!("put {} at {step}: {symbols}", name(cell)?),
        })
    }
}

/// The time of a step, if so many seconds are one.
pub(super) fn pace(seconds: f64) -> Option<Duration> {
    Duration::try_from_secs_f64(seconds).ok().filter(|pace| *pace <= LONGEST_PACE)
}
