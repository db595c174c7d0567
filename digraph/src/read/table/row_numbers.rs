//! Knows the column in which R and pandas number their rows, which would pass for the arcs' sources.

use rustc_hash::FxHashSet;

use super::header::{Columns, has_blank_corner};
use super::rows::{Row, Separator, is_integer, is_number};

/// Whether a table has a first column of row numbers that its header does not name.
pub(super) enum RowNumbers {
    Absent,
    /// They may as well be cells, with weights in the column that has no name.
    Possible,
    Likely,
    Certain,
}

impl RowNumbers {
    pub(super) fn find(separator: Separator, header: &Row, body: &[Row], columns: Columns) -> Self {
        if !is_one_wider(header, body) || !counts_up(body) {
            return Self::Absent;
        }
        let (as_headed, shifted) = (onward_arcs(body, columns), onward_arcs(body, columns.shifted(1)));
        let is_from_one = body.iter().zip(1..).all(|(row, number)| row.field(0).parse() == Ok(number));
        // R quotes a row's number as it does a name, and leaves the numbers in the table bare.
        let is_as_r_writes = |row: &Row| {
            !row.quotes_second
                || !is_integer(row.field(1))
                || separator == Separator::Blanks && is_from_one && shifted > 0
        };
        let joins_words = |row: &Row| !is_number(row.field(1)) && !is_number(row.field(2));
        if body.iter().all(|row| row.starts_quoted) && body.iter().any(is_as_r_writes) {
            Self::Certain
        } else if as_headed == 0 && (shifted * 2 > body.len() || body.iter().all(joins_words)) {
            Self::Likely
        } else if is_from_one && shifted * 2 > body.len() {
            Self::Possible
        } else {
            Self::Absent
        }
    }
}

/// Whether the rows are numbered under a blank corner, or in quotes under no name at all.
pub(super) fn show_a_header(top: &Row, body: &[Row]) -> bool {
    let is_words = !top.filled().any(is_number);
    // pandas calls its columns 0, 1 and 2 by default. More of them are a matrix.
    let names: Vec<_> = top.fields.iter().skip(1).map(|name| &**name).collect();
    let is_default = matches!(names[..], ["0", "1"] | ["0", "1", "2"]);
    let has_corner = has_blank_corner(top) && top.filled().count() > 1 && (is_words || is_default);
    let lacks_corner = is_words
        && top.starts_quoted
        && top.fields.len() > 1
        && is_one_wider(top, body)
        && body.iter().all(|row| row.starts_quoted);
    (has_corner && top.fields.len() > 2 || lacks_corner) && counts_up(body)
}

fn is_one_wider(header: &Row, body: &[Row]) -> bool {
    body.iter().all(|row| row.fields.len() == header.fields.len() + 1)
}

/// Gaps are fine: a filtered table keeps its rows' numbers.
fn counts_up(body: &[Row]) -> bool {
    let numbers: Option<Vec<u64>> = body.iter().map(|row| row.field(0).parse().ok()).collect();
    numbers.is_some_and(|numbers| !numbers.is_empty() && numbers.is_sorted_by(|a, b| a < b))
}

/// How many arcs would end where another begins, as most do if these are the right columns.
fn onward_arcs(body: &[Row], columns: Columns) -> usize {
    let sources: FxHashSet<_> = body.iter().map(|row| row.field(columns.source)).collect();
    body.iter().filter(|row| sources.contains(row.field(columns.target))).count()
}
