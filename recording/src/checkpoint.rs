//! A checkpoint that stays in its file, and is read one cell at a time. Its cells need not fit in memory.

use std::fs::File;
use std::io::{self, BufRead, BufReader, ErrorKind, Read};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use prost::Message;
use psquad_proto::wire;
use psquad_psystem::{Checkpoint, Progress, RunSpec, SavedCell};

use crate::RecordingError;
use crate::folder::Folder;
use crate::frame::{self, Frame, Gauge, HEADER, Header, WRONG_CHECKSUM};
use crate::steps::BUFFER_BYTES;

/// The most bytes of a protobuf varint.
const LONGEST_VARINT: usize = 10;

/// A run between two steps, encoded as the protobuf message `Checkpoint`.
#[derive(Debug)]
pub struct StoredCheckpoint {
    /// The totals so far.
    pub progress: Progress,
    pub(crate) payload: Payload,
    pub(crate) header: Header,
    /// What errors name: its file, or the folder of a file that has no name.
    pub(crate) path: PathBuf,
}

#[derive(Debug)]
pub(crate) enum Payload {
    /// After the header of a frame. The file is held open, so it stays the same if another takes its name.
    InFile(File),
    InMemory(Vec<u8>),
}

impl StoredCheckpoint {
    /// Opens a file of a recording, and checks all of it. One that is missing or cut short gives `None`.
    pub(crate) fn open(folder: &Folder, name: &str, spec: &RunSpec) -> Result<Option<Self>, RecordingError> {
        let path = folder.path(name);
        let Some(file) = folder.open(name)? else { return Ok(None) };
        let length = file.metadata().map_err(folder.disk_error(name))?.len();
        let header = match frame::read_header(&mut BufReader::new(&file)).map_err(folder.disk_error(name))? {
            Frame::Whole(header) if header.length <= length.saturating_sub(HEADER as u64) => header,
            Frame::Whole(_) | Frame::Missing => return Ok(None),
            Frame::Damaged { .. } => return Err(RecordingError::damaged(&path, None, WRONG_CHECKSUM)),
        };
        let stored = Self { progress: Progress::default(), payload: Payload::InFile(file), header, path };

        let misfit = || RecordingError::damaged(&stored.path, None, "its cells are not the run's");
        let mut cells = stored.cells()?;
        for cell in spec.graph().cells() {
            cells.next().transpose()?.filter(|saved| spec.fits_as(cell, saved)).ok_or_else(misfit)?;
        }
        if cells.next().transpose()?.is_some() {
            return Err(misfit());
        }
        let progress = cells.into_totals();
        Ok(Some(Self { progress, ..stored }))
    }

    /// Every cell with its content, in order of ID. It first makes sure that no byte has changed.
    pub fn cells(&self) -> Result<StoredCells<'_>, RecordingError> {
        let mut gauge = Gauge::default();
        io::copy(&mut self.bytes(), &mut gauge).map_err(|cause| unreadable(&self.path, cause))?;
        if gauge.header() != self.header {
            return Err(RecordingError::damaged(&self.path, None, WRONG_CHECKSUM));
        }
        Ok(StoredCells {
            bytes: self.bytes(),
            field: Vec::new(),
            read: wire::Checkpoint::default(),
            path: &self.path,
        })
    }

    /// The whole checkpoint, in memory.
    pub fn load(&self) -> Result<Checkpoint, RecordingError> {
        Ok(Checkpoint { progress: self.progress, cells: self.cells()?.collect::<Result<_, _>>()? })
    }

    fn bytes(&self) -> Bytes<'_> {
        let source: Box<dyn Read> = match &self.payload {
            Payload::InFile(file) => {
                Box::new(FileReader { file, offset: HEADER as u64 }.take(self.header.length))
            }
            Payload::InMemory(bytes) => Box::new(bytes.as_slice()),
        };
        BufReader::with_capacity(BUFFER_BYTES, source)
    }
}

type Bytes<'a> = BufReader<Box<dyn Read + 'a>>;

/// Reads a file from a place of its own, where all users of one `File` would share theirs.
struct FileReader<'a> {
    file: &'a File,
    offset: u64,
}

impl Read for FileReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.file.read_at(buffer, self.offset).inspect(|&read| self.offset += read as u64)
    }
}

/// The cells of a [`StoredCheckpoint`], in order of ID.
pub struct StoredCells<'a> {
    bytes: Bytes<'a>,
    /// The field of the message that is being read.
    field: Vec<u8>,
    /// The fields that have been read, less the cells that have been handed on.
    read: wire::Checkpoint,
    path: &'a Path,
}

impl StoredCells<'_> {
    /// prost reads only whole messages. But each field of a message is one too, and merging them gives the whole.
    fn read_cell(&mut self) -> io::Result<Option<SavedCell>> {
        while self.read.cells.is_empty() && !self.bytes.fill_buf()?.is_empty() {
            self.read_field()?;
            self.read.merge(self.field.as_slice())?;
        }
        Ok(self.read.cells.pop().map(SavedCell::from))
    }

    fn read_field(&mut self) -> io::Result<()> {
        self.field.clear();
        // The low bits of the key are protobuf's wire type.
        let length = match self.read_varint()? & 0b111 {
            0 => return self.read_varint().map(drop),
            1 => 8,
            2 => self.read_varint()?,
            5 => 4,
            _ => return Err(io::Error::new(ErrorKind::InvalidData, "a field is of no known type")),
        };
        // If the field is cut short, prost says so.
        self.bytes.by_ref().take(length).read_to_end(&mut self.field).map(drop)
    }

    /// Adds the varint's bytes to the field, and gives its value.
    fn read_varint(&mut self) -> io::Result<u64> {
        let mut value = 0;
        for (nth, byte) in self.bytes.by_ref().bytes().take(LONGEST_VARINT).enumerate() {
            let byte = byte?;
            self.field.push(byte);
            value |= u64::from(byte & 0x7f) << (7 * nth);
            if byte < 0x80 {
                return Ok(value);
            }
        }
        Err(io::Error::new(ErrorKind::InvalidData, "a number has no end"))
    }

    /// They are complete once every cell has been read.
    fn into_totals(self) -> Progress {
        Checkpoint::from(self.read).progress
    }
}

impl Iterator for StoredCells<'_> {
    type Item = Result<SavedCell, RecordingError>;

    fn next(&mut self) -> Option<Self::Item> {
        self.read_cell().map_err(|cause| unreadable(self.path, cause)).transpose()
    }
}

fn unreadable(path: &Path, cause: io::Error) -> RecordingError {
    match cause.kind() {
        ErrorKind::InvalidData => RecordingError::damaged(path, None, cause),
        _ => RecordingError::Disk { path: path.to_owned(), cause },
    }
}
