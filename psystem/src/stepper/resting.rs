//! The end of the turn of a cell that takes no step.

use crate::{Address, Cell, Pass, Status, Stepper, Wake};

impl Stepper {
    /// Ends the turn of a cell that takes no step.
    #[inline(never)]
    pub(crate) fn rest(&mut self, cell: &mut Cell, at: Address) -> Wake {
        // A step would have brought the hash up to date with the mail.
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
        let is_running = || self.engine.faults().status(at.cell, self.step) == Status::Running;
        if self.report.tally.evolved == 0 && is_running() && self.may_step(cell, at) {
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
