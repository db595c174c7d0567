//! What a page may ask of a run.

use std::time::Duration;

use psquad_coordinator::LONGEST_PACE;
use psquad_digraph::CellIndex;
use psquad_psystem::{CellFault, Fault, MessageFault};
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
    /// The fault, if the next step is `step`.
    pub(super) fn fault(&self, step: u64) -> Result<Fault, String> {
        let for_good = step..=Fault::FOR_EVER;
        Ok(match *self {
            Self::Delay { steps: 0, .. } | Self::Freeze { steps: 0, .. } => {
                return Err("that takes at least one step".into());
            }
            Self::Cut { from, to } => Fault::on_arc((from, to), for_good, MessageFault::Drop),
            Self::Delay { from, to, steps } => {
                Fault::on_arc((from, to), for_good, MessageFault::delay(steps..=steps))
            }
            Self::Freeze { cell, steps } => {
                Fault::on_cell(cell, step..=step.saturating_add(steps - 1), CellFault::Freeze)
            }
            Self::Crash { cell } => Fault::crash(cell, step),
            Self::Put { cell, ref symbols } => {
                Fault::on_cell(cell, step..=step, CellFault::Put(symbols.clone()))
            }
        })
    }
}

/// The time of a step, if so many seconds are one.
pub(super) fn pace(seconds: f64) -> Option<Duration> {
    Duration::try_from_secs_f64(seconds).ok().filter(|pace| *pace <= LONGEST_PACE)
}
