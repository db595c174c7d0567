//! A run in any mode, which its caller steps, pauses and changes.
//!
//! [`Driver::step_until`] is its loop. It carries the barrier's calls to the cluster, and the nodes' reports back.

use std::collections::BTreeSet;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use psquad_proto::NodeId;
use psquad_psystem::{Advance, Checkpoint, Finished, Pass, Progress, RunSpec, SavedCell, Stop};
use psquad_recording::Recording;
use tracing::Level;

use crate::assignment::start_without_cells;
use crate::barrier::{BadReport, Barrier};
use crate::cluster::{Cluster, Event};
use crate::journal::Journal;
use crate::local::Local;
use crate::remote::Remote;
use crate::tracer::Tracer;
use crate::{CoordinatorError, Loss, Mode, Observer, RunOptions};

/// The run is given up after this number of losses in a row, with no step gained between them.
const MOST_LOSSES: u32 = 5;
/// The longest time between steps that a user may ask for.
pub const LONGEST_PACE: Duration = Duration::from_secs(86_400);
/// How often a run that waits between steps looks for a signal or a lost node.
pub const LOOK_EVERY: Duration = Duration::from_millis(200);

/// Carries out a whole run.
pub fn run(
    spec: &RunSpec,
    options: &RunOptions,
    observer: &mut dyn Observer,
) -> Result<Finished, CoordinatorError> {
    Driver::start(spec, options, observer)?.finish()
}

/// A run cannot be changed, since it is over.
#[derive(Debug, thiserror::Error)]
#[error("the run is over")]
pub struct RunIsOver;

/// A run that is under way, in any mode. Its [`Observer`] is told what happens.
///
/// Once the run is over, for whatever reason, nothing more is done, and [`Self::finish`] says how it ended.
pub struct Driver<'a> {
    cluster: Box<dyn Cluster + 'a>,
    spec: RunSpec,
    with_contents: bool,
    /// False while the cluster has to be launched, or launched again. The barrier is then of no use.
    is_launched: bool,
    barrier: Barrier,
    journal: Journal<'a>,
    tracer: Option<Tracer>,
    /// Where the next launch starts.
    checkpoint: Checkpoint,
    /// The losses since the run last did what was asked, or got further than ever.
    losses: u32,
    /// The highest step that the run has reached.
    furthest: u64,
    /// How the run ended, once it has.
    result: Option<Result<Finished, CoordinatorError>>,
}

/// Beginning a run.
impl<'a> Driver<'a> {
    /// A run before its first step.
    pub fn start(
        spec: &RunSpec,
        options: &'a RunOptions,
        observer: &'a mut dyn Observer,
    ) -> Result<Self, CoordinatorError> {
        if let (Mode::Inline, None) = (&options.mode, &options.record) {
            return Self::start_without_checkpoint(spec, options, Journal::new(observer, None));
        }
        // Only a recording needs all the first cells at once.
        let start = match options.record {
            None if options.mode.has_nodes() => start_without_cells(spec)?,
            _ => spec.first_checkpoint()?,
        };
        let cluster = cluster_for(spec, options)?;
        let journal = match &options.record {
            Some(folder) => Journal::create(folder, spec, &start, observer, options.checkpoint_every)?,
            None => Journal::new(observer, options.checkpoint_every),
        };
        Ok(Self::new(spec, start, cluster, journal, tracer_for(spec, options), options.with_contents))
    }

    /// A recorded run at its last checkpoint.
    ///
    /// The recording of a run that has ended is left as it is, and its result is worked out again.
    pub fn resume(
        recording: &Recording,
        options: &'a RunOptions,
        observer: &'a mut dyn Observer,
    ) -> Result<Self, CoordinatorError> {
        recording.require_program()?;
        let spec = recording.spec();
        let cluster = cluster_for(recording.spec(), options)?;
        let (journal, start) = Journal::resume(recording, observer, options.checkpoint_every)?;
        Ok(Self::new(spec, start, cluster, journal, tracer_for(spec, options), options.with_contents))
    }

    /// An inline run loses no node. Unless it is recorded, nothing needs its first cells saved.
    fn start_without_checkpoint(
        spec: &RunSpec,
        options: &RunOptions,
        journal: Journal<'a>,
    ) -> Result<Self, CoordinatorError> {
        let (cluster, nodes, progress) =
            Local::launch_inline(spec, options.threads, journal.keeps_records())?;
        let start = Checkpoint { progress, cells: Vec::new() };
        let mut driver = Self::new(spec, start, Box::new(cluster), journal, None, options.with_contents);
        driver.set_up_barrier(nodes)?;
        Ok(driver)
    }

    /// The cluster is launched from `checkpoint` when a step is first asked for.
    pub(crate) fn new(
        spec: &RunSpec,
        checkpoint: Checkpoint,
        mut cluster: Box<dyn Cluster + 'a>,
        journal: Journal<'a>,
        tracer: Option<Tracer>,
        with_contents: bool,
    ) -> Self {
        if let Some(exporter) = tracer.as_ref().and_then(Tracer::exporter) {
            cluster.share_exporter(exporter);
        }
        Self {
            cluster,
            spec: spec.clone(),
            with_contents,
            is_launched: false,
            barrier: Barrier::new(checkpoint.progress, 0, false),
            journal,
            tracer,
            furthest: checkpoint.progress.clock,
            checkpoint,
            losses: 0,
            result: None,
        }
    }

    /// Loads the nodes from the last checkpoint: at first, and after each loss or change.
    fn launch(&mut self) -> Result<(), CoordinatorError> {
        if let Some(tracer) = &mut self.tracer {
            tracer.launching(self.journal.observer);
        }
        let keep_records = self.journal.keeps_records();
        let nodes = self.cluster.launch(&self.spec, &self.checkpoint, keep_records, self.journal.observer)?;
        self.set_up_barrier(nodes)
    }

    /// Begins to clock the nodes, which have been loaded from the checkpoint.
    fn set_up_barrier(&mut self, nodes: usize) -> Result<(), CoordinatorError> {
        self.barrier = Barrier::new(self.checkpoint.progress, nodes, self.journal.keeps_records());
        self.is_launched = true;
        if !self.journal.takes_checkpoints() {
            self.checkpoint.cells = Vec::new();
        }
        self.journal.placed(self.cluster.placement())
    }
}

/// What its caller can ask of a run.
impl Driver<'_> {
    /// What is being run, with the faults that have been added.
    pub fn spec(&self) -> &RunSpec {
        &self.spec
    }

    /// The last step that is over.
    pub fn clock(&self) -> u64 {
        self.progress().clock
    }

    /// Whether the run has ended, or failed. That shows only when a step after its last is asked for.
    pub fn is_over(&self) -> bool {
        self.result.is_some()
    }

    /// Takes the next step, and passes over any after it in which nothing can happen.
    pub fn step(&mut self) {
        self.run_to(self.clock() + 1);
    }

    /// Loads the cells if they are not loaded, and steps until `step` is over. The observer then has its record.
    pub fn run_to(&mut self, step: u64) {
        self.unless_over(|this| this.despite_losses(|this| this.step_until(step)));
    }

    /// Waits for at most `patience` and takes no step, but recovers if a node is lost meanwhile.
    pub fn idle(&mut self, patience: Duration) {
        self.run_to(self.clock());
        let clock = self.clock();
        self.unless_over(|this| match this.cluster.idle(patience) {
            Ok(Some((_, Event::Rejected(rejection)))) => this.journal.refused(rejection),
            Ok(_) => Ok(()),
            Err(loss) => this.go_back(loss),
        });
        self.run_to(clock);
    }

    /// Steps until the run is over, and lets each step take at least `pace`.
    pub fn run_at(&mut self, pace: Duration) {
        let stop = self.journal.observer.stop_flag().unwrap_or_default();
        self.run_to(0);
        while !self.is_over() {
            let began = Instant::now();
            self.step();
            while !self.is_over() && began.elapsed() < pace {
                std::thread::sleep(pace.saturating_sub(began.elapsed()).min(LOOK_EVERY));
                if stop.load(Relaxed) {
                    self.interrupt();
                } else if pace > LOOK_EVERY {
                    self.idle(Duration::from_millis(1));
                }
            }
        }
    }

    /// Goes on as `spec`, which must differ from the run only in faults that act in steps to come.
    pub fn amend(&mut self, spec: RunSpec) -> Result<(), RunIsOver> {
        self.unless_over(|this| this.relaunch_as(spec));
        if self.is_over() { Err(RunIsOver) } else { Ok(()) }
    }

    /// Ends the run here, with a checkpoint if it is recorded.
    pub fn interrupt(&mut self) {
        self.unless_over(Self::stop);
    }

    /// Takes the steps that are left, and ends the traces and the recording.
    pub fn finish(mut self) -> Result<Finished, CoordinatorError> {
        let result = loop {
            match self.result.take() {
                Some(result) => break result,
                None => self.run_to(u64::MAX),
            }
        };
        if let Some(tracer) = self.tracer {
            tracer.finish(
                result.as_ref().err(),
                |patience| self.cluster.flush_spans(patience),
                self.journal.observer,
            );
        }
        self.journal.close(result)
    }

    fn progress(&self) -> &Progress {
        if self.is_launched { self.barrier.progress() } else { &self.checkpoint.progress }
    }

    /// Acts unless the run is over. An error of the act ends the run.
    fn unless_over(&mut self, act: impl FnOnce(&mut Self) -> Result<(), CoordinatorError>) {
        if !self.is_over()
            && let Err(error) = act(self)
        {
            self.result = Some(Err(error));
        }
    }
}

/// The loop.
impl Driver<'_> {
    /// Steps until the run is over, or the clock is at `until` or past it.
    fn step_until(&mut self, until: u64) -> Result<(), CoordinatorError> {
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
    fn deliver(&mut self) -> Result<(), CoordinatorError> {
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
    fn stop(&mut self) -> Result<(), CoordinatorError> {
        if self.is_launched && self.journal.is_recorded() {
            self.take_checkpoint()?;
        }
        Err(CoordinatorError::Interrupted(self.clock()))
    }

    fn bad_report(&self, node: NodeId) -> Loss {
        let cause = "it reported nodes, cells or states that the run does not have".to_owned();
        Loss { what: self.cluster.name(node), cause, permanent: true }
    }
}

/// Checkpoints, and going back to one.
impl Driver<'_> {
    fn take_checkpoint(&mut self) -> Result<(), CoordinatorError> {
        self.deliver()?;
        self.save_checkpoint()
    }

    /// Takes a checkpoint. The last step's messages must have been delivered.
    fn save_checkpoint(&mut self) -> Result<(), CoordinatorError> {
        let checkpoint = Checkpoint { progress: *self.progress(), cells: self.collect_cells(true)? };
        self.journal.checkpoint(&checkpoint)?;
        self.checkpoint = checkpoint;
        Ok(())
    }

    /// Works out the result of a run that has stopped.
    fn conclude(&mut self, stop: Stop) -> Result<(), CoordinatorError> {
        let cells = self.collect_cells(self.with_contents)?;
        self.result = Some(Ok(self.progress().finish(stop, cells, &self.spec)));
        Ok(())
    }

    /// Every cell, in order of ID. No message may be under way.
    fn collect_cells(&mut self, with_contents: bool) -> Result<Vec<SavedCell>, CoordinatorError> {
        let step = self.progress().next_step();
        self.cluster.ask_for_cells(step, with_contents);
        let mut awaited: BTreeSet<NodeId> = (0..self.barrier.node_count() as NodeId).collect();
        let mut all = Vec::new();
        let mut last_node = 0;
        while !awaited.is_empty() {
            match self.cluster.next_event()? {
                (node, Event::Saved(of_step, cells)) => {
                    if of_step == step && awaited.remove(&node) {
                        last_node = node;
                        // The first list is moved and not copied, since it may hold millions.
                        if all.is_empty() {
                            all = cells;
                        } else {
                            all.extend(cells);
                        }
                    }
                }
                (_, Event::Rejected(rejection)) => self.journal.refused(rejection)?,
                (_, Event::Report(_)) => {}
            }
        }
        if !all.is_sorted_by_key(|saved| saved.cell) {
            all.sort_unstable_by_key(|saved| saved.cell);
        }
        if self.spec.fits(&all) { Ok(all) } else { Err(self.bad_report(last_node).into()) }
    }

    /// Makes an attempt again after each loss that the run can recover from.
    fn despite_losses(
        &mut self,
        mut attempt: impl FnMut(&mut Self) -> Result<(), CoordinatorError>,
    ) -> Result<(), CoordinatorError> {
        loop {
            match attempt(self) {
                Err(CoordinatorError::Lost(loss)) => self.go_back(loss)?,
                done => {
                    self.losses = 0;
                    return done;
                }
            }
        }
    }

    /// Forgets the losses, if the run has got further than ever.
    fn note_gain(&mut self, clock: u64) {
        if clock > self.furthest {
            self.losses = 0;
            self.furthest = clock;
        }
    }

    /// Goes back to the checkpoint, if the run can recover from the loss.
    fn go_back(&mut self, mut loss: Loss) -> Result<(), CoordinatorError> {
        self.is_launched = false;
        self.losses += 1;
        if loss.permanent || !self.journal.takes_checkpoints() {
            return Err(loss.into());
        }
        if self.losses == MOST_LOSSES {
            loss.cause += &format!("; giving up after {MOST_LOSSES} tries");
            return Err(loss.into());
        }
        self.journal.lost(&loss, &self.checkpoint.progress)
    }

    /// Takes a checkpoint here, and launches `spec` from it. That must agree with the run so far.
    fn relaunch_as(&mut self, spec: RunSpec) -> Result<(), CoordinatorError> {
        let clock = self.clock();
        self.despite_losses(|this| {
            this.step_until(clock)?;
            if this.is_over() { Ok(()) } else { this.save_checkpoint() }
        })?;
        if self.is_over() {
            return Ok(());
        }
        self.journal.amend(&spec)?;
        self.spec = spec;
        self.is_launched = false;
        self.despite_losses(|this| this.step_until(clock))
    }
}

/// Where the cells will run. It is checked before a recording is begun or changed.
fn cluster_for<'a>(
    spec: &RunSpec,
    options: &'a RunOptions,
) -> Result<Box<dyn Cluster + 'a>, CoordinatorError> {
    Ok(match &options.mode {
        Mode::Inline => Box::new(Local::inline(spec, options.threads)),
        Mode::Actors { threads } => Box::new(Local::actors(spec, *threads)?),
        Mode::Processes { nodes, launcher } => Box::new(Remote::spawning(spec, options, *nodes, launcher)?),
        Mode::Hosts(addresses) => Box::new(Remote::dialling(spec, options, addresses)?),
        Mode::Machines(machines) => Box::new(Remote::launching(spec, options, machines)?),
    })
}

/// Only actors have spans.
fn tracer_for(spec: &RunSpec, options: &RunOptions) -> Option<Tracer> {
    if matches!(options.mode, Mode::Inline) { None } else { Tracer::start(spec, options.traces.as_ref()) }
}
