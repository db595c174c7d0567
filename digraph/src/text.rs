//! The one place where the bytes of a user's file become text: for graphs, programs and faults alike.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::UTF_8;

use crate::ReadError;

/// Decodes a text file in whatever encoding it was saved, without its byte-order mark.
pub fn decode(bytes: Vec<u8>) -> Result<String, ReadError> {
    // Detection is slow, and has nothing to add to valid UTF-8.
    let bytes = match String::from_utf8(bytes) {
        Ok(text) if !text.starts_with('\u{feff}') => return Ok(text),
        Ok(text) => return Ok(UTF_8.decode(text.as_bytes()).0.into_owned()),
        Err(error) => error.into_bytes(),
    };
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&bytes, true);
    let (text, encoding, is_damaged) = detector.guess(None, Utf8Detection::Deny).decode(&bytes);
    if is_damaged {
        let offset = text.find(char::REPLACEMENT_CHARACTER).unwrap_or(0);
        let cause = format!("the file starts as {}, but is damaged or cut short here", encoding.name());
        return Err(ReadError::at(&text, offset, cause));
    }
    Ok(text.into_owned())
}
