//! How a turn fails, and which cells need not step once the run is sure to.

use psquad_digraph::CellIndex;

use crate::{Address, Failure, StepError, Stepper};

impl Stepper {
    /// Whether a cell need not step, since the run is sure to fail as it would if the cell did.
    #[inline(always)]
    pub(super) fn is_cut_short(&self, at: Address) -> bool {
        // After other failures every cell still steps, or their order would decide whether the limit
        // on symbols is reached. Too many instances are slow to find, so after that error only
        // cells of a lower ID step, since the error of the lowest ID is the one reported.
        at.cell >= self.exhausted || at.cell == self.overflowed || self.is_over_limit()
    }

    /// Whether the pass has broken the limit on symbols. What it has added never shrinks, and the others'
    /// share can only add to it. So the barrier is sure to end the run, in whatever order the cells step.
    #[inline(always)]
    pub(super) fn is_over_limit(&self) -> bool {
        self.report.tally.added() > self.most_added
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

    /// An overflow as mail arrives belongs to the sending step, so it is the same error whichever pass finds it.
    #[cold]
    #[inline(never)]
    pub(super) fn report_overflow(&mut self, cell: CellIndex) {
        self.overflowed = cell;
        let cause = format!("as its messages arrive, {}", StepError::MultiplicityOverflow);
        self.report.fail(Failure { step: self.step - 1, cell, rule: None, cause });
    }
}
