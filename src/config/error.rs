//! Why a configuration gives no run.

use psquad_checker::subjects::SubjectError;
use psquad_digraph::GraphError;
use psquad_exec::ExecError;
use psquad_psystem::{ConstantError, ProgramError, SetupError};
use psquad_recording::RecordingError;

use super::text_file::TextFileError;

/// What is wrong with a [`RunConfig`](super::RunConfig), or with a file that it names.
#[derive(Debug, thiserror::Error)]
pub enum ConfigError {
    /// The digraph cannot be had.
    #[error(transparent)]
    Graph(#[from] GraphError),
    /// The digraphs of a search or a sweep cannot be had.
    #[error(transparent)]
    Subjects(#[from] SubjectError),
    /// The program's file cannot be read.
    #[error(transparent)]
    File(#[from] TextFileError),
    /// The program is wrongly written.
    #[error(transparent)]
    Program(#[from] ProgramError),
    /// The program is a command, which does not start or does not keep to the protocol.
    #[error(transparent)]
    Command(#[from] ExecError),
    /// No program has this name.
    #[error("`{name}` is neither a file nor one of the programs that `psquad programs` lists{hint}")]
    NoSuchProgram {
        /// The name.
        name: String,
        /// The suggestion of a similar name, if there is one.
        hint: String,
    },
    /// The file that was named as the program holds only a digraph.
    #[error("{0} is a digraph, where a program is expected")]
    NotAProgram(String),
    /// Rules were named where only a command can be.
    #[error("here --program is only for a command, such as `exec:python3 bfs.py`; rules come with the run")]
    NotACommand,
    /// Another tool's model cannot be turned into rules.
    #[error("{model}: {cause}")]
    Translation {
        /// The model's file.
        model: String,
        /// What stands in the way.
        cause: String,
    },
    /// A constant cannot be set.
    #[error("--set: {0}")]
    Constant(ConstantError),
    /// The program may send against the arcs, and that was forbidden. It holds the program's name.
    #[error("--simplex refuses {0}, which has the line `channels duplex`")]
    Duplex(String),
    /// The program's rules hold the IDs of its cells, and the setup would change those.
    #[error(
        "a translated model names its cells by ID, so it cannot take --shuffle-ids or --largest-component"
    )]
    NeedsItsIds,
    /// A saved translation of a spiking system knows nothing of the synapses that the reader would add.
    #[error(
        "{0} was translated from a spiking system with its synapses as they stand, so it cannot take --undirected; \
         give the system's own file in its place"
    )]
    HoldsItsSynapses(String),
    /// The general, a put or a fault does not fit.
    #[error(transparent)]
    Setup(#[from] SetupError),
    /// The recording cannot be resumed.
    #[error(transparent)]
    Recording(#[from] RecordingError),
}
