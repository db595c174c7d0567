//! Knows a first column that numbers the rows and has no name, which would pass for the arcs' sources.

use super::sample::{all_distinct, count_up, names, onward_arcs};
use crate::read::table::Table;
use crate::read::table::rows::{Row, Separator, is_integer, is_number};

/// Moves the columns past the numbers if the next two are clearly better ends, and warns if they may be.
pub fn pass(table: &mut Table) {
    let (body, is_headed) = (table.body(), table.header.is_some());
    let is_told = table.told.columns.as_ref().is_some_and(|choice| !choice.has_names());
    let width = match (&table.header, body.first()) {
        (Some(header), Some(_)) if !is_number(header.field(0)) => header.fields.len() + 1,
        (None, Some(first)) if !table.names_ends && table.told.format.is_none() => first.fields.len(),
        _ => return,
    };
    // Gaps are fine under a header: a filtered table keeps its rows' numbers.
    let numbers: Option<Vec<u64>> = body.iter().map(|row| row.field(0).parse().ok()).collect();
    let is_gapless = body.len() > 1 && count_up(body.iter().map(|row| row.field(0)));
    let is_numbered = numbers.is_some_and(|all| is_gapless || is_headed && all.is_sorted_by(|a, b| a < b));
    if is_told || !is_numbered || width < 3 || body.iter().any(|row| row.fields.len() != width) {
        return;
    }
    let readings = [table.columns, table.columns.shifted(1)];
    let onward = readings.map(|columns| onward_arcs(body, columns));
    let loops =
        readings.map(|it| body.iter().filter(|row| row.field(it.source) == row.field(it.target)).count());
    let [seconds, thirds] = [1, 2].map(|column| names(body, column));

    // R quotes a row's number as it does a name, and leaves the numbers in the table bare.
    let may_quote_numbers = table.rows.separator == Separator::Blanks && is_gapless && onward[1] > 0;
    let is_as_r_writes =
        |row: &Row| !row.is_quoted(1) || is_headed && (may_quote_numbers || !is_integer(row.field(1)));
    let is_certain = body.iter().all(|row| row.is_quoted(0)) && body.iter().any(is_as_r_writes);
    // In a tree with small weights, the second column has many names that the third lacks.
    let are_alike = seconds.len() <= thirds.len() * 2 && seconds.union(&thirds).count() < body.len();
    let is_spoiled = if is_headed { onward[0] == 0 } else { loops[0] > 0 && loops[1] == 0 && are_alike };
    let is_likely =
        is_spoiled && onward[1] * 2 > body.len() || !seconds.union(&thirds).any(|name| is_number(name));
    // The sources of a weighted ring or path count up too.
    let is_chain = |nth: usize| {
        onward[nth] + 1 >= body.len()
            && loops[nth] == 0
            && all_distinct(body.iter().map(|row| row.field(nth + 1)))
    };
    let has_sign = onward[1] + loops[0] > 0 || onward[0] == 0 && seconds.len() < body.len();
    let could_be_ends = is_gapless && loops[1] <= loops[0] && thirds.iter().all(|name| is_integer(name));
    if !is_certain && (is_likely || could_be_ends && (is_chain(1) || has_sign && (is_headed || !is_chain(0))))
    {
        let reading = if is_likely { "the rows' numbers" } else { "cells, though it may number the rows" };
        let doubt =
            format!("the first column was read as {reading}; --columns 1,2,3 or --columns 2,3 settles it");
        table.warnings.push(body[0].warning(doubt));
    }
    table.columns = readings[usize::from(is_certain || is_likely)];
}
