//! Some cells, and the mail that waits for them. It has no I/O, no clock and no runtime.
//!
//! Begin with [`Shard::pass`], the loop that gives the cells their turns.

mod alarms;
mod counters;
mod inbox;
mod preload;
mod wiring;

use std::sync::Arc;

pub use alarms::Alarms;
use inbox::Inbox;
use psquad_digraph::CellIndex;
use smallvec::SmallVec;
use wiring::{CellSlot, Wiring};

use crate::cell::{Address, Cell, Engine, Port, SavedCell, SharedLimit, Wake};
use crate::run::{HeldLease, Pass, PassReport, RunSpec, Taps};
use crate::stepper::Stepper;
use crate::symbol::Entry;

/// A shard of up to this many cells fits in the processor's cache, so the order of its turns does not matter.
const FEW_CELLS: usize = 2_048;

/// Equal messages from one cell to cells of other shards.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Outgoing {
    /// The sender.
    pub from: CellIndex,
    /// The receivers, in order of ID.
    pub to: SmallVec<[CellIndex; 4]>,
    /// The symbols.
    pub entries: Arc<[Entry]>,
}

/// Some cells, and the mail that waits for them.
#[derive(Clone, Debug)]
pub struct Shard {
    cells: Vec<Cell>,
    /// The weight of all that they hold.
    weight: u64,
    wiring: Wiring,
    stepper: Stepper,
    /// What a pass reads: the cells that have work, with their mail.
    inbox: Box<Inbox>,
    /// What it writes.
    output: Output,
}

/// Where the results of a pass's turns go.
#[derive(Clone, Debug)]
struct Output {
    /// It becomes the shard's inbox as the pass ends.
    next_inbox: Box<Inbox>,
    /// For cells that want a turn in a later step.
    alarms: Alarms,
    /// For cells of other shards.
    outgoing: Vec<Outgoing>,
}

impl Shard {
    /// All the cells of a run whose clock stands at `clock`.
    pub fn whole(spec: &RunSpec, clock: u64, cells: Vec<Cell>) -> Self {
        Self::slice(spec, clock, 0, cells)
    }

    /// Consecutive cells of a run, from `first` on.
    pub fn slice(spec: &RunSpec, clock: u64, first: CellIndex, cells: Vec<Cell>) -> Self {
        let wiring = Wiring::slice(spec, first..first + cells.len() as CellIndex);
        Self::new(spec.engine().clone(), clock, cells, wiring)
    }

    /// Any cells of a run, each with its address and its outgoing channels.
    pub fn listed(engine: Engine, clock: u64, cells: Vec<Cell>, wiring: Vec<(Address, Vec<Port>)>) -> Self {
        Self::new(engine, clock, cells, Wiring::listed(wiring))
    }

    fn new(engine: Engine, clock: u64, cells: Vec<Cell>, wiring: Wiring) -> Self {
        let mut output =
            Output { next_inbox: Inbox::new(cells.len()), alarms: Alarms::default(), outgoing: Vec::new() };
        for (slot, cell) in (0..).zip(&cells) {
            output.schedule(slot, engine.wake(cell, wiring.address(slot).cell, clock.saturating_add(1)));
        }
        let inbox = std::mem::replace(&mut output.next_inbox, Inbox::new(cells.len()));
        let weight = cells.iter().map(Cell::weight).sum();
        let has_faults = !engine.faults().is_empty();
        let mut shard = Self { cells, weight, wiring, stepper: Stepper::new(engine), inbox, output };
        if has_faults {
            shard.keep_senders();
        }
        shard
    }

    fn keep_senders(&mut self) {
        self.inbox.keep_senders();
        self.output.next_inbox.keep_senders();
    }

    /// Makes each report hold a record of every cell that evolved, and receipts. No mail may be waiting.
    pub fn keep_records(&mut self) {
        self.keep_senders();
        self.stepper.keep_records();
    }

    /// See [`Stepper::tap`].
    pub fn tap(&mut self, taps: Taps) {
        self.stepper.tap(taps);
    }

    /// Keeps to the limit on symbols together with the other shards of this process.
    pub fn share_limit(&mut self, shared: &SharedLimit) {
        self.stepper.share_limit(shared);
    }

    /// See [`Stepper::watch_choices`].
    pub fn watch_choices(&mut self) {
        self.stepper.watch_choices();
    }

    /// Whether a cell has had a choice since [`Self::watch_choices`].
    pub fn has_chosen(&self) -> bool {
        self.stepper.has_chosen()
    }

    /// Whether reports include records and receipts.
    pub fn keeps_records(&self) -> bool {
        self.stepper.keeps_records()
    }

    /// Its cells, in the order in which it was given them. Mail is not in them before a pass.
    pub fn cells(&self) -> &[Cell] {
        &self.cells
    }

    /// The weight of all that its cells hold.
    pub fn weight(&self) -> u64 {
        self.weight
    }

    /// How many turns have been taken by a shortcut, and not by the machine.
    pub fn shortcut_turns(&self) -> u64 {
        self.stepper.shortcut_turns()
    }

    /// Puts a message from another shard into the inbox, between two passes.
    pub fn enqueue(&mut self, from: CellIndex, to: &[CellIndex], entries: &[Entry]) {
        self.inbox.post(from, to.iter().filter_map(|&cell| self.wiring.slot_of(cell)), entries);
    }

    /// Takes out what its cells have sent to other shards.
    pub fn take_outgoing(&mut self) -> impl Iterator<Item = Outgoing> {
        self.output.outgoing.drain(..)
    }

    /// Saves every cell. No mail may be waiting, which is so after any pass that is not a step.
    pub fn save(&self, with_contents: bool) -> impl ExactSizeIterator<Item = SavedCell> {
        let index = |slot| self.wiring.address(slot as CellSlot).cell;
        self.cells.iter().enumerate().map(move |(slot, cell)| cell.save(index(slot), with_contents))
    }

    // ---- A pass: the loop over the cells that have work ----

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

    /// Makes a pass. Each of its two callers has its own copy, since a call would cost as much as a light step.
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
        let waits_for_memory = inbox.woken().len() > 1 && cells.len() > FEW_CELLS;
        if waits_for_memory {
            inbox.sort_if_busy();
        }
        // The number of the first turn that has not been read ahead. A small pass never comes to it.
        let mut preloaded = if waits_for_memory { 0 } else { usize::MAX };
        for (nth, &slot) in inbox.woken().iter().enumerate() {
            if nth == preloaded {
                preloaded += preload::turns(inbox, nth, cells, wiring);
            }
            let cell = &mut cells[slot as usize];
            let at = wiring.address(slot);
            let ports = wiring.ports(slot);
            stepper.receive_sum(cell, at, inbox.sum_for(slot));
            let wake = stepper.turn(
                cell,
                at,
                inbox.mail_for(slot),
                &ports,
                #[inline(always)]
                |port_range, entries| output.send(wiring, at.cell, &ports.targets[port_range], entries),
            );
            output.schedule(slot, wake);
        }
    }

    #[inline]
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
            for message in self.inbox.mail_for(slot) {
                self.stepper.write_receipt(step, message, to);
            }
        }
    }

    /// Takes all cells through the stages of [`Stepper::turn`] together, to keep a program in another process
    /// busy: it gives them their mail, asks the program about those that step, and then takes those steps.
    #[inline(never)]
    fn take_turns_of_command(&mut self, step: u64) {
        let Self { cells, wiring, stepper, inbox, output, .. } = self;
        let mut woken = inbox.woken().to_vec();
        woken.sort_unstable();
        let mut stepping = Vec::new();
        for slot in woken {
            let cell = &mut cells[slot as usize];
            let at = wiring.address(slot);
            stepper.receive_sum(cell, at, inbox.sum_for(slot));
            stepper.receive(cell, at, inbox.mail_for(slot));
            if stepper.takes_step(cell, at) {
                stepping.push((slot, at));
            } else {
                output.schedule(slot, stepper.rest(cell, at));
            }
        }

        let engine = stepper.engine().clone();
        let asked: Vec<_> = stepping.iter().map(|&(slot, at)| (at.id, &cells[slot as usize])).collect();
        let mut prepared = engine.program().step_batch(&engine, step, &asked).into_iter();

        for (slot, at) in stepping {
            let cell = &mut cells[slot as usize];
            let ports = wiring.ports(slot);
            let evolved = stepper.evolve_as_prepared(cell, at, prepared.next());
            let wake = stepper.send_and_end_turn(cell, at, evolved, &ports, |port_range, entries| {
                output.send(wiring, at.cell, &ports.targets[port_range], entries)
            });
            output.schedule(slot, wake);
        }
    }
}

impl Output {
    /// Puts a message into the next inbox for the receivers in this shard, and with the outgoing for any others.
    #[inline(always)]
    fn send(&mut self, wiring: &Wiring, from: CellIndex, to: &[CellIndex], entries: &[Entry]) {
        let posted = self.next_inbox.post(from, to.iter().filter_map(|&cell| wiring.slot_of(cell)), entries);
        if posted < to.len() {
            self.send_to_other_shards(wiring, from, to, entries);
        }
    }

    #[inline(never)]
    fn send_to_other_shards(
        &mut self,
        wiring: &Wiring,
        from: CellIndex,
        to: &[CellIndex],
        entries: &[Entry],
    ) {
        let to = to.iter().copied().filter(|&cell| wiring.slot_of(cell).is_none()).collect();
        self.outgoing.push(Outgoing { from, to, entries: entries.into() });
    }

    #[inline]
    fn schedule(&mut self, slot: CellSlot, wake: Wake) {
        match wake {
            Wake::Next => self.next_inbox.wake(slot),
            Wake::At(step) => self.alarms.set(step, slot),
            Wake::OnMessage => {}
        }
    }
}
