//! End-to-end tests of the binary. They need nothing but Rust.

#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

#[path = "../support/mod.rs"]
mod support;

mod certs;
mod cluster;
mod deploy;
mod firing_squad;
mod graph;
mod library;
mod recordings;
mod research;
mod series;
mod simplex;
mod traces;
