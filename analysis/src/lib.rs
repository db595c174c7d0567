//! Reading a recording: its replay, log, diff and audit.
//!
//! Internal to psquad, with no stable API: depend on the `psquad` crate instead.

pub mod audit;
pub mod log;
mod reading;
#[cfg(test)]
#[path = "../../tests/support/recorded.rs"]
mod recorded;
pub mod replay;
pub mod text;

pub use reading::{Caveats, ReadingError};
