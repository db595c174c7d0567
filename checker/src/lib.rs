//! Claims, the searches for a counterexample, and sweeps.
//!
//! Internal to psquad, with no stable API: depend on the `psquad` crate instead.

pub mod claims;
mod deadline;
mod parallel;
mod part;
pub mod subjects;
pub mod sweep;
pub mod verify;

pub use deadline::Deadline;
pub use part::{Part, PartError};
