//! A run in any mode, which its caller steps, pauses and changes.
//!
//! [`Driver::step_until`] is its loop. It carries the barrier's calls to the cluster, and the nodes' reports back.

use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use psquad_proto::{NodeId, Save};
use psquad_psystem::{Advance, Census, Finished, Pass, Progress, RunSpec, SavedCell, SpecError, Stop};
use psquad_recording::{Recording, RecordingError, StoredCheckpoint};
use tracing::Level;

use crate::assignment::Launch;
use crate::barrier::{BadReport, Barrier};
use crate::cluster::{Cluster, Event, Loaded};
use crate::gathering::{Gathering, Misfit};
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

/// The result of a run, with its last cells if [`RunOptions::with_contents`] asks for them.
pub type Completed = Finished<Option<StoredCheckpoint>>;

/// Carries out a whole run.
pub fn run(
    spec: &RunSpec,
    options: &RunOptions,
    observer: &mut dyn Observer,
) -> Result<Completed, CoordinatorError> {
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
    /// False while the cluster has to be launched, or launched again. The barrier then has no nodes.
    is_launched: bool,
    barrier: Barrier,
    journal: Journal<'a>,
    tracer: Option<Tracer>,
    /// Where the next launch starts, if not before the first step.
    checkpoint: Option<StoredCheckpoint>,
    /// How many pages of cells have been asked for.
    pages_asked_for: u64,
    /// The losses since the run last did what was asked, or got further than ever.
    losses: u32,
    /// The highest step that the run has reached.
    furthest: u64,
    /// How the run ended, once it has.
    result: Option<Result<Completed, CoordinatorError>>,
}

/// Beginning a run.
impl<'a> Driver<'a> {
    /// A run before its first step.
    pub fn start(
        spec: &RunSpec,
        options: &'a RunOptions,
        observer: &'a mut dyn Observer,
    ) -> Result<Self, CoordinatorError> {
        let cluster = cluster_for(spec, options)?;
        let journal = match &options.record {
            Some(folder) => Journal::create(folder, spec, observer, options.checkpoint_every)?,
            None => Journal::new(observer, options.checkpoint_every),
        };
        Ok(Self::new(spec, None, cluster, journal, tracer_for(spec, options), options.with_contents))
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
        Ok(Self::new(spec, Some(start), cluster, journal, tracer_for(spec, options), options.with_contents))
    }

    /// The cluster is launched from `checkpoint` when a step is first asked for.
    pub(crate) fn new(
        spec: &RunSpec,
        checkpoint: Option<StoredCheckpoint>,
        mut cluster: Box<dyn Cluster + 'a>,
        journal: Journal<'a>,
        tracer: Option<Tracer>,
        with_contents: bool,
    ) -> Self {
        if let Some(exporter) = tracer.as_ref().and_then(Tracer::exporter) {
            cluster.share_exporter(exporter);
        }
        let progress = progress_at(checkpoint.as_ref());
        Self {
            cluster,
            spec: spec.clone(),
            with_contents,
            is_launched: false,
            barrier: Barrier::new(progress, 0, false),
            journal,
            tracer,
            furthest: progress.clock,
            checkpoint,
            pages_asked_for: 0,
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
        let tapped_cells = &Vec::from_iter(self.journal.observer.tapped_cells());
        let launch =
            Launch { spec: &self.spec, checkpoint: self.checkpoint.as_ref(), keep_records, tapped_cells };
        let Loaded { nodes, weight } =
            self.cluster.launch(launch, self.journal.observer).map_err(|error| self.explain(error))?;
        let limit = self.spec.engine().limits().max_symbols;
        if self.checkpoint.is_none() && weight > limit {
            return Err(SpecError::TooManySymbols(limit).into());
        }
        // A checkpoint has a weight too, but the version that took it may have counted otherwise.
        let progress = Progress { held: weight, ..*self.progress() };
        self.barrier = Barrier::new(progress, nodes, keep_records);
        self.is_launched = true;
        self.journal.placed(self.cluster.placement())
    }

    /// Why a launch has failed. Any node may be the first to meet a bad first content, but the error must be
    /// the same in every mode. So this goes through the cells in order, and keeps none.
    fn explain(&self, error: CoordinatorError) -> CoordinatorError {
        let may_be_a_content = self.checkpoint.is_none()
            && matches!(
                error,
                CoordinatorError::Spec(SpecError::Content { .. })
                    | CoordinatorError::Lost(Loss { permanent: true, .. })
            );
        let first = may_be_a_content.then(|| self.spec.first_cells().find_map(Result::err));
        first.flatten().map_or(error, Into::into)
    }

    /// Gives the nodes up. The next step that is asked for launches them again, from the checkpoint.
    fn unlaunch(&mut self) {
        self.is_launched = false;
        self.barrier = Barrier::new(progress_at(self.checkpoint.as_ref()), 0, false);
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
    pub fn finish(mut self) -> Result<Completed, CoordinatorError> {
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
        self.barrier.progress()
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
                (_, Event::Saved(_)) => {}
            }
        }

        let advance = self.barrier.end_pass(&self.spec);
        self.journal.tapped(self.barrier.take_tapped());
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
        if self.journal.is_checkpoint_due(&progress) {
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
        let mut cells = self.journal.begin_checkpoint(self.cluster.is_local())?;
        self.gather_cells(true, |saved| cells.add(saved))?;
        self.checkpoint = Some(self.journal.checkpoint(cells, *self.progress())?);
        Ok(())
    }

    /// Works out the result of a run that has stopped.
    fn conclude(&mut self, stop: Stop) -> Result<(), CoordinatorError> {
        let spec = self.spec.clone();
        let progress = *self.progress();
        let mut census = Census::new(&spec, progress);
        // Not straight to the caller, since a node may yet be lost, and the outcome is printed before the cells.
        let mut contents = self.with_contents.then(|| self.journal.begin_copy(self.cluster.is_local()));
        self.gather_cells(self.with_contents, |saved| {
            census.add(&saved);
            contents.as_mut().map_or(Ok(()), |contents| contents.add(saved))
        })?;
        let contents = contents.map(|contents| contents.finish(progress)).transpose()?;
        self.result = Some(Ok(census.finish(stop, contents)));
        Ok(())
    }

    /// Hands every cell to `take`, in order of ID, and keeps none. No message may be under way.
    fn gather_cells(
        &mut self,
        with_contents: bool,
        mut take: impl FnMut(SavedCell) -> Result<(), RecordingError>,
    ) -> Result<(), CoordinatorError> {
        let nodes = self.barrier.node_count();
        let page_bytes = self.cluster.page_bytes(nodes);
        let last_request = Save { number: self.pages_asked_for, with_contents, goes_on: false, page_bytes };
        let mut gathering = Gathering::new(&self.spec, nodes, last_request);
        while gathering.awaits_pages() {
            self.pages_asked_for = gathering.last_number();
            self.cluster.ask_for_pages(gathering.take_requests());
            match self.cluster.next_event()? {
                (node, Event::Saved(page)) => {
                    gathering.take_page(node, page).map_err(|Misfit(node)| self.bad_report(node))?
                }
                (_, Event::Rejected(rejection)) => self.journal.refused(rejection)?,
                (_, Event::Report(_)) => {}
            }
            while let Some(saved) = gathering.next_cell().map_err(|Misfit(node)| self.bad_report(node))? {
                take(saved)?;
            }
        }
        Ok(gathering.finish().map_err(|Misfit(node)| self.bad_report(node))?)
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
        self.unlaunch();
        self.losses += 1;
        if loss.permanent || !self.journal.takes_checkpoints() {
            return Err(loss.into());
        }
        if self.losses == MOST_LOSSES {
            loss.cause += &format!("; giving up after {MOST_LOSSES} tries");
            return Err(loss.into());
        }
        self.journal.lost(&loss, self.barrier.progress())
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
        self.unlaunch();
        self.despite_losses(|this| this.step_until(clock))
    }
}

/// With no checkpoint the run is before its first step, where only the nodes know what the cells weigh.
fn progress_at(checkpoint: Option<&StoredCheckpoint>) -> Progress {
    checkpoint.map(|checkpoint| checkpoint.progress).unwrap_or_default()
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
