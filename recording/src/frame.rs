//! Checksummed frames, of which the binary files are made.
//!
//! The length has a checksum of its own, so that a flipped byte is never taken for a torn tail.

use std::io::{self, BufRead, Read, Write};

pub(crate) const HEADER: usize = 16;
pub(crate) const WRONG_CHECKSUM: &str = "its checksum is wrong";

pub(crate) enum Frame<T = Vec<u8>> {
    Whole(T),
    /// The file ends here, or within the frame.
    Missing,
    /// A checksum is wrong. If zeros run from within the frame to the file's end, this many do.
    Damaged {
        zeros: usize,
    },
}

/// What a frame says of its payload.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Header {
    pub(crate) length: u64,
    pub(crate) checksum: u32,
}

impl Header {
    pub(crate) fn to_bytes(self) -> [u8; HEADER] {
        let length = self.length.to_le_bytes();
        let mut bytes = [0; HEADER];
        bytes[..8].copy_from_slice(&length);
        bytes[8..12].copy_from_slice(&crc32fast::hash(&length).to_le_bytes());
        bytes[12..].copy_from_slice(&self.checksum.to_le_bytes());
        bytes
    }
}

/// Takes the length and the checksum of what is written to it, and keeps none of that.
#[derive(Debug, Default)]
pub(crate) struct Gauge {
    length: u64,
    hasher: crc32fast::Hasher,
}

impl Gauge {
    pub(crate) fn add(&mut self, bytes: &[u8]) {
        self.length += bytes.len() as u64;
        self.hasher.update(bytes);
    }

    /// That of a frame with all those bytes as its payload.
    pub(crate) fn header(&self) -> Header {
        Header { length: self.length, checksum: self.hasher.clone().finalize() }
    }
}

impl Write for Gauge {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.add(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub(crate) fn write(file: &mut impl Write, payload: &[u8]) -> io::Result<()> {
    file.write_all(&Header { length: payload.len() as u64, checksum: crc32fast::hash(payload) }.to_bytes())?;
    file.write_all(payload)
}

pub(crate) fn size(payload: &[u8]) -> u64 {
    (HEADER + payload.len()) as u64
}

pub(crate) fn read_header(file: &mut impl BufRead) -> io::Result<Frame<Header>> {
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
    Ok(Frame::Whole(Header { length: u64::from_le_bytes(length), checksum: u32::from_le_bytes(of_payload) }))
}

fn read(file: &mut impl BufRead) -> io::Result<Frame> {
    let Header { length, checksum } = match read_header(file)? {
        Frame::Whole(header) => header,
        Frame::Missing => return Ok(Frame::Missing),
        Frame::Damaged { zeros } => return Ok(Frame::Damaged { zeros }),
    };
    let mut payload = Vec::with_capacity(length.min(1 << 20) as usize);
    match file.take(length).read_to_end(&mut payload)? {
        read if (read as u64) < length => Ok(Frame::Missing),
        _ if crc32fast::hash(&payload) != checksum => damaged(&payload, file),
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

fn damaged<T>(read: &[u8], rest: &mut impl BufRead) -> io::Result<Frame<T>> {
    let mut zeros = read.iter().rev().take_while(|&&byte| byte == 0).count();
    for byte in rest.bytes() {
        if zeros == 0 || byte? != 0 {
            return Ok(Frame::Damaged { zeros: 0 });
        }
        zeros += 1;
    }
    Ok(Frame::Damaged { zeros })
}
