//! JSON files that carry their format and a checksum.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use crate::frame::Gauge;
use crate::steps::BUFFER_BYTES;
use crate::{FORMAT, RecordingError};

/// All that a later format is sure to have in common with this one.
#[derive(Deserialize)]
struct Version {
    format: u64,
}

/// A body that repeats the format, so that the checksum covers that too.
#[derive(Serialize)]
struct Stamped<T> {
    format: u64,
    #[serde(flatten)]
    body: T,
}

/// The format that a body repeats. Those of formats 1 and 2 have none.
#[derive(Deserialize)]
struct Stamp {
    format: Option<u64>,
}

#[derive(Deserialize)]
struct Envelope<'a> {
    format: u64,
    crc32: u32,
    #[serde(borrow)]
    body: &'a RawValue,
}

/// Serialises the body twice, since its checksum comes first, and a large digraph's text is larger than the digraph.
pub(crate) fn seal(body: &impl Serialize, file: &mut File) -> io::Result<()> {
    let body = Stamped { format: FORMAT, body };
    let mut gauge = BufWriter::with_capacity(BUFFER_BYTES, Gauge::default());
    serde_json::to_writer(&mut gauge, &body)?;
    let crc32 = gauge.into_inner()?.header().checksum;

    let mut out = BufWriter::with_capacity(BUFFER_BYTES, file);
    write!(out, r#"{{"format":{FORMAT},"crc32":{crc32},"body":"#)?;
    serde_json::to_writer(&mut out, &body)?;
    writeln!(out, "}}")?;
    out.flush()
}

/// Gives `None` for a file that is cut short.
pub(crate) fn unseal<T: DeserializeOwned>(bytes: &[u8], path: &Path) -> Result<Option<T>, RecordingError> {
    let damaged = |cause: &dyn std::fmt::Display| RecordingError::damaged(path, None, cause);
    match serde_json::from_slice(bytes) {
        Ok(Version { format: 1..=FORMAT }) => {}
        Ok(Version { format: 0 }) => return Err(damaged(&"there is no format 0")),
        Ok(Version { format }) => return Err(RecordingError::Newer { path: path.to_owned(), format }),
        Err(error) if error.is_eof() && !bytes.ends_with(b"\n") => return Ok(None),
        Err(error) => return Err(damaged(&error)),
    }
    let Envelope { format, crc32, body } = serde_json::from_slice(bytes).map_err(|error| damaged(&error))?;
    if crc32fast::hash(body.get().as_bytes()) != crc32 {
        return Err(damaged(&"its checksum is wrong"));
    }
    let stamp: Stamp = serde_json::from_str(body.get()).map_err(|error| damaged(&error))?;
    if stamp.format.map_or(format > 2, |inner| inner != format) {
        return Err(damaged(&"the number of its format is wrong"));
    }
    serde_json::from_str(body.get()).map(Some).map_err(|error| damaged(&error))
}
