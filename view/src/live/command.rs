//! What a page may ask of a run.

use psquad_digraph::CellIndex;
use psquad_psystem::Diagnostic;
use serde::Deserialize;
use tokio::sync::oneshot;

use super::workshop::Refusal;
use crate::Patterns;

/// A command, and the way back for its answer.
pub(super) struct Request {
    pub(super) command: Command,
    pub(super) reply: Reply,
}

/// Takes any warnings about the command, or else why it was refused.
pub(super) type Reply = oneshot::Sender<Result<Vec<Diagnostic>, Refusal>>;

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
    Highlight(Patterns),
    /// Forgets the steps after this one, and what the page did to them.
    GoBack {
        step: u64,
    },
    /// Takes back the fault with this spec, and goes back to before it if it has acted.
    Remove {
        fault: String,
    },
    Check {
        rules: String,
    },
    Restart {
        rules: Option<String>,
    },
    Quit,
    #[serde(untagged)]
    Intervene {
        /// The step to go back to first. A page that shows the present gives none, since the run may be going.
        after: Option<u64>,
        #[serde(flatten)]
        intervention: Intervention,
    },
}

/// A change to the faults, from the next step on.
#[derive(Debug, Deserialize)]
#[serde(tag = "do", rename_all = "kebab-case")]
pub(super) enum Intervention {
    Cut { from: CellIndex, to: CellIndex },
    Mend { from: CellIndex, to: CellIndex },
    Delay { from: CellIndex, to: CellIndex, steps: u64 },
    Freeze { cell: CellIndex, steps: u64 },
    Crash { cell: CellIndex },
    Put { cell: CellIndex, symbols: String },
}
