//! End-to-end tests of the binary. They need nothing but Rust.

#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

#[path = "../support/mod.rs"]
mod support;

mod arguments;
mod certs;
mod checking;
mod cluster;
mod dependencies;
mod deploy;
mod docs;
mod exec;
mod firing_squad;
mod gallery;
mod graph;
mod library;
mod live;
mod manners;
mod models;
mod outputs;
mod parts;
mod recordings;
mod replays;
mod research;
mod resume;
mod series;
mod simplex;
mod spiking;
mod traces;
