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
    /// The offset in the file after that.
    end: u64,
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

    /// One that is kept in a file with no name in `folder`, or in memory if no file can be made there.
    pub fn temporary(folder: PathBuf) -> Self {
        // A container may have no folder that it can write to, and most runs fit in memory.
        Self::new(
            tempfile::tempfile_in(&folder)
                .map_or(Destination::Memory, |file| Destination::Temporary { file, folder }),
        )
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
            end: HEADER as u64,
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
        let write = |file: &File| file.write_all_at(&self.unwritten, self.end);
        match &self.destination {
            Destination::Recording { draft, folder, name } => {
                write(draft.as_file()).map_err(folder.disk_error(name))?
            }
            Destination::Temporary { file, folder } => {
                write(file)
                    .map_err(|cause| RecordingError::TemporaryFile { folder: folder.clone(), cause })?;
            }
            Destination::Memory => return Ok(()),
        }
        self.end += self.unwritten.len() as u64;
        self.written.add(&self.unwritten);
        self.unwritten.clear();
        Ok(())
    }
}
