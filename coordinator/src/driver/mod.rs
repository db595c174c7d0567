//! A run in any mode, which its caller steps, pauses and changes.
//!
//! `steps.rs` is its loop.

mod recovery;
mod saving;
mod start;
mod steps;

use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use psquad_psystem::{Checkpoint, Finished, ProgramError, Progress, RunSpec};

pub use self::start::Start;
use crate::barrier::Barrier;
use crate::cluster::{Cluster, Event};
use crate::journal::Journal;
use crate::tracer::Tracer;
use crate::{CoordinatorError, Observer, RunOptions};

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

/// Why a fault cannot be added to a run that is under way.
#[derive(Debug, thiserror::Error)]
pub enum LateFault {
    /// Its spec is wrong.
    #[error(transparent)]
    Spec(#[from] ProgramError),
    /// It would act in a step that is over. It holds the clock.
    #[error("step {0} is over, and a fault can only act in later steps")]
    Past(u64),
    /// The run is over.
    #[error("the run is over")]
    Over,
}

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
    /// The losses since the run last did what was asked or got further than ever, and how far it has got.
    losses: u32,
    furthest: u64,
    /// How the run ended, once it has.
    result: Option<Result<Finished, CoordinatorError>>,
}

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

    /// Adds a fault, written as for `--fault`. The run ends as if it had been given from the start.
    pub fn add_fault(&mut self, fault: &str) -> Result<(), LateFault> {
        let (mut spec, clock) = (self.spec().clone(), self.clock());
        spec.add_fault(fault)?;
        let earlier = self.spec().engine().faults().specs().len();
        if spec.engine().faults().first_step(earlier).is_some_and(|first| first <= clock) {
            return Err(LateFault::Past(clock));
        }
        self.unless_over(|this| this.relaunch_as(spec));
        if self.is_over() { Err(LateFault::Over) } else { Ok(()) }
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

    /// An error ends the run.
    fn unless_over(&mut self, act: impl FnOnce(&mut Self) -> Result<(), CoordinatorError>) {
        if !self.is_over()
            && let Err(error) = act(self)
        {
            self.result = Some(Err(error));
        }
    }
}
