//! Knows a first column that numbers the rows and has no name, which would pass for the arcs' sources.

use super::sample::{all_distinct, count_up, names, onward_arcs};
use crate::read::table::Table;
use crate::read::table::columns::Columns;
use crate::read::table::rows::{Row, Separator, is_integer, is_number};

/// Moves the columns past the numbers if the next two are clearly better ends, and warns if they may be.
pub fn pass(table: &mut Table) {
    let Some(first) = table.body().first().filter(|first| is_numbered(table, first)) else { return };
    let [plain, shifted] = [0, 1].map(|by| Arcs::new(table.body(), table.columns.shifted(by)));
    let is_certain = is_as_r_writes(table, &shifted);
    let is_likely = is_certain || is_likely(table, &plain, &shifted);
    if !is_certain && (is_likely || is_possible(table, &plain, &shifted)) {
        let reading = if is_likely { "the rows' numbers" } else { "cells, though it may number the rows" };
        let next = if first.fields.len() > 3 { "2,3,4" } else { "2,3" };
        let doubt = format!("the first column was read as {reading}; --columns 1,2,3 or {next} settles it");
        table.warnings.push(first.warning(doubt));
    }
    table.columns = table.columns.shifted(is_likely.into());
}

/// What the rows are like as arcs between two of their columns.
struct Arcs {
    onward: usize,
    loops: usize,
    /// Whether they make paths and rings, whose sources count up as rows do.
    is_chain: bool,
}

impl Arcs {
    fn new(rows: &[Row], columns: Columns) -> Self {
        let (ends, onward) = (rows.iter().map(|row| columns.ends(row)), onward_arcs(rows, columns));
        let loops = ends.clone().filter(|[from, to]| from == to).count();
        let is_chain = onward + 1 >= rows.len() && loops == 0 && all_distinct(ends.map(|[_, to]| to));
        Self { onward, loops, is_chain }
    }
}

fn is_numbered(table: &Table, first: &Row) -> bool {
    let (body, width) = (table.body(), first.fields.len());
    let numbers: Option<Vec<u64>> = body.iter().map(|row| row.field(0).parse().ok()).collect();
    let is_unnamed_count = numbers.is_some_and(|numbers| match &table.header {
        // Gaps are fine here: a filtered table keeps its rows' numbers.
        Some(top) => {
            top.fields.len() + 1 == width && !is_number(top.field(0)) && numbers.is_sorted_by(|a, b| a < b)
        }
        None => !table.names_ends && table.told.format.is_none() && has_no_gaps(body),
    });
    let is_told = table.told.columns.as_ref().is_some_and(|choice| !choice.has_names());
    is_unnamed_count && !is_told && width > 2 && body.iter().all(|row| row.fields.len() == width)
}

fn has_no_gaps(body: &[Row]) -> bool {
    body.len() > 1 && count_up(body.iter().map(|row| row.field(0)))
}

/// R quotes a row's number as it does a name, and leaves the numbers in the table bare.
fn is_as_r_writes(table: &Table, shifted: &Arcs) -> bool {
    let body = table.body();
    let may_be_names = table.rows.separator == Separator::Blanks && has_no_gaps(body) && shifted.onward > 0;
    let is_name = |row: &Row| table.header.is_some() && (may_be_names || !is_integer(row.field(1)));
    body.iter().all(|row| row.is_quoted(0)) && body.iter().any(|row| !row.is_quoted(1) || is_name(row))
}

fn is_likely(table: &Table, plain: &Arcs, shifted: &Arcs) -> bool {
    let (rows, [seconds, thirds]) = (table.body().len(), [1, 2].map(|column| names(table.body(), column)));
    // In a tree with small weights, the second column has many names that the third lacks.
    let are_alike = seconds.len() <= thirds.len() * 2 && seconds.union(&thirds).count() < rows;
    let makes_loops = plain.loops > 0 && shifted.loops == 0 && are_alike;
    let is_poor = if table.header.is_some() { plain.onward == 0 } else { makes_loops };
    is_poor && shifted.onward * 2 > rows || !seconds.union(&thirds).any(|name| is_number(name))
}

fn is_possible(table: &Table, plain: &Arcs, shifted: &Arcs) -> bool {
    let body = table.body();
    let are_ends = shifted.loops <= plain.loops && body.iter().all(|row| is_integer(row.field(2)));
    let has_sign = shifted.onward + plain.loops > 0 || plain.onward == 0 && names(body, 1).len() < body.len();
    let is_explained = plain.is_chain && table.header.is_none();
    has_no_gaps(body) && are_ends && (shifted.is_chain || has_sign && !is_explained)
}
