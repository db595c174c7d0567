//! Cells and lists, as reports show them.

use psquad_digraph::{CellIndex, Digraph};
use psquad_psystem::text::printable;
use psquad_recording::Placement;
use serde::{Serialize, Serializer};

/// A cell's name or ID, fit to be printed.
pub fn label(graph: &Digraph, cell: CellIndex) -> String {
    printable(&graph.label(cell))
}

/// The first few items, and how many more there are.
pub(crate) fn abridged(items: impl ExactSizeIterator<Item = String>) -> Vec<String> {
    const MOST_NAMED: usize = 8;
    let more = items.len().saturating_sub(MOST_NAMED);
    items.take(MOST_NAMED).chain((more > 0).then(|| format!("and {more} more"))).collect()
}

/// Each cell's ID with its node's address, unless the cells are in the coordinator's process.
pub fn addresses<'a>(placement: &'a Placement, graph: &'a Digraph) -> Option<Addresses<'a>> {
    graph.cells().all(|cell| placement.address(cell).is_some()).then_some(Addresses { placement, graph })
}

/// A JSON object from each cell's ID to its node's address. It is written straight from the placement.
#[derive(Clone, Copy, Debug)]
pub struct Addresses<'a> {
    placement: &'a Placement,
    graph: &'a Digraph,
}

impl Serialize for Addresses<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer
            .collect_map(self.graph.cells().map(|cell| (self.graph.id(cell), self.placement.address(cell))))
    }
}

/// A JSON object that keeps its keys in the order given.
#[derive(Clone, Debug)]
pub struct Ordered<K, V>(pub Vec<(K, V)>);

impl<K: Serialize, V: Serialize> Serialize for Ordered<K, V> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(key, value)| (key, value)))
    }
}
