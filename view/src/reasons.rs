//! Why each cell's other rules do not apply, worked out ahead for a page that has no engine.

use psquad_analysis::replay::Replay;
use psquad_digraph::CellIndex;
use psquad_psystem::{Refusal, StepRecord};

use crate::changes::Changes;

/// A cell that holds more symbols is not explained, since explaining copies its content.
const MOST_SYMBOLS: u64 = 2_000;
/// What an explanation costs apart from the cell's symbols, counted in symbols.
const FIXED_COST: u64 = 200;

/// Explains the cells whose reasons may have changed, for as long as its budget lasts.
pub(crate) struct Reasons {
    changes: Changes,
    /// The work that is left, counted in symbols. `None` is no limit.
    budget: Option<u64>,
}

/// A cell, and the refusals of its state's rules. They are missing if they would cost too much.
pub(crate) type Explanation = (CellIndex, Option<Vec<Refusal>>);

impl Reasons {
    pub(crate) fn new(budget: Option<u64>) -> Self {
        Self { changes: Changes::default(), budget }
    }

    /// Makes the next step explain every cell.
    pub(crate) fn start_over(&mut self) {
        self.changes = Changes::default();
    }

    /// Explains the step that the replay has begun, and whose record this is.
    pub(crate) fn explain(&mut self, replay: &Replay, record: &StepRecord) -> Vec<Explanation> {
        if replay.spec().program().source().native {
            return Vec::new();
        }
        // A cell that evolves may choose otherwise than it did in the last step, though it is as it was.
        for evolved in &record.cells {
            self.changes.forget(evolved.cell);
        }
        let cells = self.changes.since_last(replay);
        cells.into_iter().map(|cell| (cell, self.refusals(replay, cell, record.step))).collect()
    }

    fn refusals(&mut self, replay: &Replay, index: CellIndex, step: u64) -> Option<Vec<Refusal>> {
        let cell = replay.cell(index);
        let symbols = cell.content.weight();
        if symbols > MOST_SYMBOLS {
            return None;
        }
        if let Some(budget) = &mut self.budget {
            *budget = budget.checked_sub(FIXED_COST + symbols)?;
        }
        let spec = replay.spec();
        Some(spec.engine().explain(cell, spec.graph().id(index), step))
    }

    /// Explains nothing more.
    pub(crate) fn give_up(&mut self) {
        self.budget = Some(0);
    }
}
