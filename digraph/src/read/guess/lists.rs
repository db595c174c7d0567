//! The check of an adjacency list. `1 2 3` is two arcs there, and a weighted one in an edge list.

use super::sample::{Names, all_distinct};
use crate::error::shown;
use crate::read::fit::Fit;
use crate::read::format::Format;
use crate::read::table::Table;
use crate::read::table::rows::{Row, is_integer, is_number, opening_comments};

/// `doubts` are those of the table as an edge list, if it can be one.
pub fn fit(table: &Table, extension: &str, doubts: Option<&mut Vec<String>>) -> Fit {
    let (body, width) = (table.body(), |row: &Row| row.filled().count());
    let Some(widest) = body.iter().rev().max_by_key(|row| width(row)) else { return Fit::No };
    let cells: Names = body.iter().flat_map(|row| row.filled().take(2)).collect();
    let further = || body.iter().flat_map(|row| row.filled().skip(2));
    let children = || body.iter().flat_map(|row| row.filled().skip(1));
    let is_fraction = |field: &str| is_number(field) && !is_integer(field) && !cells.contains(field);
    let has_weights = further().any(|field| field.starts_with('{') || is_fraction(field));
    if table.header.is_some() || has_weights || body.iter().all(|row| row.field(0).ends_with(':')) {
        return Fit::No;
    }
    let parents: Names = body.iter().map(|row| row.field(0)).collect();
    let has_no_repeats =
        parents.len() == body.len() && body.iter().all(|row| all_distinct(row.filled().skip(1)));
    let is_list = has_no_repeats && width(widest) > 2;
    let (is_wide, is_ragged) = (width(widest) > 3, body.iter().any(|row| width(row) != width(widest)));
    let has_loops = body.iter().any(|row| !all_distinct(row.filled()));
    // A first row that only counts the others would pass for a cell.
    let may_be_counted = body[0].fields[..] == [(body.len() - 1).to_string()]
        && !children().any(|name| name == body[0].field(0));
    let is_closed = !may_be_counted && children().all(|name| parents.contains(name));
    let is_clear = is_list && is_closed && (is_wide && is_ragged || !has_loops && !further().any(is_number));
    // networkx stamps its adjacency lists with the time.
    let is_stamped = opening_comments(table.text).any(|comment| comment.starts_with("GMT "));
    if is_clear || is_stamped || extension == "adjlist" && has_no_repeats {
        return Fit::Sure;
    }
    let are_alike = further().all(|field| is_number(field) == is_number(widest.field(0)));
    let Some(doubts) = doubts.filter(|_| is_list && are_alike) else { return Fit::IfNamed };
    let (are_cells, third) = (further().all(|field| cells.contains(field)), shown(widest.field(2)));
    let is_called_edges =
        matches!(extension, "csv" | "tsv") || Format::named(extension) == Some(Format::EdgeList);
    let signs = [is_wide, is_ragged, are_cells].into_iter().filter(|&sign| sign).count();
    // Gephi takes a CSV of uneven rows for an adjacency list.
    let is_open = !is_called_edges || extension == "csv" && is_ragged;
    if signs > 1 && !is_called_edges && !has_loops {
        return Fit::Possible(widest.line, format!("{third} could be a weight or a second child"));
    } else if is_open && (is_ragged || are_cells && !has_loops) {
        let doubt = format!("{third} was read as a weight; if it is a second child, give --format adjlist");
        doubts.push(widest.warning(doubt));
    }
    Fit::IfNamed
}
