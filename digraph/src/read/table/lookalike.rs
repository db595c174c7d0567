//! Tells an edge list from the tables that resemble one: adjacency lists, matrices and other notations.

use rustc_hash::FxHashSet;

use super::layout::opening_comments;
use super::rows::{Row, is_integer, is_number};
use crate::ReadError;
use crate::error::shown;

const NAME_THE_COLUMNS: &str = "for an edge list, put `source target` above it";

/// Refuses an adjacency matrix, bare or with names beside and above it.
pub(super) fn refuse_matrix(sample: &[Row]) -> Result<(), ReadError> {
    let starts = 0..sample.len().min(4);
    let labelled = starts.clone().find(|&nth| is_labelled_matrix(&sample[nth], &sample[nth + 1..]));
    let is_title = |row: &Row| !row.filled().all(is_number);
    let bare = || {
        let mut starts = starts.filter(|&nth| sample[..nth].iter().all(is_title) || nth == 1);
        starts.find(|&nth| {
            [0, 1].into_iter().any(|margin| {
                is_matrix(
                    &sample[nth..],
                    margin,
                    nth == 0 || is_title(&sample[nth - 1]) || sample[nth - 1].fields.len() < 3,
                )
            })
        })
    };
    labelled.or_else(bare).map_or(Ok(()), |nth| {
        Err(sample[nth].error(format!(
            "this looks like an adjacency matrix, which psquad reads only as Matrix Market; {NAME_THE_COLUMNS}"
        )))
    })
}

/// Whether the names that end the top row are those that begin the rows below, in the same order.
fn is_labelled_matrix(top: &Row, rows: &[Row]) -> bool {
    let Some(corner) = top.fields.len().checked_sub(rows.len()) else { return false };
    let is_entry = |field: &str| is_number(field) || field.chars().count() == 1;
    // With only two rows, `1 2 3` above `2 3 1` and `3 1 2` is as likely a weighted ring.
    let is_distinctive =
        rows.len() > 2 || rows.len() == 2 && rows[0].field(1) == "0" && rows[1].field(2) == "0";
    corner <= 1
        && (is_distinctive && !top.filled().all(is_number) || rows.len() > 3)
        && rows.iter().enumerate().all(|(nth, row)| row.field(0) == top.field(corner + nth))
        && rows.iter().all(|row| row.filled().skip(1).all(is_entry))
        && rows.iter().any(|row| {
            row.field(1).is_empty()
                || row.filled().any(|field| field == "0")
                || !is_number(row.field(0)) && is_number(row.field(1))
        })
}

/// Whether the rows, past `margin` columns of names, are numbers with the shape and zeros of a matrix.
fn is_matrix(rows: &[Row], margin: usize, stands_alone: bool) -> bool {
    let size = rows[0].fields.len().saturating_sub(margin);
    let entries = || rows.iter().flat_map(|row| row.fields.iter().skip(margin));
    let value = |field: &str| match field.to_ascii_lowercase().as_str() {
        "false" | "-" | "." | "inf" => Some(0.0),
        "true" => Some(1.0),
        number => number.trim_matches(['[', ']']).replace(',', ".").parse::<f64>().ok(),
    };
    if !stands_alone || size < 3 || !entries().all(|field| value(field).is_some()) {
        return false;
    }
    let is_binary = entries().all(|field| matches!(value(field), Some(0.0 | 1.0)));
    let is_even = rows.iter().all(|row| row.fields.len() == size + margin);
    let is_hollow = rows.iter().enumerate().all(|(nth, row)| value(row.field(margin + nth)) == Some(0.0));
    let zeros = entries().filter(|field| value(field) == Some(0.0)).count();
    // A sample ends long before a large matrix does.
    let is_square = is_even && (rows.len() == size || size > 300);
    is_square && (is_binary || is_hollow || size > 3 && zeros * 3 >= size * size || size > 6)
        || is_binary && margin == 0 && (size > 3 || is_even && rows.len() > 4) && rows.len() > 1
}

/// Whether rows with no header are an adjacency list. An error if they could as well be either.
pub(super) fn is_adjacency_list(text: &str, body: &[Row], extension: &str) -> Result<bool, ReadError> {
    let further = || body.iter().flat_map(|row| row.filled().skip(2));
    let cells: FxHashSet<_> = body.iter().flat_map(|row| row.filled().take(2)).collect();
    if further().any(|field| {
        field.starts_with('{') || is_number(field) && !is_integer(field) && !cells.contains(field)
    }) {
        return Ok(false);
    }
    if extension == "adjlist" || opening_comments(text).any(|comment| comment.starts_with("GMT ")) {
        return Ok(true);
    }
    let Some(wide) =
        body.iter().rev().max_by_key(|row| row.filled().count()).filter(|row| row.filled().count() > 2)
    else {
        return Ok(false);
    };
    let widest = wide.filled().count();
    if !all_distinct(body.iter().map(|row| row.field(0)))
        || !body.iter().all(|row| all_distinct(row.filled().skip(1)))
    {
        return Ok(false);
    }
    let is_ragged = body.iter().any(|row| row.filled().count() != widest);
    let all_cells = further().all(|field| cells.contains(field));
    let has_loop = body.iter().any(|row| !all_distinct(row.filled()));
    let is_words = !further().any(is_number);
    if all_cells && (is_ragged && widest > 3 || is_words && !has_loop) {
        return Ok(true);
    }
    let said_to_be_edges = matches!(extension, "edges" | "edgelist" | "el" | "ncol" | "csv" | "tsv");
    let could_be_either = if widest > 3 {
        all_cells || is_ragged && further().all(|field| is_number(field) == is_number(wide.field(0)))
    } else {
        all_cells && is_ragged
    };
    if could_be_either && !has_loop && !said_to_be_edges {
        return Err(wide.error(format!(
            "{} could be a weight or a second child; {NAME_THE_COLUMNS}, and for an adjacency list, name the file .adjlist",
            shown(wide.field(2))
        )));
    }
    Ok(false)
}

fn all_distinct<'a>(mut names: impl Iterator<Item = &'a str>) -> bool {
    let mut seen = FxHashSet::default();
    names.all(|name| seen.insert(name))
}

/// Refuses notations whose rows would pass for arcs between the wrong cells.
pub(super) fn refuse_notation(body: &[Row]) -> Result<(), ReadError> {
    let is_connector = |field: &str| !field.is_empty() && field.chars().all(|c| "-<>=:–—→←↔".contains(c));
    let is_joined = |name: &str| {
        let ends: Vec<_> =
            name.trim_matches(['(', ')', '[', ']']).splitn(3, ['-', '>', ':', '/', ',', ' ']).collect();
        ends.len() > 1 && is_integer(ends[0])
            || ["--", "=>", "<-", ",", ";"].iter().any(|mark| name.contains(mark))
    };
    let Some(first) = body.first() else { return Ok(()) };
    if let Some(row) = body.iter().find(|row| row.fields.len() > 2 && is_connector(row.field(1))) {
        Err(row.error(format!(
            "{} is not a separator here; write every arc as `a b`, `a,b` or `a -> b`",
            shown(row.field(1))
        )))
    } else if body.iter().all(|row| row.fields.len() == 1 && is_joined(row.field(0))) {
        Err(first.error(format!(
            "{} would be one cell; write every arc as `a b`, `a,b` or `a -> b`",
            shown(first.field(0))
        )))
    } else if body.iter().all(|row| row.field(0).ends_with(':') || row.field(0).contains(": ")) {
        Err(first.error("rows such as `a: b c` are not read; drop the colons and name the file .adjlist"))
    } else if first.field(0).starts_with(['(', '[']) && !first.field(0).contains([')', ']']) {
        Err(first.error("brackets round an arc are not read; write every arc as `a b`, `a,b` or `a -> b`"))
    } else if body
        .iter()
        .any(|row| row.fields.len() > 1 && (row.field(1) == "{}" || row.field(1).starts_with("{'")))
    {
        Err(ReadError::Foreign("a networkx multiline adjacency list"))
    } else {
        Ok(())
    }
}

/// Refuses rows whose third field is a word that names a cell: names with spaces, or `a likes b`.
pub(super) fn refuse_third_name(body: &[Row]) -> Result<(), ReadError> {
    let cells: FxHashSet<_> = body.iter().flat_map(|row| row.filled().take(2)).collect();
    let third = |row: &Row| {
        row.filled().skip(2).take(2).find(|field| !is_number(field) && cells.contains(field)).map(shown)
    };
    body.iter().find_map(|row| Some((row, third(row)?))).map_or(Ok(()), |(row, name)| {
        Err(row.error(format!(
            "{name} names a cell, but stands after the arc's two ends; put quotes round names with spaces, \
             or a header such as `source target label` above the rows"
        )))
    })
}

/// A warning where the first row could be the numbers of cells and arcs; an error where it must be a size line.
pub(super) fn size_line(body: &[Row]) -> Result<Option<String>, ReadError> {
    let Some((first, rest)) = body.split_first().filter(|(_, rest)| rest.len() >= 3) else { return Ok(None) };
    let numbers: Option<Vec<usize>> = first.filled().map(|field| field.parse().ok()).collect();
    let fits = |cells: usize| {
        rest.iter()
            .all(|row| row.filled().take(2).all(|end| end.parse().is_ok_and(|end: usize| end <= cells)))
    };
    Ok(match numbers.as_deref() {
        Some(&[rows, columns, entries]) if rows == columns && entries == rest.len() && fits(rows) => {
            return Err(first
                .error("this looks like a Matrix Market size line, but there is no %%MatrixMarket banner"));
        }
        Some(&[cells, arcs]) if arcs == rest.len() && fits(cells) => Some(format!(
            "line {} was read as an arc; if it counts the cells and arcs, put # before it",
            first.line
        )),
        _ => None,
    })
}
