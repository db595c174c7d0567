//! A simulator for P systems whose cells talk over one-way channels.
//!
//! A [`Run`] is a [`Program`] on a [`Graph`]. It gives the same [`Report`] in every [`Mode`].
//!
//! ```
//! use psquad::{Graph, Outcome, Program, Run};
//!
//! let report = Run::new(&Program::bundled("fssp")?, &Graph::load("sample")?).run()?;
//! assert_eq!((report.outcome(), report.steps()), (Outcome::Fired, 53));
//! # Ok::<(), psquad::Error>(())
//! ```
//!
//! [`Run::start`] gives a [`Simulation`] to step by hand. To write a cell's step in Rust instead of
//! in rules, implement [`CellProgram`].

// The hidden modules serve the `psquad` command. They hold internal types, and change freely.
#[doc(hidden)]
pub mod config;
#[doc(hidden)]
pub mod deployment;
mod error;
mod graph;
#[doc(hidden)]
pub mod judge;
mod native;
#[doc(hidden)]
pub mod output_file;
mod processes;
mod program;
mod report;
mod run;
mod simulation;
#[doc(hidden)]
pub mod workbench;

pub use error::Error;
pub use graph::Graph;
pub use native::{CellProgram, Turn};
pub use processes::serve_if_node;
pub use program::Program;
pub use psquad_psystem::Outcome;
pub use report::{Cell, Report};
pub use run::{Mode, Run};
pub use simulation::Simulation;
