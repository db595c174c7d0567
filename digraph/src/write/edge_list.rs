//! An edge list, with spaces between its fields.

use std::fmt::{self, Formatter};

use super::Arc;
use crate::read::could_head_a_column;
use crate::{CellIndex, Digraph};

pub(super) fn write(digraph: &Digraph, f: &mut Formatter) -> fmt::Result {
    let is_named = !digraph.names.is_empty();
    // As a comment, the header stops psquad from guessing and is skipped by other readers.
    writeln!(f, "# source target{}", if digraph.is_weighted() { " weight" } else { "" })?;
    let label = |cell| quoted(digraph.label(cell));
    let write_arc = |f: &mut Formatter, Arc { from, to, weight }| match weight {
        Some(weight) => writeln!(f, "{} {} {}", label(from), label(to), quoted(weight.to_string())),
        None => writeln!(f, "{} {}", label(from), label(to)),
    };
    let order: Vec<CellIndex> = digraph.cells_as_named().collect();
    let mut ranks = vec![0; order.len()];
    for (rank, &cell) in order.iter().enumerate() {
        ranks[cell as usize] = rank;
    }

    // Named cells get their IDs from the order of first mention. So each cell in turn comes with its arcs
    // to and from the cells before it, and needs a line to itself only if there are none.
    for (rank, &cell) in order.iter().enumerate() {
        let is_earlier = |other: CellIndex| ranks[other as usize] < rank;
        let parents = digraph.parents(cell).iter().filter(|&&parent| is_earlier(parent));
        let incoming = parents.filter_map(|&from| {
            let position = digraph.children.position(from, cell)?;
            Some(Arc { from, to: cell, weight: digraph.weights.get(position) })
        });
        let mut arcs = incoming.chain(digraph.arcs_from(cell).filter(|arc| is_earlier(arc.to))).peekable();
        let opens_next_line = order.get(rank + 1).is_some_and(|&next| {
            let first_parent = digraph.parents(next).iter().find(|&&parent| ranks[parent as usize] <= rank);
            first_parent == Some(&cell)
        });
        let is_isolated = digraph.children(cell).is_empty() && digraph.parents(cell).is_empty();
        let is_unplaced = arcs.peek().is_none() && !opens_next_line && (is_named || rank == 0 || is_isolated);
        // On a line of its own first, a cell called `source` cannot be taken for a header.
        if is_unplaced || digraph.name(cell).is_some_and(could_head_a_column) {
            writeln!(f, "{}", label(cell))?;
        }
        arcs.try_for_each(|arc| write_arc(f, arc))?;
    }
    Ok(())
}

fn quoted(text: String) -> String {
    let is_bare = text.chars().all(|c| c.is_alphanumeric() || "_.-+".contains(c)) && !text.starts_with("--");
    if is_bare { text } else { format!("\"{}\"", text.replace('"', "\"\"")) }
}
