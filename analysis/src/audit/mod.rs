//! Checks, from a recording alone, that every message followed an arc and arrived as it was sent,
//! and that every cell did what its rules say.

mod arcs;
mod history;
mod ledger;
mod report;
mod rerun;
#[cfg(test)]
mod tests;
mod violation;

use std::io;

use psquad_digraph::Digraph;
use psquad_psystem::StepRecord;
use psquad_recording::Recording;
use serde::Serialize;

use self::arcs::Arcs;
use self::history::History;
use self::ledger::Ledger;
use self::rerun::Rerun;
pub use self::violation::Violation;
use self::violation::ViolationKind;
use crate::ReadingError;
use crate::replay::{Effect, FaultEffect, Replay, quiet};

/// What an audit concludes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    /// The recording is whole, and has no violation.
    Clean,
    /// It has a violation, which no further step could undo.
    Violated,
    /// It has none so far, but it stops before its run's end, or the rules met a limit when they were run again.
    Incomplete,
}

/// The audit of a recording. It keeps totals, and reads the steps again to list the violations.
#[derive(Debug)]
pub struct Audit<'a> {
    recording: &'a Recording,
    arcs: Arcs<'a>,
    steps: u64,
    is_complete: bool,
    history: History,
    rerun: Rerun,
    /// How many violations the ledger finds.
    in_ledger: u64,
    /// All others, in order.
    others: Vec<Violation>,
}

impl<'a> Audit<'a> {
    /// Audits a recording against its own digraph, or against `other`.
    pub fn new(recording: &'a Recording, other: Option<&'a Digraph>) -> Result<Self, ReadingError> {
        Self::with_rerun(recording, other, true)
    }

    /// Audits a recording, with or without running the rules again.
    pub fn with_rerun(
        recording: &'a Recording,
        other: Option<&'a Digraph>,
        rerun: bool,
    ) -> Result<Self, ReadingError> {
        // A clean verdict vouches for every file, needed here or not.
        recording.start()?;
        recording.last_checkpoint()?;
        let graph = recording.spec().graph();
        let mut events = recording.history()?;
        let mut arcs = Arcs::new(graph, other);
        let mut ledger = Ledger::new(recording.spec());
        let mut in_ledger = 0;
        let mut first_mismatch = None;
        let mut count = |closed: Vec<Violation>| {
            in_ledger += closed.len() as u64;
            first_mismatch = first_mismatch.or(violation::first_mismatch(&closed));
        };
        let mut steps = recording.steps()?;
        let mut records_vanished = false;
        for record in &mut steps {
            let record = record?;
            ledger.enter(&record, &mut arcs);
            records_vanished |= record.cells.iter().any(|cell| !cell.vanished.is_empty());
            count(ledger.close(false));
            events.extend(history::of_format_1(record));
        }
        count(ledger.close(true));
        let (steps, is_complete) = (steps.steps_read(), steps.is_complete());

        let (history, mut others) = History::sort_out(events, steps, graph);
        // Formats 1 and 2 did not record what vanished, so only the rerun can find a send to a parent in those.
        let mut unrecorded = None;
        let find_unrecorded = |record: &StepRecord| {
            if !records_vanished && unrecorded.is_none() {
                let first = arcs.addressed_to_parents(record).into_iter().next();
                unrecorded = first
                    .map(|arc| Violation::on_arc(record.step, Some(arc), ViolationKind::AgainstArc, graph));
            }
        };
        let rerun =
            if rerun { Rerun::of(recording, is_complete, find_unrecorded)? } else { Rerun::NotAskedFor };
        // After a message has gone wrong, an honest cell too departs from the true run.
        let first_mismatch = first_mismatch.into_iter().chain(violation::first_mismatch(&others)).min();
        others
            .extend(rerun.violations(graph).filter(|one| first_mismatch.is_none_or(|step| one.step < step)));
        others.extend(unrecorded);
        others.sort_unstable();
        Ok(Self { recording, arcs, steps, is_complete, history, rerun, in_ledger, others })
    }

    /// The verdict.
    pub fn verdict(&self) -> Verdict {
        match (self.violation_count(), self.is_complete && !matches!(self.rerun, Rerun::MetLimit(_))) {
            (0, true) => Verdict::Clean,
            (0, false) => Verdict::Incomplete,
            _ => Verdict::Violated,
        }
    }

    fn violation_count(&self) -> u64 {
        self.in_ledger + self.others.len() as u64
    }

    /// Calls `each` with all that injected faults did, in order of step.
    fn faults(&self, mut each: impl FnMut(&FaultEffect) -> io::Result<()>) -> Result<(), ReadingError> {
        let spec = self.recording.spec();
        if spec.engine().faults().is_empty() {
            return Ok(());
        }
        let mut replay = Replay::new(spec, &self.recording.start()?)?;
        let last = self.recording.last_step().filter(|&last| self.is_complete && last > self.steps);
        for record in self.recording.steps()?.chain(last.map(quiet).map(Ok)) {
            replay.advance(&record?);
            let is_news = |effect: &&FaultEffect| !matches!(effect.kind, Effect::Arrived(_));
            replay.effects().iter().filter(is_news).try_for_each(&mut each)?;
        }
        Ok(())
    }

    /// Calls `each` with every violation, in order of step.
    pub fn violations(
        &self,
        mut each: impl FnMut(Violation) -> Result<(), ReadingError>,
    ) -> Result<(), ReadingError> {
        let mut others = self.others.iter().cloned().peekable();
        let mut merge = |violation: Violation| {
            std::iter::from_fn(|| others.next_if(|other| *other < violation)).try_for_each(&mut each)?;
            each(violation)
        };
        if self.in_ledger > 0 {
            let mut ledger = Ledger::new(self.recording.spec());
            let mut arcs = self.arcs.unused();
            for record in self.recording.steps()? {
                ledger.enter(&record?, &mut arcs);
                ledger.close(false).into_iter().try_for_each(&mut merge)?;
            }
            ledger.close(true).into_iter().try_for_each(merge)?;
        }
        others.try_for_each(each)
    }
}
