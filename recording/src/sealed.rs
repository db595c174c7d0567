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

/// What a sealed file holds.
pub(crate) trait Body: Serialize + DeserializeOwned {
    /// The format, which it repeats so that the checksum covers that too. Formats 1 and 2 did not.
    fn format(&self) -> Option<u64>;
}

#[derive(Deserialize)]
struct Envelope<'a> {
    format: u64,
    crc32: u32,
    #[serde(borrow)]
    body: &'a RawValue,
}

/// Serialises the body twice, since its checksum comes first, and a large digraph's text is larger than the digraph.
pub(crate) fn seal(body: &impl Body, file: &mut File) -> io::Result<()> {
    let mut gauge = BufWriter::with_capacity(BUFFER_BYTES, Gauge::default());
    serde_json::to_writer(&mut gauge, body)?;
    let crc32 = gauge.into_inner()?.header().checksum;

    let mut out = BufWriter::with_capacity(BUFFER_BYTES, file);
    write!(out, r#"{{"format":{FORMAT},"crc32":{crc32},"body":"#)?;
    serde_json::to_writer(&mut out, body)?;
    writeln!(out, "}}")?;
    out.flush()
}

/// Gives `None` for a file that is cut short.
pub(crate) fn unseal<T: Body>(bytes: &[u8], path: &Path) -> Result<Option<T>, RecordingError> {
    let damaged = |cause: &dyn std::fmt::Display| RecordingError::damaged(path, None, cause);
    let envelope = serde_json::from_slice::<Envelope<'_>>(bytes);
    let version = match &envelope {
        Ok(envelope) => Ok(Version { format: envelope.format }),
        Err(_) => serde_json::from_slice(bytes),
    };
    match version {
        Ok(Version { format: 1..=FORMAT }) => {}
        Ok(Version { format: 0 }) => return Err(damaged(&"there is no format 0")),
        Ok(Version { format }) => return Err(RecordingError::Newer { path: path.to_owned(), format }),
        Err(error) if error.is_eof() && !bytes.ends_with(b"\n") => return Ok(None),
        Err(error) => return Err(damaged(&error)),
    }
    let Envelope { format, crc32, body } = envelope.map_err(|error| damaged(&error))?;
    if crc32fast::hash(body.get().as_bytes()) != crc32 {
        return Err(damaged(&"its checksum is wrong"));
    }
    let body: T = serde_json::from_str(body.get()).map_err(|error| damaged(&error))?;
    if body.format().map_or(format > 2, |inner| inner != format) {
        return Err(damaged(&"the number of its format is wrong"));
    }
    Ok(Some(body))
}
