//! Tells apart the formats that have no signature.
//!
//! Each but the edge list has a check of its own. An edge list has none, since any two columns would pass:
//! a table is one only if it can be nothing else.

use super::check::Check;
use super::format::Format;
use super::table::{Table, adjacency_list, objections, square};
use super::{metis, nauty, tgf};
use crate::ReadError;

pub(super) fn format(table: &Table, extension: &str) -> Result<Format, ReadError> {
    let as_matrix = square::check(table);
    if table.states_arcs() && as_matrix != Check::Yes {
        objections::check(table)?;
        return Ok(Format::EdgeList);
    }
    let checks = [
        (Format::AdjacencyList, adjacency_list::check(table, extension)?),
        (Format::Matrix, as_matrix),
        (Format::Metis, metis::check(table.text, &table.told.limits)),
        (Format::Tgf, tgf::check(table.text)),
        (Format::Graph6, nauty::check(table.text)),
    ];
    let named = Format::named(extension).map(|named| if named.is_nauty() { Format::Graph6 } else { named });

    let passed: Vec<_> =
        checks.iter().filter(|(_, check)| *check == Check::Yes).map(|&(format, _)| format).collect();
    match (passed.as_slice(), named) {
        ([], _) => {}
        (&[format], _) => return Ok(format),
        (_, Some(format)) if passed.contains(&format) => return Ok(format),
        _ => return Err(ambiguous(1, "the file passes more than one check", &passed)),
    }

    let as_edges = objections::check(table);
    if let Some((format, check)) = checks.iter().find(|(format, _)| Some(*format) == named) {
        // People give these extensions to edge lists too.
        let is_loose =
            matches!(extension, "graph" | "adjlist") || extension == "mat" && square::find(table).is_err();
        if !is_loose || *check != Check::No || as_edges.is_err() {
            return Ok(*format);
        }
    }
    for (format, check) in checks {
        if let Check::Maybe { line, sign } = check
            && named != Some(Format::EdgeList)
        {
            return Err(match as_edges {
                Ok(()) => ambiguous(line, &sign, &[Format::EdgeList, format]),
                Err(objection) => objection
                    .and(&format!("; it may also be read as {format}, with --format {}", format.name())),
            });
        }
    }
    as_edges.map(|()| Format::EdgeList)
}

fn ambiguous(line: usize, sign: &str, formats: &[Format]) -> ReadError {
    let names: Vec<_> = formats.iter().map(Format::to_string).collect();
    let flags: Vec<_> = formats.iter().map(|format| format!("--format {}", format.name())).collect();
    let cause =
        format!("{sign}, so the format may be {}; {} settles it", names.join(" or "), flags.join(" or "));
    ReadError::on_line(line, cause)
}
