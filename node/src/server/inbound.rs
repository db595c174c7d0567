//! What the network's tasks pass to the server's loop.

use psquad_proto::{Incarnation, NodeId, wire};
use tokio::sync::{mpsc, oneshot};
use tokio_util::sync::CancellationToken;
use tonic::Status;

use crate::protocol::{Input, Refusal, SessionId};

pub(super) type Reply<T> = oneshot::Sender<Result<T, Refusal>>;
/// The way back to a coordinator.
pub(super) type Events = mpsc::UnboundedSender<Result<wire::Part, Status>>;

pub(super) enum Inbound {
    /// A coordinator asks for the node.
    Control {
        incarnation: Incarnation,
        peer: String,
        events: Events,
        reply: Reply<Grant>,
    },
    /// Somebody asks to send messages.
    Arcs {
        claim: Option<(Incarnation, String)>,
        peer: String,
        reply: Reply<(Grant, NodeId)>,
    },
    /// What an open stream has brought: a command or a frame.
    Input(SessionId, Input),
    Timer,
    Stopped(String),
}

/// Permission to feed a session, until it ends.
pub(super) struct Grant {
    pub(super) session: SessionId,
    pub(super) ended: CancellationToken,
}
