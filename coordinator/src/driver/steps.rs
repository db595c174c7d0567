//! The one loop that takes steps. It carries the barrier's orders to the cluster, and the answers back.

use tracing::Level;

use super::{Driver, Ended};
use crate::barrier::{Barrier, Effect};
use crate::cluster::{Event, Order};
use crate::{CoordinatorError, Loss};

impl Driver<'_> {
    /// Steps until the clock is at `until` or past it, and completes the last step's record.
    pub(super) fn step_until(&mut self, until: u64) -> Ended {
        if self.barrier.is_none() {
            self.launch()?;
        }
        while self.clock() < until {
            let lease_until = self.may_lease().then(|| until.min(self.journal.next_checkpoint()));
            if let Some(finished) = self.ask(|barrier| barrier.step(lease_until))? {
                return Ok(Some(finished));
            }
            self.after_step()?;
        }
        self.ask(Barrier::deliver)
    }

    /// Asks something of the barrier, and does what that says until it is done.
    pub(super) fn ask(&mut self, request: impl FnOnce(&mut Barrier)) -> Ended {
        let Self { barrier: Some(barrier), cluster, journal, tracer, .. } = self else { return Ok(None) };
        request(barrier);
        loop {
            while let Some(effect) = barrier.poll() {
                match effect {
                    Effect::Send(node, mut order) => {
                        if let (Some(tracer), Order::Call(call)) = (&mut *tracer, &mut order) {
                            tracer.call(call);
                        }
                        cluster.send(node, order);
                    }
                    Effect::Record(record) => journal.record(*record)?,
                    Effect::Checkpoint(checkpoint) => {
                        journal.checkpoint(&checkpoint)?;
                        self.checkpoint = *checkpoint;
                    }
                    Effect::Done => return Ok(None),
                    Effect::Finished(finished) => return Ok(Some(*finished)),
                    Effect::Failed(error) => return Err((*error).into()),
                    Effect::BadReport(node) => {
                        let cause =
                            "it reported nodes, cells or states that the run does not have".to_owned();
                        return Err(Loss { what: cluster.name(node), cause, permanent: true }.into());
                    }
                }
            }
            let (node, event) = cluster.next_event()?;
            if let (Some(tracer), Event::Report(report)) = (&mut *tracer, &event) {
                tracer.report(&report.cells.tally);
            }
            match event {
                Event::Rejected(rejection) => journal.refused(rejection)?,
                answer => barrier.handle(node, answer),
            }
        }
    }

    /// A trace or a log has a tick for each step, so in a run that has either no node may step on alone.
    fn may_lease(&self) -> bool {
        self.tracer.is_none() && !tracing::enabled!(target: "psquad::coordinator", Level::DEBUG)
    }

    /// Tells of a step, and stops or takes a checkpoint if it is time to.
    fn after_step(&mut self) -> Result<(), CoordinatorError> {
        let progress = *self.progress();
        self.note_gain(progress.clock);
        tracing::debug!(target: "psquad::coordinator", step = progress.clock, "tick");
        if let Some(tracer) = &mut self.tracer {
            tracer.stepped(self.journal.observer);
        }
        if !self.journal.observer.stepped(progress.clock) {
            self.stop()?;
        } else if self.journal.begins_checkpoint(&progress) {
            self.take_checkpoint()?;
        }
        Ok(())
    }

    /// Ends the run between two steps, always with an error.
    pub(super) fn stop(&mut self) -> Ended {
        if self.journal.is_recorded() {
            self.take_checkpoint()?;
        }
        Err(CoordinatorError::Interrupted(self.clock()))
    }

    fn take_checkpoint(&mut self) -> Result<(), CoordinatorError> {
        self.ask(Barrier::deliver)?;
        self.ask(Barrier::checkpoint).map(drop)
    }
}
