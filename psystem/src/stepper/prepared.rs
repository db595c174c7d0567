//! The middle of a turn whose step has been worked out already, by a program in another process.

use crate::cell::Turn;
use crate::{Address, Cell, PreparedStep, Stepper};

impl Stepper {
    /// Takes the place of [`Self::evolve`], which serves a cell that was left without a prepared step.
    pub(crate) fn evolve_as_prepared(
        &mut self,
        cell: &mut Cell,
        at: Address,
        step: Option<PreparedStep<'_>>,
    ) -> bool {
        let Some(step) = step else { return self.evolve(cell, at) };
        let before = cell.content.weight();
        let mut turn = Turn::begin(&self.engine, cell, &mut self.scratch, at.id, self.step);
        let result = step(&mut turn).and_then(|()| turn.commit());
        self.report.tally.count_growth(before, cell.content.weight());
        result.unwrap_or_else(|error| self.report_error(at, error))
    }
}
