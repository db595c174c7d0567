//! What goes into a [`Node`](super::Node), and what comes out.

use std::time::Duration;

use psquad_proto::{NodeId, wire};
use psquad_psystem::GateReason;

/// Tells the streams of one session from those of the sessions before it.
pub type SessionId = u64;

/// Something that has come on one of a session's streams.
#[derive(Clone, Debug)]
pub enum Input {
    /// A part of a command from the coordinator. Most commands have only one.
    Command(wire::Part),
    /// A frame from the node whose token opened the stream.
    Frame(NodeId, wire::Frame),
    /// A stream to or from another node has failed.
    Broken(wire::Broken),
    /// The control stream has ended.
    Hangup,
}

/// What the node wants done on the streams of its latest session.
#[derive(Debug)]
pub enum Effect {
    /// Tell the coordinator.
    Tell(wire::event::Kind),
    /// Open a stream to a child's node, and keep trying for the given time.
    Dial(wire::Peer, Duration),
    /// Send a frame on the stream to a child's node.
    Send(NodeId, wire::Frame),
    /// Close every stream.
    Close,
}

/// Why a stream may not open.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Refusal {
    /// Another coordinator has the node.
    #[error("it is busy with another run")]
    Busy,
    /// No coordinator has it.
    #[error("the node has no run")]
    Idle,
    /// The stream is of an earlier incarnation, and so merely late.
    #[error("that incarnation is over")]
    Stale,
    /// The stream has no right to send here.
    #[error("{0}")]
    Gate(GateReason),
}
