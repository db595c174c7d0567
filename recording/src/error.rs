//! What can go wrong with a recording.

use std::io;
use std::path::{Path, PathBuf};

use psquad_psystem::{Limit, SourceError, SpecError};

use crate::FORMAT;

/// Why a recording could not be written or read.
#[derive(Debug, thiserror::Error)]
pub enum RecordingError {
    /// The folder to record into already holds something.
    #[error("{} is not empty, and a recording never overwrites; name a new folder", .0.display())]
    NotEmpty(PathBuf),
    /// The folder to record into cannot be made.
    #[error("cannot record into {}: {cause}", path.display())]
    Unwritable {
        /// The folder.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// The folder is missing, or has no manifest.
    #[error("{} is not a recording: it has no manifest.json", .0.display())]
    NotARecording(PathBuf),
    /// Its run was stopped before the manifest was written.
    #[error("the run in {} was stopped before it began; `psquad run --record` can use the folder again", .0.display())]
    NeverBegan(PathBuf),
    /// A limit was given under which the recorded steps might not have been taken.
    #[error("--{option} must be at least {least} for this recording")]
    LimitTooLow {
        /// The limit's option.
        option: &'static str,
        /// The least that it may be.
        least: u64,
    },
    /// Another process is writing to it.
    #[error("{} is in use by a run that is still going", .0.display())]
    InUse(PathBuf),
    /// It was written in a format that came later.
    #[error("{} has format {format}, from a newer version of psquad; this one reads up to format {FORMAT}", path.display())]
    Newer {
        /// The file.
        path: PathBuf,
        /// Its format.
        format: u64,
    },
    /// Its bytes are not those that were written.
    #[error("{} is damaged{}: {cause}", path.display(), step.map_or(String::new(), |step| format!(" at step {step}")))]
    Damaged {
        /// The file.
        path: PathBuf,
        /// The step, if the file has steps.
        step: Option<u64>,
        /// What is wrong.
        cause: String,
    },
    /// Its program cannot be loaded here.
    #[error(transparent)]
    Program(#[from] SourceError),
    /// The first contents, with which a recording begins, could not be worked out.
    #[error(transparent)]
    Start(#[from] SpecError),
    /// The disk failed or is full.
    #[error("{}: {cause}", path.display())]
    Disk {
        /// The file.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
}

impl RecordingError {
    /// Whether the user named something unfit, as against a disk that failed.
    pub fn is_bad_input(&self) -> bool {
        !matches!(self, Self::Disk { .. } | Self::Damaged { .. })
    }

    pub(crate) fn require_limit(limit: Limit, value: u64, least: u64) -> Result<(), Self> {
        if value < least { Err(Self::LimitTooLow { option: limit.flag(), least }) } else { Ok(()) }
    }

    pub(crate) fn unwritable(path: &Path, cause: io::Error) -> Self {
        match cause.kind() {
            io::ErrorKind::StorageFull => Self::Disk { path: path.to_owned(), cause },
            _ => Self::Unwritable { path: path.to_owned(), cause },
        }
    }

    pub(crate) fn damaged(path: &Path, step: Option<u64>, cause: impl ToString) -> Self {
        Self::Damaged { path: path.to_owned(), step, cause: cause.to_string() }
    }
}
