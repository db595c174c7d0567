//! Checksummed frames, of which the binary files are made.
//!
//! The length has a checksum of its own, so that a flipped byte is never taken for a torn tail.

use std::io::{self, BufRead, Read, Write};

const HEADER: usize = 16;
pub(crate) const WRONG_CHECKSUM: &str = "its checksum is wrong";

pub(crate) enum Frame {
    Whole(Vec<u8>),
    /// The file ends here, or within the frame.
    Missing,
    /// A checksum is wrong. If zeros run from within the frame to the file's end, this many do.
    Damaged {
        zeros: usize,
    },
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

pub(crate) fn read(file: &mut impl BufRead) -> io::Result<Frame> {
    let mut length = [0; 8];
    let mut of_length = [0; 4];
    let mut of_payload = [0; 4];
    match [&mut length[..], &mut of_length, &mut of_payload]
        .into_iter()
        .try_for_each(|field| file.read_exact(field))
    {
        Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => return Ok(Frame::Missing),
        other => other?,
    }
    if (length, of_length, of_payload) == Default::default() {
        return Ok(Frame::Missing);
    }
    if crc32fast::hash(&length).to_le_bytes() != of_length {
        return damaged(&[of_length, of_payload].concat(), file);
    }
    let length = u64::from_le_bytes(length);
    let mut payload = Vec::with_capacity(length.min(1 << 20) as usize);
    match file.take(length).read_to_end(&mut payload)? {
        read if (read as u64) < length => Ok(Frame::Missing),
        _ if crc32fast::hash(&payload).to_le_bytes() != of_payload => damaged(&payload, file),
        _ => Ok(Frame::Whole(payload)),
    }
}

/// Reads a frame of a file that grows. A power cut can leave zeros where such a file had grown but
/// was not yet written. Once it is known to be synced, a single zero is taken for a changed byte.
pub(crate) fn read_appended(file: &mut impl BufRead, is_synced: bool) -> io::Result<Frame> {
    Ok(match read(file)? {
        Frame::Damaged { zeros } if zeros > usize::from(is_synced) => Frame::Missing,
        other => other,
    })
}

fn damaged(read: &[u8], rest: &mut impl BufRead) -> io::Result<Frame> {
    let mut zeros = read.iter().rev().take_while(|&&byte| byte == 0).count();
    for byte in rest.bytes() {
        if zeros == 0 || byte? != 0 {
            return Ok(Frame::Damaged { zeros: 0 });
        }
        zeros += 1;
    }
    Ok(Frame::Damaged { zeros })
}
