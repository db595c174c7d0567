//! The run's loop. It carries the barrier's calls to the cluster, and the nodes' reports back.

use psquad_proto::NodeId;
use psquad_psystem::{Advance, Pass};
use tracing::Level;

use super::Driver;
use crate::barrier::BadReport;
use crate::cluster::Event;
use crate::{CoordinatorError, Loss};

impl Driver<'_> {
    /// Steps until the run is over, or the clock is at `until` or past it.
    pub(super) fn step_until(&mut self, until: u64) -> Result<(), CoordinatorError> {
        if !self.is_launched {
            self.launch()?;
        }
        while self.clock() < until {
            let pass = self.progress().next_pass(&self.spec);
            match self.make_pass(pass, self.lease_limit(until))? {
                Advance::Stepped | Advance::Quiet => self.after_step()?,
                Advance::Stopped(stop) => return self.conclude(stop),
            }
        }
        self.deliver()
    }

    /// Has the last step's messages taken in with no step, for a pause or a checkpoint. That completes its record.
    pub(super) fn deliver(&mut self) -> Result<(), CoordinatorError> {
        self.make_pass(Pass::Deliver, None).map(drop)
    }

    /// Calls the nodes that have work, and waits until all of them have reported.
    ///
    /// A node that alone has work may take many steps first, under a [lease](psquad_psystem::HeldLease).
    fn make_pass(&mut self, pass: Pass, lease_until: Option<u64>) -> Result<Advance, CoordinatorError> {
        let mut calls = self.barrier.begin_pass(pass, lease_until);
        if let Some(tracer) = &mut self.tracer {
            tracer.begin_pass(&mut calls);
        }
        self.cluster.call(calls);

        while self.barrier.awaits_reports() {
            match self.cluster.next_event()? {
                (node, Event::Report(report)) => {
                    if let Some(tracer) = &mut self.tracer {
                        tracer.report(&report.cells.tally);
                    }
                    self.barrier.take_report(node, *report).map_err(|BadReport| self.bad_report(node))?;
                }
                (_, Event::Rejected(rejection)) => self.journal.refused(rejection)?,
                (_, Event::Saved(..)) => {}
            }
        }

        let advance = self.barrier.end_pass(&self.spec);
        for record in self.barrier.take_records() {
            self.journal.record(record)?;
        }
        Ok(advance?)
    }

    /// The last step that a node may take with no barrier, while it alone has work.
    fn lease_limit(&self, until: u64) -> Option<u64> {
        // A trace or a log has a tick for each step.
        if self.tracer.is_some() || tracing::enabled!(target: "psquad::coordinator", Level::DEBUG) {
            return None;
        }
        Some(until.min(self.journal.next_checkpoint()).min(self.spec.engine().limits().max_steps))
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
            return self.stop();
        }
        if self.journal.begins_checkpoint(&progress) {
            self.take_checkpoint()?;
        }
        Ok(())
    }

    /// Ends the run between two steps, always with an error.
    pub(super) fn stop(&mut self) -> Result<(), CoordinatorError> {
        if self.is_launched && self.journal.is_recorded() {
            self.take_checkpoint()?;
        }
        Err(CoordinatorError::Interrupted(self.clock()))
    }

    pub(super) fn bad_report(&self, node: NodeId) -> Loss {
        let cause = "it reported nodes, cells or states that the run does not have".to_owned();
        Loss { what: self.cluster.name(node), cause, permanent: true }
    }
}
