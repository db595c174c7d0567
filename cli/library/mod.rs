//! The public Rust API. It wraps the internal crates, so that they stay free to change.

mod error;
mod graph;
mod native;
mod processes;
mod program;
mod report;
mod run;
mod simulation;

pub use error::Error;
pub use graph::Graph;
pub use native::{CellProgram, Turn};
pub use processes::serve_if_node;
pub use program::Program;
pub use psquad_psystem::Outcome;
pub use report::{Cell, Report};
pub use run::{Mode, Run};
pub use simulation::Simulation;
