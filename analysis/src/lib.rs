//! What is done with runs: log, audit, verify, sweep and replay.
//!
//! Internal to psquad, with no stable API: depend on the `psquad` crate instead.

pub mod audit;
pub mod log;
mod reading;
mod replay;
pub mod sweep;
pub mod text;
pub mod verify;
pub mod view;

pub use reading::{Caveats, ReadingError};
