//! The barrier, placement, launching and recovery.
//!
//! Internal to psquad, with no stable API: depend on the `psquad` crate instead.

pub mod placement;
