//! The one loop over the cells that have work.

use psquad_digraph::CellIndex;

use super::inbox::{Inbox, Work};
use super::wiring::Wiring;
use super::{Alarms, Outgoing, ShardState};
use crate::cell::Broadcast;
use crate::stepper::StepInput;
use crate::{Address, Cell, Entry, Pass, Receipt, Stepper, Wake};

impl ShardState {
    #[inline]
    pub(super) fn pass(&mut self, step: u64, pass: Pass, wiring: &impl Wiring) {
        self.stepper.begin(step, pass, self.held);
        if !self.outbox.is_empty() {
            self.outbox.clear();
        }
        while let Some(slot) = self.alarms.ring(step) {
            self.due.wake(slot);
        }
        if pass == Pass::Step && self.stepper.engine().program().takes_batches() {
            self.step_as_batch(step, wiring);
        } else {
            self.step_singly(wiring);
        }
        self.due.clear();
        std::mem::swap(&mut self.due, &mut self.later);
        self.mail.clear();
        self.stepper.swap_sent(&mut self.mail);
        let report = self.stepper.report();
        (report.wake_at, self.held) =
            (self.alarms.first(), self.held.wrapping_add_signed(report.tally.growth));
        if self.stepper.keeps_records() {
            self.write_receipts(step, wiring);
        }
    }

    #[inline(always)]
    fn step_singly(&mut self, wiring: &impl Wiring) {
        let Self { stepper, cells, mail, due, later, alarms, outbox, .. } = self;
        let mut turns = Turns { stepper, wiring, due, mail, later, alarms, outbox };
        for work in turns.due.work() {
            let (cell, at) = (&mut cells[work.slot as usize], wiring.address(work.slot));
            let only = work.only_entry().and_then(|nth| turns.mail.get(nth));
            let unstored = only.and_then(|entry| turns.stepper.leave_unstored(cell, at, entry));
            if unstored.is_some() || turns.open(cell, work, at) {
                turns.step(cell, work.slot, at, StepInput { unstored, prepared: None });
            } else {
                turns.rest(cell, work.slot, at);
            }
        }
    }

    /// Asks the program about all cells at once, so that one in another process is kept busy.
    #[inline(never)]
    fn step_as_batch(&mut self, step: u64, wiring: &impl Wiring) {
        let Self { stepper, cells, mail, due, later, alarms, outbox, .. } = self;
        let engine = stepper.engine().clone();
        let mut turns = Turns { stepper, wiring, due, mail, later, alarms, outbox };
        let mut stepping: Vec<_> =
            turns.due.work().iter().map(|work| (work, wiring.address(work.slot))).collect();
        stepping.sort_unstable_by_key(|(work, _)| work.slot);
        stepping.retain(|&(work, at)| {
            let cell = &mut cells[work.slot as usize];
            let steps = turns.open(cell, work, at);
            if !steps {
                turns.rest(cell, work.slot, at);
            }
            steps
        });
        let batch: Vec<_> = stepping.iter().map(|&(work, at)| (at.id, &cells[work.slot as usize])).collect();
        let mut prepared = engine.program().step_batch(&engine, step, &batch).into_iter();
        for (&Work { slot, .. }, at) in stepping {
            turns.step(
                &mut cells[slot as usize],
                slot,
                at,
                StepInput { unstored: None, prepared: prepared.next() },
            );
        }
    }

    #[cold]
    fn write_receipts(&mut self, step: u64, wiring: &impl Wiring) {
        let vocabulary = self.stepper.engine().vocabulary();
        self.receipts.clear();
        for work in self.due.work() {
            let to = wiring.address(work.slot).cell;
            let receipt =
                |(from, span)| Receipt { step, from, to, hash: vocabulary.hash_entries(&self.mail[span]) };
            self.receipts.extend(self.due.mail(work).map(receipt));
        }
    }
}

/// Whence the turns of a pass take their mail, and where their results go.
struct Turns<'a, W> {
    stepper: &'a mut Stepper,
    wiring: &'a W,
    due: &'a Inbox,
    mail: &'a [Entry],
    later: &'a mut Inbox,
    alarms: &'a mut Alarms,
    outbox: &'a mut Vec<Outgoing>,
}

impl<W: Wiring> Turns<'_, W> {
    /// Gives a cell its mail, and says whether it takes a step, or else rests.
    #[inline(always)]
    fn open(&mut self, cell: &mut Cell, work: &Work, at: Address) -> bool {
        for (from, span) in self.due.mail(work) {
            self.stepper.receive(cell, at, from, &self.mail[span]);
        }
        self.stepper.open_turn(cell, at)
    }

    #[inline(always)]
    fn step(&mut self, cell: &mut Cell, slot: u32, at: Address, input: StepInput<'_>) {
        let (ports, targets) = (self.wiring.ports(slot), self.wiring.targets(slot));
        let wake = self.stepper.step(
            cell,
            at,
            input,
            &ports,
            #[inline(always)]
            |sent| send(at.cell, targets, sent, self.wiring, self.later, self.outbox),
        );
        self.schedule(slot, wake);
    }

    #[inline(always)]
    fn rest(&mut self, cell: &mut Cell, slot: u32, at: Address) {
        let wake = self.stepper.rest(cell, at);
        self.schedule(slot, wake);
    }

    #[inline(always)]
    fn schedule(&mut self, slot: u32, wake: Wake) {
        match wake {
            Wake::Next => self.later.wake(slot),
            Wake::At(step) => self.alarms.set(step, slot),
            Wake::OnMessage => {}
        }
    }
}

/// Posts a message to the cells of this shard, and leaves it in the outbox for the others.
#[inline(always)]
fn send(
    from: CellIndex,
    targets: &[CellIndex],
    Broadcast { ports, entries, span }: Broadcast<'_>,
    wiring: &impl Wiring,
    later: &mut Inbox,
    outbox: &mut Vec<Outgoing>,
) {
    let (targets, mut leaves) = (&targets[ports], false);
    for &cell in targets {
        match wiring.slot_of(cell) {
            Some(slot) => later.post(from, slot, &span),
            None => leaves = true,
        }
    }
    if leaves {
        outbox.push(outgoing(from, targets, entries, wiring));
    }
}

#[inline(never)]
fn outgoing(from: CellIndex, targets: &[CellIndex], entries: &[Entry], wiring: &impl Wiring) -> Outgoing {
    let to = targets.iter().copied().filter(|&cell| wiring.slot_of(cell).is_none()).collect();
    Outgoing { from, to, entries: entries.into() }
}
