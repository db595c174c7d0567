//! The one loop that takes steps: it drives the barrier over a cluster, and reloads the cluster when
//! a node is lost.

use std::time::Duration;

use psquad_psystem::{Checkpoint, Finished, Progress, RunSpec};
use tracing::Level;

use crate::barrier::{Barrier, Effect};
use crate::cluster::{Cluster, Event, Order};
use crate::journal::Journal;
use crate::tracer::Tracer;
use crate::{CoordinatorError, Loss};

/// The run is given up after so many losses in a row, with no step gained between them.
const MOST_LOSSES: u32 = 5;

/// The result of the run if it is over, and otherwise `None`.
type Ended = Result<Option<Finished>, CoordinatorError>;

pub(crate) struct Supervisor<'a> {
    spec: RunSpec,
    journal: Journal<'a>,
    tracer: Option<Tracer>,
    with_contents: bool,
    /// Where the next incarnation starts.
    checkpoint: Checkpoint,
    /// `None` while the cluster has to be launched, or launched again.
    barrier: Option<Barrier>,
    /// The losses since the run last got further than ever, and how far that was.
    losses: u32,
    furthest: u64,
}

impl<'a> Supervisor<'a> {
    pub(crate) fn new(
        spec: &RunSpec,
        checkpoint: Checkpoint,
        journal: Journal<'a>,
        tracer: Option<Tracer>,
        with_contents: bool,
    ) -> Self {
        let (spec, furthest) = (spec.clone(), checkpoint.progress.clock);
        Self { spec, journal, tracer, with_contents, checkpoint, barrier: None, losses: 0, furthest }
    }

    pub(crate) fn spec(&self) -> &RunSpec {
        &self.spec
    }

    pub(crate) fn progress(&self) -> &Progress {
        self.barrier.as_ref().map_or(&self.checkpoint.progress, Barrier::progress)
    }

    /// Takes over a cluster that has been loaded from the checkpoint.
    pub(crate) fn launched(&mut self, cluster: &dyn Cluster, nodes: usize) -> Result<(), CoordinatorError> {
        let (progress, keep_records) = (self.checkpoint.progress, self.journal.keeps_records());
        self.barrier = Some(Barrier::new(&self.spec, progress, nodes, keep_records, self.with_contents));
        if !self.journal.takes_checkpoints() {
            self.checkpoint.cells = Vec::new();
        }
        self.journal.placed(cluster.placement())
    }

    /// Steps until the clock is at `until` or past it, and completes the last step's record.
    pub(crate) fn run_to(&mut self, cluster: &mut dyn Cluster, until: u64) -> Ended {
        self.despite_losses(|this| this.try_to_reach(cluster, until))
    }

    /// Makes an attempt again after each loss that the run can recover from.
    fn despite_losses(&mut self, mut attempt: impl FnMut(&mut Self) -> Ended) -> Ended {
        loop {
            match attempt(self) {
                Err(CoordinatorError::Lost(loss)) => self.go_back(loss)?,
                ended => {
                    self.losses = 0;
                    return ended;
                }
            }
        }
    }

    /// Waits between two steps for at most `patience`. After a loss it takes the run back to where it was.
    pub(crate) fn idle(&mut self, cluster: &mut dyn Cluster, patience: Duration) -> Ended {
        let clock = self.progress().clock;
        match cluster.idle(patience) {
            Ok(Some((_, Event::Rejected(rejection)))) => self.journal.refused(rejection)?,
            Ok(_) => {}
            Err(loss) => self.go_back(loss)?,
        }
        self.run_to(cluster, clock)
    }

    /// Goes on as `spec`, which must agree with the run so far. The cluster is reloaded for it.
    pub(crate) fn amend(&mut self, cluster: &mut dyn Cluster, spec: RunSpec) -> Ended {
        let clock = self.progress().clock;
        let ended = self.despite_losses(|this| match this.try_to_reach(cluster, clock)? {
            None => this.take_checkpoint(cluster).map(|()| None),
            finished => Ok(finished),
        })?;
        if ended.is_some() {
            return Ok(ended);
        }
        self.journal.amend(&spec)?;
        (self.spec, self.barrier) = (spec, None);
        self.run_to(cluster, clock)
    }

    /// Stops the run between two steps.
    pub(crate) fn interrupt(&mut self, cluster: &mut dyn Cluster) -> Ended {
        if self.journal.is_recorded() {
            self.ask(cluster, Barrier::deliver)?;
            self.take_checkpoint(cluster)?;
        }
        Err(CoordinatorError::Interrupted(self.progress().clock))
    }

    /// Ends the traces and the recording of a run that is over.
    pub(crate) fn close(
        self,
        cluster: &mut dyn Cluster,
        result: Result<Finished, CoordinatorError>,
    ) -> Result<Finished, CoordinatorError> {
        if let Some(tracer) = self.tracer {
            tracer.finish(
                result.as_ref().err(),
                |patience| cluster.flush_spans(patience),
                self.journal.observer,
            );
        }
        self.journal.close(result)
    }

    fn try_to_reach(&mut self, cluster: &mut dyn Cluster, until: u64) -> Ended {
        if self.barrier.is_none() {
            self.tracer.iter_mut().for_each(|tracer| tracer.launching(self.journal.observer));
            let keep_records = self.journal.keeps_records();
            let nodes = cluster.launch(&self.spec, &self.checkpoint, keep_records, self.journal.observer)?;
            self.launched(cluster, nodes)?;
        }
        while self.progress().clock < until {
            // A trace or a log has a tick for each step, so a run that has either gives no lease.
            let has_ticks =
                self.tracer.is_some() || tracing::enabled!(target: "psquad::coordinator", Level::DEBUG);
            let lease_until = (!has_ticks).then(|| until.min(self.journal.next_checkpoint()));
            if let Some(finished) = self.ask(cluster, |barrier| barrier.step(lease_until))? {
                return Ok(Some(finished));
            }
            let progress = *self.progress();
            if progress.clock > self.furthest {
                (self.losses, self.furthest) = (0, progress.clock);
            }
            tracing::debug!(target: "psquad::coordinator", step = progress.clock, "tick");
            self.tracer.iter_mut().for_each(|tracer| tracer.stepped(self.journal.observer));
            if !self.journal.observer.stepped(progress.clock) {
                return self.interrupt(cluster);
            }
            if self.journal.begins_checkpoint(&progress) {
                self.ask(cluster, Barrier::deliver)?;
                self.take_checkpoint(cluster)?;
            }
        }
        self.ask(cluster, Barrier::deliver)
    }

    fn take_checkpoint(&mut self, cluster: &mut dyn Cluster) -> Result<(), CoordinatorError> {
        self.ask(cluster, Barrier::checkpoint).map(drop)
    }

    /// Asks something of the barrier, and serves it until that is done.
    fn ask(&mut self, cluster: &mut dyn Cluster, request: impl FnOnce(&mut Barrier)) -> Ended {
        let Self { barrier: Some(barrier), journal, tracer, .. } = self else { return Ok(None) };
        request(barrier);
        loop {
            match barrier.poll() {
                None => match cluster.next_event()? {
                    (_, Event::Rejected(rejection)) => journal.refused(rejection)?,
                    (node, event) => {
                        if let (Some(tracer), Event::Report(report)) = (&mut *tracer, &event) {
                            tracer.report(&report.cells.tally);
                        }
                        barrier.handle(node, event);
                    }
                },
                Some(Effect::Send(node, mut order)) => {
                    if let (Some(tracer), Order::Call(call)) = (&mut *tracer, &mut order) {
                        tracer.call(call);
                    }
                    cluster.send(node, order);
                }
                Some(Effect::Record(record)) => journal.record(*record)?,
                Some(Effect::Checkpoint(checkpoint)) => {
                    journal.checkpoint(&checkpoint)?;
                    self.checkpoint = *checkpoint;
                }
                Some(Effect::Done) => return Ok(None),
                Some(Effect::Finished(finished)) => return Ok(Some(*finished)),
                Some(Effect::Failed(error)) => return Err((*error).into()),
                Some(Effect::Absurd(node)) => {
                    let cause = "it reported nodes, cells or states that the run does not have".to_owned();
                    return Err(Loss { what: cluster.name(node), cause, permanent: true }.into());
                }
            }
        }
    }

    /// Goes back to the checkpoint, if the run can recover from the loss.
    fn go_back(&mut self, mut loss: Loss) -> Result<(), CoordinatorError> {
        (self.barrier, self.losses) = (None, self.losses + 1);
        if loss.permanent || !self.journal.takes_checkpoints() {
            return Err(loss.into());
        }
        if self.losses == MOST_LOSSES {
            loss.cause += &format!("; giving up after {MOST_LOSSES} tries");
            return Err(loss.into());
        }
        self.journal.lost(&loss, &self.checkpoint.progress)
    }
}
