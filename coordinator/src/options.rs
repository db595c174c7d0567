//! Where and how a run is carried out. None of it changes the result.

use std::ffi::OsString;
use std::num::{NonZeroU64, NonZeroUsize};
use std::path::PathBuf;
use std::time::Duration;

use psquad_node::Security;

use crate::TraceOptions;

/// Where the cells run.
#[derive(Clone, Debug)]
pub enum Mode {
    /// In a plain loop.
    Inline,
    /// As tokio tasks in this process.
    Actors {
        /// The groups that may step side by side. By default, one for each core that is worth using.
        nodes: Option<NonZeroUsize>,
    },
    /// In processes that the coordinator starts on this machine.
    Processes {
        /// How many. By default, one for each cell.
        nodes: Option<NonZeroUsize>,
        /// How to start one.
        launcher: Launcher,
    },
    /// On nodes that are already running, at these addresses.
    Hosts(Vec<String>),
}

/// A command that starts a node on loopback, prints `listening on ADDR`, and exits when its stdin closes.
#[derive(Clone, Debug)]
pub struct Launcher {
    /// The executable.
    pub executable: PathBuf,
    /// Its arguments.
    pub args: Vec<OsString>,
    /// Variables to add to its environment.
    pub env: Vec<(OsString, OsString)>,
}

/// How a run is carried out.
#[derive(Clone, Debug)]
pub struct RunOptions {
    /// Where the cells run.
    pub mode: Mode,
    /// What protects the coordinator's connections.
    pub security: Security,
    /// How long a node may be unreachable or silent before it counts as lost.
    pub patience: Duration,
    /// Whether the result holds the cells' contents.
    pub with_contents: bool,
    /// The folder to record into. A run that is recorded takes checkpoints, and recovers from losses.
    pub record: Option<PathBuf>,
    /// The steps between checkpoints. By default they are spaced so as to cost little.
    pub checkpoint_every: Option<NonZeroU64>,
    /// Where spans go. The inline mode has none.
    pub traces: Option<TraceOptions>,
}

impl RunOptions {
    /// The default of [`Self::patience`].
    pub const PATIENCE: Duration = Duration::from_secs(10);

    /// The defaults for a mode.
    pub fn new(mode: Mode) -> Self {
        let (security, patience) = (Security::default(), Self::PATIENCE);
        Self {
            mode,
            security,
            patience,
            with_contents: false,
            record: None,
            checkpoint_every: None,
            traces: None,
        }
    }
}
