//! System tests, which need more than Rust. `.ci/run` installs what they need and runs them.

#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

#[path = "../support/mod.rs"]
mod support;

mod containers;
mod deploy;
mod exhaustive;

mod graph_files;
mod large_runs;
mod latex;
mod limits;
mod models;
mod namespaces;
mod networks;
mod python;
mod replay;
mod spiking;
