//! Symbols, the rule language, the cell step and the inline runner.
//!
//! Internal to psquad, with no stable API: depend on the `psquad` crate instead.
