//! Where the cells go. The same digraph always gets the same places.

mod layers;
mod point;
mod stress;

use psquad_digraph::{CellIndex, Digraph};

pub(super) use self::point::Point;

/// The radius of a cell.
pub(super) const RADIUS: f64 = 22.0;

/// A small, sparse digraph stands in layers by depth, as in the paper. Any other is drawn so that
/// distances on the page follow those in the digraph, which makes rings round.
pub(super) fn place(graph: &Digraph, general: CellIndex) -> Vec<Point> {
    let undirected = graph.symmetric();
    layers::place(graph, &undirected, general).unwrap_or_else(|| stress::place(&undirected, general))
}
