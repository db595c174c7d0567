//! Streams a run to disk.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::num::NonZeroU64;
use std::path::Path;

use prost::Message;
use psquad_proto::wire;
use psquad_psystem::{Engine, Progress, RunSpec, StepRecord};

use crate::ending::EndMarker;
use crate::folder::{CHECKPOINT, END, Folder, HISTORY, MANIFEST, START, STEPS};
use crate::manifest::Manifest;
use crate::sealed::seal;
use crate::steps::{BUFFER_BYTES, Position};
use crate::{
    CheckpointWriter, Comparison, Ending, Event, EventKind, FORMAT, RecordingError, Steps, StoredCheckpoint,
    frame,
};

/// Writes a recording, and holds its lock. No whole record or event is ever taken back.
#[derive(Debug)]
pub struct Recorder {
    folder: Folder,
    engine: Engine,
    checkpoint_every: Option<NonZeroU64>,
    steps: BufWriter<File>,
    history: File,
    /// How many events the history holds.
    pub(crate) events: usize,
    /// The place in `steps.bin` after the last record.
    pub(crate) end: Position,
    /// Where to start reading, to find the first record after the last checkpoint.
    pub(crate) retake_from: Position,
}

impl Recorder {
    /// Begins the recording of a new run, in a folder that is empty or not yet there.
    ///
    /// It works out each first content for itself, and holds one at a time. The audit holds the nodes to these, so
    /// they must not come from a node.
    pub fn create(
        folder: &Path,
        spec: &RunSpec,
        checkpoint_every: Option<NonZeroU64>,
    ) -> Result<Self, RecordingError> {
        let is_new = !folder.exists();
        let created = Self::begin(folder, spec, checkpoint_every, |start| {
            let mut progress = Progress::default();
            for (index, cell) in spec.graph().cells().zip(spec.first_cells()) {
                let cell = cell?;
                progress.held += cell.weight();
                start.add(cell.save(index, true))?;
            }
            Ok(progress)
        });
        // A mistake in the program leaves no recording. What cannot be removed is in no later run's way.
        if let Err(RecordingError::Start(_)) = created {
            _ = [STEPS, HISTORY].map(|name| Folder::from(folder).remove(name));
            if is_new {
                _ = fs::remove_dir(folder);
            }
        }
        created
    }

    /// Begins a recording that has the `start` of another.
    pub fn create_from(
        folder: &Path,
        spec: &RunSpec,
        start: &StoredCheckpoint,
    ) -> Result<Self, RecordingError> {
        Self::begin(folder, spec, None, |copy| {
            start.cells()?.try_for_each(|saved| copy.add(saved?))?;
            Ok(start.progress)
        })
    }

    /// `write_start` adds every cell, and gives the first totals.
    fn begin(
        folder: &Path,
        spec: &RunSpec,
        checkpoint_every: Option<NonZeroU64>,
        write_start: impl FnOnce(&mut CheckpointWriter) -> Result<Progress, RecordingError>,
    ) -> Result<Self, RecordingError> {
        let unwritable = |cause| RecordingError::unwritable(folder, cause);
        fs::create_dir_all(folder).map_err(unwritable)?;
        let folder = Folder::from(folder);
        if !folder.is_empty().map_err(unwritable)? && !folder.is_abandoned() {
            return Err(RecordingError::NotEmpty(folder.0));
        }
        let mut recorder = Self::lock(&folder, spec, checkpoint_every)?;
        // Another run may have come and gone before the lock was taken.
        if !folder.is_abandoned() {
            return Err(RecordingError::NotEmpty(folder.0));
        }
        recorder.truncate(0)?;
        let mut start = CheckpointWriter::replacing(&folder, START)?;
        let progress = write_start(&mut start)?;
        start.finish(progress)?;
        // Last, so that whatever has a manifest can be resumed.
        recorder.amend(spec)?;
        Ok(recorder)
    }

    pub(crate) fn lock(
        folder: &Folder,
        spec: &RunSpec,
        checkpoint_every: Option<NonZeroU64>,
    ) -> Result<Self, RecordingError> {
        let steps = BufWriter::with_capacity(BUFFER_BYTES, folder.lock()?);
        Ok(Self {
            folder: folder.clone(),
            engine: spec.engine().clone(),
            checkpoint_every,
            steps,
            history: folder.append_to(HISTORY)?,
            events: 0,
            end: Position::default(),
            retake_from: Position::default(),
        })
    }

    /// Cuts off what follows the last record, and the history after its first `history_length` bytes.
    pub(crate) fn truncate(&self, history_length: u64) -> Result<(), RecordingError> {
        self.steps.get_ref().set_len(self.end.offset).map_err(self.folder.disk_error(STEPS))?;
        self.history.set_len(history_length).map_err(self.folder.disk_error(HISTORY))
    }

    /// Replaces the stored run, whole or not at all. The change must alter no step that is recorded.
    pub fn amend(&mut self, spec: &RunSpec) -> Result<(), RecordingError> {
        self.engine = spec.engine().clone();
        let manifest = Manifest::new(spec, self.checkpoint_every);
        self.folder.replace(MANIFEST, |file| seal(&manifest, file))
    }

    /// Adds a step, which must be later than the last.
    pub fn step(&mut self, record: StepRecord) -> Result<(), RecordingError> {
        let step = record.step;
        let skipped = record.step.saturating_sub(self.end.step + 1);
        let payload = wire::StepRecord { skipped, ..record.into() }.encode_to_vec();
        frame::write(&mut self.steps, &payload).map_err(self.folder.disk_error(STEPS))?;
        self.end = Position { step, offset: self.end.offset + frame::size(&payload) };
        Ok(())
    }

    /// Adds to the history. It is not buffered, so that it survives a kill.
    pub fn event(&mut self, kind: EventKind) -> Result<(), RecordingError> {
        let mut append = |event: &Event| -> io::Result<()> {
            let mut bytes = Vec::new();
            frame::write(&mut bytes, &serde_json::to_vec(event)?)?;
            self.history.write_all(&bytes)
        };
        append(&Event { after: self.end.step, kind }).map_err(self.folder.disk_error(HISTORY))?;
        self.events += 1;
        Ok(())
    }

    /// The folder that it writes to.
    pub fn folder(&self) -> &Path {
        &self.folder.0
    }

    /// Begins a checkpoint, for [`Self::checkpoint`] to complete. Until then the last one stands.
    pub fn begin_checkpoint(&self) -> Result<CheckpointWriter, RecordingError> {
        CheckpointWriter::replacing(&self.folder, CHECKPOINT)
    }

    /// Replaces the checkpoint with one that has all its cells. Every step up to it must have been added.
    pub fn checkpoint(
        &mut self,
        cells: CheckpointWriter,
        progress: Progress,
    ) -> Result<StoredCheckpoint, RecordingError> {
        self.sync()?;
        if self.end.step <= progress.clock {
            self.retake_from = self.end;
        }
        cells.finish(progress)
    }

    /// The steps that a run takes again if it goes back to the last checkpoint, which is after `step`.
    pub fn steps_after(&mut self, step: u64) -> Result<Comparison, RecordingError> {
        self.steps.flush().map_err(self.folder.disk_error(STEPS))?;
        Comparison::new(
            Steps::open(&self.folder, self.retake_from, self.end.offset, None)?,
            step,
            &self.engine,
        )
    }

    /// Writes the end marker.
    pub fn finish(mut self, ending: &Ending) -> Result<(), RecordingError> {
        self.sync()?;
        let end = EndMarker {
            format: Some(FORMAT),
            ending: ending.clone(),
            last_record: Some(self.end.step),
            events: self.events,
        };
        self.folder.replace(END, |file| seal(&end, file))
    }

    fn sync(&mut self) -> Result<(), RecordingError> {
        let synced = self.steps.flush().and_then(|()| self.steps.get_ref().sync_data());
        synced.map_err(self.folder.disk_error(STEPS))?;
        self.history.sync_data().map_err(self.folder.disk_error(HISTORY))
    }
}
