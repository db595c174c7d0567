//! The protocol between coordinator and nodes: plain types, their gRPC form, and conversions.
//!
//! Internal to psquad, with no stable API: depend on the `psquad` crate instead.

// Every package that needs Unix depends on this one, so this is the only error that is shown.
#[cfg(not(unix))]
compile_error!("psquad needs Linux or macOS. On Windows, use it in WSL or through Docker.");

mod chunks;
mod context;
mod control;
mod engine;
mod incarnation;
mod messages;
#[cfg(feature = "grpc")]
mod metadata;
mod record;

pub use chunks::{CHUNK_BYTES, Joiner, WireError, frames, parts};
pub use context::{Parent, SpanContext, SpanHandle, TraceParent};
pub use engine::EngineSettings;
pub use incarnation::Incarnation;
pub use messages::{
    Assignment, Batch, Call, CellStart, HostedCell, IncomingArc, Message, NodeId, Page, Report, Save, Waybill,
};

/// The version of psquad. A coordinator and a node work together only if theirs are equal.
pub const VERSION: &str = env!("CARGO_PKG_VERSION");

/// The messages and services that the `.proto` files define.
#[allow(missing_docs, clippy::all, reason = "generated code")]
pub mod wire {
    include!(concat!(env!("OUT_DIR"), "/psquad.v1.rs"));
}
