//! Measures of a table's first rows. The chief sign of arcs is that names come again.

use std::hash::Hash;

use rustc_hash::FxHashSet;

use crate::read::table::columns::Columns;
use crate::read::table::rows::Row;

pub type Names<'a> = FxHashSet<&'a str>;

/// The names in one column, leaving out lone cells.
pub fn names<'a>(rows: &'a [Row], column: usize) -> Names<'a> {
    let arcs = rows.iter().filter(|row| row.fields.len() > 1);
    arcs.map(|row| row.field(column)).filter(|name| !name.is_empty()).collect()
}

/// How many arcs would end where another begins, as most do if these are the right columns.
pub fn onward_arcs(rows: &[Row], columns: Columns) -> usize {
    let sources = names(rows, columns.source);
    rows.iter().filter(|row| sources.contains(row.field(columns.target))).count()
}

pub fn widest(rows: &[Row]) -> usize {
    rows.iter().map(|row| row.fields.len()).max().unwrap_or(0)
}

/// Whether these are the names that programs make up: 0, 1, 2…, or 1, 2, 3…, or R's V1, V2, V3….
pub fn count_up<'a>(names: impl Iterator<Item = &'a str> + Clone) -> bool {
    let numbers = names.map(|name| name.trim_start_matches(['V', 'X']).parse());
    (0..2).any(|first| numbers.clone().zip(first..).all(|(number, nth)| number == Ok(nth)))
}

pub fn all_distinct(mut names: impl Iterator<Item: Eq + Hash>) -> bool {
    let mut seen = FxHashSet::default();
    names.all(|name| seen.insert(name))
}
