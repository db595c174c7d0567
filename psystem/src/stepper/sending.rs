//! The end of a turn with a step: the outbox is emptied, and the step is counted and perhaps recorded.

use std::ops::Range;

use crate::cell::Scratch;
use crate::run::digest;
use crate::{Address, Applied, Cell, CellRecord, Entry, Ports, Sent, Stepper, Wake, encode_entries};

impl Stepper {
    /// Sends what a cell's step has put in the outbox, and says when it wants its next turn.
    #[inline(always)]
    pub(crate) fn send_and_end_turn(
        &mut self,
        cell: &mut Cell,
        at: Address,
        evolved: bool,
        ports: &impl Ports,
        send: impl FnMut(Range<usize>, &[Entry]),
    ) -> Wake {
        if evolved {
            self.count_evolution(cell, at);
            self.send_messages(ports, send);
            if self.keeps_records() {
                self.write_record(cell, at, ports);
            }
            self.scratch.outbox.clear();
        }
        if self.has_faults {
            self.wake_under_faults(cell, at, evolved)
        } else if evolved && self.engine.is_awake(cell) {
            Wake::Next
        } else {
            Wake::OnMessage
        }
    }

    /// Counts each message in the outbox, and passes it to `send`. It stops at the limit on symbols.
    #[inline(always)]
    fn send_messages(&mut self, ports: &impl Ports, mut send: impl FnMut(Range<usize>, &[Entry])) {
        let (outbox, tally, most_added) =
            (&mut self.scratch.outbox, &mut self.report.tally, &self.most_added);
        outbox.for_each_message(
            ports,
            #[inline(always)]
            move |port_range, entries| {
                send(port_range.clone(), entries);
                tally.count_messages(port_range.len(), entries);
                tally.added() <= *most_added
            },
        );
    }

    #[inline(always)]
    fn count_evolution(&mut self, cell: &Cell, at: Address) {
        let (state, tally) = (self.engine.program().state_hash(cell.state), &mut self.report.tally);
        tally.evolved += 1;
        tally.fired += u64::from(cell.state == self.final_state);
        let share = digest::evolution(self.hashed_step, at.id, state, cell.content.hash());
        tally.digest = tally.digest.wrapping_add(share);
    }

    #[inline(never)]
    fn write_record(&mut self, cell: &Cell, at: Address, ports: &impl Ports) {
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
