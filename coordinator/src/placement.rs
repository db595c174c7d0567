//! Which node hosts which cell.
//!
//! The digraph is cut in two, and each part again, until there is a part for each node.

mod bisect;
mod moving;
mod part;
#[cfg(test)]
mod tests;

use std::ops::Range;

use psquad_digraph::Digraph;

use bisect::bisect;
pub(crate) use moving::reassign;
use part::Row;

/// The node of each cell, by cell index, such that few arcs run between nodes.
///
/// The nodes' shares differ by one cell at most. With a node for every cell, cell `i` is on node `i`.
/// The result depends on nothing but the arguments, so firewall rules can be derived from it before a run.
pub fn place(graph: &Digraph, nodes: usize) -> Vec<u32> {
    if nodes >= graph.cell_count() {
        return graph.cells().collect();
    }
    let mut row = Row::new(graph);
    let mut starts = Vec::with_capacity(nodes);
    divide(&mut row, graph.cells(), nodes, &mut starts);
    row.into_parts(&starts)
}

/// Cuts the part at `places` into one for each of so many `nodes`, and adds where those start to `starts`.
fn divide(row: &mut Row<'_>, places: Range<u32>, nodes: usize, starts: &mut Vec<u32>) {
    if nodes <= 1 {
        return starts.push(places.start);
    }
    let first_nodes = nodes / 2;
    let first_size = (places.len() as u64 * first_nodes as u64 / nodes as u64) as u32;
    row.split(places.start, &bisect(&row.part(places.clone()), first_size as usize));

    let middle = places.start + first_size;
    divide(row, places.start..middle, first_nodes, starts);
    divide(row, middle..places.end, nodes - first_nodes, starts);
}
