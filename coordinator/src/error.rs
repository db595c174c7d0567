//! Why a run ends with no outcome.

use std::io;

use psquad_node::DialError;
use psquad_psystem::{RunError, SpecError};
use psquad_recording::RecordingError;

/// A node, or the way to one, that has failed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{what}: {cause}")]
pub struct Loss {
    /// The node or the arc, as a user knows it.
    pub what: String,
    /// What happened to it.
    pub cause: String,
    /// Whether reloading the nodes could not help.
    pub permanent: bool,
}

/// Why a run ended with no outcome.
#[derive(Debug, thiserror::Error)]
pub enum CoordinatorError {
    /// The first contents could not be worked out.
    #[error(transparent)]
    Spec(#[from] SpecError),
    /// The program failed.
    #[error(transparent)]
    Run(#[from] RunError),
    /// The recording could not be written or read.
    #[error(transparent)]
    Recording(#[from] RecordingError),
    /// An address may not be dialled.
    #[error("cannot use the host {address}: {cause}")]
    Host {
        /// The address.
        address: String,
        /// What is wrong with it.
        cause: DialError,
    },
    /// An address stands twice among the hosts.
    #[error("the host {0} is named twice")]
    RepeatedHost(String),
    /// The machine cannot give the processes, threads or descriptors.
    #[error("{0}; use `--nodes N` to share the cells among fewer processes")]
    Resources(String),
    /// An actor for each cell would exhaust an ordinary machine. It holds the limit.
    #[error(
        "more cells than the limit of {0} for actors; `--mode inline` needs less memory, and \
         `--mode actors --nodes N` lifts the limit"
    )]
    TooManyActors(usize),
    /// A node was lost for good.
    #[error(transparent)]
    Lost(#[from] Loss),
    /// The observer could not write.
    #[error(transparent)]
    Observer(io::Error),
    /// The observer stopped the run after the given step.
    #[error("interrupted after step {0}")]
    Interrupted(u64),
}

impl CoordinatorError {
    /// Whether the fault lies in what the user gave, as against a machine that failed.
    pub fn is_bad_input(&self) -> bool {
        match self {
            Self::Spec(_)
            | Self::Run(_)
            | Self::Host { .. }
            | Self::RepeatedHost(_)
            | Self::Resources(_)
            | Self::TooManyActors(_) => true,
            Self::Recording(error) => error.is_bad_input(),
            Self::Lost(_) | Self::Observer(_) | Self::Interrupted(_) => false,
        }
    }
}
