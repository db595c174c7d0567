//! A run: what it starts from, how it is added up, and the plain loop that is its reference.

mod agenda;
pub(crate) mod digest;
mod inline;
mod outcome;
mod progress;
mod record;
mod spec;

pub use agenda::Agenda;
pub use digest::Digest;
pub use inline::Simulation;
pub use outcome::{Failure, Finished, Outcome, RunError};
pub use progress::{Checkpoint, Progress, StepReport, Tally};
pub use record::{Applied, CellRecord, GateReason, Receipt, Rejection, Sent, StepRecord};
pub use spec::{CellPorts, RunSpec, SpecError};
