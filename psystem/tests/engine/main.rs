//! Tests of the rule language and the inline runner.

#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

mod differential;
mod firing_squad;
mod naive;
mod programs;
mod queries;
mod random_programs;
mod support;
mod warnings;
