//! A pass: the loop over the cells that have work.

use super::Shard;
use crate::{HeldLease, Pass, PassReport};

impl Shard {
    /// Gives a turn to each cell that has work, and says what they did.
    pub fn pass(&mut self, step: u64, pass: Pass) -> &mut PassReport {
        self.make_pass(step, pass)
    }

    /// Takes one step after another, for as long as a lease allows. Reports on the last.
    pub fn step_alone(&mut self, lease: &mut HeldLease<'_>) -> &mut PassReport {
        loop {
            self.make_pass(lease.next_step(), Pass::Step);
            if !lease.count_and_go_on(self.stepper.report(), !self.output.outgoing.is_empty()) {
                return self.stepper.report();
            }
        }
    }

    /// Each of its two callers has its own copy, since a call would cost as much as a light step.
    #[inline(always)]
    fn make_pass(&mut self, step: u64, pass: Pass) -> &mut PassReport {
        self.stepper.begin(step, pass, self.weight);
        while let Some(slot) = self.output.alarms.ring(step) {
            self.inbox.wake(slot);
        }
        if pass == Pass::Step && self.stepper.engine().program().takes_batches() {
            self.take_turns_of_command(step);
        } else {
            self.take_turns();
        }
        // What was sent in this pass is the mail of the next.
        self.inbox.clear();
        std::mem::swap(&mut self.inbox, &mut self.output.next_inbox);
        self.complete_report(step)
    }

    #[inline(always)]
    fn take_turns(&mut self) {
        let Self { cells, wiring, stepper, inbox, output, .. } = self;
        for &slot in inbox.woken() {
            let (at, ports) = (wiring.address(slot), wiring.ports(slot));
            let wake = stepper.turn(
                &mut cells[slot as usize],
                at,
                inbox.mail_for(slot),
                &ports,
                #[inline(always)]
                |port_range, entries| output.send(wiring, at.cell, &ports.targets()[port_range], entries),
            );
            output.schedule(slot, wake);
        }
    }

    #[inline(always)]
    fn complete_report(&mut self, step: u64) -> &mut PassReport {
        if self.stepper.keeps_records() {
            self.write_receipts(step);
        }
        let report = self.stepper.report();
        report.awake = !self.inbox.woken().is_empty();
        report.wake_at = self.output.alarms.first();
        self.weight = self.weight.wrapping_add_signed(report.tally.growth);
        report
    }

    /// Gives a receipt for each message that `step` has left in the inbox.
    #[cold]
    fn write_receipts(&mut self, step: u64) {
        for &slot in self.inbox.woken() {
            let to = self.wiring.address(slot).cell;
            self.inbox.mail_for(slot).for_each(|message| self.stepper.write_receipt(step, message, to));
        }
    }
}
