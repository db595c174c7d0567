//! Knows a first column that numbers the rows and has no name, which would pass for the arcs' sources.

use super::Table;
use super::numbers::{is_integer, is_number};
use super::rows::Row;
use super::sample::{all_distinct, are_numbers, are_same_kind, count_up, names};
use crate::ReadError;

/// Whether the first column numbers the rows. The table is refused if it may as well hold cells.
pub fn are_there(table: &Table) -> Result<bool, ReadError> {
    let body = table.body();
    let Some(first) = body.first() else { return Ok(false) };
    let numbers = || body.iter().map(|row| row.field(0));
    let counts_up = body.len() > 1 && count_up(numbers());
    // A header that is one name short is R's. A table that was sorted or filtered keeps its rows' numbers.
    let short_header = table.opening.header.as_ref().filter(|header| header.width() + 1 == first.width());
    let could_be = match &table.opening.header {
        Some(_) => short_header.is_some() && !table.opening.is_comment && all_distinct(numbers()),
        None => counts_up && table.told.format.is_none(),
    };
    if !could_be
        || first.width() < 3
        || !numbers().all(is_integer)
        || body.iter().any(|row| row.width() != first.width())
    {
        return Ok(false);
    }
    // R quotes a row's number as it does a name, and leaves the numbers in the table bare.
    let is_quoted_by_r = body.iter().all(|row| row.is_quoted(0)) && body.iter().any(|row| !row.is_quoted(1));
    if is_quoted_by_r {
        return Ok(true);
    }

    let [firsts, seconds, thirds] = [0, 1, 2].map(|column| names(body, column));
    let unclear = || {
        let next = if first.width() > 3 { "2,3,4" } else { "2,3" };
        Err(first.error(format!(
            "the first column may hold cells or number the rows; give --columns 1,2,3 or --columns {next}"
        )))
    };
    if !are_numbers(&seconds) {
        // Arcs from numbers to words are rarer than numbered rows, if the third column has words too.
        return match (thirds.iter().any(|third| is_number(third)), seconds.is_disjoint(&thirds)) {
            (true, true) => Ok(false),
            (false, true) if short_header.is_none() => unclear(),
            _ => Ok(true),
        };
    }
    if !thirds.iter().all(|third| is_integer(third)) {
        return Ok(false);
    }
    let as_cells = Arcs::new(body, 0);
    let as_numbered = Arcs::new(body, 1);
    let is_like_r = short_header.is_some() && counts_up;
    if as_cells.is_path {
        return match (as_numbered.is_path, as_cells.is_ring, is_like_r) {
            (false, _, _) | (true, true, false) => Ok(false),
            (true, false, true) => Ok(true),
            _ => unclear(),
        };
    }
    let shares_cells = !seconds.is_disjoint(&thirds);
    let could_be_numbered = as_numbered.loops <= as_cells.loops && (shares_cells || is_like_r);
    let could_be_cells = as_cells.loops == 0 && (!seconds.is_disjoint(&firsts) || !counts_up);
    let is_telling = if is_like_r {
        shares_cells || !could_be_cells && seconds.len() < body.len() || as_cells.loops > 0
    } else {
        are_same_kind(&seconds, &thirds) && (as_cells.loops > 0 || seconds == thirds)
    };
    match (could_be_numbered, could_be_cells) {
        (true, _) if is_telling => Ok(true),
        (false, true) => Ok(false),
        _ => unclear(),
    }
}

/// What the rows are like as arcs from one column to the next.
struct Arcs {
    loops: usize,
    /// Whether they make rings and at most one path. The sources of a weighted ring count up as rows do.
    is_path: bool,
    /// Whether they make only rings.
    is_ring: bool,
}

impl Arcs {
    fn new(rows: &[Row], source: usize) -> Self {
        let sources = names(rows, source);
        let targets = || rows.iter().map(|row| row.field(source + 1));
        let loops = rows.iter().filter(|row| row.field(source) == row.field(source + 1)).count();
        let dead_ends = targets().filter(|target| !sources.contains(target)).count();
        let is_path = loops == 0 && dead_ends <= 1 && all_distinct(targets());
        Self { loops, is_path, is_ring: is_path && dead_ends == 0 }
    }
}
