//! Reads a recording, one step at a time.

use std::fs::{self, File};
use std::io::{self, BufReader};
use std::num::NonZeroU64;
use std::path::{Path, PathBuf};

use prost::Message;
use psquad_proto::wire;
use psquad_psystem::{Checkpoint, Program, RunSpec, SourceError, StepRecord};

use crate::frame::{self, Frame};
use crate::manifest::Manifest;
use crate::sealed::unseal;
use crate::{CHECKPOINT, END, Ending, MANIFEST, RecordingError, START, STEPS};

/// A folder that a run was recorded into.
#[derive(Debug)]
pub struct Recording {
    pub(crate) folder: PathBuf,
    spec: RunSpec,
    checkpoint_every: Option<NonZeroU64>,
    ending: Option<Ending>,
    lacks_program: bool,
}

impl Recording {
    /// Opens a recording. `natives` are the programs in Rust that this executable has, beyond the bundled.
    pub fn open(folder: &Path, natives: &[Program]) -> Result<Self, RecordingError> {
        let path = folder.join(MANIFEST);
        let bytes = read_if_there(&path)?.ok_or_else(|| RecordingError::NotARecording(folder.to_owned()))?;
        let damaged = |cause: &str| RecordingError::damaged(&path, None, cause);
        let manifest: Manifest<'_> = unseal(&bytes, &path)?.ok_or_else(|| damaged("it is cut short"))?;
        let (program, lacks_program) = match Program::from_source(&manifest.program, natives) {
            Err(SourceError::UnknownNative(_)) => (manifest.names_only().map_err(SourceError::Text)?, true),
            other => (other?, false),
        };
        let checkpoint_every = manifest.checkpoint_every;
        let spec = manifest.into_spec(program).ok_or_else(|| damaged("its names do not fit its program"))?;
        let end = folder.join(END);
        let ending = read_if_there(&end)?.map(|bytes| unseal(&bytes, &end)).transpose()?.flatten();
        Ok(Self { folder: folder.to_owned(), spec, checkpoint_every, ending, lacks_program })
    }

    /// The run. Its first contents are those of [`Self::start`], which has what was put in by hand.
    pub fn spec(&self) -> &RunSpec {
        &self.spec
    }

    /// Fails if the program is written in Rust and this executable lacks it, so that it cannot be run.
    pub fn require_program(&self) -> Result<(), RecordingError> {
        let name = &self.spec.program().source().name;
        if self.lacks_program { Err(SourceError::UnknownNative(name.clone()).into()) } else { Ok(()) }
    }

    /// How many steps lay between checkpoints, if the user chose that.
    pub fn checkpoint_every(&self) -> Option<NonZeroU64> {
        self.checkpoint_every
    }

    /// The end marker. The recording is whole only if [`Steps::is_complete`] says so too.
    pub fn ending(&self) -> Option<&Ending> {
        self.ending.as_ref()
    }

    /// Every cell before the first step.
    pub fn start(&self) -> Result<Checkpoint, RecordingError> {
        let missing =
            || RecordingError::damaged(&self.folder.join(START), None, "it is missing or cut short");
        self.checkpoint(START)?.ok_or_else(missing)
    }

    /// The last checkpoint after the start, if there is a whole one.
    pub fn last_checkpoint(&self) -> Result<Option<Checkpoint>, RecordingError> {
        self.checkpoint(CHECKPOINT)
    }

    fn checkpoint(&self, name: &str) -> Result<Option<Checkpoint>, RecordingError> {
        let path = self.folder.join(name);
        let bytes = read_if_there(&path)?.unwrap_or_default();
        let frame = frame::read(&mut bytes.as_slice()).map_err(RecordingError::disk(&path))?;
        let Some(checkpoint) = decode::<wire::Checkpoint>(frame, &path, None)?.map(Checkpoint::from) else {
            return Ok(None);
        };
        if self.spec.fits(&checkpoint.cells) {
            Ok(Some(checkpoint))
        } else {
            Err(RecordingError::damaged(&path, None, "its cells are not the run's"))
        }
    }

    /// The records of its steps, from the first up to the last whole one.
    pub fn steps(&self) -> Result<Steps, RecordingError> {
        let path = self.folder.join(STEPS);
        let file = if_there(File::open(&path), &path)?.map(|file| BufReader::with_capacity(1 << 16, file));
        Ok(Steps {
            path,
            file,
            read: 0,
            offset: 0,
            expected: self.ending.as_ref().map(|ending| ending.steps),
        })
    }
}

/// The steps of a recording. It ends quietly at a torn tail, and with an error at damage.
///
/// The numbers of cells, states and rules in a record are as a node reported them, and may be out of range.
#[derive(Debug)]
pub struct Steps {
    path: PathBuf,
    file: Option<BufReader<File>>,
    read: u64,
    /// The bytes that the steps read so far take up.
    pub(crate) offset: u64,
    expected: Option<u64>,
}

impl Steps {
    /// How many whole steps have been read.
    pub fn steps_read(&self) -> u64 {
        self.read
    }

    /// Whether the run ended, and all of its steps have been read.
    pub fn is_complete(&self) -> bool {
        self.expected == Some(self.read)
    }

    fn read_step(&mut self) -> Result<Option<StepRecord>, RecordingError> {
        let (Some(file), step) = (&mut self.file, self.read + 1) else { return Ok(None) };
        let frame = frame::read(file).map_err(RecordingError::disk(&self.path))?;
        let size = if let Frame::Whole(payload) = &frame { frame::size(payload) } else { 0 };
        let Some(record) = decode::<wire::StepRecord>(frame, &self.path, Some(step))? else {
            return Ok(None);
        };
        if record.step != step {
            return Err(RecordingError::damaged(
                &self.path,
                Some(step),
                format!("step {} stands there", record.step),
            ));
        }
        (self.read, self.offset) = (step, self.offset + size);
        Ok(Some(record.into()))
    }
}

impl Iterator for Steps {
    type Item = Result<StepRecord, RecordingError>;

    fn next(&mut self) -> Option<Self::Item> {
        let next = self.read_step().transpose();
        if !matches!(next, Some(Ok(_))) {
            self.file = None;
        }
        next
    }
}

fn decode<T: Message + Default>(
    frame: Frame,
    path: &Path,
    step: Option<u64>,
) -> Result<Option<T>, RecordingError> {
    match frame {
        Frame::Whole(bytes) => {
            T::decode(bytes.as_slice()).map(Some).map_err(|cause| RecordingError::damaged(path, step, cause))
        }
        Frame::Missing => Ok(None),
        Frame::Damaged => Err(RecordingError::damaged(path, step, "its checksum is wrong")),
    }
}

fn read_if_there(path: &Path) -> Result<Option<Vec<u8>>, RecordingError> {
    if_there(fs::read(path), path)
}

fn if_there<T>(result: io::Result<T>, path: &Path) -> Result<Option<T>, RecordingError> {
    match result {
        Err(error) if matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory) => {
            Ok(None)
        }
        other => other.map(Some).map_err(RecordingError::disk(path)),
    }
}
