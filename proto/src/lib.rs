//! The gRPC protocol of control and arcs.
//!
//! Internal to psquad, with no stable API: depend on the `psquad` crate instead.
