//! Why a node ends a session by itself.

use psquad_proto::{NodeId, WireError, wire};

use crate::LoadError;
use crate::spans::CollectorError;

/// What a node cannot go on after. The coordinator shows the text, after the name of the node or the link.
#[derive(Debug, thiserror::Error)]
pub(super) enum SessionError {
    #[error("it was sent a command that is unknown or out of turn")]
    OutOfTurn,
    #[error("a command was changed on its way")]
    ChangedCommand,
    #[error("a frame was changed on its way")]
    ChangedFrame { sender: NodeId },
    #[error("what arrived of step {step} is not what was sent")]
    ChangedBatch { sender: NodeId, step: u64 },
    #[error("it cannot read a command: {0}")]
    Wire(WireError),
    #[error("it cannot load its cells: {0}")]
    Load(#[from] LoadError),
    #[error("it cannot use the collector: {0}")]
    Collector(#[from] CollectorError),
}

impl From<WireError> for SessionError {
    fn from(error: WireError) -> Self {
        match error {
            WireError::Changed => Self::ChangedCommand,
            other => Self::Wire(other),
        }
    }
}

impl From<&SessionError> for wire::Broken {
    fn from(error: &SessionError) -> Self {
        let (changed, sender) = match error {
            SessionError::ChangedCommand => (true, None),
            SessionError::ChangedFrame { sender } | SessionError::ChangedBatch { sender, .. } => {
                (true, Some(*sender))
            }
            _ => (false, None),
        };
        Self { cause: error.to_string(), receiver: None, sender, changed }
    }
}
