//! The two places where a turn tries a [shortcut](crate::shortcut). One that declines has changed nothing.
//!
//! A shortcut stands in for the machine, and its `Op::Down` and `Op::Send` fill the outbox. A run that keeps
//! records takes none, and nor does one with `Engine::with_warm_up(u64::MAX)`.

use crate::shortcut::Unstored;
use crate::{Address, Cell, Incoming, Pass, StepError, Stepper};

impl Stepper {
    /// In place of [`Self::run_program`].
    #[inline(always)]
    pub(super) fn try_shortcut_step(&mut self, cell: &mut Cell) -> Option<Result<bool, StepError>> {
        self.shortcuts.step(&self.engine, cell, None, &mut self.scratch)
    }

    /// In place of [`Self::receive`] and [`Self::evolve`], if the mail is a lone symbol. One that the step
    /// uses up is then never stored.
    #[inline(always)]
    pub(super) fn try_shortcut_with_mail<'m>(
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

    pub(crate) fn shortcut_turns(&self) -> u64 {
        self.shortcuts.turns()
    }
}
