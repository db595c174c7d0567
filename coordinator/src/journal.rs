//! Passes a run's steps on to its observer and its recording, and decides when to take checkpoints.

use std::num::NonZeroU64;
use std::time::{Duration, Instant};

use psquad_psystem::{Checkpoint, Finished, Progress, Rejection, StepRecord};
use psquad_recording::{Ending, Recorder};

use crate::{CoordinatorError, Observer};

/// The run goes on for this many times a checkpoint's cost before the next, so they take under 5%.
const RUN_PER_CHECKPOINT: u32 = 30;
const SHORTEST_INTERVAL: Duration = Duration::from_secs(1);
/// A cautious guess at the cost of saving a symbol, since contents may have grown since the last time.
const NANOS_PER_SYMBOL: u64 = 40;

pub(crate) struct Journal<'a> {
    pub(crate) observer: &'a mut dyn Observer,
    recorder: Option<Recorder>,
    every: Option<NonZeroU64>,
    /// The steps that have been passed on. After a recovery some come again, and are not.
    passed_on: u64,
    /// What the gates refused in steps that were lost, or came again.
    unrecorded: Vec<Rejection>,
    /// When the last checkpoint began or ended.
    clock: Instant,
    last_cost: Duration,
    stopping: bool,
}

impl<'a> Journal<'a> {
    pub(crate) fn new(
        observer: &'a mut dyn Observer,
        recorder: Option<Recorder>,
        every: Option<NonZeroU64>,
        steps: u64,
    ) -> Self {
        Self {
            observer,
            recorder,
            every,
            passed_on: steps,
            unrecorded: Vec::new(),
            clock: Instant::now(),
            last_cost: Duration::ZERO,
            stopping: false,
        }
    }

    pub(crate) fn keeps_records(&self) -> bool {
        self.recorder.is_some() || self.observer.wants_records()
    }

    /// Whether the user has asked for checkpoints, and so for recovery.
    pub(crate) fn takes_checkpoints(&self) -> bool {
        self.recorder.is_some() || self.every.is_some()
    }

    /// Notes a step, and returns whether a checkpoint should follow.
    #[inline]
    pub(crate) fn stepped(&mut self, progress: &Progress) -> bool {
        self.stopping |= !self.observer.stepped(progress.steps);
        (self.stopping || self.takes_checkpoints()) && self.begins_checkpoint(progress)
    }

    fn begins_checkpoint(&mut self, progress: &Progress) -> bool {
        let cost = self.last_cost.max(Duration::from_nanos(progress.held.saturating_mul(NANOS_PER_SYMBOL)));
        let is_due = self.stopping
            || match self.every {
                Some(every) => progress.steps.is_multiple_of(every.get()),
                None => self.clock.elapsed() >= SHORTEST_INTERVAL.max(cost * RUN_PER_CHECKPOINT),
            };
        if is_due {
            self.clock = Instant::now();
        }
        is_due
    }

    /// Keeps refusals for the next record, so that a recovery does not wipe out the evidence.
    pub(crate) fn carry_over(&mut self, rejections: Vec<Rejection>) {
        self.unrecorded.extend(rejections);
    }

    pub(crate) fn record(&mut self, mut record: StepRecord) -> Result<(), CoordinatorError> {
        if record.step <= self.passed_on {
            self.carry_over(record.rejections);
            return Ok(());
        }
        record.rejections.append(&mut self.unrecorded);
        self.passed_on = record.step;
        if self.observer.wants_records() {
            self.observer.record(&record).map_err(CoordinatorError::Observer)?;
        }
        Ok(self.recorder.as_mut().map_or(Ok(()), |recorder| recorder.step(record))?)
    }

    pub(crate) fn checkpoint(&mut self, checkpoint: &Checkpoint) -> Result<(), CoordinatorError> {
        if let Some(recorder) = &mut self.recorder {
            recorder.checkpoint(checkpoint.clone())?;
        }
        (self.last_cost, self.clock) = (self.clock.elapsed(), Instant::now());
        tracing::debug!(step = checkpoint.progress.steps, cost_us = self.last_cost.as_micros(), "checkpoint");
        if self.stopping { Err(CoordinatorError::Interrupted(checkpoint.progress.steps)) } else { Ok(()) }
    }

    /// Ends the recording, unless the run could still be resumed.
    pub(crate) fn close(
        self,
        result: Result<Finished, CoordinatorError>,
    ) -> Result<Finished, CoordinatorError> {
        let ending = match &result {
            Ok(finished) => Ending::from(finished),
            Err(CoordinatorError::Run(error)) => {
                Ending { steps: self.passed_on, outcome: None, digest: None, error: Some(error.to_string()) }
            }
            Err(_) => return result,
        };
        self.recorder.map_or(Ok(()), |recorder| recorder.finish(&ending))?;
        result
    }
}
