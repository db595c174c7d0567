//! The end of a turn in which a cell evolved: the outbox is emptied, and a record may be made.

use std::ops::Range;

use crate::cell::Scratch;
use crate::{Address, Applied, Cell, CellRecord, Entry, Ports, Sent, Stepper, encode_entries};

impl Stepper {
    /// Counts each message in the outbox, and passes it to `send`. It stops at the limit on symbols.
    #[inline(always)]
    pub(super) fn send(
        &mut self,
        cell: &Cell,
        at: Address,
        ports: &impl Ports,
        mut send: impl FnMut(Range<usize>, &[Entry]),
    ) {
        let (outbox, tally, room) = (&mut self.scratch.outbox, &mut self.report.tally, &self.room);
        outbox.for_each_message(
            ports,
            #[inline(always)]
            move |by, entries| {
                send(by.clone(), entries);
                tally.count_messages(by.len(), entries);
                tally.added() <= *room
            },
        );
        if self.keeps_records() {
            self.write_record(cell, at, ports);
        }
        self.scratch.outbox.clear();
    }

    #[inline(never)]
    fn write_record(&mut self, cell: &Cell, at: Address, ports: &impl Ports) {
        // Past the limit the step fails, and the messages may be too many to list.
        let (is_within_limit, mut sent) = (!self.is_over_limit(), Vec::new());
        let Scratch { outbox, applied, consumed, produced, .. } = &mut self.scratch;
        outbox.for_each_message(ports, |by, entries| {
            sent.push(Sent { to: by.map(|nth| ports.port(nth).cell).collect(), table: table(entries) });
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
