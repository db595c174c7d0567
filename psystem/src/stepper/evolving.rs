//! The middle of a turn: the program changes the cell, and fills the outbox.

use crate::cell::Turn;
use crate::{Address, Cell, Failure, StepError, Stepper};

impl Stepper {
    /// Takes the step of a cell that has its mail, and says whether it evolved. An error goes into the report.
    #[inline(always)]
    pub(super) fn evolve(&mut self, cell: &mut Cell, at: Address) -> bool {
        let before = cell.content.weight();
        let result = match self.try_shortcut_step(cell) {
            Some(result) => result,
            None => self.run_program(cell, at),
        };
        self.report.tally.count_growth(before, cell.content.weight());
        result.unwrap_or_else(|error| self.report_error(at, error))
    }

    /// Runs the cell's program on a [`Turn`], and commits that. Says whether the cell evolved.
    #[inline(never)]
    pub(super) fn run_program(&mut self, cell: &mut Cell, at: Address) -> Result<bool, StepError> {
        let program = self.engine.program();
        self.shortcuts.count_turn_without(program.plan());
        let mut turn = Turn::begin(&self.engine, cell, &mut self.scratch, at.id, self.step);
        match program.native_step() {
            None => self.machine.step(program.plan(), &mut turn)?,
            Some(native) => native.step(&mut turn)?,
        }
        turn.commit()
    }

    /// Returns `false`, since a cell whose step fails has not evolved.
    #[cold]
    #[inline(never)]
    pub(super) fn report_error(&mut self, at: Address, error: StepError) -> bool {
        if matches!(error, StepError::TooManyInstances { .. }) {
            self.exhausted = at.cell;
        }
        let cause = self.scratch.reason_to_stop.take().unwrap_or_else(|| error.to_string());
        self.report.fail(Failure { step: self.step, cell: at.cell, rule: self.scratch.culprit, cause });
        self.scratch.discard();
        false
    }
}
