//! Where the cells go. The same digraph always gets the same places.

mod chains;
mod given;
mod layers;
mod point;
mod stress;

use psquad_digraph::{CellIndex, Digraph};

pub(super) use self::point::Point;

/// The radius of a cell.
pub(super) const RADIUS: f64 = 22.0;
/// Pages and screens are wider than they are high.
const ASPECT: f64 = 1.8;
/// In a digraph with more of either, a message is a dot with no label.
const FEW_CELLS: usize = 40;
const FEW_ARCS: usize = 80;

/// Positions that come with the digraph are kept. Otherwise a long ring or line is folded, a small and
/// sparse digraph stands in layers by depth, as in the paper, and in any other the distances on the
/// page follow those in the digraph.
pub(super) fn place(graph: &Digraph, general: CellIndex) -> Vec<Point> {
    let undirected = graph.symmetric();
    given::place(graph)
        .or_else(|| chains::place(graph, &undirected, general, pitch(graph)))
        .or_else(|| layers::place(graph, &undirected, general))
        .unwrap_or_else(|| stress::place(&undirected, general))
}

/// Whether there is no room for messages' labels.
pub(super) fn is_crowded(graph: &Digraph) -> bool {
    let (cells, arcs) = (graph.cell_count(), graph.arc_count());
    cells > FEW_CELLS || arcs > FEW_ARCS.min(3 * cells)
}

/// How far apart neighbours in a row and in a column stand, for a message to fit between them.
fn pitch(graph: &Digraph) -> Point {
    if is_crowded(graph) { Point { x: 90.0, y: 90.0 } } else { Point { x: 140.0, y: 90.0 } }
}
