//! Reads a file that a user has written: a program, or a list of faults.

use std::fs::File;
use std::io::{self, Read};

use psquad_digraph::{ReadError, text};
use psquad_psystem::limits::MAX_PROGRAM_BYTES;

/// Why a file could not be read.
#[derive(Debug, thiserror::Error)]
pub enum TextFileError {
    /// The system would not give it.
    #[error("cannot read {path}: {cause}")]
    Unreadable { path: String, cause: io::Error },
    /// It is past the limit.
    #[error("{path} is longer than the limit of {} MiB", MAX_PROGRAM_BYTES >> 20)]
    TooLong { path: String },
    /// Its bytes are no text.
    #[error("{path}: {cause}")]
    NotText { path: String, cause: ReadError },
}

/// Reads a text file, in any encoding. It reads no further than the limit, since the file may be an endless pipe.
pub fn read(path: &str) -> Result<String, TextFileError> {
    let path = path.to_owned();
    let mut bytes = Vec::new();
    match File::open(&path).and_then(|file| file.take(MAX_PROGRAM_BYTES as u64 + 1).read_to_end(&mut bytes)) {
        Err(cause) => Err(TextFileError::Unreadable { path, cause }),
        Ok(length) if length > MAX_PROGRAM_BYTES => Err(TextFileError::TooLong { path }),
        Ok(_) => text::decode(bytes).map_err(|cause| TextFileError::NotText { path, cause }),
    }
}
