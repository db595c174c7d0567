//! Programs that stand on top of the engine, and use only what it offers to any other.
//!
//! Internal to psquad, with no stable API: depend on the `psquad` crate instead.

pub mod bundled;
mod cp;
pub mod foreign;
pub mod kernel;
mod optimal;
pub mod spiking;
mod unsupported;

pub use optimal::minimal_firing_time;
