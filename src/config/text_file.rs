//! Reads a file that a user has written: a program, or a list of faults.

use std::fs::File;
use std::io::{self, Read};

use psquad_digraph::{GraphLimits, ReadError, text};
use psquad_models::foreign;
use psquad_psystem::limits::MAX_PROGRAM_BYTES;

/// Why a file could not be read.
#[derive(Debug, thiserror::Error)]
pub enum TextFileError {
    /// The system would not give it.
    #[error("cannot read {path}: {cause}")]
    Unreadable { path: String, cause: io::Error },
    /// It is past the limit.
    #[error("{path} is longer than the limit of {} MiB", limit >> 20)]
    TooLong { path: String, limit: u64 },
    /// Its bytes are no text.
    #[error("{path}: {cause}")]
    NotText { path: String, cause: ReadError },
}

/// Reads a text file, in any encoding. It reads no further than the limit, since the file may be an endless pipe.
pub fn read(path: &str) -> Result<String, TextFileError> {
    read_up_to(path, |_| MAX_PROGRAM_BYTES as u64)
}

/// Reads a file of rules, or of another tool's model. A model holds its digraph, so it may be as long as a graph file.
pub fn read_rules_or_model(path: &str) -> Result<String, TextFileError> {
    read_up_to(path, |head| {
        let head = String::from_utf8_lossy(head);
        if foreign::may_be_model(path, head.trim_start_matches('\u{feff}')) {
            GraphLimits::default().max_file_bytes
        } else {
            MAX_PROGRAM_BYTES as u64
        }
    })
}

/// `limit_for` is asked only of a file that is longer than a program may be, and gets that much of it.
fn read_up_to(path: &str, limit_for: impl FnOnce(&[u8]) -> u64) -> Result<String, TextFileError> {
    let path = path.to_owned();
    let mut bytes = Vec::new();
    let mut limit = MAX_PROGRAM_BYTES as u64;
    let read = File::open(&path).and_then(|file| {
        (&file).take(limit + 1).read_to_end(&mut bytes)?;
        if bytes.len() as u64 > limit {
            limit = limit_for(&bytes);
            file.take(limit + 1 - bytes.len() as u64).read_to_end(&mut bytes)?;
        }
        Ok(bytes.len() as u64)
    });
    match read {
        Err(cause) => Err(TextFileError::Unreadable { path, cause }),
        Ok(length) if length > limit => Err(TextFileError::TooLong { path, limit }),
        Ok(_) => text::decode(bytes).map_err(|cause| TextFileError::NotText { path, cause }),
    }
}
