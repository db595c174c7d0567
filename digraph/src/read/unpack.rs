//! From a graph file's bytes to the text that the readers see.

use std::io::Read;

use flate2::read::MultiGzDecoder;

use super::options::Separator;
use super::workbook;
use crate::{GraphLimits, LimitExceeded, ReadError, text};

/// A file's text, with `\n` for every line end.
pub(crate) struct Unpacked {
    pub(crate) text: String,
    /// Whether the text is a workbook's sheet, which has been written out as CSV.
    pub(crate) is_sheet: bool,
    /// What parts the fields, if that is known already.
    pub(crate) separator: Option<Separator>,
}

/// `sheet` matters only in a workbook.
pub(crate) fn unpack(
    mut bytes: Vec<u8>,
    sheet: Option<&str>,
    limits: &GraphLimits,
) -> Result<Unpacked, ReadError> {
    let limit = limits.max_file_bytes;
    if infer::archive::is_gz(&bytes) && bytes.len() as u64 <= limit {
        let mut unpacked = Vec::new();
        let mut gzip = MultiGzDecoder::new(bytes.as_slice()).take(limit.saturating_add(1));
        gzip.read_to_end(&mut unpacked).map_err(|error| ReadError::Gzip(error.to_string()))?;
        bytes = unpacked;
    }
    if bytes.len() as u64 > limit {
        return Err(LimitExceeded::FileSize(limit).into());
    }
    if workbook::may_be_one(&bytes) {
        return workbook::sheet(&bytes, sheet, limits);
    }
    let kind = infer::get(&bytes).map(|kind| kind.extension());
    let text = text::decode(bytes).map(with_plain_line_ends).and_then(without_control_characters);
    match (text, kind) {
        (Ok(text), _) => Ok(Unpacked { text, is_sheet: false, separator: None }),
        (Err(_), Some(extension)) if extension != "xml" => Err(ReadError::Binary(extension)),
        (Err(error), _) => Err(error),
    }
}

/// Also drops DOS's end mark, and the byte-order marks that joining files leaves.
fn with_plain_line_ends(mut text: String) -> String {
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    if !text.is_ascii() {
        text.retain(|c| c != '\u{feff}');
    }
    text.truncate(text.trim_end_matches('\x1a').len());
    text
}

fn without_control_characters(text: String) -> Result<String, ReadError> {
    const CHUNK: usize = 4096;

    let is_control = |byte: u8| (byte < b' ') & (byte != b'\n') & (byte != b'\t') & (byte != 0x0c);
    // A chunk is judged with no early exit, so that the compiler can vectorise it.
    let has_control = |chunk: &[u8]| chunk.iter().fold(false, |any, &byte| any | is_control(byte));
    if !text.as_bytes().chunks(CHUNK).any(has_control) {
        return Ok(text);
    }
    let offset = text.bytes().position(is_control).unwrap_or(0);
    let cause = format!(
        "the control character {:#04x} stands here: this is a binary file, or text to be saved again as plain UTF-8",
        text.as_bytes()[offset]
    );
    Err(ReadError::at(&text, offset, cause))
}
