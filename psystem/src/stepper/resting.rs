//! Whether a cell that has its mail takes a step, and the end of its turn if it does not.

use crate::{Address, Cell, Pass, Status, Stepper, Wake};

impl Stepper {
    /// Lets any faults act on the cell, and says whether it then takes a step.
    #[inline(always)]
    pub(crate) fn takes_step(&mut self, cell: &mut Cell, at: Address) -> bool {
        let is_running = !self.has_faults || self.inject_faults(cell, at);
        is_running && self.pass == Pass::Step && self.may_step(cell, at)
    }

    /// A cell that has fired does not, and nor need one once the run is sure to fail.
    #[inline(always)]
    pub(super) fn may_step(&self, cell: &Cell, at: Address) -> bool {
        // After other failures every cell still steps, or their order would decide whether the limit
        // on symbols is reached. Too many instances are slow to find, so after that error only
        // cells of a lower ID step, since the error of the lowest ID is the one reported.
        at.cell < self.exhausted
            && at.cell != self.overflowed
            && !self.is_over_limit()
            && cell.state != self.final_state
    }

    /// Ends the turn of a cell that takes no step.
    #[inline(never)]
    pub(crate) fn rest(&mut self, cell: &mut Cell, at: Address) -> Wake {
        cell.content.close(self.engine.vocabulary(), &mut self.scratch.storage);
        match self.pass {
            // The step itself is still to come.
            Pass::Deliver => return self.engine.wake(cell, at.cell, self.step),
            Pass::Probe => self.probe(cell, at),
            Pass::Step => {}
        }
        self.engine.alarm(cell, at.cell, self.step.saturating_add(1))
    }

    /// Counts the cell as evolved if it would. One such cell is enough.
    fn probe(&mut self, cell: &Cell, at: Address) {
        let is_running = self.engine.faults().status(at.cell, self.step) == Status::Running;
        if self.report.tally.evolved == 0 && is_running && self.may_step(cell, at) {
            self.report.tally.evolved = self.would_evolve(cell, at).into();
        }
    }

    /// Tries a step on a copy of a cell. A rule that would fail is a rule that applies.
    #[cold]
    pub(super) fn would_evolve(&mut self, cell: &Cell, at: Address) -> bool {
        let evolves = self.run_program(&mut cell.clone(), at) != Ok(false);
        self.scratch.discard();
        evolves
    }
}
