//! Tests of the rule language and the inline runner.

#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

mod firing_squad;
mod programs;
mod queries;
mod warnings;
