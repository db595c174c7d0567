//! Which cells a shard holds, and where their channels lead.

use std::ops::Range;
use std::sync::Arc;

use psquad_digraph::{CellId, CellIndex, Digraph};
use rustc_hash::FxHashMap;

use crate::cell::{Address, Port, Ports};
use crate::run::RunSpec;

/// A cell's position among the cells of its shard.
pub(super) type CellSlot = u32;

#[derive(Clone, Debug)]
pub(super) enum Wiring {
    /// Consecutive cells of a digraph that is at hand. Only a duplex program takes memory for each.
    Slice { channels: Arc<Digraph>, cells: Range<CellIndex>, ids: Ids, sides: Sides },
    /// Cells whose channels are listed, for a process that never sees the whole digraph.
    Listed { cells: Arc<[ListedCell]>, slots: Arc<FxHashMap<CellIndex, CellSlot>> },
}

#[derive(Debug)]
pub(super) struct ListedCell {
    at: Address,
    ports: Box<[Port]>,
    targets: Box<[CellIndex]>,
}

/// How to find a cell's ID. Most digraphs number their cells in a row, which spares a cache miss.
#[derive(Clone, Copy, Debug)]
pub(super) enum Ids {
    From(CellId),
    Scattered,
}

impl Ids {
    fn of(graph: &Digraph) -> Self {
        // IDs are distinct and ascending, so the first and the last tell.
        match graph.cells().next_back() {
            Some(last) if graph.id(last).checked_sub(graph.id(0)) == Some(last.into()) => {
                Self::From(graph.id(0))
            }
            _ => Self::Scattered,
        }
    }

    #[inline]
    fn get(self, cell: CellIndex, graph: &Digraph) -> CellId {
        match self {
            Self::From(first) => first + CellId::from(cell),
            Self::Scattered => graph.id(cell),
        }
    }
}

/// Which of a duplex program's channels lead to a child, and which to a parent. The digraph would need a search to tell.
#[derive(Clone, Debug, Default)]
pub(super) struct Sides {
    /// The position of the shard's first channel among those of the run.
    first: usize,
    child_and_parent: Arc<[(bool, bool)]>,
}

impl Sides {
    fn new(spec: &RunSpec, cells: Range<CellIndex>) -> Self {
        if !spec.program().is_duplex() || cells.is_empty() {
            return Self::default();
        }
        let sides = |cell| {
            let ports = spec.ports(cell);
            (0..ports.count()).map(move |nth| ports.port(nth)).map(|port| (port.child, port.parent))
        };
        Self {
            first: spec.channels().first_arc(cells.start),
            child_and_parent: cells.flat_map(sides).collect(),
        }
    }

    /// Whether the channel at this position leads to a child, and to a parent. A simplex program lists none.
    #[inline]
    fn of(&self, channel: usize) -> (bool, bool) {
        self.child_and_parent.get(channel - self.first).copied().unwrap_or((true, false))
    }
}

/// The outgoing channels of the cell in one slot.
pub(super) struct SlotPorts<'a> {
    wiring: &'a Wiring,
    /// In a slice, the position of its first channel among those of the run. In a list, its slot.
    place: usize,
    /// The cell at the far end of each.
    pub(super) targets: &'a [CellIndex],
}

impl Wiring {
    pub(super) fn slice(spec: &RunSpec, cells: Range<CellIndex>) -> Self {
        let sides = Sides::new(spec, cells.clone());
        Self::Slice { channels: spec.shared_channels(), cells, ids: Ids::of(spec.channels()), sides }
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
            Self::Slice { channels, cells, ids, .. } => {
                let cell = cells.start + slot;
                Address { cell, id: ids.get(cell, channels) }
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
        let (place, targets) = match self {
            Self::Slice { channels, cells, .. } => {
                let cell = cells.start + slot;
                (channels.first_arc(cell), channels.children(cell))
            }
            Self::Listed { cells, .. } => (slot as usize, &*cells[slot as usize].targets),
        };
        SlotPorts { wiring: self, place, targets }
    }
}

impl Ports for SlotPorts<'_> {
    #[inline]
    fn count(&self) -> usize {
        self.targets.len()
    }

    #[inline(always)]
    fn port(&self, nth: usize) -> Port {
        match self.wiring {
            Wiring::Slice { channels, ids, sides, .. } => {
                let cell = self.targets[nth];
                let (child, parent) = sides.of(self.place + nth);
                Port { cell, id: ids.get(cell, channels), child, parent }
            }
            Wiring::Listed { cells, .. } => cells[self.place].ports[nth],
        }
    }
}
