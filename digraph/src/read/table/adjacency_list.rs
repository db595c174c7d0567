//! Adjacency lists: a cell a row, followed by its children.

use rustc_hash::FxHashSet;

use super::layout::opening_comments;
use super::rows::{Row, is_integer, is_number};
use crate::ReadError;
use crate::error::shown;
use crate::read::builder::{Builder, Direction};
use crate::weight::Weight;

pub(super) fn read_row(row: &Row, direction: Direction, builder: &mut Builder) -> Result<(), ReadError> {
    let mut names = row.filled();
    let parent = builder.cell(names.next().unwrap_or_default())?;
    for name in names {
        let child = builder.cell(name)?;
        builder.edge((parent, child), direction, Weight::ONE)?;
    }
    Ok(())
}

/// Whether rows with no header are an adjacency list. An error if they could as well be an edge list.
pub(super) fn is_one(
    text: &str,
    body: &[Row],
    extension: &str,
    builder: &mut Builder,
) -> Result<bool, ReadError> {
    let cells: FxHashSet<_> = body.iter().flat_map(|row| row.filled().take(2)).collect();
    let further = || body.iter().flat_map(|row| row.filled().skip(2));
    let is_fraction = |field: &str| is_number(field) && !is_integer(field) && !cells.contains(field);
    if further().any(|field| field.starts_with('{') || is_fraction(field)) {
        return Ok(false);
    }
    // networkx stamps its adjacency lists with the time.
    if extension == "adjlist" || opening_comments(text).any(|comment| comment.starts_with("GMT ")) {
        return Ok(true);
    }
    let width = |row: &Row| row.filled().count();
    let Some(widest) = body.iter().rev().max_by_key(|row| width(row)).filter(|row| width(row) > 2) else {
        return Ok(false);
    };
    let names_each_once = all_distinct(body.iter().map(|row| row.field(0)))
        && body.iter().all(|row| all_distinct(row.filled().skip(1)));
    if !names_each_once {
        return Ok(false);
    }

    let is_wide = width(widest) > 3;
    let is_ragged = body.iter().any(|row| width(row) != width(widest));
    let has_loops = body.iter().any(|row| !all_distinct(row.filled()));
    let further_are_cells = further().all(|field| cells.contains(field));
    let all_have_rows = {
        let parents: FxHashSet<_> = body.iter().map(|row| row.field(0)).collect();
        body.iter().flat_map(Row::filled).all(|name| parents.contains(name))
    };
    if all_have_rows && (is_wide && is_ragged || !has_loops && !further().any(is_number)) {
        return Ok(true);
    }
    let further_are_alike = further().all(|field| is_number(field) == is_number(widest.field(0)));
    let signs = [is_wide, is_ragged, further_are_cells].into_iter().filter(|&sign| sign).count();
    let is_called_edges = matches!(extension, "edges" | "edgelist" | "el" | "ncol" | "csv" | "tsv");
    let is_ambiguous = signs >= 2 && further_are_alike && !has_loops;
    if is_ambiguous && !is_called_edges {
        return Err(widest.error(format!(
            "{} could be a weight or a second child; for an edge list, put `source target` above the rows, \
             and for an adjacency list, name the file .adjlist",
            shown(widest.field(2))
        )));
    }
    // Gephi takes a CSV of uneven rows for an adjacency list.
    if is_ambiguous && extension == "csv" && is_ragged && further_are_cells {
        builder.warn(format!(
            "line {}: {} was read as a weight; if it is a second child, name the file .adjlist",
            widest.line,
            shown(widest.field(2))
        ));
    }
    Ok(false)
}

fn all_distinct<'a>(mut names: impl Iterator<Item = &'a str>) -> bool {
    let mut seen = FxHashSet::default();
    names.all(|name| seen.insert(name))
}
