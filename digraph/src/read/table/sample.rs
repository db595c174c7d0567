//! Measures of a table's first rows. The chief sign of arcs is that a name stands at both ends.

use std::hash::Hash;

use rustc_hash::FxHashSet;

use super::numbers::{is_missing, is_number};
use super::rows::Row;

pub type Names<'a> = FxHashSet<&'a str>;

/// The values in one column, leaving out lone cells.
pub fn names<'a>(rows: &'a [Row], column: usize) -> Names<'a> {
    let arcs = rows.iter().filter(|row| row.width() > 1);
    arcs.map(|row| row.field(column)).filter(|name| !name.is_empty()).collect()
}

/// Whether a column holds numbers, and nothing else but gaps.
pub fn are_numbers(values: &Names) -> bool {
    values.iter().any(|value| is_number(value))
        && values.iter().all(|value| is_number(value) || is_missing(value))
}

/// Whether most values of `one` column stand in the `other` too.
pub fn is_mostly_in(one: &Names, other: &Names) -> bool {
    one.intersection(other).count() * 2 > one.len()
}

/// Whether two columns draw on the same names, as the two ends of arcs do.
pub fn are_same_kind(one: &Names, other: &Names) -> bool {
    is_mostly_in(one, other) && is_mostly_in(other, one)
}

pub fn widest(rows: &[Row]) -> usize {
    rows.iter().map(Row::width).max().unwrap_or(0)
}

/// How many columns on the left are empty in every row.
pub fn margin(rows: &[Row]) -> usize {
    rows.iter().map(|row| row.fields.iter().take_while(|field| field.is_empty()).count()).min().unwrap_or(0)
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

pub fn word_count(text: &str) -> usize {
    text.split_whitespace().count()
}
