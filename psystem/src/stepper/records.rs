//! The accounts that cells give of their turns, in a run that keeps records.

use psquad_digraph::CellIndex;

use crate::cell::Scratch;
use crate::{
    Address, Applied, Cell, CellRecord, Entry, Incoming, Ports, Receipt, Sent, Stepper, encode_entries,
};

impl Stepper {
    /// Adds to the report the account that the cell `to` gives of a message that was sent in `step`.
    pub fn write_receipt(&mut self, step: u64, Incoming { from, entries }: Incoming<'_>, to: CellIndex) {
        let hash = self.engine.vocabulary().hash_entries(entries);
        self.report.receipts.push(Receipt { step, from, to, hash });
    }

    /// Adds to the report what a cell has done in its step.
    #[inline(never)]
    pub(super) fn write_record(&mut self, cell: &Cell, at: Address, ports: &impl Ports) {
        // Past the limit the step fails, and the messages may be too many to list.
        let (is_within_limit, mut sent) = (!self.is_over_limit(), Vec::new());
        let Scratch { outbox, applied, consumed, produced, .. } = &mut self.scratch;
        outbox.for_each_message(ports, |port_range, entries| {
            sent.push(Sent {
                to: port_range.map(|nth| ports.port(nth).cell).collect(),
                table: table(entries),
            });
            is_within_limit
        });
        self.report.records.push(CellRecord {
            cell: at.cell,
            state: cell.state,
            applied: applied.iter().map(Applied::from).collect(),
            consumed: table(consumed.as_deref().unwrap_or_default()),
            produced: table(produced),
            sent,
        });
    }
}

fn table(entries: &[Entry]) -> Vec<u8> {
    let mut table = Vec::new();
    encode_entries(entries, &mut table);
    table
}
