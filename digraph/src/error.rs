//! Why a digraph could not be had.

use crate::LimitExceeded;

/// Why a family or a file gave no digraph.
#[derive(Debug, thiserror::Error)]
pub enum GraphError {
    /// It is neither a family nor a file that exists.
    #[error("`{given}` is neither a file nor a digraph family; {hint}")]
    Unknown {
        /// What was asked for.
        given: String,
        /// The nearest family, or all of them.
        hint: String,
    },
    /// A family was given arguments that it does not take.
    #[error("{spec}: {cause}")]
    Family {
        /// The family with its arguments.
        spec: String,
        /// What it takes.
        cause: String,
    },
    /// A family or a file is too large.
    #[error("{origin}: {limit}")]
    Limit {
        /// The family or the file.
        origin: String,
        /// The limit that it went past.
        limit: LimitExceeded,
    },
    /// A file could not be opened or read.
    #[error("cannot read {path}: {error}")]
    Io {
        /// The file.
        path: String,
        /// What the operating system said.
        error: std::io::Error,
    },
}
