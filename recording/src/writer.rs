//! Streams a run to disk.

use std::fs::{self, File, TryLockError};
use std::io::{self, BufWriter, Write};
use std::num::NonZeroU64;
use std::path::{Path, PathBuf};

use prost::Message;
use psquad_proto::wire;
use psquad_psystem::{Checkpoint, RunSpec, StepRecord};

use crate::manifest::Manifest;
use crate::sealed::seal;
use crate::{CHECKPOINT, END, Ending, MANIFEST, Recording, RecordingError, START, STEPS, frame};

/// Writes a recording, and holds its lock.
#[derive(Debug)]
pub struct Recorder {
    folder: PathBuf,
    steps: BufWriter<File>,
}

impl Recorder {
    /// Begins a recording in a folder that is empty or not yet there.
    pub fn create(
        folder: &Path,
        spec: &RunSpec,
        start: &Checkpoint,
        checkpoint_every: Option<NonZeroU64>,
    ) -> Result<Self, RecordingError> {
        let unwritable = |cause| RecordingError::unwritable(folder, cause);
        fs::create_dir_all(folder).map_err(unwritable)?;
        // The root of a fresh volume counts as empty.
        let is_content =
            |entry: io::Result<fs::DirEntry>| !entry.is_ok_and(|entry| entry.file_name() == "lost+found");
        if fs::read_dir(folder).map_err(unwritable)?.any(is_content) {
            return Err(RecordingError::NotEmpty(folder.to_owned()));
        }
        let recorder = Self::lock(folder, File::create_new(folder.join(STEPS)).map_err(unwritable)?)?;
        recorder.write_checkpoint(START, start.clone())?;
        // Last, so that whatever has a manifest can be resumed.
        recorder.replace(MANIFEST, |file| file.write_all(&seal(&Manifest::new(spec, checkpoint_every))?))?;
        Ok(recorder)
    }

    /// Locks a recording and cuts it back to its last checkpoint, which is returned.
    pub fn resume(recording: &Recording) -> Result<(Self, Checkpoint), RecordingError> {
        let (folder, path) = (&recording.folder, recording.folder.join(STEPS));
        let file = File::options().append(true).create(true).open(&path);
        let recorder = Self::lock(
            folder,
            file.map_err(|cause| RecordingError::Unwritable { path: path.clone(), cause })?,
        )?;
        let (last, mut steps) = (recording.last_checkpoint()?, recording.steps()?);
        let wanted = last.as_ref().map_or(0, |checkpoint| checkpoint.progress.steps);
        while steps.steps_read() < wanted && steps.next().transpose()?.is_some() {}
        // If the steps stop short of the checkpoint, only a run from the start can fill the gap.
        let (checkpoint, keep) = match last.filter(|_| steps.steps_read() == wanted) {
            Some(checkpoint) => (checkpoint, steps.offset),
            None => (recording.start()?, 0),
        };
        recorder.remove(END)?;
        if keep == 0 {
            recorder.remove(CHECKPOINT)?;
        }
        recorder.steps.get_ref().set_len(keep).map_err(RecordingError::disk(&path))?;
        Ok((recorder, checkpoint))
    }

    fn lock(folder: &Path, steps: File) -> Result<Self, RecordingError> {
        // A file system with no locks is no reason to refuse a run.
        if matches!(steps.try_lock(), Err(TryLockError::WouldBlock)) {
            return Err(RecordingError::InUse(folder.to_owned()));
        }
        Ok(Self { folder: folder.to_owned(), steps: BufWriter::with_capacity(1 << 16, steps) })
    }

    /// Adds the next step.
    pub fn step(&mut self, record: StepRecord) -> Result<(), RecordingError> {
        let written = frame::write(&mut self.steps, &wire::StepRecord::from(record).encode_to_vec());
        written.map_err(|cause| RecordingError::Disk { path: self.folder.join(STEPS), cause })
    }

    /// Replaces the checkpoint with one that follows the last step added.
    pub fn checkpoint(&mut self, checkpoint: Checkpoint) -> Result<(), RecordingError> {
        self.sync()?;
        self.write_checkpoint(CHECKPOINT, checkpoint)
    }

    /// Writes the end marker.
    pub fn finish(mut self, ending: &Ending) -> Result<(), RecordingError> {
        self.sync()?;
        self.replace(END, |file| file.write_all(&seal(ending)?))
    }

    fn sync(&mut self) -> Result<(), RecordingError> {
        let synced = self.steps.flush().and_then(|()| self.steps.get_ref().sync_data());
        synced.map_err(RecordingError::disk(&self.folder.join(STEPS)))
    }

    fn write_checkpoint(&self, name: &str, checkpoint: Checkpoint) -> Result<(), RecordingError> {
        self.replace(name, |file| frame::write(file, &wire::Checkpoint::from(checkpoint).encode_to_vec()))
    }

    /// Writes a file whole or not at all.
    fn replace(
        &self,
        name: &str,
        write: impl FnOnce(&mut File) -> io::Result<()>,
    ) -> Result<(), RecordingError> {
        let (path, draft) = (self.folder.join(name), self.folder.join(format!("{name}.tmp")));
        let written =
            File::create(&draft).and_then(|mut file| write(&mut file).and_then(|()| file.sync_all()));
        written.and_then(|()| fs::rename(&draft, &path)).map_err(|cause| {
            _ = fs::remove_file(&draft);
            RecordingError::Disk { path, cause }
        })?;
        // Not every system can sync a folder, and the rename is atomic without it.
        _ = File::open(&self.folder).and_then(|folder| folder.sync_all());
        Ok(())
    }

    fn remove(&self, name: &str) -> Result<(), RecordingError> {
        let path = self.folder.join(name);
        match fs::remove_file(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
            other => other.map_err(RecordingError::disk(&path)),
        }
    }
}
