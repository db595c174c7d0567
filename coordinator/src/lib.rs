//! The barrier, placement, launching and recovery.
//!
//! The coordinator is a clock, never a relay: no message reaches a cell through its driver or its barrier.
//!
//! Begin with `driver.rs`, the loop of a [`Driver`]. In each step it asks the `Barrier` which nodes to call,
//! and calls them through a `Cluster`: `Local` for nodes in this process, or `Remote` for those that speak gRPC.
//!
//! Internal to psquad, with no stable API: depend on the `psquad` crate instead.

mod accounts;
mod assignment;
mod barrier;
mod checkpoints;
mod cluster;
mod driver;
mod error;
mod gathering;
mod journal;
mod local;
pub mod machines;
mod observer;
mod options;
pub mod placement;
mod remote;
mod start;
#[cfg(test)]
mod tests;
mod tracer;
mod traces;

pub use driver::{Completed, Driver, LONGEST_PACE, LOOK_EVERY, RunIsOver, run};
pub use error::{CoordinatorError, Loss};
pub use observer::{Notice, Observer};
pub use options::{Launcher, Mode, RunOptions};
pub use start::Start;
pub use traces::{LostSpans, Trace, TraceOptions};
