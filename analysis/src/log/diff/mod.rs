//! Finds the first step and cell in which two recordings part.
//!
//! Cells are matched by ID, and states and symbols by name, so the runs may have any two programs.

mod report;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;

use psquad_digraph::CellId;
use psquad_psystem::{Outcome, StepRecord};
use psquad_recording::{Ending, Recording, Steps};

use super::row::Row;
use crate::ReadingError;
use crate::replay::{Evolution, Replay, quiet};

/// What the comparison of two recordings concludes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    /// Both are whole, and agree in every step and in the result.
    Same,
    /// They do not.
    Different,
    /// They agree as far as both go, but one stops before its run's end.
    Incomplete,
}

/// Two recordings, each replayed up to the step in which they part.
pub struct Diff<'a> {
    sides: [Side<'a>; 2],
    parting: Option<(u64, CellId)>,
    /// Only in one program, since a rule without a label goes by its line, which any edit can change.
    compares_rules: bool,
}

struct Side<'a> {
    recording: &'a Recording,
    replay: Replay,
    /// Those of the last step, in order of ID.
    evolutions: Vec<Evolution>,
    next: Option<StepRecord>,
    rest: Steps,
}

impl<'a> Diff<'a> {
    /// Compares two recordings.
    pub fn new([one, other]: [&'a Recording; 2]) -> Result<Self, ReadingError> {
        let compares_rules = one.spec().program().source().text == other.spec().program().source().text;
        let mut diff = Self { sides: [Side::new(one)?, Side::new(other)?], parting: None, compares_rules };
        let graphs = [one, other].map(|recording| recording.spec().graph());
        let mut cells: BTreeSet<_> =
            graphs.iter().flat_map(|all| all.cells().map(|cell| all.id(cell))).collect();
        let mut step = 0;
        loop {
            // A cell that did something else is the cause, and one that only got other mail the effect.
            let first = |with_content| cells.iter().find(|&&cell| diff.differs(step, cell, with_content));
            diff.parting = first(true).map(|any| (step, *first(false).unwrap_or(any)));
            let next = diff.sides.iter().filter_map(Side::next_step).min();
            match next.filter(|&next| {
                diff.parting.is_none() && !diff.sides.iter().any(|side| side.is_cut_before(next))
            }) {
                Some(next) => step = next,
                None => break,
            }
            cells.clear();
            diff.sides.iter_mut().try_for_each(|side| side.advance(step, &mut cells))?;
        }
        // An ending counts only if all that leads up to it is there.
        for side in &mut diff.sides {
            side.rest.try_for_each(|record| record.map(drop))?;
        }
        Ok(diff)
    }

    /// The verdict.
    pub fn verdict(&self) -> Verdict {
        match (self.parting, self.sides.each_ref().map(Side::ending)) {
            (None, [Some(one), Some(other)]) if one.agrees_with(other) && one.error == other.error => {
                Verdict::Same
            }
            (None, [None, _] | [_, None]) => Verdict::Incomplete,
            _ => Verdict::Different,
        }
    }

    fn differs(&self, step: u64, cell: CellId, with_content: bool) -> bool {
        let [one, other] = self.sides.each_ref().map(|side| {
            let row = side.row(step, cell)?;
            let spec = side.replay.spec();
            let mut sent = Vec::new();
            for message in row.sent() {
                let hash = spec.engine().vocabulary().hash_entries(&message.symbols);
                sent.extend(message.to.iter().map(|&to| (spec.graph().id(to), hash)));
            }
            sent.sort_unstable();
            let applied = row.evolution.map(|one| if self.compares_rules { &one.applied[..] } else { &[] });
            Some((
                spec.program().state_name(row.now.state),
                with_content.then(|| row.now.content.hash()),
                applied,
                sent,
            ))
        });
        one != other
    }
}

impl<'a> Side<'a> {
    fn new(recording: &'a Recording) -> Result<Self, ReadingError> {
        let replay = Replay::new(recording.spec(), &recording.start()?)?;
        let mut rest = recording.steps()?;
        Ok(Self { recording, replay, evolutions: Vec::new(), next: rest.next().transpose()?, rest })
    }

    /// How the run ended, if every record has been read and none is missing.
    fn ending(&self) -> Option<&'a Ending> {
        self.recording.ending().filter(|_| self.rest.is_complete())
    }

    /// The next step in which anything happens. A late message may still arrive in the one that halts.
    fn next_step(&self) -> Option<u64> {
        let last =
            self.recording.last_step().map_or(u64::MAX, |last| last.saturating_add(self.has_halted().into()));
        let fault = self.replay.next_fault_step().filter(|&step| step <= last);
        fault.into_iter().chain(self.next.as_ref().map(|record| record.step)).min()
    }

    fn has_halted(&self) -> bool {
        self.ending().is_some_and(|ending| !matches!(ending.outcome, None | Some(Outcome::StepLimit)))
    }

    fn is_cut_before(&self, step: u64) -> bool {
        self.next.is_none() && self.ending().is_none() && step > self.rest.steps_read()
    }

    /// Takes a step, and adds the cells that it may have changed.
    fn advance(&mut self, step: u64, changed: &mut BTreeSet<CellId>) -> Result<(), ReadingError> {
        let record = self.next.take_if(|record| record.step == step);
        if record.is_some() {
            self.next = self.rest.next().transpose()?;
        }
        self.evolutions = self.replay.advance(&record.unwrap_or_else(|| quiet(step)));
        self.evolutions.sort_by_key(|one| one.cell);
        let receivers =
            self.evolutions.iter().flat_map(|one| &one.sent).flat_map(|message| message.to.iter().copied());
        let cells = self.evolutions.iter().map(|one| one.cell).chain(receivers);
        let cells = cells.chain(self.replay.effects().iter().map(|effect| effect.cell));
        changed.extend(cells.map(|cell| self.replay.spec().graph().id(cell)));
        Ok(())
    }

    /// A cell in the step last taken, unless the run lacks the cell or was stopped before the step.
    fn row(&self, step: u64, id: CellId) -> Option<Row<'_>> {
        let was_stopped = !self.has_halted() && self.recording.last_step().is_some_and(|last| step > last);
        let cell = self.replay.spec().graph().index_of(id).filter(|_| !was_stopped)?;
        let evolution = self.evolutions.binary_search_by_key(&cell, |one| one.cell).ok();
        Some(Row {
            evolution: evolution.map(|nth| &self.evolutions[nth]),
            ..Row::at_rest(&self.replay, step, cell)
        })
    }
}
