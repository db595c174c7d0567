//! Digraphs, their distances, families, readers and writers.
//!
//! Internal to psquad, with no stable API: depend on the `psquad` crate instead.
