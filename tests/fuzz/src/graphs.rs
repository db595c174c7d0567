//! What the targets for graph files share.

use psquad_digraph::{Digraph, Format, GraphLimits, Loaded, OutputFormat, Reader, Source, read};

/// Small enough that no input is slow merely for the size of its digraph.
pub const LIMITS: GraphLimits = GraphLimits { max_cells: 2000, max_arcs: 10_000, max_file_bytes: 1 << 20 };

/// Reads `opening`, which leads to one reader, and then `data`.
pub fn read_and_write(opening: &str, data: &[u8], file_name: &str) {
    if let Ok(loaded) = read([opening.as_bytes(), data].concat(), file_name, &LIMITS) {
        write(&loaded, data);
    }
}

/// Reads every digraph of `data` as `--format` does, and the first with no flag too.
pub fn read_as(format: Format, data: &[u8]) {
    read_with(&Reader { limits: LIMITS, format: Some(format), ..Reader::default() }, data);
    read_and_write("", data, "");
}

/// Reads a table with the flags that its length picks.
pub fn read_with_flags(data: &[u8]) {
    let columns = ["", "1,2", "3,1,2", "from,to", "0,1"][data.len() % 5].parse().ok();
    let header = [None, Some(true), Some(false)][data.len() % 3];
    let separator = ["", "", "", "", ":", "space", "arrow"][data.len() % 7].parse().ok();
    read_with(&Reader { limits: LIMITS, separator, columns, header, ..Reader::default() }, data);
}

fn read_with(reader: &Reader, data: &[u8]) {
    let source = Source::File { name: String::new(), bytes: data.to_vec() };
    let digraphs = source.decode(&LIMITS).and_then(|decoded| reader.all_digraphs(decoded));
    digraphs.into_iter().flatten().take(8).flatten().for_each(|(_, loaded)| write(&loaded, data));
}

/// What was read must survive being written.
fn write(loaded: &Loaded, data: &[u8]) {
    let formats = [OutputFormat::EdgeList, OutputFormat::Dot, OutputFormat::GraphMl, OutputFormat::Json];
    let Ok(export) = loaded.digraph.export(formats[data.len() % formats.len()]) else { return };
    let text = export.to_string();
    let again = read(text.as_str(), "", &LIMITS).unwrap_or_else(|error| panic!("{error} in\n{text}"));
    assert_eq!(size(&again.digraph), size(&loaded.digraph), "in\n{text}");
}

fn size(digraph: &Digraph) -> (usize, usize) {
    (digraph.cell_count(), digraph.arc_count())
}
