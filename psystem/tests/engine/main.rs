//! Tests of the rule language and the inline runner.

#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

mod choice;
mod content;
mod differential;
mod differential_faults;
mod differential_multisets;
mod explain;
mod fairness;
mod faults;
mod floors;
mod format;
mod language;
mod limits;
mod moves;
mod naive;
mod native_choice;
mod plan;
mod queries;
mod random_faults;
mod random_programs;
mod shared_limit;
mod shortcuts;
mod support;
mod warnings;
