//! The parts of a cell's turn that only a run with faults takes.

use std::sync::Arc;

use super::{Incoming, Stepper};
use crate::cell::{Address, Cell, Wake};
use crate::faults::{Arrival, Status};
use crate::run::Pass;
use crate::symbol::Entry;

impl Stepper {
    /// Leaves a message with the cell's late ones, or drops it, if a fault hits it. Says whether one did.
    #[cold]
    pub(super) fn intercept(
        &mut self,
        cell: &mut Cell,
        at: Address,
        Incoming { from, entries }: Incoming<'_>,
    ) -> bool {
        let (faults, sent_in, before) = (self.engine().faults(), self.step - 1, cell.weight());
        let is_hit = faults.arrival(sent_in, from, at.cell) != Arrival::ON_TIME;
        if is_hit {
            cell.faults.get_or_insert_default().hold(faults, sent_in, (from, at.cell), entries);
            self.report.tally.count_growth(before, cell.weight());
        }
        is_hit
    }

    /// Adds the late messages and the `put`s that are due, and says whether the cell is free to step.
    #[cold]
    pub(super) fn inject_faults(&mut self, cell: &mut Cell, at: Address) -> bool {
        let (faults, step, before) = (Arc::clone(&self.engine().faults), self.step, cell.weight());
        while let Some(entries) = cell.faults.as_mut().and_then(|state| state.release(step)) {
            self.add_to_content(cell, at, &entries);
        }
        let put: Vec<Entry> = faults.puts(at.cell, step).cloned().collect();
        if !put.is_empty() && self.pass != Pass::Deliver {
            self.report().tally.disturbed += 1;
            // A probe looks past the step limit, and must leave the content as it is.
            if self.pass == Pass::Step {
                self.add_to_content(cell, at, &put);
            }
        }
        self.report.tally.count_growth(before, cell.weight());
        let status = faults.status(at.cell, step);
        if status == Status::Crashed
            && self.pass != Pass::Deliver
            && faults.crash_interrupts(at.cell, step)
            && self.may_step(cell, at)
            && self.would_evolve(cell, at)
        {
            self.report().tally.disturbed += 1;
        }
        status == Status::Running
    }

    /// When a cell that has taken a step wants its next turn.
    #[cold]
    pub(super) fn wake_under_faults(&self, cell: &mut Cell, at: Address, evolved: bool) -> Wake {
        let (engine, next) = (self.engine(), self.step.saturating_add(1));
        if Some(cell.state) == engine.program().final_state() {
            cell.faults.get_or_insert_default().fired_in = Some(self.step);
        }
        if evolved { engine.wake(cell, at.cell, next) } else { engine.alarm(cell, at.cell, next) }
    }
}
