//! Cell actors, outgoing arcs, the gate and the gRPC node.
//!
//! Internal to psquad, with no stable API: depend on the `psquad` crate instead.

pub mod tls;
