//! Makes a recording ready to go on. Its whole steps all stay, since they may be evidence.

use psquad_psystem::{Limit, Outcome, Rejection};

use crate::folder::{CHECKPOINT, END, STEPS};
use crate::steps::Position;
use crate::{Comparison, Ending, EventKind, Recorder, Recording, RecordingError, Steps, StoredCheckpoint};

/// What a run needs to go on from a recording.
#[derive(Debug)]
pub struct Resumed {
    /// Where it goes on from.
    pub checkpoint: StoredCheckpoint,
    /// The recorded steps after the checkpoint, which the run takes again.
    pub recorded: Comparison,
    /// The last step that is recorded.
    pub last_step: u64,
    /// Takes the steps that follow. A recording that is whole has none, and is left as it is.
    pub recorder: Option<Recorder>,
    /// What has happened to the run so far.
    pub history: Vec<EventKind>,
    /// What is damaged, and is done without.
    pub damage: Vec<RecordingError>,
}

/// What one reading of all the steps finds.
struct Scan {
    /// The place after the last record that the checkpoint covers.
    at_checkpoint: Position,
    /// The place after the last whole record.
    end: Position,
    is_complete: bool,
    /// Format 1 kept these in the records.
    rejections: Vec<Rejection>,
    damage: Option<RecordingError>,
}

impl Recording {
    /// Finds the checkpoint to go on from, and locks the folder unless the recording is whole.
    pub fn resume(&self) -> Result<Resumed, RecordingError> {
        let mut damage = Vec::new();
        let last = match self.last_checkpoint() {
            Err(error @ RecordingError::Damaged { .. }) => {
                damage.push(error);
                None
            }
            other => other?,
        };
        let mut scan = self.scan(last.as_ref().map_or(0, |last| last.progress.clock))?;
        let (events, history_length) = self.history_with_length()?;
        // The clock may be past the last record, but the last step in which a cell evolved has one.
        let reaches_checkpoint = last.as_ref().is_none_or(|last| scan.end.step >= last.progress.steps);
        // Only steps that were never synced can have been garbled by a power cut.
        if let Some(error) = scan.damage.take_if(|_| !reaches_checkpoint || self.ending().is_some()) {
            return Err(error);
        }
        RecordingError::require_limit(Limit::Steps, self.spec().engine().limits().max_steps, scan.end.step)?;
        // If the steps stop short of the checkpoint, only a run from the start can fill the gap.
        let last = last.filter(|_| reaches_checkpoint);
        let from_start = last.is_none();
        let from = last.as_ref().map(|_| scan.at_checkpoint).unwrap_or_default();
        let checkpoint = last.map_or_else(|| self.stored_start(), Ok)?;

        let mut recorder = None;
        if !scan.is_complete || self.has_new_limits && self.ending().is_some_and(may_be_at_limit) {
            let recorder = recorder.insert(self.lock()?);
            recorder.end = scan.end;
            recorder.retake_from = from;
            recorder.events = events.len();
            self.folder.remove(END)?;
            if from_start {
                self.folder.remove(CHECKPOINT)?;
            }
            recorder.amend(self.spec())?;
            recorder.truncate(history_length)?;
            if let Some(error) = scan.damage {
                recorder.event(EventKind::CutOff { bytes: self.steps_length - scan.end.offset })?;
                damage.push(error);
            }
        }
        let steps = Steps::open(&self.folder, from, scan.end.offset, None)?;
        let recorded = Comparison::new(steps, checkpoint.progress.clock, self.spec().engine())?;
        let refusals = scan.rejections.into_iter().map(EventKind::Refused);
        let history = refusals.chain(events.into_iter().map(|event| event.kind)).collect();
        Ok(Resumed { checkpoint, recorded, last_step: scan.end.step, recorder, history, damage })
    }

    fn lock(&self) -> Result<Recorder, RecordingError> {
        let recorder = Recorder::lock(&self.folder, self.spec(), self.checkpoint_every())?;
        // Another run may have added to it, and ended, since it was read.
        match self.folder.length(STEPS)? == self.steps_length {
            true => Ok(recorder),
            false => Err(RecordingError::InUse(self.folder.0.clone())),
        }
    }

    fn scan(&self, checkpoint: u64) -> Result<Scan, RecordingError> {
        let mut steps = self.steps()?;
        let mut at_checkpoint = Position::default();
        let mut rejections = Vec::new();
        let mut damage = None;
        while let Some(record) = steps.next() {
            match record {
                Ok(record) => rejections.extend(record.rejections),
                Err(error @ RecordingError::Damaged { .. }) => damage = Some(error),
                Err(error) => return Err(error),
            }
            if steps.position.step <= checkpoint {
                at_checkpoint = steps.position;
            }
        }
        Ok(Scan { at_checkpoint, end: steps.position, is_complete: steps.is_complete(), rejections, damage })
    }
}

fn may_be_at_limit(ending: &Ending) -> bool {
    matches!(ending.outcome, None | Some(Outcome::StepLimit))
}
