//! Passes what happens in a run on to its observer and its recording.

use std::num::NonZeroU64;
use std::path::Path;

use psquad_psystem::{Progress, Rejection, RunSpec, StepRecord, Tapped};
use psquad_recording::{
    CheckpointWriter, Comparison, Difference, Ending, EventKind, Placement, Recorder, Recording, Resumed,
    StoredCheckpoint,
};

use crate::checkpoints::Checkpoints;
use crate::{Completed, CoordinatorError, Loss, Notice, Observer};

pub(crate) struct Journal<'a> {
    pub(crate) observer: &'a mut dyn Observer,
    recorder: Option<Recorder>,
    checkpoints: Checkpoints,
    /// The last step that was passed on. Steps that are taken again after a loss or a resume are not.
    passed_on: u64,
    /// The same for tapped messages, which come with their step. A record has to wait for its receipts.
    tapped_until: u64,
    /// The first records of the steps that come again, until one differs.
    recorded: Option<Comparison>,
    /// How the run ended the first time, if its recording was whole.
    ending: Option<Ending>,
}

impl<'a> Journal<'a> {
    /// The journal of a run that is not recorded.
    pub(crate) fn new(observer: &'a mut dyn Observer, every: Option<NonZeroU64>) -> Self {
        Self {
            observer,
            recorder: None,
            checkpoints: Checkpoints::new(every, 0),
            passed_on: 0,
            tapped_until: 0,
            recorded: None,
            ending: None,
        }
    }

    /// Begins a recording.
    pub(crate) fn create(
        folder: &Path,
        spec: &RunSpec,
        observer: &'a mut dyn Observer,
        every: Option<NonZeroU64>,
    ) -> Result<Self, CoordinatorError> {
        Ok(Self { recorder: Some(Recorder::create(folder, spec, every)?), ..Self::new(observer, every) })
    }

    /// Goes on with a recording, from the checkpoint that is returned.
    ///
    /// The observer is told again of all that has put the result in doubt.
    pub(crate) fn resume(
        recording: &Recording,
        observer: &'a mut dyn Observer,
        every: Option<NonZeroU64>,
    ) -> Result<(Self, StoredCheckpoint), CoordinatorError> {
        let Resumed { checkpoint, recorded, last_step, recorder, history, damage } = recording.resume()?;
        for error in damage.iter() {
            observer.notice(Notice::Damaged(error, checkpoint.progress.clock));
        }
        for event in &history {
            match event {
                EventKind::Refused(one) if one.step.is_some() => observer.notice(Notice::Rejected(one)),
                EventKind::Diverged(difference) => observer.notice(Notice::Diverged(difference)),
                _ => {}
            }
        }
        let ending = recording.ending().filter(|_| recorder.is_none()).cloned();
        let journal = Self::new(observer, None);
        let checkpoints = Checkpoints::new(every.or(recording.checkpoint_every()), checkpoint.progress.clock);
        Ok((
            Self {
                recorder,
                passed_on: last_step,
                tapped_until: last_step,
                recorded: Some(recorded),
                ending,
                checkpoints,
                ..journal
            },
            checkpoint,
        ))
    }

    pub(crate) fn keeps_records(&self) -> bool {
        self.recorder.is_some() || self.recorded.is_some() || self.observer.wants_records()
    }

    /// Whether the user has asked for checkpoints, and so for recovery.
    pub(crate) fn takes_checkpoints(&self) -> bool {
        self.recorder.is_some() || self.checkpoints.are_asked_for()
    }

    pub(crate) fn is_recorded(&self) -> bool {
        self.recorder.is_some()
    }

    /// The step after which a checkpoint is due, if they go by steps.
    pub(crate) fn next_checkpoint(&self) -> u64 {
        self.checkpoints.next_step()
    }

    /// Whether a checkpoint should follow this step.
    pub(crate) fn is_checkpoint_due(&mut self, progress: &Progress) -> bool {
        self.takes_checkpoints() && self.checkpoints.begin_if_due(progress)
    }

    pub(crate) fn record(&mut self, record: StepRecord) -> Result<(), CoordinatorError> {
        if let Some(recorded) = &mut self.recorded
            && let Some(difference) = recorded.check(&record)?
        {
            self.diverged(difference)?;
        }
        if record.step <= self.passed_on {
            return Ok(());
        }
        self.passed_on = record.step;
        if self.observer.wants_records() {
            self.observer.record(&record).map_err(CoordinatorError::Observer)?;
        }
        Ok(self.recorder.as_mut().map_or(Ok(()), |recorder| recorder.step(record))?)
    }

    /// Passes on the tapped messages of some whole steps, which are in order.
    pub(crate) fn tapped(&mut self, messages: Vec<Tapped>) {
        let known_until = self.tapped_until;
        for message in messages.into_iter().filter(|message| message.step > known_until) {
            self.tapped_until = message.step;
            self.observer.tapped(message);
        }
    }

    /// Begins a copy of the cells that is no part of the recording. If they are in this process, it stays in memory.
    pub(crate) fn begin_copy(&self, is_local: bool) -> CheckpointWriter {
        match &self.recorder {
            _ if is_local => CheckpointWriter::in_memory(),
            // It has room for the cells, and in a container it may be the only folder that can be written to.
            Some(recorder) => CheckpointWriter::temporary(recorder.folder().to_owned()),
            None => CheckpointWriter::temporary(std::env::temp_dir()),
        }
    }

    /// Begins a checkpoint, in the recording if there is one.
    pub(crate) fn begin_checkpoint(&self, is_local: bool) -> Result<CheckpointWriter, CoordinatorError> {
        Ok(self
            .recorder
            .as_ref()
            .map_or_else(|| Ok(self.begin_copy(is_local)), Recorder::begin_checkpoint)?)
    }

    /// Completes a checkpoint that has all its cells.
    pub(crate) fn checkpoint(
        &mut self,
        cells: CheckpointWriter,
        progress: Progress,
    ) -> Result<StoredCheckpoint, CoordinatorError> {
        let checkpoint = match &mut self.recorder {
            Some(recorder) => recorder.checkpoint(cells, progress)?,
            None => cells.finish(progress)?,
        };
        self.checkpoints.taken(&progress);
        Ok(checkpoint)
    }

    /// Stores a change to the run. It must come before the first step that the change alters.
    pub(crate) fn amend(&mut self, spec: &RunSpec) -> Result<(), CoordinatorError> {
        Ok(self.recorder.as_mut().map_or(Ok(()), |recorder| recorder.amend(spec))?)
    }

    /// Notes where the cells have been loaded.
    pub(crate) fn placed(&mut self, placement: Placement) -> Result<(), CoordinatorError> {
        self.observer.notice(Notice::Placed(&placement));
        self.event(EventKind::Placed(placement))
    }

    pub(crate) fn refused(&mut self, rejection: Rejection) -> Result<(), CoordinatorError> {
        self.observer.notice(Notice::Rejected(&rejection));
        self.event(EventKind::Refused(rejection))
    }

    /// Notes a loss, after which the run goes back to the checkpoint that has this progress.
    pub(crate) fn lost(&mut self, loss: &Loss, back_to: &Progress) -> Result<(), CoordinatorError> {
        self.observer.notice(Notice::Recovering(loss, back_to.clock));
        let recorded = self.recorder.as_mut().map(|recorder| recorder.steps_after(back_to.clock));
        self.recorded = recorded.transpose()?;
        self.event(loss.into())
    }

    /// Ends the recording, unless the run could still be resumed.
    pub(crate) fn close(
        mut self,
        result: Result<Completed, CoordinatorError>,
    ) -> Result<Completed, CoordinatorError> {
        let ending = match &result {
            Ok(finished) => Ending::from(finished),
            Err(CoordinatorError::Run(error)) => Ending::of_error(self.passed_on, error),
            Err(CoordinatorError::Lost(loss)) => return self.event(loss.into()).and(result),
            Err(_) => return result,
        };
        let unreached = self.recorded.take().map(Comparison::finish).transpose()?.flatten();
        let other_end = self.ending.take().filter(|first| !first.agrees_with(&ending));
        let other_end = other_end.map(|first| Difference { step: first.steps, ..Difference::default() });
        unreached.or(other_end).map_or(Ok(()), |difference| self.diverged(difference))?;
        self.recorder.map_or(Ok(()), |recorder| recorder.finish(&ending))?;
        result
    }

    /// Reports a difference and stops comparing, since later ones would only follow from it.
    fn diverged(&mut self, difference: Difference) -> Result<(), CoordinatorError> {
        self.recorded = None;
        self.ending = None;
        self.observer.notice(Notice::Diverged(&difference));
        self.event(EventKind::Diverged(difference))
    }

    fn event(&mut self, kind: EventKind) -> Result<(), CoordinatorError> {
        Ok(self.recorder.as_mut().map_or(Ok(()), |recorder| recorder.event(kind))?)
    }
}

impl From<&Loss> for EventKind {
    fn from(Loss { what, cause, .. }: &Loss) -> Self {
        Self::Lost { what: what.clone(), cause: cause.clone() }
    }
}
