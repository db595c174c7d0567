//! Where and how a run is carried out. None of it changes the result.

use std::ffi::OsString;
use std::num::{NonZeroU64, NonZeroUsize};
use std::path::PathBuf;
use std::time::Duration;

use psquad_node::Security;
use psquad_psystem::RunSpec;

use crate::TraceOptions;
use crate::machines::Machines;
use crate::tracer::Tracer;

/// The largest digraph that runs on actors by default. The paper's largest has 70 cells and 4,830 arcs.
const MOST_CELLS_ON_ACTORS: usize = 100;
const MOST_ARCS_ON_ACTORS: usize = 5_000;

/// Where the cells run.
#[derive(Clone, Debug)]
pub enum Mode {
    /// In a plain shard for each thread. The barrier treats each as a node.
    Inline,
    /// As tokio tasks in this process.
    Actors {
        /// The most threads. By default, one for each core.
        threads: Option<NonZeroUsize>,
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
    /// On nodes that the coordinator starts on other machines, with `ssh` or `srun`.
    Machines(Machines),
}

impl Mode {
    /// Whether the cells are on hosts that the user has named or been allocated.
    pub fn has_hosts(&self) -> bool {
        matches!(self, Self::Hosts(_) | Self::Machines(_))
    }

    /// Whether the cells are outside this process, where they can be lost.
    pub fn has_nodes(&self) -> bool {
        !matches!(self, Self::Inline | Self::Actors { .. })
    }
    /// Where a run goes if the user does not say: on actors, unless that would be slow and nobody watches.
    pub fn default_for(spec: &RunSpec, has_collector: bool) -> Self {
        let graph = spec.graph();
        let is_small = graph.cell_count() <= MOST_CELLS_ON_ACTORS && graph.arc_count() <= MOST_ARCS_ON_ACTORS;
        if is_small || has_collector || Tracer::has_subscriber() {
            Self::Actors { threads: None }
        } else {
            Self::Inline
        }
    }
}

/// A command that starts a node on this machine, as the [`Handover`](psquad_node::Handover) on its stdin says.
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
    /// The most threads of the inline mode. By default, one for each core that is worth using.
    pub threads: Option<NonZeroUsize>,
    /// What protects the coordinator's connections.
    pub security: Security,
    /// How long a node may be unreachable or silent before it counts as lost.
    pub patience: Duration,
    /// How long the nodes may take to appear at the start, if that is not as long as [`Self::patience`].
    pub start_patience: Option<Duration>,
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
        Self {
            mode,
            threads: None,
            security: Security::default(),
            patience: Self::PATIENCE,
            start_patience: None,
            with_contents: false,
            record: None,
            checkpoint_every: None,
            traces: None,
        }
    }
}
