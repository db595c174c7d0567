//! The on-disk format of a run.
//!
//! Internal to psquad, with no stable API: depend on the `psquad` crate instead.
