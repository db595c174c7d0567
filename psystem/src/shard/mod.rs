//! Some cells, and the mail that waits for them. It has no I/O, no clock and no runtime.
//!
//! Begin with `pass.rs`, the loop that gives the cells their turns.

mod alarms;
mod inbox;
mod pass;
mod prepared;
mod wiring;

use std::sync::Arc;

pub use alarms::Alarms;
use inbox::Inbox;
use psquad_digraph::CellIndex;
use smallvec::SmallVec;
use wiring::{Slot, Wiring};

use crate::{Address, Cell, Engine, Entry, Port, RunSpec, SavedCell, Stepper, Wake};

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
        Self { cells, weight, wiring, stepper: Stepper::new(engine), inbox, output }
    }

    /// Makes each report hold a record of every cell that evolved, and receipts.
    pub fn keep_records(&mut self) {
        self.stepper.keep_records();
    }

    /// Whether it does.
    pub fn keeps_records(&self) -> bool {
        self.stepper.keeps_records()
    }

    /// Its cells, in the order in which it was given them. Mail is not in them before a pass.
    pub fn cells(&self) -> &[Cell] {
        &self.cells
    }

    /// The weight of all that they hold.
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
        let index = |slot| self.wiring.address(slot as Slot).cell;
        self.cells.iter().enumerate().map(move |(slot, cell)| cell.save(index(slot), with_contents))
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

    #[inline(always)]
    fn schedule(&mut self, slot: Slot, wake: Wake) {
        match wake {
            Wake::Next => self.next_inbox.wake(slot),
            Wake::At(step) => self.alarms.set(step, slot),
            Wake::OnMessage => {}
        }
    }
}
