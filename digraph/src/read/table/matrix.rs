//! Knows an adjacency matrix, whose first two columns would pass for an edge list.

use super::rows::{Row, is_number};
use crate::ReadError;

/// Refuses a matrix, bare or with names beside and above it, under any title or size.
pub(super) fn refuse(sample: &[Row]) -> Result<(), ReadError> {
    let is_heading = |row: &Row| row.fields.len() < 3 || !row.filled().all(is_number);
    let starts = (0..sample.len().min(4)).take_while(|&nth| sample[..nth].iter().all(is_heading));
    for rows in starts.map(|nth| &sample[nth..]) {
        if is_labelled(&rows[0], &rows[1..]) || is_bare(rows, 0) || is_bare(rows, 1) {
            return Err(rows[0].error(
                "this looks like an adjacency matrix, which psquad reads only as Matrix Market; \
                 if it is an edge list, put `source target` above it",
            ));
        }
    }
    Ok(())
}

/// Whether the names that end the top row are those that begin the rows below, in the same order.
fn is_labelled(top: &Row, rows: &[Row]) -> bool {
    let Some(corner @ (0 | 1)) = top.fields.len().checked_sub(rows.len()) else { return false };
    let names_match = rows.iter().enumerate().all(|(nth, row)| row.field(0) == top.field(corner + nth));
    let is_entry = |field: &str| is_number(field) || field.chars().count() == 1;
    let has_entries = rows.iter().all(|row| row.filled().skip(1).all(is_entry));
    // An adjacency list may match too, but it has no gaps and no zeros on a diagonal.
    let is_hollow = rows.iter().enumerate().all(|(nth, row)| value(row.field(nth + 1)) == Some(0.0));
    let has_gaps = top.field(0).is_empty() || rows.iter().any(|row| row.filled().count() < row.fields.len());
    let is_named = !top.filled().any(is_number) && rows.iter().all(|row| is_number(row.field(1)));
    rows.len() > 1 && names_match && has_entries && (is_hollow || has_gaps || is_named)
}

/// Whether the rows, past `margin` columns of names, are numbers with the shape and zeros of a matrix.
fn is_bare(rows: &[Row], margin: usize) -> bool {
    let size = rows[0].fields.len().saturating_sub(margin);
    let entries = rows.iter().flat_map(|row| row.fields.iter().skip(margin)).map(|field| value(field));
    let Some(entries) = entries.collect::<Option<Vec<_>>>().filter(|_| size >= 3) else { return false };

    let is_binary = entries.iter().all(|&entry| entry == 0.0 || entry == 1.0);
    let is_sparse = entries.iter().filter(|&&entry| entry == 0.0).count() * 3 >= entries.len();
    let is_hollow = rows.iter().enumerate().all(|(nth, row)| value(row.field(margin + nth)) == Some(0.0));
    let is_even = rows.iter().all(|row| row.fields.len() == size + margin);
    // A sample ends long before a large matrix does.
    if is_even && (rows.len() == size || size > 300) {
        is_binary || is_hollow || size > 3 && is_sparse || size > 6
    } else {
        // One that is cut short, or an incidence matrix.
        is_binary && margin == 0 && rows.len() > 1 && (size > 3 || rows.len() > 4)
    }
}

fn value(field: &str) -> Option<f64> {
    match field.to_ascii_lowercase().as_str() {
        "false" | "-" | "." | "inf" => Some(0.0),
        "true" => Some(1.0),
        number => number.trim_matches(['[', ']']).replace(',', ".").parse().ok(),
    }
}
