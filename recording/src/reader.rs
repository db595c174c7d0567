//! Opens a recording.

use std::num::NonZeroU64;
use std::path::Path;

use psquad_psystem::{Checkpoint, Limit, Limits, Program, RunSpec, SourceError};

use crate::ending::EndMarker;
use crate::folder::{CHECKPOINT, END, Folder, HISTORY, MANIFEST, START, STEPS};
use crate::manifest::Manifest;
use crate::sealed::unseal;
use crate::steps::Position;
use crate::{Ending, Event, RecordingError, Steps, StoredCheckpoint, history};

/// A folder that a run was recorded into. Steps that are added after it is opened are not seen.
#[derive(Debug)]
pub struct Recording {
    pub(crate) folder: Folder,
    spec: RunSpec,
    checkpoint_every: Option<NonZeroU64>,
    end: Option<EndMarker>,
    pub(crate) steps_length: u64,
    lacks_program: bool,
    /// Whether the run has other limits than those in the folder.
    pub(crate) has_new_limits: bool,
}

impl Recording {
    /// Opens a recording. `natives` are the programs in Rust that this executable has, beyond the bundled.
    pub fn open(folder: &Path, natives: &[Program]) -> Result<Self, RecordingError> {
        let folder = Folder::from(folder);
        // A run that is still going writes these three in the opposite order, so each explains those before.
        let end = folder.read(END)?;
        let steps_length = folder.length(STEPS)?;
        let manifest = folder.read(MANIFEST)?;
        let manifest = manifest.ok_or_else(|| match folder.is_abandoned() {
            true => RecordingError::NeverBegan(folder.0.clone()),
            false => RecordingError::NotARecording(folder.0.clone()),
        })?;
        let path = folder.path(MANIFEST);
        let manifest: Manifest<'_> = unseal(&manifest, &path)?
            .ok_or_else(|| RecordingError::damaged(&path, None, "it is cut short"))?;
        let checkpoint_every = manifest.checkpoint_every;
        let (program, lacks_program) = manifest.program(natives)?;
        let spec = manifest.into_spec(program, &path)?;
        let end = end.map(|bytes| unseal(&bytes, &folder.path(END))).transpose()?.flatten();
        Ok(Self { folder, spec, checkpoint_every, end, steps_length, lacks_program, has_new_limits: false })
    }

    /// The run. Its first contents are those of [`Self::start`], which has what was put in by hand.
    pub fn spec(&self) -> &RunSpec {
        &self.spec
    }

    /// Gives the run other limits, which [`Self::resume`] stores.
    pub fn set_limits(&mut self, limits: Limits) -> Result<(), RecordingError> {
        let old = *self.spec.engine().limits();
        // The recorded steps kept to the old limits on sizes, and need not have kept to lower ones.
        for &limit in Limit::ALL.iter().filter(|&&limit| limit != Limit::Steps) {
            RecordingError::require_limit(limit, limits.get(limit), old.get(limit))?;
        }
        if limits != old {
            let mut manifest = Manifest::new(&self.spec, None);
            manifest.engine.limits = limits;
            self.spec = manifest.into_spec(self.spec.program().clone(), &self.folder.path(MANIFEST))?;
            self.has_new_limits = true;
        }
        Ok(())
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

    /// How the run ended. The recording is whole only if [`Steps::is_complete`] says so too.
    pub fn ending(&self) -> Option<&Ending> {
        self.end.as_ref().map(|end| &end.ending)
    }

    /// The last step that the run passed, if it has ended. That may have no record.
    pub fn last_step(&self) -> Option<u64> {
        self.end.as_ref().map(|end| end.last_record().max(end.ending.clock))
    }

    /// Every cell before the first step.
    pub fn start(&self) -> Result<Checkpoint, RecordingError> {
        self.stored_start()?.load()
    }

    /// [`Self::start`], checked but left in its file.
    pub fn stored_start(&self) -> Result<StoredCheckpoint, RecordingError> {
        let missing =
            || RecordingError::damaged(&self.folder.path(START), None, "it is missing or cut short");
        StoredCheckpoint::open(&self.folder, START, &self.spec)?.ok_or_else(missing)
    }

    /// The last checkpoint after the start, if there is a whole one.
    pub fn last_checkpoint(&self) -> Result<Option<StoredCheckpoint>, RecordingError> {
        StoredCheckpoint::open(&self.folder, CHECKPOINT, &self.spec)
    }

    /// The records of its steps, from the first up to the last whole one.
    pub fn steps(&self) -> Result<Steps, RecordingError> {
        Steps::open(
            &self.folder,
            Position::default(),
            self.steps_length,
            self.end.as_ref().map(EndMarker::last_record),
        )
    }

    /// What happened to the run's nodes, in order. Format 1 did not keep it.
    pub fn history(&self) -> Result<Vec<Event>, RecordingError> {
        self.history_with_length().map(|(events, _)| events)
    }

    pub(crate) fn history_with_length(&self) -> Result<(Vec<Event>, u64), RecordingError> {
        let (events, length) = history::read(&self.folder, self.end.is_some())?;
        if self.end.as_ref().is_some_and(|end| events.len() < end.events) {
            return Err(RecordingError::damaged(
                &self.folder.path(HISTORY),
                None,
                "it is missing or cut short",
            ));
        }
        Ok((events, length))
    }
}
