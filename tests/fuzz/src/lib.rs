//! What the targets for graph files share.

use psquad_digraph::{Digraph, GraphLimits, OutputFormat, read};

/// Small enough that no input is slow merely for the size of its digraph.
pub const LIMITS: GraphLimits = GraphLimits { max_cells: 2000, max_arcs: 10_000, max_file_bytes: 1 << 20 };

/// Reads `opening`, which leads to one reader, and then `data`. What is read must survive being written.
pub fn read_and_write(opening: &str, data: &[u8], file_name: &str) {
    let Ok(loaded) = read([opening.as_bytes(), data].concat(), file_name, &LIMITS) else { return };
    let formats = [OutputFormat::EdgeList, OutputFormat::Dot, OutputFormat::GraphMl, OutputFormat::Json];
    let Ok(export) = loaded.digraph.export(formats[data.len() % formats.len()]) else { return };
    let text = export.to_string();
    let again = read(text.as_str(), "", &LIMITS).unwrap_or_else(|error| panic!("{error} in\n{text}"));
    assert_eq!(size(&again.digraph), size(&loaded.digraph), "in\n{text}");
}

fn size(digraph: &Digraph) -> (usize, usize) {
    (digraph.cell_count(), digraph.arc_count())
}
