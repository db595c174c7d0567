//! Some cells, and the mail that waits for them.
//!
//! A shard has no I/O, no clock and no runtime. An inline run has one for each thread, and a node
//! with many cells has one.

mod alarms;
mod inbox;
mod pass;
mod wiring;

use std::sync::Arc;

pub use alarms::Alarms;
use inbox::Inbox;
use psquad_digraph::CellIndex;
use smallvec::SmallVec;
use wiring::{AnyWiring, Listed, Slice};

use crate::{Address, Cell, Engine, Entry, PassOutput, Port, Receipt, RunSpec, SavedCell, Stepper, Wake};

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
    wiring: AnyWiring,
    stepper: Stepper,
    cells: Vec<Cell>,
    /// The weight of all that they hold.
    held: u64,
    /// The symbols of the messages in `due`.
    mail: Vec<Entry>,
    /// What the next pass works through, and what it fills for the one after.
    due: Box<Inbox>,
    later: Box<Inbox>,
    alarms: Alarms,
    leaving: Vec<Outgoing>,
    receipts: Vec<Receipt>,
}

impl Shard {
    /// All the cells of a run whose clock stands at `clock`.
    pub fn whole(spec: &RunSpec, clock: u64, cells: Vec<Cell>) -> Self {
        Self::slice(spec, clock, 0, cells)
    }

    /// Consecutive cells of a run, from `first` on.
    pub fn slice(spec: &RunSpec, clock: u64, first: CellIndex, cells: Vec<Cell>) -> Self {
        let wiring = Slice { spec: spec.clone(), cells: first..first + cells.len() as CellIndex };
        Self::new(spec.engine().clone(), clock, cells, AnyWiring::Slice(wiring))
    }

    /// Any cells of a run, each with its outgoing channels.
    pub fn part(
        engine: Engine,
        clock: u64,
        cells: impl IntoIterator<Item = (Address, Cell, impl IntoIterator<Item = Port>)>,
    ) -> Self {
        let mut wiring = Listed::default();
        let cells = cells.into_iter().map(|(at, cell, ports)| {
            wiring.push(at, ports);
            cell
        });
        let cells = cells.collect();
        Self::new(engine, clock, cells, AnyWiring::Listed(Arc::new(wiring)))
    }

    fn new(engine: Engine, clock: u64, cells: Vec<Cell>, wiring: AnyWiring) -> Self {
        let (mut due, later, mut alarms) =
            (Inbox::new(cells.len()), Inbox::new(cells.len()), Alarms::default());
        for (slot, cell) in (0..).zip(&cells) {
            match engine.wake(cell, wiring.address(slot).cell, clock.saturating_add(1)) {
                Wake::Next => due.wake(slot),
                Wake::At(step) => alarms.set(step, slot),
                Wake::OnMessage => {}
            }
        }
        let (held, (mail, leaving, receipts)) = (cells.iter().map(Cell::weight).sum(), Default::default());
        Self {
            wiring,
            stepper: Stepper::new(engine),
            cells,
            held,
            mail,
            due,
            later,
            alarms,
            leaving,
            receipts,
        }
    }

    /// Makes each pass give a record of every cell that evolved, and receipts.
    pub fn keep_records(&mut self) {
        self.stepper.keep_records();
    }

    /// Its cells, in the order in which it was given them. Mail is not in them before a pass.
    pub fn cells(&self) -> &[Cell] {
        &self.cells
    }

    /// The weight of all that they hold.
    pub fn weight(&self) -> u64 {
        self.held
    }

    /// How many turns have been taken by a shortcut, and not by the machine.
    pub fn shortcut_turns(&self) -> u64 {
        self.stepper.shortcut_turns()
    }

    /// Takes in a message of the step before the next pass, for those of `to` that are its cells.
    pub fn deliver(&mut self, from: CellIndex, to: &[CellIndex], entries: &[Entry]) {
        let span = self.mail.len()..self.mail.len() + entries.len();
        self.mail.extend_from_slice(entries);
        to.iter()
            .filter_map(|&cell| self.wiring.slot_of(cell))
            .for_each(|slot| self.due.post(from, slot, &span));
    }

    /// What is left of the last pass's output.
    #[inline]
    pub fn output(&mut self) -> PassOutput<'_> {
        let Self { stepper, due, receipts, .. } = self;
        PassOutput { report: stepper.report(), receipts, awake: !due.work().is_empty() }
    }

    /// What the last pass sent to other shards.
    #[inline]
    pub fn leaving(&mut self) -> &mut Vec<Outgoing> {
        &mut self.leaving
    }

    /// Saves every cell. No mail may be waiting, which is so after any pass that is not a step.
    pub fn save(&self, with_contents: bool) -> impl ExactSizeIterator<Item = SavedCell> {
        let index = |slot| self.wiring.address(slot).cell;
        self.cells().iter().enumerate().map(move |(slot, cell)| cell.save(index(slot as u32), with_contents))
    }
}
