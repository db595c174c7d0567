//! What can go wrong between a recording and what is made of it.

use std::io;

use psquad_psystem::{SpecError, TableError};
use psquad_recording::RecordingError;

/// What a reader of a log or a view should be warned of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Caveats {
    /// The last whole step, if the recording stops before its run's end and the steps asked for.
    pub cut_short_at: Option<u64>,
    /// The first step whose record cannot be true, from which on contents may be wrong.
    pub first_flaw: Option<u64>,
}

/// Why a log, an audit or a view could not be written.
#[derive(Debug, thiserror::Error)]
pub enum ReadingError {
    /// The recording cannot be read.
    #[error(transparent)]
    Recording(#[from] RecordingError),
    /// Its first contents pass their checksum, but make no sense.
    #[error("the recording's first contents are damaged: {0}")]
    Start(#[from] SpecError),
    /// A step was asked for that the recording does not reach.
    #[error("there is no step {asked}: the recording ends with step {last}")]
    NoSuchStep {
        /// The step.
        asked: u64,
        /// The last that there is.
        last: u64,
    },
    /// A step was asked for that an incomplete recording does not reach, though the run may have.
    #[error("there is no step {asked}: the recording is incomplete, and stops after step {last}")]
    CutShort {
        /// The step.
        asked: u64,
        /// The last whole one.
        last: u64,
    },
    /// There is too much to draw.
    #[error("too large to draw: it is past the limit of {limit} {what}; {advice}")]
    TooLarge {
        /// The limit.
        limit: usize,
        /// What the limit counts.
        what: &'static str,
        /// What to do instead.
        advice: &'static str,
    },
    /// The result could not be written.
    #[error(transparent)]
    Output(#[from] io::Error),
}

impl From<TableError> for ReadingError {
    fn from(error: TableError) -> Self {
        Self::Start(error.into())
    }
}
