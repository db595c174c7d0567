//! Which cells a shard holds, and where their channels lead.

use std::ops::Range;
use std::sync::Arc;

use psquad_digraph::CellIndex;
use rustc_hash::FxHashMap;

use crate::cell::{Address, Port, Ports};
use crate::run::RunSpec;

/// A cell's position among the cells of its shard.
pub(super) type CellSlot = u32;

#[derive(Clone, Debug)]
pub(super) enum Wiring {
    /// Consecutive cells of a digraph that is at hand. It takes no memory for each.
    Slice { spec: RunSpec, cells: Range<CellIndex> },
    /// Cells whose channels are listed, for a process that never sees the whole digraph.
    Listed { cells: Arc<[ListedCell]>, slots: Arc<FxHashMap<CellIndex, CellSlot>> },
}

#[derive(Debug)]
pub(super) struct ListedCell {
    at: Address,
    ports: Box<[Port]>,
    targets: Box<[CellIndex]>,
}

/// The outgoing channels of the cell in one slot.
pub(super) struct SlotPorts<'a> {
    wiring: &'a Wiring,
    slot: CellSlot,
}

impl Wiring {
    pub(super) fn slice(spec: &RunSpec, cells: Range<CellIndex>) -> Self {
        Self::Slice { spec: spec.clone(), cells }
    }

    pub(super) fn listed(cells: Vec<(Address, Vec<Port>)>) -> Self {
        let slots = cells.iter().map(|(at, _)| at.cell).zip(0..).collect();
        let list = |(at, ports): (Address, Vec<Port>)| {
            let targets = ports.iter().map(|port| port.cell).collect();
            ListedCell { at, ports: ports.into(), targets }
        };
        Self::Listed { cells: cells.into_iter().map(list).collect(), slots: Arc::new(slots) }
    }

    #[inline]
    pub(super) fn address(&self, slot: CellSlot) -> Address {
        match self {
            Self::Slice { spec, cells } => {
                let cell = cells.start + slot;
                Address { cell, id: spec.graph().id(cell) }
            }
            Self::Listed { cells, .. } => cells[slot as usize].at,
        }
    }

    /// `None` for a cell of another shard.
    #[inline]
    pub(super) fn slot_of(&self, cell: CellIndex) -> Option<CellSlot> {
        match self {
            Self::Slice { cells, .. } => cells.contains(&cell).then(|| cell - cells.start),
            Self::Listed { slots, .. } => slots.get(&cell).copied(),
        }
    }

    #[inline]
    pub(super) fn ports(&self, slot: CellSlot) -> SlotPorts<'_> {
        SlotPorts { wiring: self, slot }
    }
}

impl SlotPorts<'_> {
    /// The cell at the far end of each.
    #[inline]
    pub(super) fn targets(&self) -> &[CellIndex] {
        match self.wiring {
            Wiring::Slice { spec, cells } => spec.channels().children(cells.start + self.slot),
            Wiring::Listed { cells, .. } => &cells[self.slot as usize].targets,
        }
    }
}

impl Ports for SlotPorts<'_> {
    #[inline]
    fn count(&self) -> usize {
        self.targets().len()
    }

    #[inline]
    fn port(&self, nth: usize) -> Port {
        match self.wiring {
            Wiring::Slice { spec, cells } => spec.ports(cells.start + self.slot).port(nth),
            Wiring::Listed { cells, .. } => cells[self.slot as usize].ports[nth],
        }
    }
}
