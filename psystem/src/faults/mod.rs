//! Injected faults: lost, late and repeated messages, frozen and crashed cells, and symbols put in.
//!
//! What a fault does is a pure function of the specs, the seed, the step and the cells. So every
//! mode finds the same, and a recording need keep only the specs.

mod fault;
mod outcomes;
mod parser;
mod state;
mod summary;

pub use fault::{Arrival, StoredFault};
use fault::{Fault, Kind, LAST_STEP, Target};
pub(crate) use parser::{CellNames, quoted};
use psquad_digraph::CellIndex;
use rustc_hash::FxHashMap;
pub use state::{FaultState, MessageCounts, SavedFaultState};
pub use summary::FaultSummary;

use crate::language::{Problem, ProgramError};
use crate::symbol::{Entry, Vocabulary};

/// Whether a cell may take a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    /// It may.
    Running,
    /// It may not, for now.
    Frozen,
    /// It never may again.
    Crashed,
}

/// The faults of one run, numbered in the order in which they were given.
#[derive(Clone, Debug, Default)]
pub struct Faults {
    seed: u64,
    all: Vec<Fault>,
    by_arc: FxHashMap<(Target, Target), Vec<u32>>,
    by_cell: FxHashMap<Target, Vec<u32>>,
}

impl Faults {
    pub(crate) fn new(seed: u64) -> Self {
        Self { seed, ..Self::default() }
    }

    /// Adds the specs of a text, one to a line. `source` stands for it in an error.
    pub(crate) fn add(
        &mut self,
        source: &str,
        text: &str,
        cells: &mut dyn CellNames,
        vocabulary: &mut Vocabulary,
    ) -> Result<(), ProgramError> {
        let mut start = 0;
        for line in text.split(['\n', '\r']) {
            let fault = parser::parse(text, start..start + line.len(), cells, vocabulary);
            fault
                .map_err(|problem: Problem| problem.locate(source, text))?
                .into_iter()
                .for_each(|one| self.push(one));
            start += line.len() + 1;
        }
        Ok(())
    }

    /// Adds a fault whose cells have been looked up before.
    pub(crate) fn restore(
        &mut self,
        stored: &StoredFault,
        vocabulary: &mut Vocabulary,
    ) -> Result<(), ProgramError> {
        struct Known<'a>(std::slice::Iter<'a, CellIndex>);
        impl CellNames for Known<'_> {
            fn find(&mut self, _: &str) -> Result<CellIndex, String> {
                self.0.next().copied().ok_or_else(|| "this cell was not stored".to_owned())
            }
            fn has_channel(&self, _: CellIndex, _: CellIndex) -> bool {
                true
            }
        }
        self.add("a stored fault", &stored.spec, &mut Known(stored.cells.iter()), vocabulary)
    }

    fn push(&mut self, fault: Fault) {
        match fault.kind {
            Kind::Message { from, to, .. } => self.by_arc.entry((from, to)).or_default(),
            Kind::Freeze(cell) | Kind::Crash(cell) | Kind::Put(cell, _) => {
                self.by_cell.entry(cell).or_default()
            }
        }
        .push(self.all.len() as u32);
        self.all.push(fault);
    }

    /// Whether there are none.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    /// Each as `--fault` takes it.
    pub fn specs(&self) -> impl ExactSizeIterator<Item = &str> {
        self.all.iter().map(|fault| fault.stored.spec.as_str())
    }

    /// Each as `--fault` takes it, with its cells called as `spell` says.
    pub(crate) fn respelt(&self, spell: impl Fn(CellIndex) -> String) -> Vec<String> {
        let respell = |fault: &Fault| {
            let mut spec = fault.stored.spec.clone();
            for (&cell, name) in fault.stored.cells.iter().zip(&fault.names).rev() {
                spec.replace_range(name.clone(), &spell(cell));
            }
            spec
        };
        self.all.iter().map(respell).collect()
    }

    /// Each as it is recorded and sent to nodes.
    pub fn stored(&self) -> Vec<StoredFault> {
        self.all.iter().map(|fault| fault.stored.clone()).collect()
    }

    /// The first step in which any but the first `skipped` of them can act.
    pub fn first_step(&self, skipped: usize) -> Option<u64> {
        self.all.iter().skip(skipped).map(|fault| *fault.steps.start()).min()
    }

    /// What becomes of the message that `from` sends to `to` in `step`.
    pub fn arrival(&self, step: u64, from: CellIndex, to: CellIndex) -> Arrival {
        self.hits(step, from, to).fold(Arrival::ON_TIME, |all, (_, one)| all.and(one))
    }

    /// The number of each fault that hits that message, with what it alone would do.
    fn hits(&self, step: u64, from: CellIndex, to: CellIndex) -> impl Iterator<Item = (u32, Arrival)> {
        self.on_arc(from, to)
            .map(move |(number, fault)| (number, fault.arrival(self.seed, step, (from, to))))
            .filter(|(_, arrival)| *arrival != Arrival::ON_TIME)
    }

    /// Whether a cell may take `step`.
    pub fn status(&self, cell: CellIndex, step: u64) -> Status {
        let status = |fault: &Fault| match fault.kind {
            Kind::Crash(_) => Status::Crashed,
            Kind::Freeze(_) => Status::Frozen,
            _ => Status::Running,
        };
        self.acting_on(cell, step).map(status).max().unwrap_or(Status::Running)
    }

    /// The step from which a cell is crashed, if the run gets so far.
    pub fn crash_step(&self, cell: CellIndex) -> Option<u64> {
        let crashes = self.on_cell(cell).filter(|fault| matches!(fault.kind, Kind::Crash(_)));
        crashes.map(|fault| *fault.steps.start()).min()
    }

    /// Whether a crash in just this step is all that keeps a cell from taking it.
    pub(crate) fn crash_interrupts(&self, cell: CellIndex, step: u64) -> bool {
        self.crash_step(cell) == Some(step)
            && !self.acting_on(cell, step).any(|fault| matches!(fault.kind, Kind::Freeze(_)))
    }

    /// The symbols that appear in a cell, to be usable in `step`.
    pub fn puts(&self, cell: CellIndex, step: u64) -> impl Iterator<Item = &Entry> {
        self.acting_on(cell, step).flat_map(|fault| match &fault.kind {
            Kind::Put(_, entries) => &entries[..],
            _ => &[],
        })
    }

    /// The first step, from `step` on, in which a cell gets a `put` or is past the end of a `freeze`.
    pub fn next_event(&self, cell: CellIndex, step: u64) -> Option<u64> {
        let event = |fault: &Fault| match (&fault.kind, *fault.steps.start(), *fault.steps.end()) {
            (Kind::Put(..), first, last) if step <= last => Some(first.max(step)),
            (Kind::Freeze(_), _, last) if last < LAST_STEP && step <= last + 1 => Some(last + 1),
            _ => None,
        };
        self.on_cell(cell).filter_map(event).min()
    }

    /// The first step after `step` in which a cell gets a `put`, or may get another status.
    pub fn next_change(&self, cell: CellIndex, step: u64) -> Option<u64> {
        let starts = self.on_cell(cell).map(|fault| *fault.steps.start()).filter(|&start| start > step);
        starts.chain(self.next_event(cell, step.checked_add(1)?)).min()
    }

    fn on_arc(&self, from: CellIndex, to: CellIndex) -> impl Iterator<Item = (u32, &Fault)> {
        let keys = [(Some(from), Some(to)), (Some(from), None), (None, Some(to)), (None, None)];
        let numbers = keys.into_iter().filter_map(|key| self.by_arc.get(&key)).flatten();
        numbers.map(|&number| (number, &self.all[number as usize]))
    }

    fn on_cell(&self, cell: CellIndex) -> impl Iterator<Item = &Fault> {
        let numbers = [Some(cell), None].into_iter().filter_map(|key| self.by_cell.get(&key)).flatten();
        numbers.map(|&number| &self.all[number as usize])
    }

    fn acting_on(&self, cell: CellIndex, step: u64) -> impl Iterator<Item = &Fault> {
        self.on_cell(cell).filter(move |fault| fault.steps.contains(&step))
    }
}
