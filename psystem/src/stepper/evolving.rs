//! The middle of a turn: the program changes the cell, and fills the outbox.
//!
//! The machine defines what rules do. A shortcut is a quicker way to the same result, and where it
//! declines it has changed nothing. So a first reading may skip all that mentions one.

use crate::cell::Turn;
use crate::shortcut::Unstored;
use crate::{Address, Cell, Failure, Incoming, Pass, PreparedStep, StepError, Stepper};

impl Stepper {
    /// Takes the step of a cell that has its mail, and says whether it evolved. An error goes into the report.
    ///
    /// `prepared` is that step, if a program in another process has worked it out already.
    #[inline(always)]
    pub(crate) fn evolve(
        &mut self,
        cell: &mut Cell,
        at: Address,
        prepared: Option<PreparedStep<'_>>,
    ) -> bool {
        let before = cell.content.weight();
        let result = match self.shortcuts.step(&self.engine, cell, None, &mut self.scratch) {
            Some(result) => result,
            None => self.run_program(cell, at, prepared),
        };
        self.report.tally.count_growth(before, cell.content.weight());
        result.unwrap_or_else(|error| self.report_error(at, error))
    }

    /// Runs the cell's program on a [`Turn`], and commits that.
    #[inline(never)]
    fn run_program(
        &mut self,
        cell: &mut Cell,
        at: Address,
        prepared: Option<PreparedStep<'_>>,
    ) -> Result<bool, StepError> {
        let program = self.engine.program();
        self.shortcuts.warm_up(program.plan());
        let mut turn = Turn::begin(&self.engine, cell, &mut self.scratch, at.id, self.step);
        match (prepared, program.native_step()) {
            (None, None) => self.machine.step(program.plan(), &mut turn)?,
            (None, Some(native)) => native.step(&mut turn)?,
            (Some(prepared), _) => prepared(&mut turn)?,
        }
        if let Some(coverage) = program.coverage() {
            coverage.note(turn.scratch.applied.iter().map(|one| one.rule));
        }
        Ok(turn.commit()?.map(|state| cell.state = state).is_some())
    }

    /// Does the work of [`Self::receive`] and [`Self::evolve`] with a shortcut, if the mail is a lone symbol.
    /// One that only passes through is then never stored. `None` if it cannot, and has changed nothing.
    #[inline(always)]
    pub(super) fn receive_and_evolve_at_once<'m>(
        &mut self,
        cell: &mut Cell,
        at: Address,
        mut mail: impl Iterator<Item = Incoming<'m>>,
    ) -> Option<bool> {
        let (Some(Incoming { entries: [entry], .. }), None) = (mail.next(), mail.next()) else { return None };
        let unstored = Unstored::of(entry, &cell.content)?;
        if self.has_faults || self.pass != Pass::Step || !self.may_step(cell, at) {
            return None;
        }
        let before = cell.content.weight();
        let result = self.shortcuts.step(&self.engine, cell, Some(unstored), &mut self.scratch)?;
        // The limit on symbols counts it as if it had been stored.
        self.report.tally.growth += 1;
        self.report.tally.count_growth(before + 1, cell.content.weight());
        Some(result.unwrap_or_else(|error| self.report_error(at, error)))
    }

    /// Tries a step on a copy of a cell. A rule that would fail is a rule that applies.
    #[cold]
    pub(super) fn would_evolve(&mut self, cell: &Cell, at: Address) -> bool {
        let evolves = self.run_program(&mut cell.clone(), at, None) != Ok(false);
        self.scratch.discard();
        evolves
    }

    /// Returns `false`, since a cell whose step fails has not evolved.
    #[cold]
    #[inline(never)]
    fn report_error(&mut self, at: Address, error: StepError) -> bool {
        if matches!(error, StepError::TooManyInstances { .. }) {
            self.exhausted = at.cell;
        }
        let cause = self.scratch.reason_to_stop.take().unwrap_or_else(|| error.to_string());
        self.report.fail(Failure { step: self.step, cell: at.cell, rule: self.scratch.culprit, cause });
        self.scratch.discard();
        false
    }
}
