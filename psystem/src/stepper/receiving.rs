//! The start of a turn: a cell's mail is added to its content.

use psquad_digraph::CellIndex;

use crate::{Address, Cell, Entry, Failure, Receipt, StepError, Stepper};

/// A message that has come for a cell.
#[derive(Clone, Copy, Debug)]
pub struct Incoming<'a> {
    /// The sender. Only faults and receipts look at it: the cell's program never learns it.
    pub from: CellIndex,
    /// The symbols.
    pub entries: &'a [Entry],
}

impl Stepper {
    /// Adds each message to the content, unless a fault drops it or holds it back.
    #[inline(always)]
    pub(crate) fn receive<'m>(
        &mut self,
        cell: &mut Cell,
        at: Address,
        mail: impl Iterator<Item = Incoming<'m>>,
    ) {
        for message in mail {
            if self.is_over_limit() {
                return;
            }
            if self.has_faults && self.intercept(cell, at, message) {
                continue;
            }
            let before = cell.content.weight();
            self.add_to_content(cell, at, message.entries);
            self.report.tally.growth += (cell.content.weight() - before) as i64;
        }
    }

    #[inline(always)]
    pub(super) fn add_to_content(&mut self, cell: &mut Cell, at: Address, entries: &[Entry]) {
        if cell.content.add_all(entries, self.engine.vocabulary(), &mut self.scratch.storage).is_err() {
            self.report_overflow(at.cell);
        }
    }

    /// It belongs to the sending step, so it is the same error whichever pass finds it.
    #[cold]
    #[inline(never)]
    fn report_overflow(&mut self, cell: CellIndex) {
        self.overflowed = cell;
        let cause = format!("as its messages arrive, {}", StepError::MultiplicityOverflow);
        self.report.fail(Failure { step: self.step - 1, cell, rule: None, cause });
    }

    /// Adds to the report the account that the cell `to` gives of a message that was sent in `step`.
    pub fn write_receipt(&mut self, step: u64, Incoming { from, entries }: Incoming<'_>, to: CellIndex) {
        let hash = self.engine.vocabulary().hash_entries(entries);
        self.report.receipts.push(Receipt { step, from, to, hash });
    }
}
