//! The end of a turn in which a cell evolved: its messages are counted and sent, and its record is made.

use crate::cell::{Broadcast, Scratch};
use crate::{Address, Applied, Cell, CellRecord, Entry, Ports, Sent, StepReport, Stepper, encode_entries};

impl Stepper {
    #[inline(always)]
    pub(super) fn send<P: Ports, S: FnMut(Broadcast<'_>)>(
        &mut self,
        cell: &Cell,
        at: Address,
        channels: impl FnOnce() -> (P, S),
    ) {
        let outbox = &self.scratch.outbox;
        let is_plain = self.sends_plainly && outbox.is_all_down();
        if is_plain && !outbox.has_down() {
            return;
        }
        let (ports, mut send) = channels();
        if is_plain && ports.count() > 0 {
            let message = outbox.down(ports.count());
            self.report.tally.count_messages(ports.count(), message.entries);
            send(message);
        } else {
            self.send_and_record(cell, at, ports, send);
        }
    }

    #[inline(never)]
    fn send_and_record(
        &mut self,
        cell: &Cell,
        at: Address,
        ports: impl Ports,
        mut send: impl FnMut(Broadcast<'_>),
    ) {
        let Self { engine, scratch, report: StepReport { tally, records, .. }, room, .. } = self;
        let Scratch { outbox, applied, consumed, produced, .. } = scratch;
        let mut sent = Vec::new();
        outbox.dispatch(&ports, engine.program().is_duplex(), |message| {
            tally.count_messages(message.ports.len(), message.entries);
            if consumed.is_some() {
                let to = message.ports.clone().map(|nth| ports.port(nth).cell).collect();
                sent.push(Sent { to, table: table(message.entries) });
            }
            send(message);
            tally.added() <= *room
        });
        if let Some(consumed) = consumed {
            records.push(CellRecord {
                cell: at.cell,
                state: cell.state,
                applied: applied.iter().map(Applied::from).collect(),
                consumed: table(consumed),
                produced: table(produced),
                sent,
            });
        }
    }
}

fn table(entries: &[Entry]) -> Vec<u8> {
    let mut table = Vec::new();
    encode_entries(entries, &mut table);
    table
}
