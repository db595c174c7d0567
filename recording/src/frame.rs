//! Checksummed frames, of which the binary files are made.
//!
//! The length has a checksum of its own, so that a flipped byte is never taken for a torn tail.

use std::io::{self, Read, Write};

const HEADER: usize = 16;

pub(crate) enum Frame {
    Whole(Vec<u8>),
    /// The file ends here, or within the frame.
    Missing,
    Damaged,
}

pub(crate) fn write(file: &mut impl Write, payload: &[u8]) -> io::Result<()> {
    let length = (payload.len() as u64).to_le_bytes();
    file.write_all(&length)?;
    file.write_all(&crc32fast::hash(&length).to_le_bytes())?;
    file.write_all(&crc32fast::hash(payload).to_le_bytes())?;
    file.write_all(payload)
}

pub(crate) fn size(payload: &[u8]) -> u64 {
    (HEADER + payload.len()) as u64
}

pub(crate) fn read(file: &mut impl Read) -> io::Result<Frame> {
    let (mut length, mut of_length, mut of_payload) = ([0; 8], [0; 4], [0; 4]);
    match [&mut length[..], &mut of_length, &mut of_payload]
        .into_iter()
        .try_for_each(|field| file.read_exact(field))
    {
        Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => return Ok(Frame::Missing),
        other => other?,
    }
    // A power cut can leave zeros where a file had grown but was not yet written.
    if (length, of_length, of_payload) == Default::default() {
        return Ok(Frame::Missing);
    }
    if crc32fast::hash(&length).to_le_bytes() != of_length {
        return Ok(Frame::Damaged);
    }
    let length = u64::from_le_bytes(length);
    let mut payload = Vec::with_capacity(length.min(1 << 20) as usize);
    Ok(match file.take(length).read_to_end(&mut payload)? {
        read if (read as u64) < length => Frame::Missing,
        _ if crc32fast::hash(&payload).to_le_bytes() != of_payload => Frame::Damaged,
        _ => Frame::Whole(payload),
    })
}
