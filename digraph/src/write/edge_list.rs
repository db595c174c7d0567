//! An edge list, with spaces between its fields.

use std::fmt::{self, Formatter};

use super::Arc;
use crate::read::{EDGE_LIST_HEADER, could_head_a_column};
use crate::{CellIndex, Digraph};

pub(super) fn write(digraph: &Digraph, f: &mut Formatter) -> fmt::Result {
    writeln!(f, "{EDGE_LIST_HEADER}{}", if digraph.is_weighted() { " weight" } else { "" })?;
    if digraph.names.is_empty() { by_parent(digraph, f) } else { by_first_mention(digraph, f) }
}

fn by_parent(digraph: &Digraph, f: &mut Formatter) -> fmt::Result {
    for cell in digraph.cells_as_named() {
        if digraph.children(cell).is_empty()
            && (digraph.parents(cell).is_empty() || cell == digraph.first_named())
        {
            writeln!(f, "{}", digraph.id(cell))?;
        }
        digraph.arcs_from(cell).try_for_each(|arc| write_arc(digraph, &arc, f))?;
    }
    Ok(())
}

/// Named cells get their IDs from the order of first mention. So each cell in turn comes with its arcs
/// to and from the cells before it, and needs a line to itself only if there are none.
fn by_first_mention(digraph: &Digraph, f: &mut Formatter) -> fmt::Result {
    let order: Vec<CellIndex> = digraph.cells_as_named().collect();
    let mut ranks = vec![0; order.len()];
    for (rank, &cell) in order.iter().enumerate() {
        ranks[cell as usize] = rank;
    }
    let is_before = |one: CellIndex, other: CellIndex| ranks[one as usize] < ranks[other as usize];
    let arcs_back = |to: CellIndex| {
        let parents = digraph.parents(to).iter().filter(move |&&from| is_before(from, to));
        let incoming = parents.filter_map(move |&from| {
            Some(Arc { from, to, weight: digraph.given_weight(digraph.children.position(from, to)?) })
        });
        incoming.chain(digraph.arcs_from(to).filter(move |arc| is_before(arc.to, to)))
    };
    let declares_all = digraph.has_look_alikes();
    for (rank, &cell) in order.iter().enumerate() {
        let next_line = order.get(rank + 1).and_then(|&next| arcs_back(next).next());
        let is_unplaced = arcs_back(cell).next().is_none() && next_line.is_none_or(|arc| arc.from != cell);
        // Only the first line can be taken for a header, and not if it has one name.
        let names = order.iter().take(2).filter_map(|&cell| digraph.name(cell));
        let looks_like_header = rank == 0 && names.chain(digraph.text_weights()).any(could_head_a_column);
        if declares_all || is_unplaced || looks_like_header {
            writeln!(f, "{}", quoted(digraph.label(cell)))?;
        }
        arcs_back(cell).try_for_each(|arc| write_arc(digraph, &arc, f))?;
    }
    Ok(())
}

fn write_arc(digraph: &Digraph, arc: &Arc, f: &mut Formatter) -> fmt::Result {
    write!(f, "{} {}", quoted(digraph.label(arc.from)), quoted(digraph.label(arc.to)))?;
    match arc.weight {
        Some(weight) => writeln!(f, " {}", quoted(weight.to_string())),
        None => writeln!(f),
    }
}

fn quoted(text: String) -> String {
    let is_bare = text.chars().all(|c| c.is_alphanumeric() || "_.-+".contains(c)) && !text.starts_with("--");
    if is_bare { text } else { format!("\"{}\"", text.replace('"', "\"\"")) }
}
