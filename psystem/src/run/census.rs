//! Works a run's result out from its last cells, which come one at a time so that nobody need hold them all.

use std::collections::BTreeSet;

use super::digest::{self, Digest};
use super::outcome::{Finished, Outcome};
use super::progress::{Progress, Stop};
use super::spec::RunSpec;
use crate::cell::SavedCell;
use crate::faults::{MessageCounts, Status};
use crate::rules::names::State;

/// What the cells of a run that has stopped add up to.
#[derive(Debug)]
pub struct Census<'a> {
    spec: &'a RunSpec,
    progress: Progress,
    digest: u128,
    states: Vec<State>,
    firing: Firing<'a>,
    /// What faults did to messages, and the numbers of those faults.
    messages: MessageCounts,
    hit_by: BTreeSet<u32>,
}

impl<'a> Census<'a> {
    /// The census of a run that has stopped at `progress`, before any cell is counted.
    pub fn new(spec: &'a RunSpec, progress: Progress) -> Self {
        Self {
            spec,
            progress,
            digest: progress.digest,
            states: Vec::with_capacity(spec.graph().cell_count()),
            firing: Firing::new(spec, progress),
            messages: MessageCounts::default(),
            hit_by: BTreeSet::new(),
        }
    }

    /// Counts the next cell in order of ID, which must [fit](RunSpec::fits_as) the run.
    pub fn add(&mut self, saved: &SavedCell) {
        let id = self.spec.graph().id(saved.cell);
        let share = digest::ending(id, self.spec.program().state_hash(saved.state), saved.hash);
        self.digest = self.digest.wrapping_add(share);
        self.states.push(saved.state);
        self.firing.add(saved);
        if let Some(faults) = &saved.faults {
            self.messages.add(faults.counts);
            self.hit_by.extend(&faults.hit_by);
        }
    }

    /// The result, once every cell is counted. `cells` is whatever the caller has kept of them.
    pub fn finish<C>(self, stop: Stop, cells: C) -> Finished<C> {
        debug_assert_eq!(self.states.len(), self.spec.graph().cell_count());
        let Progress { clock, steps, messages, symbols, vanished, .. } = self.progress;
        let faults = self.spec.engine().faults();
        let summarise = || faults.summary(clock, self.spec.graph().cells(), self.messages, &self.hit_by);
        Finished {
            outcome: self.firing.outcome(stop),
            steps,
            messages,
            symbols,
            vanished,
            digest: Digest(self.digest),
            firing: self.firing.span,
            faults: (!faults.is_empty()).then(summarise),
            states: self.states,
            cells,
        }
    }
}

/// When the cells that have not crashed fired, and whether they all did.
#[derive(Debug)]
struct Firing<'a> {
    spec: &'a RunSpec,
    progress: Progress,
    /// Whether the run's totals do not tell, since they may count cells that crashed later.
    needs_cells: bool,
    /// The first and the last step of firing.
    span: Option<(u64, u64)>,
    all_fired: bool,
}

impl<'a> Firing<'a> {
    fn new(spec: &'a RunSpec, progress: Progress) -> Self {
        let needs_cells = progress.firing.is_some() && !spec.engine().faults().is_empty();
        Self {
            spec,
            progress,
            needs_cells,
            span: progress.firing.filter(|_| !needs_cells),
            all_fired: needs_cells || progress.fired == spec.graph().cell_count() as u64,
        }
    }

    fn add(&mut self, saved: &SavedCell) {
        let faults = self.spec.engine().faults();
        if !self.needs_cells || faults.status(saved.cell, self.progress.clock) == Status::Crashed {
            return;
        }
        if Some(saved.state) == self.spec.program().final_state() {
            // A cell that fired before the run got its first fault has not kept the step.
            let own = saved.faults.as_ref().and_then(|state| state.fired_in).map(|step| (step, step));
            let spans = self.span.into_iter().chain(own.or(self.progress.firing));
            self.span = spans.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        } else {
            self.all_fired = false;
        }
    }

    fn outcome(&self, stop: Stop) -> Outcome {
        match stop {
            Stop::StepLimit => Outcome::StepLimit,
            Stop::Halt => {
                Outcome::of_halt(self.spec.program().final_state().is_some(), self.span, self.all_fired)
            }
        }
    }
}

/// The outcome of a run that has stopped at `progress`. It reads `cells` only in a run with faults.
pub(crate) fn outcome(
    spec: &RunSpec,
    progress: Progress,
    stop: Stop,
    cells: impl Iterator<Item = SavedCell>,
) -> Outcome {
    let mut firing = Firing::new(spec, progress);
    if firing.needs_cells {
        cells.for_each(|saved| firing.add(&saved));
    }
    firing.outcome(stop)
}
