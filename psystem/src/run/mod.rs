//! A run: what it starts from, and how it is added up.

pub(crate) mod census;
pub(crate) mod digest;
mod lease;
mod naming;
mod outcome;
mod progress;
mod record;
mod report;
mod setup;
mod spec;
mod taps;

pub use census::Census;
pub use digest::Digest;
pub use lease::{HeldLease, Lease, Leased};
pub use outcome::{Failure, Finished, Outcome, RunError};
pub use progress::{Advance, Checkpoint, Progress, Stop};
pub use record::{Applied, CellRecord, GateReason, Receipt, Rejection, Sent, StepRecord, Vanished};
pub use report::{Pass, PassReport, Stray, Tally};
pub use setup::{Put, Setup, SetupError, TextFile, largest_component};
pub use spec::{CellPorts, RunSpec, SpecError, first_cell};
pub use taps::{Tapped, Taps};
