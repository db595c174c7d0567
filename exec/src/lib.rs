//! Cells and judges in any language: a command that speaks lines of JSON.
//!
//! A command is started only here, from this process's own command line. The rest of psquad gets a
//! native [`Program`](psquad_psystem::Program), which nodes and recordings can name but have no way to start.
//!
//! Internal to psquad, with no stable API: depend on the `psquad` crate instead.

mod command;
mod error;
mod fingerprint;
mod group;
mod judge;
mod pool;
mod process;
mod program;
#[doc(hidden)] // Public only for its fuzz target.
pub mod protocol;
mod purity;
mod transcript;

pub use command::CommandLine;
pub use error::{ExecError, Place, Repetition};
pub use judge::Judge;
pub use program::{Purpose, listed_files, start};
pub use protocol::Breach;
pub use purity::Purity;
