//! Where the cells go. The same digraph always gets the same places.

mod circle;
mod given;
mod layers;
mod line;
mod point;
mod stress;
mod tree;

use psquad_digraph::{CellIndex, Digraph};

pub(crate) use self::point::Point;

/// The radius of a cell.
pub(crate) const RADIUS: f64 = 22.0;
/// Pages and screens are wider than they are high.
const ASPECT: f64 = 1.8;
/// A digraph with more cells or more arcs than these has no room for a label on every arc.
const FEW_CELLS: usize = 40;
const FEW_ARCS: usize = 80;

/// Tries the layouts from the most particular to the most general. Each declines a digraph that it does not suit.
pub(crate) fn place(graph: &Digraph, general: CellIndex) -> Vec<Point> {
    let undirected = graph.symmetric();
    given::place(graph)
        .or_else(|| line::place(graph, &undirected, general))
        .or_else(|| circle::round_a_hub(&undirected))
        .or_else(|| tree::place(&undirected, general))
        .or_else(|| circle::place(graph, &undirected, general))
        .or_else(|| layers::place(graph, &undirected, general))
        .unwrap_or_else(|| stress::place(&undirected, general))
}

/// Whether there is no room for a label on every arc.
pub(crate) fn is_crowded(graph: &Digraph) -> bool {
    let cells = graph.cell_count();
    cells > FEW_CELLS || graph.arc_count() > FEW_ARCS.min(3 * cells)
}

/// How far apart neighbours in a row and in a column stand, for a message to fit between them.
fn pitch(graph: &Digraph) -> Point {
    if is_crowded(graph) { Point { x: 100.0, y: 100.0 } } else { Point { x: 150.0, y: 100.0 } }
}

/// Every cell, beginning with `first`. It goes on to a child where it can, else to a parent, else to any cell.
fn tour(graph: &Digraph, undirected: &Digraph, first: CellIndex) -> Vec<CellIndex> {
    let mut order = Vec::with_capacity(graph.cell_count());
    let mut is_visited = vec![false; graph.cell_count()];
    let mut next = Some(first);
    while let Some(cell) = next {
        order.push(cell);
        is_visited[cell as usize] = true;
        let neighbours = graph.children(cell).iter().chain(undirected.children(cell)).copied();
        next = neighbours.chain(graph.cells()).find(|&other| !is_visited[other as usize]);
    }
    order
}
