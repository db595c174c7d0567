//! The arcs that messages may follow, and the traffic between each pair of cells.

use psquad_digraph::{CellIndex, Digraph};
use psquad_psystem::StepRecord;
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Traffic {
    pub(super) messages: u64,
    pub(super) symbols: u128,
}

/// Cells are numbered as in the recorded digraph, whichever digraph has the say.
#[derive(Debug)]
pub(super) struct Arcs<'a> {
    recorded: &'a Digraph,
    /// Another digraph to go by, with the place in it of each recorded cell.
    other: Option<(&'a Digraph, Vec<Option<CellIndex>>)>,
    traffic: FxHashMap<(CellIndex, CellIndex), Traffic>,
    /// All messages, even those to cells that do not exist.
    pub(super) messages: u64,
}

impl<'a> Arcs<'a> {
    pub(super) fn new(recorded: &'a Digraph, other: Option<&'a Digraph>) -> Self {
        let other = other.map(|other| (other, counterparts(recorded, other)));
        Self { recorded, other, traffic: FxHashMap::default(), messages: 0 }
    }

    /// The same arcs, with no traffic yet.
    pub(super) fn unused(&self) -> Self {
        Self::new(self.recorded, self.other.as_ref().map(|(other, _)| *other))
    }

    pub(super) fn allow(&self, from: CellIndex, to: CellIndex) -> bool {
        self.are_cells(from, to)
            && match &self.other {
                None => self.recorded.has_arc(from, to),
                Some((other, places)) => places[from as usize]
                    .zip(places[to as usize])
                    .is_some_and(|(from, to)| other.has_arc(from, to)),
            }
    }

    /// Each cell that addressed symbols to a parent that is no child, with that parent.
    pub(super) fn addressed_to_parents(&self, record: &StepRecord) -> Vec<(CellIndex, CellIndex)> {
        let mut pairs = Vec::new();
        for sender in &record.cells {
            let addressees = sender.vanished.iter().filter_map(|one| self.recorded.index_of(one.address));
            let parents =
                addressees.filter(|&to| self.allow(to, sender.cell) && !self.allow(sender.cell, to));
            pairs.extend(parents.map(|to| (sender.cell, to)));
        }
        pairs
    }

    pub(super) fn count(&mut self, from: CellIndex, to: CellIndex, symbols: u128) {
        self.messages += 1;
        if self.are_cells(from, to) {
            let traffic = self.traffic.entry((from, to)).or_default();
            traffic.messages += 1;
            traffic.symbols = traffic.symbols.saturating_add(symbols);
        }
    }

    /// Every pair that had traffic, and every recorded arc that is allowed, in ascending order.
    pub(super) fn traffic(&self) -> impl Iterator<Item = (CellIndex, CellIndex, Traffic)> {
        let allowed = self.recorded.arcs().filter(|&(from, to)| self.allow(from, to));
        let mut pairs: Vec<_> = allowed.chain(self.traffic.keys().copied()).collect();
        pairs.sort_unstable();
        pairs.dedup();
        pairs.into_iter().map(|pair| (pair.0, pair.1, self.traffic.get(&pair).copied().unwrap_or_default()))
    }

    fn are_cells(&self, from: CellIndex, to: CellIndex) -> bool {
        self.recorded.cells().contains(&from.max(to))
    }
}

/// Named cells are matched by name, because their IDs depend on the order of a file's lines.
fn counterparts(recorded: &Digraph, other: &Digraph) -> Vec<Option<CellIndex>> {
    let named: FxHashMap<&str, CellIndex> =
        other.cells().filter_map(|cell| Some((other.name(cell)?, cell))).collect();
    let find = |cell| match recorded.name(cell).filter(|_| !named.is_empty()) {
        Some(name) => named.get(name).copied(),
        None => other.index_of(recorded.id(cell)),
    };
    recorded.cells().map(find).collect()
}
