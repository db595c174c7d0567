//! Rebuilds a run's configurations from its records. It needs no program, only the names.

mod effect;
mod faults;

use psquad_digraph::{CellId, CellIndex};
use psquad_psystem::text::printable;
use psquad_psystem::{
    Applied, Arrival, Cell, CellRecord, Checkpoint, Entry, RunSpec, State, StepRecord, Stray, TableError,
    add_if_it_fits, decode_entries,
};
use std::collections::BTreeMap;

pub use self::effect::{Effect, EffectJson, FaultEffect, Transfer};
use self::faults::Due;

/// What one cell did in a step, with every cell and state in range.
#[derive(Clone, Debug)]
pub struct Evolution {
    /// The cell.
    pub cell: CellIndex,
    /// Its state before the step.
    pub before: State,
    /// Its state after the step.
    pub after: State,
    /// The rules that it applied.
    pub applied: Vec<Applied>,
    /// The symbols that those used up.
    pub consumed: Vec<Entry>,
    /// The symbols that they made in the cell.
    pub produced: Vec<Entry>,
    /// The symbols that they sent.
    pub sent: Vec<Message>,
    /// The symbols that they addressed to no child.
    pub vanished: Vec<Vanished>,
}

/// Symbols that went nowhere, since their address is no child's.
#[derive(Clone, Debug)]
pub struct Vanished {
    /// The ID that they were addressed to.
    pub address: CellId,
    /// The symbols.
    pub symbols: Vec<Entry>,
}

impl Vanished {
    /// What became of them in a sentence, if the cell `from` sent them.
    pub fn describe(&self, spec: &RunSpec, from: CellIndex) -> String {
        let addressee = if spec.is_against_arc(Stray { cell: from, address: self.address }) {
            "a parent, and not a child"
        } else if spec.graph().index_of(self.address).is_some() {
            "not a child"
        } else {
            "no cell's ID"
        };
        let symbols = printable(&spec.engine().vocabulary().show_entries(&self.symbols));
        format!("vanished: {symbols} -> {}, which is {addressee}", self.address)
    }
}

/// Symbols that were sent to each of some cells, whatever became of them.
#[derive(Clone, Debug)]
pub struct Message {
    /// The receivers.
    pub to: Vec<CellIndex>,
    /// What each was sent.
    pub symbols: Vec<Entry>,
}

/// Every cell between two steps, by the senders' account.
///
/// What cannot have happened is left out, since a run that went wrong is the one worth reading.
#[derive(Clone, Debug)]
pub struct Replay {
    spec: RunSpec,
    cells: Vec<Cell>,
    step: u64,
    /// Whether the step after it has begun.
    has_begun: bool,
    due: BTreeMap<u64, Vec<Due>>,
    /// For each arc that keeps order, the step in which its last late message was sent, and what became of that.
    last_late: BTreeMap<(CellIndex, CellIndex), (u64, Arrival)>,
    effects: Vec<FaultEffect>,
    first_flaw: Option<u64>,
}

impl Replay {
    /// `start` is the run before its first step.
    pub fn new(spec: &RunSpec, start: &Checkpoint) -> Result<Self, TableError> {
        let cells = start.cells.iter().map(|saved| saved.restore(spec.engine().vocabulary()));
        let cells = cells.collect::<Result<_, _>>()?;
        let mut replay = Self {
            spec: spec.clone(),
            cells,
            step: 0,
            has_begun: false,
            due: BTreeMap::new(),
            last_late: BTreeMap::new(),
            effects: Vec::new(),
            first_flaw: None,
        };
        replay.schedule_cells();
        Ok(replay)
    }

    /// Takes over a run that has been given more faults, which act only in steps to come.
    pub fn amend(&mut self, spec: &RunSpec) {
        self.spec = spec.clone();
        self.schedule_cells();
    }

    /// The run.
    pub fn spec(&self) -> &RunSpec {
        &self.spec
    }

    /// The last step taken.
    pub fn step(&self) -> u64 {
        self.step
    }

    /// A cell after the last step, whose messages have arrived.
    pub fn cell(&self, cell: CellIndex) -> &Cell {
        &self.cells[cell as usize]
    }

    /// The first step of which something was left out.
    pub fn first_flaw(&self) -> Option<u64> {
        self.first_flaw
    }

    /// What the faults did in the last step, and in any that were skipped on the way to it.
    pub fn effects(&self) -> &[FaultEffect] {
        &self.effects
    }

    /// The next step at whose start a fault acts. It may have no record: see [`quiet`].
    pub fn next_fault_step(&self) -> Option<u64> {
        self.due.keys().next().copied()
    }

    /// Brings the cells to how they stand when their rules are tried in `step`.
    pub fn begin(&mut self, step: u64) {
        if !std::mem::replace(&mut self.has_begun, true) {
            self.effects.clear();
        }
        self.step = step.saturating_sub(1);
        self.inject(step);
    }

    /// Takes a later step.
    pub fn advance(&mut self, record: &StepRecord) -> Vec<Evolution> {
        self.begin(record.step);
        self.step = record.step;
        self.has_begun = false;
        let evolutions: Vec<_> = record.cells.iter().filter_map(|cell| self.evolve(cell)).collect();
        for Evolution { cell, sent, .. } in &evolutions {
            for Message { to, symbols } in sent {
                for &receiver in to {
                    self.send(*cell, receiver, symbols);
                }
            }
        }
        self.deliver_late();
        evolutions
    }

    fn evolve(&mut self, record: &CellRecord) -> Option<Evolution> {
        let &CellRecord { cell, state: after, .. } = record;
        let states = self.spec.program().state_names().len();
        if !self.holds(self.has_cell(cell) && after.index() < states) {
            return None;
        }
        let before = std::mem::replace(&mut self.cells[cell as usize].state, after);
        let mut consumed = self.decode(&record.consumed);
        let produced = self.decode(&record.produced);
        consumed.retain(|entry| {
            let removed = self.cells[cell as usize].content.remove(entry, self.spec.engine().vocabulary());
            self.holds(removed)
        });
        self.add(cell, &produced);
        let sent = record.sent.iter().map(|sent| Message {
            to: sent.to.iter().copied().filter(|&to| self.holds(self.has_cell(to))).collect(),
            symbols: self.decode(&sent.table),
        });
        let sent = sent.collect();
        let vanished = record.vanished.iter();
        let vanished =
            vanished.map(|one| Vanished { address: one.address, symbols: self.decode(&one.table) }).collect();
        Some(Evolution {
            cell,
            before,
            after,
            applied: record.applied.clone(),
            consumed,
            produced,
            sent,
            vanished,
        })
    }

    fn add(&mut self, cell: CellIndex, entries: &[Entry]) {
        for entry in entries {
            let content = &mut self.cells[cell as usize].content;
            let fits = add_if_it_fits(content, entry, self.spec.engine().vocabulary()).is_ok();
            self.holds(fits);
        }
    }

    fn decode(&mut self, table: &[u8]) -> Vec<Entry> {
        let entries = decode_entries(table, self.spec.engine().vocabulary());
        self.holds(entries.is_ok());
        entries.unwrap_or_default()
    }

    fn has_cell(&self, cell: CellIndex) -> bool {
        (cell as usize) < self.cells.len()
    }

    /// Passes a condition on, and notes a flaw if it is false.
    fn holds(&mut self, condition: bool) -> bool {
        if !condition {
            self.first_flaw.get_or_insert(self.step);
        }
        condition
    }
}

/// What stands for a step that has no record, since no cell evolved in it.
pub fn quiet(step: u64) -> StepRecord {
    StepRecord { step, ..StepRecord::default() }
}
