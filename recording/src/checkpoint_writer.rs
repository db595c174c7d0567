//! Writes a checkpoint one cell at a time: into a recording, a temporary file or memory.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::PathBuf;

use prost::Message;
use psquad_proto::wire;
use psquad_psystem::{Checkpoint, Progress, SavedCell};
use tempfile::NamedTempFile;

use crate::checkpoint::Payload;
use crate::folder::Folder;
use crate::frame::{Gauge, HEADER};
use crate::steps::BUFFER_BYTES;
use crate::{RecordingError, StoredCheckpoint};

/// A checkpoint that is being written. If it is dropped, nothing is left of it.
#[derive(Debug)]
pub struct CheckpointWriter {
    destination: Destination,
    /// What has been encoded, and is not in the file.
    unwritten: Vec<u8>,
    /// What is in the file.
    written: Gauge,
    /// Holds the cell that is being encoded. Messages that follow each other read as one with all their cells.
    message: wire::Checkpoint,
}

#[derive(Debug)]
enum Destination {
    Recording {
        draft: NamedTempFile,
        folder: Folder,
        name: &'static str,
    },
    /// A file with no name, which goes when the process does, however that ends.
    Temporary {
        file: File,
        folder: PathBuf,
    },
    Memory,
}

impl CheckpointWriter {
    /// One that is kept in memory.
    pub fn in_memory() -> Self {
        Self::new(Destination::Memory)
    }

    /// One that is kept in a file with no name in `folder`, or in memory if that cannot take it.
    ///
    /// A container may have no folder with room, and a run that fits in memory must not lose its result for that.
    pub fn temporary(folder: PathBuf) -> Self {
        match tempfile::tempfile_in(&folder) {
            Ok(file) => Self::new(Destination::Temporary { file, folder }),
            Err(_) => Self::in_memory(),
        }
    }

    /// One that replaces a file of a recording, whole or not at all.
    pub(crate) fn replacing(folder: &Folder, name: &'static str) -> Result<Self, RecordingError> {
        Ok(Self::new(Destination::Recording { draft: folder.draft(name)?, folder: folder.clone(), name }))
    }

    fn new(destination: Destination) -> Self {
        Self {
            destination,
            unwritten: Vec::new(),
            written: Gauge::default(),
            message: wire::Checkpoint::default(),
        }
    }

    /// Adds the next cell in order of ID.
    pub fn add(&mut self, saved: SavedCell) -> Result<(), RecordingError> {
        self.message.cells.push(saved.into());
        self.encode_message();
        self.message.cells.clear();
        if self.unwritten.len() >= BUFFER_BYTES {
            self.write()?;
        }
        Ok(())
    }

    /// Completes it with the run's totals.
    pub fn finish(mut self, progress: Progress) -> Result<StoredCheckpoint, RecordingError> {
        self.message = Checkpoint { progress, cells: Vec::new() }.into();
        self.encode_message();
        self.write()?;
        // Only in memory is anything left.
        self.written.add(&self.unwritten);
        let header = self.written.header();
        let (payload, path) = match self.destination {
            Destination::Recording { draft, folder, name } => {
                draft.as_file().write_all_at(&header.to_bytes(), 0).map_err(folder.disk_error(name))?;
                (Payload::InFile(folder.keep(draft, name)?), folder.path(name))
            }
            Destination::Temporary { file, folder } => (Payload::InFile(file), folder),
            Destination::Memory => (Payload::InMemory(self.unwritten), PathBuf::new()),
        };
        Ok(StoredCheckpoint { progress, payload, header, path })
    }

    fn encode_message(&mut self) {
        self.message.encode(&mut self.unwritten).expect("a vector grows as needed");
    }

    fn write(&mut self) -> Result<(), RecordingError> {
        let length = self.written.header().length;
        let write = |file: &File| file.write_all_at(&self.unwritten, HEADER as u64 + length);
        match &self.destination {
            Destination::Recording { draft, folder, name } => {
                write(draft.as_file()).map_err(folder.disk_error(name))?
            }
            Destination::Temporary { file, folder } => {
                if write(file).is_err() {
                    let mut bytes = vec![0; length as usize];
                    let read = file.read_exact_at(&mut bytes, HEADER as u64);
                    read.map_err(|cause| RecordingError::Disk { path: folder.clone(), cause })?;
                    bytes.append(&mut self.unwritten);
                    *self = Self { unwritten: bytes, ..Self::in_memory() };
                    return Ok(());
                }
            }
            Destination::Memory => return Ok(()),
        }
        self.written.add(&self.unwritten);
        self.unwritten.clear();
        Ok(())
    }
}
