//! The one loop over the cells that have work.

use psquad_digraph::CellIndex;

use super::inbox::{Inbox, Work};
use super::wiring::{AnyWiring, Wiring};
use super::{Alarms, Outgoing, Shard};
use crate::cell::Broadcast;
use crate::stepper::StepInput;
use crate::{Address, Cell, Entry, Pass, PassOutput, Receipt, Stepper, Wake};

impl Shard {
    /// Gives a turn to each cell that has work.
    #[inline(always)]
    pub fn pass(&mut self, step: u64, pass: Pass) -> PassOutput<'_> {
        let Self { wiring, stepper, cells, held, mail, due, later, alarms, leaving, .. } = self;
        stepper.begin(step, pass, *held);
        if !leaving.is_empty() {
            leaving.clear();
        }
        while let Some(slot) = alarms.ring(step) {
            due.wake(slot);
        }
        let batch = (pass == Pass::Step && stepper.engine().program().takes_batches()).then_some(step);
        match wiring {
            AnyWiring::Slice(wiring) => {
                Turns { stepper, wiring, due, mail, later, alarms, leaving }.take(cells, batch)
            }
            AnyWiring::Listed(wiring) => {
                Turns { stepper, wiring: &**wiring, due, mail, later, alarms, leaving }.take(cells, batch)
            }
        }

        // `later` tells where in the stepper's outbox each message lies. The two become the next pass's work.
        due.clear();
        mail.clear();
        std::mem::swap(due, later);
        stepper.swap_sent(mail);

        let report = stepper.report();
        (report.wake_at, *held) = (alarms.first(), held.wrapping_add_signed(report.tally.growth));
        if stepper.keeps_records() {
            self.write_receipts(step);
        }
        self.output()
    }

    #[cold]
    fn write_receipts(&mut self, step: u64) {
        let vocabulary = self.stepper.engine().vocabulary();
        self.receipts.clear();
        for work in self.due.work() {
            let to = self.wiring.address(work.slot).cell;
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
    leaving: &'a mut Vec<Outgoing>,
}

impl<W: Wiring> Turns<'_, W> {
    /// Takes them all: one by one, or as a batch of the step that is given.
    #[inline(always)]
    fn take(mut self, cells: &mut [Cell], batch: Option<u64>) {
        if let Some(step) = batch {
            return self.take_as_batch(cells, step);
        }
        for work in self.due.work() {
            let (cell, at) = (&mut cells[work.slot as usize], self.wiring.address(work.slot));
            let only = work.only_entry().and_then(|nth| self.mail.get(nth));
            let unstored = only.and_then(|entry| self.stepper.receive_unstored(cell, at, entry));
            if unstored.is_some() || self.open(cell, work, at) {
                self.step(cell, work.slot, at, StepInput { unstored, prepared: None });
            } else {
                self.rest(cell, work.slot, at);
            }
        }
    }

    /// Asks the program about all cells at once, so that one in another process is kept busy.
    #[inline(never)]
    fn take_as_batch(mut self, cells: &mut [Cell], step: u64) {
        let engine = self.stepper.engine().clone();
        let mut stepping: Vec<_> =
            self.due.work().iter().map(|work| (work, self.wiring.address(work.slot))).collect();
        stepping.sort_unstable_by_key(|(work, _)| work.slot);
        stepping.retain(|&(work, at)| {
            let cell = &mut cells[work.slot as usize];
            let steps = self.open(cell, work, at);
            if !steps {
                self.rest(cell, work.slot, at);
            }
            steps
        });
        let batch: Vec<_> = stepping.iter().map(|&(work, at)| (at.id, &cells[work.slot as usize])).collect();
        let mut prepared = engine.program().step_batch(&engine, step, &batch).into_iter();
        for (&Work { slot, .. }, at) in stepping {
            self.step(
                &mut cells[slot as usize],
                slot,
                at,
                StepInput { unstored: None, prepared: prepared.next() },
            );
        }
    }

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
        let (wiring, later, leaving) = (self.wiring, &mut *self.later, &mut *self.leaving);
        let wake = self.stepper.step(
            cell,
            at,
            input,
            #[inline(always)]
            move || {
                let targets = wiring.targets(slot);
                (
                    wiring.ports(slot),
                    #[inline(always)]
                    move |sent: Broadcast<'_>| send(at.cell, targets, sent, wiring, later, leaving),
                )
            },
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

/// Posts a message to the cells of this shard, and adds it to what is leaving for the others.
#[inline(always)]
fn send(
    from: CellIndex,
    targets: &[CellIndex],
    Broadcast { ports, entries, span }: Broadcast<'_>,
    wiring: &impl Wiring,
    later: &mut Inbox,
    leaving: &mut Vec<Outgoing>,
) {
    let (targets, mut has_others) = (&targets[ports], false);
    for &cell in targets {
        match wiring.slot_of(cell) {
            Some(slot) => later.post(from, slot, &span),
            None => has_others = true,
        }
    }
    if has_others {
        leaving.push(outgoing(from, targets, entries, wiring));
    }
}

#[inline(never)]
fn outgoing(from: CellIndex, targets: &[CellIndex], entries: &[Entry], wiring: &impl Wiring) -> Outgoing {
    let to = targets.iter().copied().filter(|&cell| wiring.slot_of(cell).is_none()).collect();
    Outgoing { from, to, entries: entries.into() }
}
