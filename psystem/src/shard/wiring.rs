//! Which cells a shard holds, and where their channels lead.

use std::ops::Range;
use std::sync::Arc;

use psquad_digraph::CellIndex;
use rustc_hash::FxHashMap;

use crate::{Address, Port, Ports, RunSpec};

/// A cell's *slot* is its place among the cells of its shard.
pub(super) trait Wiring {
    fn address(&self, slot: u32) -> Address;
    fn ports(&self, slot: u32) -> impl Ports;
    /// The cell at the far end of each port.
    fn targets(&self, slot: u32) -> &[CellIndex];
    fn slot_of(&self, cell: CellIndex) -> Option<u32>;
}

/// A pass is compiled for each kind, so that its turns need not ask which they have.
#[derive(Clone, Debug)]
pub(super) enum AnyWiring {
    Slice(Slice),
    Listed(Arc<Listed>),
}

impl AnyWiring {
    pub(super) fn address(&self, slot: u32) -> Address {
        match self {
            Self::Slice(wiring) => wiring.address(slot),
            Self::Listed(wiring) => wiring.address(slot),
        }
    }

    #[inline]
    pub(super) fn slot_of(&self, cell: CellIndex) -> Option<u32> {
        match self {
            Self::Slice(wiring) => wiring.slot_of(cell),
            Self::Listed(wiring) => wiring.slot_of(cell),
        }
    }
}

/// Consecutive cells of a digraph that is at hand. It takes no memory for each.
#[derive(Clone, Debug)]
pub(super) struct Slice {
    pub(super) spec: RunSpec,
    pub(super) cells: Range<CellIndex>,
}

impl Wiring for Slice {
    #[inline(always)]
    fn address(&self, slot: u32) -> Address {
        let cell = self.cells.start + slot;
        Address { cell, id: self.spec.graph().id(cell) }
    }

    #[inline(always)]
    fn ports(&self, slot: u32) -> impl Ports {
        self.spec.ports(self.cells.start + slot)
    }

    #[inline(always)]
    fn targets(&self, slot: u32) -> &[CellIndex] {
        self.spec.channels().children(self.cells.start + slot)
    }

    #[inline(always)]
    fn slot_of(&self, cell: CellIndex) -> Option<u32> {
        self.cells.contains(&cell).then(|| cell - self.cells.start)
    }
}

/// Cells whose channels are listed, for a node, which never sees the whole digraph.
#[derive(Debug, Default)]
pub(super) struct Listed {
    /// Each cell with its place in `ports` and `targets`.
    cells: Vec<(Address, Range<usize>)>,
    ports: Vec<Port>,
    targets: Vec<CellIndex>,
    slots: FxHashMap<CellIndex, u32>,
}

impl Listed {
    pub(super) fn push(&mut self, at: Address, ports: impl IntoIterator<Item = Port>) {
        let first = self.ports.len();
        self.ports.extend(ports);
        self.targets.extend(self.ports[first..].iter().map(|port| port.cell));
        self.slots.insert(at.cell, self.cells.len() as u32);
        self.cells.push((at, first..self.ports.len()));
    }
}

impl Wiring for Listed {
    #[inline]
    fn address(&self, slot: u32) -> Address {
        self.cells[slot as usize].0
    }

    #[inline]
    fn ports(&self, slot: u32) -> impl Ports {
        &self.ports[self.cells[slot as usize].1.clone()]
    }

    #[inline]
    fn targets(&self, slot: u32) -> &[CellIndex] {
        &self.targets[self.cells[slot as usize].1.clone()]
    }

    #[inline]
    fn slot_of(&self, cell: CellIndex) -> Option<u32> {
        self.slots.get(&cell).copied()
    }
}
