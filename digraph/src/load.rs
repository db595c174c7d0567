//! From what a user typed to a digraph. This is the crate's only I/O.

use std::fs::File;
use std::io::{self, Read};

use crate::family::is_family;
use crate::{GraphError, GraphLimits, LimitExceeded, Loaded, family, read};

/// Loads a family, a file, or standard input for `-`. A file that is called like a family needs `./`.
pub fn load(source: &str, limits: &GraphLimits) -> Result<Loaded, GraphError> {
    let origin = if source == "-" { "standard input" } else { source };
    let io_error = |error| GraphError::Io { path: origin.to_owned(), error };
    let mut bytes = Vec::new();
    // One byte past the limit is enough for the reader to refuse it.
    let enough = limits.max_file_bytes.saturating_add(1);
    if source == "-" {
        io::stdin().take(enough).read_to_end(&mut bytes).map_err(io_error)?;
    } else {
        let file = match (!is_family(source)).then(|| File::open(source)) {
            Some(Ok(file)) => file,
            Some(Err(error)) if error.kind() != io::ErrorKind::NotFound => return Err(io_error(error)),
            _ => return family(source, limits).map(Loaded::from_family),
        };
        let size = file.metadata().map_err(io_error)?.len();
        if size > limits.max_file_bytes {
            let limit = LimitExceeded::FileSize(limits.max_file_bytes);
            return Err(GraphError::Limit { origin: origin.to_owned(), limit });
        }
        bytes.reserve_exact(size as usize);
        file.take(enough).read_to_end(&mut bytes).map_err(io_error)?;
    }
    read(bytes, source, limits).map_err(|error| GraphError::Read { path: origin.to_owned(), error })
}
