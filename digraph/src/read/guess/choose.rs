//! Chooses among the formats that have no signature, or refuses to.

use super::{evidence, lists, square};
use crate::ReadError;
use crate::read::builder::Builder;
use crate::read::fit::Fit;
use crate::read::format::Format;
use crate::read::table::Table;
use crate::read::{metis, nauty, tgf};

/// So few rows can pass any check by chance.
const FEW_ROWS: usize = 4;

const NONE_PASSES: &str = "\nThe file is not clearly an edge list, an adjacency list, a matrix, METIS, TGF or \
    graph6. --format edges, adjlist, matrix, metis, tgf or graph6 says which it is";

pub fn format(
    text: &str,
    table: &Table,
    extension: &str,
    builder: &mut Builder,
) -> Result<Format, ReadError> {
    let named = Format::named(extension).map(|named| if named.is_nauty() { Format::Graph6 } else { named });
    let as_matrix = square::fit(table);
    if table.states_arcs() && as_matrix != Fit::Sure {
        return Ok(Format::EdgeList);
    }
    let mut doubts = evidence::check(table, named == Some(Format::EdgeList));
    let as_lists = lists::fit(table, extension, doubts.as_mut().ok());
    let mut readings = vec![
        (Format::AdjacencyList, as_lists.clone()),
        (Format::Matrix, as_matrix),
        (Format::Metis, metis::fit(text, &builder.limits)),
        (Format::Tgf, tgf::fit(text)),
        (Format::Graph6, nauty::fit(text)),
    ];
    let has_sure = readings.iter().any(|(_, fit)| *fit == Fit::Sure);
    let is_overruled = has_sure
        && (named != Some(Format::EdgeList) || as_lists == Fit::Sure || table.sample.len() > FEW_ROWS);
    let is_edge_list = doubts.is_ok() && !is_overruled;
    // With no better reading, the one that the extension names gives the digraph or the error. But `.graph`,
    // `.adjlist` and `.mat` are given to edge lists too.
    let is_loose = is_edge_list && matches!(extension, "graph" | "adjlist" | "mat");
    readings.retain(|(format, fit)| match fit {
        Fit::Sure => true,
        Fit::Possible(..) => !has_sure,
        _ => !has_sure && Some(*format) == named && !(is_loose && *fit == Fit::No),
    });
    let rivals = readings.iter().map(|&(format, _)| format);
    let passed: Vec<_> = is_edge_list.then_some(Format::EdgeList).into_iter().chain(rivals).collect();
    match (named.filter(|named| passed.contains(named)), &passed[..], doubts) {
        (Some(Format::EdgeList), _, Ok(doubts)) | (_, [Format::EdgeList], Ok(doubts)) => {
            doubts.into_iter().for_each(|warning| builder.warn(warning));
            Ok(Format::EdgeList)
        }
        (Some(format), ..) | (_, &[format], _) => Ok(format),
        (_, [], Err(objection)) => Err(objection.and(NONE_PASSES)),
        _ => Err(tie(&passed, &readings)),
    }
}

fn tie(formats: &[Format], readings: &[(Format, Fit)]) -> ReadError {
    let (line, sign) = match readings.first() {
        Some((_, Fit::Possible(line, sign))) => (*line, sign.as_str()),
        _ => (1, "the file passes more than one check"),
    };
    let each = |word: fn(&Format) -> String| formats.iter().map(word).collect::<Vec<_>>().join(" or ");
    let (names, flags) = (each(Format::to_string), each(|format| format!("--format {}", format.name())));
    ReadError::on_line(line, format!("{sign}, so the format may be {names}; {flags} settles it"))
}
