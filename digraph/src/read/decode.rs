//! From bytes to text: unpacked, decoded, and with `\n` for every line end.

use std::io::Read;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use flate2::read::MultiGzDecoder;
use quick_xml::events::Event;

use crate::error::{line_at, shown};
use crate::{GraphLimits, LimitExceeded, ReadError};

const GZIP: &[u8] = b"\x1f\x8b";

/// What a file is if it has these bytes at this offset.
const SIGNATURES: [(usize, &[u8], &str); 15] = [
    (0, b"PK\x03\x04", "a spreadsheet (.xlsx, .ods) or another zip archive"),
    (0, b"\xd0\xcf\x11\xe0", "an Excel spreadsheet (.xls) or another Office document"),
    (0, GZIP, "a gzip inside a gzip"),
    (4, b"1AY&SY", "a bzip2 archive"),
    (0, b"\xfd7zXZ", "an xz archive"),
    (0, b"\x28\xb5\x2f\xfd", "a zstd archive"),
    (257, b"ustar\0", "a tar archive"),
    (257, b"ustar  \0", "a tar archive"),
    (0, b"%PDF-", "a PDF document"),
    (0, b"{\\rtf", "a rich text (RTF) document"),
    (0, b"\x89PNG", "a PNG image"),
    (0, b"\x93NUMPY", "a NumPy array"),
    (0, b"MATLAB 5.0 MAT", "a MATLAB file"),
    (0, b"\xff\xfe\0\0", "UTF-32 text"),
    (0, b"\0\0\xfe\xff", "UTF-32 text"),
];

pub(crate) fn text(mut bytes: Vec<u8>, limits: &GraphLimits) -> Result<String, ReadError> {
    let limit = limits.max_file_bytes;
    if bytes.starts_with(GZIP) && bytes.len() as u64 <= limit {
        let mut unpacked = Vec::new();
        let mut gzip = MultiGzDecoder::new(bytes.as_slice()).take(limit.saturating_add(1));
        gzip.read_to_end(&mut unpacked).map_err(|error| ReadError::Gzip(error.to_string()))?;
        bytes = unpacked;
    }
    if bytes.len() as u64 > limit {
        return Err(LimitExceeded::FileSize(limit).into());
    }
    let signed =
        |offset, signature| bytes.get(offset..).is_some_and(|rest: &[u8]| rest.starts_with(signature));
    if let Some((.., what)) = SIGNATURES.into_iter().find(|&(offset, signature, _)| signed(offset, signature))
    {
        return Err(ReadError::Foreign(what));
    }
    let text = plain(decoded(bytes)?);
    match first_control(text.as_bytes()) {
        None => Ok(text),
        Some(offset) => {
            let byte = text.as_bytes()[offset];
            Err(ReadError::at(
                &text,
                offset,
                format!("this is a binary file, not text: it has the byte {byte:#04x}"),
            ))
        }
    }
}

fn decoded(bytes: Vec<u8>) -> Result<String, ReadError> {
    let (encoding, mark) = match (Encoding::for_bom(&bytes), bytes.as_slice()) {
        (Some(marked), _) => marked,
        (None, [1..=0x7f, 0, 1..=0x7f, 0, ..]) => (UTF_16LE, 0),
        (None, [0, 1..=0x7f, 0, 1..=0x7f, ..]) => (UTF_16BE, 0),
        (None, _) => return String::from_utf8(bytes).or_else(|error| other_than_utf_8(error.as_bytes())),
    };
    let (text, damaged) = encoding.decode_without_bom_handling(&bytes[mark..]);
    if damaged {
        let line = line_at(text.as_bytes(), text.find(char::REPLACEMENT_CHARACTER).unwrap_or(0));
        let name = if encoding == UTF_8 { "UTF-8" } else { "UTF-16" };
        return Err(ReadError::on_line(
            line,
            format!("the file starts as {name}, but is damaged or cut short here"),
        ));
    }
    Ok(text.into_owned())
}

/// Text in the encoding that its XML declaration names, else in what is called Latin-1, which in practice
/// is this superset of it.
fn other_than_utf_8(bytes: &[u8]) -> Result<String, ReadError> {
    let declared = match quick_xml::Reader::from_reader(bytes.trim_ascii_start()).read_event() {
        Ok(Event::Decl(declaration)) => {
            declaration.encoding().and_then(Result::ok).map(|name| name.to_string())
        }
        _ => None,
    };
    let encoding = declared.map_or(Ok(UTF_8), |name| {
        let unknown = || {
            ReadError::on_line(
                1,
                format!("the encoding {} is not known; save the file as UTF-8", shown(&name)),
            )
        };
        Encoding::for_label_no_replacement(name.as_bytes()).ok_or_else(unknown)
    })?;
    let encoding = if encoding.output_encoding() == UTF_8 { WINDOWS_1252 } else { encoding };
    Ok(encoding.decode_without_bom_handling(bytes).0.into_owned())
}

/// Evens out line ends, and drops DOS's end mark and the byte-order marks that joining files leaves.
fn plain(mut text: String) -> String {
    if text.contains('\r') {
        text = text.replace("\r\n", "\n");
    }
    if text.contains('\r') {
        text = text.replace('\r', "\n");
    }
    if !text.is_ascii() {
        text.retain(|c| c != '\u{feff}');
    }
    text.truncate(text.trim_end_matches('\x1a').len());
    without_fence(text)
}

/// Drops the backticks round text that was copied from Markdown, and keeps its line numbers.
fn without_fence(text: String) -> String {
    let inside =
        text.strip_prefix("```").and_then(|rest| rest[rest.find('\n')?..].trim_end().strip_suffix("```"));
    inside.map(str::to_owned).unwrap_or(text)
}

fn first_control(text: &[u8]) -> Option<usize> {
    const CHUNK: usize = 4096;

    let is_control = |byte: u8| (byte < b' ') & (byte != b'\n') & (byte != b'\t') & (byte != 0x0c);
    // A chunk is judged with no early exit, so that the compiler can vectorise it.
    let chunk =
        text.chunks(CHUNK).position(|chunk| chunk.iter().fold(false, |any, &b| any | is_control(b)))?;
    (chunk * CHUNK..text.len()).find(|&offset| is_control(text[offset]))
}
