//! Cell actors, their outgoing arcs, the gate, and the gRPC node round them.
//!
//! A [`Worker`] holds a node's cells, as actors or as a shard, in every mode. In a process of its own a
//! [`protocol::Node`] puts it behind a gate and speaks for it, with no I/O, and a [`Server`] adds gRPC.
//!
//! Internal to psquad, with no stable API: depend on the `psquad` crate instead.

mod actors;
mod gate;
mod health;
mod network;
pub mod protocol;
mod reactor;
mod server;
pub mod spans;
mod tcp;
pub mod tls;
mod worker;

pub use actors::OutgoingArcs;
pub use health::check_health;
pub use network::{
    DEFAULT_PORT, DialError, Security, keepalive_interval, one_line, raise_descriptor_limit, root_cause,
    with_default_port,
};
pub use reactor::Reactor;
pub use server::{Handover, ServeError, Server, ServerOptions, announced_addresses};
pub use worker::{Answer, Hosting, LoadError, Worker};
