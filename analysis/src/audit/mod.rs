//! Checks, from a recording alone, that every message followed an arc and arrived as it was sent.

mod arcs;
mod ledger;
mod report;
#[cfg(test)]
mod tests;
mod violation;

use psquad_digraph::Digraph;
use psquad_recording::{Recording, RecordingError};
use serde::Serialize;

use self::arcs::Arcs;
use self::ledger::Ledger;
pub(crate) use self::violation::Violation;
use crate::ReadingError;

/// What an audit concludes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    /// The recording is whole, and has no violation.
    Clean,
    /// It has a violation, which no further step could undo.
    Violated,
    /// It has none so far, but stops before its run's end.
    Incomplete,
}

/// The audit of a recording. It keeps totals, and reads the steps again to list the violations.
#[derive(Debug)]
pub struct Audit<'a> {
    recording: &'a Recording,
    arcs: Arcs<'a>,
    steps: u64,
    is_complete: bool,
    violations: u64,
}

impl<'a> Audit<'a> {
    /// Audits a recording against its own digraph, or against `other`.
    pub fn new(recording: &'a Recording, other: Option<&'a Digraph>) -> Result<Self, RecordingError> {
        // Not needed for the accounts, but a clean verdict vouches for every file.
        recording.start()?;
        recording.last_checkpoint()?;
        let mut arcs = Arcs::new(recording.spec().graph(), other);
        let (mut steps, mut ledger, mut violations) = (recording.steps()?, Ledger::new(recording.spec()), 0);
        for record in &mut steps {
            ledger.enter(&record?, &mut arcs);
            violations += ledger.settle(false).len() as u64;
        }
        violations += ledger.settle(true).len() as u64;
        Ok(Self { recording, arcs, steps: steps.steps_read(), is_complete: steps.is_complete(), violations })
    }

    /// The verdict.
    pub fn verdict(&self) -> Verdict {
        match (self.violations, self.is_complete) {
            (0, true) => Verdict::Clean,
            (0, false) => Verdict::Incomplete,
            _ => Verdict::Violated,
        }
    }

    /// Calls `each` with every violation, in order of step.
    pub(crate) fn violations(
        &self,
        mut each: impl FnMut(Violation) -> Result<(), ReadingError>,
    ) -> Result<(), ReadingError> {
        if self.violations == 0 {
            return Ok(());
        }
        let (mut ledger, mut arcs) = (Ledger::new(self.recording.spec()), self.arcs.unused());
        // A run that is still going may have added steps since they were counted.
        for (_, record) in (0..self.steps).zip(self.recording.steps()?) {
            ledger.enter(&record?, &mut arcs);
            ledger.settle(false).into_iter().try_for_each(&mut each)?;
        }
        ledger.settle(true).into_iter().try_for_each(each)
    }
}
