//! The parts of a cell's turn that only a run with faults takes.

use std::sync::Arc;

use super::{Incoming, Stepper};
use crate::cell::{Address, Cell, Wake};
use crate::faults::{Arrival, Status};
use crate::run::Pass;

impl Stepper {
    /// Leaves a message with the cell's late ones, or drops it, if a fault hits it. Says whether one did.
    #[cold]
    pub(super) fn intercept(
        &mut self,
        cell: &mut Cell,
        at: Address,
        Incoming { from, entries }: Incoming<'_>,
    ) -> bool {
        let faults = self.engine.faults();
        let sent_in = self.step - 1;
        let before = cell.weight();
        let ahead = cell.faults.as_ref().and_then(|state| state.last_late_from(from));
        let arrival = faults.arrival_behind(sent_in, from, at.cell, ahead);
        let is_hit = arrival != Arrival::ON_TIME;
        if is_hit {
            cell.faults.get_or_insert_default().hold(faults, sent_in, (from, at.cell), arrival, entries);
            self.report.tally.count_growth(before, cell.weight());
        }
        is_hit
    }

    /// Adds the late messages that are due, lets faults act on the cell, and says whether it is free to step.
    #[cold]
    pub(super) fn inject_faults(&mut self, cell: &mut Cell, at: Address) -> bool {
        let faults = Arc::clone(&self.engine.faults);
        let before = cell.weight();
        while let Some(entries) = cell.faults.as_mut().and_then(|state| state.release(self.step)) {
            self.add_to_content(cell, at, &entries);
        }
        let fate = faults.cell_fate(at.cell, self.step);
        if fate.alters_content() && self.pass != Pass::Deliver {
            self.report.tally.disturbed += 1;
            // A probe looks past the step limit, and must leave the content as it is.
            if self.pass == Pass::Step && at.cell != self.overflowed {
                cell.content.close(self.engine.vocabulary(), &mut self.scratch.storage);
                if fate.alter(&mut cell.content, self.engine.vocabulary()).is_err() {
                    self.report_overflow(at.cell);
                }
            }
        }
        self.report.tally.count_growth(before, cell.weight());
        if fate.status == Status::Crashed
            && self.pass != Pass::Deliver
            && faults.crash_interrupts(at.cell, self.step)
            && self.may_step(cell, at)
            && self.would_evolve(cell, at)
        {
            self.report.tally.disturbed += 1;
        }
        fate.status == Status::Running
    }

    /// When a cell that has taken a step wants its next turn.
    #[cold]
    pub(super) fn wake_under_faults(&self, cell: &mut Cell, at: Address, evolved: bool) -> Wake {
        let engine = self.engine();
        let next = self.step.saturating_add(1);
        if Some(cell.state) == engine.program().final_state() {
            cell.faults.get_or_insert_default().fired_in = Some(self.step);
        }
        if evolved { engine.wake(cell, at.cell, next) } else { engine.alarm(cell, at.cell, next) }
    }
}
