//! Reads a file that a user has written: a program, or a list of faults.

use std::fs::File;
use std::io::{self, Read};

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
    #[error("{path}:{line}: expected UTF-8 text; save the file in that encoding")]
    NotText { path: String, line: usize },
}

/// Reads a text file. It reads no further than the limit, since the file may be an endless pipe.
pub fn read(path: &str) -> Result<String, TextFileError> {
    let (mut bytes, path) = (Vec::new(), path.to_owned());
    match File::open(&path).and_then(|file| file.take(MAX_PROGRAM_BYTES as u64 + 1).read_to_end(&mut bytes)) {
        Err(cause) => Err(TextFileError::Unreadable { path, cause }),
        Ok(length) if length > MAX_PROGRAM_BYTES => Err(TextFileError::TooLong { path }),
        Ok(_) => String::from_utf8(bytes).map_err(|error| {
            let valid = &error.as_bytes()[..error.utf8_error().valid_up_to()];
            TextFileError::NotText { path, line: 1 + valid.iter().filter(|&&byte| byte == b'\n').count() }
        }),
    }
}
