//! The running totals of a run, and the rules by which it goes on or ends.

use super::outcome::{Failure, RunError};
use super::report::{Pass, PassReport, Stray, Tally};
use super::spec::RunSpec;
use crate::cell::SavedCell;
use crate::limits::{Limit, Limits};

/// A run's totals after some steps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Progress {
    /// The last step that is over.
    pub clock: u64,
    /// The last step in which some cell evolved. Only faults can leave it behind the clock.
    pub steps: u64,
    /// The messages sent.
    pub messages: u64,
    /// The copies of symbols in them.
    pub symbols: u128,
    /// The copies of symbols that were addressed to no child.
    pub vanished: u64,
    /// The digest, less the final configuration.
    pub digest: u128,
    /// The cells that are in the final state.
    pub fired: u64,
    /// The first and the last step in which a cell entered it.
    pub firing: Option<(u64, u64)>,
    /// The weight of all contents.
    pub held: u64,
}

/// A run between two steps, with every message in its receiver. It does not depend on placement.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Checkpoint {
    /// The totals so far.
    pub progress: Progress,
    /// Every cell with its content, in order of ID.
    pub cells: Vec<SavedCell>,
}

/// What a pass means for the run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Advance {
    /// It was a step, which is now over and has a record.
    Stepped,
    /// No cell evolved in it, and the run goes on. The clock may have skipped some quiet steps.
    Quiet,
    /// The run is over.
    Stopped(Stop),
}

/// Why a run is over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// No cell will ever evolve again.
    Halt,
    /// One might, after the last step that is allowed.
    StepLimit,
}

impl Progress {
    /// The step of the next pass.
    #[inline]
    pub fn next_step(&self) -> u64 {
        self.clock.saturating_add(1)
    }

    /// The pass that comes next: a step, or at the step limit a probe.
    #[inline]
    pub fn next_pass(&self, spec: &RunSpec) -> Pass {
        if self.clock < spec.engine().limits().max_steps { Pass::Step } else { Pass::Probe }
    }

    /// Takes in the report of all cells on a pass.
    #[inline]
    pub fn advance(&mut self, pass: Pass, report: &PassReport, spec: &RunSpec) -> Result<Advance, RunError> {
        let tally = &report.tally;
        let limits = spec.engine().limits();
        if let Some(limit) = self.broken_limit(tally, limits) {
            return Err(RunError::PastLimit { step: self.next_step(), limit, value: limits.get(limit) });
        }
        // Only now, since past the limit some cells have not stepped, and which depends on the mode.
        if let Some(failure) = &report.failure {
            return Err(failure.in_run(spec));
        }
        if !report.strays.is_empty() {
            self.refuse_sends_against_arcs(&report.strays, spec)?;
        }
        let is_quiet = tally.evolved == 0 && tally.disturbed == 0;
        if pass == Pass::Step && !is_quiet {
            self.count_step(tally);
            return Ok(Advance::Stepped);
        }
        self.held = self.held.saturating_add_signed(tally.growth);
        Ok(match (pass, report.wake_at) {
            (Pass::Deliver, _) => Advance::Quiet,
            (_, None) if is_quiet => Advance::Stopped(Stop::Halt),
            (Pass::Step, Some(step)) => {
                self.clock = step.saturating_sub(1).min(limits.max_steps).max(self.next_step());
                Advance::Quiet
            }
            _ => Advance::Stopped(Stop::StepLimit),
        })
    }

    #[cold]
    fn refuse_sends_against_arcs(&self, strays: &[Stray], spec: &RunSpec) -> Result<(), RunError> {
        let Some(Stray { cell, address }) = strays.iter().filter(|stray| spec.is_against_arc(**stray)).min()
        else {
            return Ok(());
        };
        let cause =
            format!("it sends to {address}, which is a parent and not a child; --simplex forbids that");
        Err(Failure::new(self.next_step(), *cell, cause).in_run(spec))
    }

    /// The limit on all cells together that a pass has broken, if any. The barrier and a lease both ask here.
    #[inline]
    pub(super) fn broken_limit(&self, tally: &Tally, limits: &Limits) -> Option<Limit> {
        let most_held = self.held.saturating_add_signed(tally.growth).saturating_add(tally.carried);
        (most_held > limits.max_symbols).then_some(Limit::Symbols)
    }

    #[inline]
    pub(super) fn count_step(&mut self, tally: &Tally) {
        let step = self.next_step();
        self.clock = step;
        if tally.evolved > 0 {
            self.steps = step;
        }
        self.held = self.held.saturating_add_signed(tally.growth);
        self.messages = self.messages.saturating_add(tally.messages);
        self.symbols = self.symbols.saturating_add(tally.symbols);
        self.vanished = self.vanished.saturating_add(tally.vanished);
        self.digest = self.digest.wrapping_add(tally.digest);
        if tally.fired > 0 {
            self.fired = self.fired.saturating_add(tally.fired);
            self.firing = Some((self.firing.map_or(step, |(first, _)| first), step));
        }
    }
}
