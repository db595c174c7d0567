//! Finds what parts a table's fields.
//!
//! A name may hold a blank or a mark, so several separators may cut every row. The right one is that under
//! which a header names the ends, or else that under which the rows share their cells.

use super::column_names::{has_blank_corner, names_ends};
use super::numbers::{is_integer, is_number};
use super::opening::TITLE_ROWS;
use super::rows::{Dialect, Row, Rows, TAB, opening_comments};
use super::sample::{Names, names, widest};
use crate::ReadError;
use crate::read::options::Separator;

/// An earlier one is less likely to stand within a name.
const MARKS: [Separator; 5] =
    [Separator::Arrow, TAB, Separator::Mark(b';'), Separator::Mark(b','), Separator::Mark(b'|')];

/// A mark that is not among this many first bytes is not tried.
const HEAD: usize = 1 << 20;

/// Whether the text holds any separator but blanks.
pub fn has_mark(text: &str) -> bool {
    text.contains(['\t', ';', ',', '|', '→']) || text.contains("->")
}

pub fn find(text: &str) -> Result<Separator, ReadError> {
    let mut candidates = Vec::new();
    let head = &text[..text.floor_char_boundary(HEAD)];
    for mark in MARKS {
        if matches!(mark, Separator::Mark(byte) if !head.contains(char::from(byte))) {
            continue;
        }
        let rows = Rows::split_by(text, mark).sample();
        let header = rows.iter().take(TITLE_ROWS).position(names_ends);
        let body = &rows[header.map_or(0, |nth| nth + 1)..];
        let (cut, whole): (Vec<&Row>, Vec<&Row>) = body.iter().partition(|row| is_cut(row, mark));
        if body.iter().any(is_cut_within_quotes) || mark == TAB && mixes_tabs_and_spaces(&cut, &whole) {
            continue;
        }
        // A lone cell is cut by nothing, and a title above the rows need not be.
        let first_cut = cut.first().map_or(0, |row| row.line);
        let is_title =
            |row: &Row| cut.len() > 1 && row.line < first_cut && !row.field(0).split(' ').all(is_number);
        let spaced = whole
            .iter()
            .filter(|row| !row.is_quoted(0) && row.field(0).contains([' ', '\t']) && !is_title(row));
        if header.is_some() && (!cut.is_empty() || spaced.clone().next().is_none()) {
            return Ok(mark);
        }
        if !cut.is_empty() && cut.len() >= spaced.count() {
            candidates.push((mark, rows));
        }
    }
    // An arrow is hardly part of a name, though it may be of a label in a later column.
    let is_arrow =
        |mark, rows: &[Row]| mark == Separator::Arrow && !rows.iter().all(|row| has_mark(row.field(0)));
    if let Some((mark, _)) =
        candidates.iter().find(|(mark, rows)| is_arrow(*mark, rows) || share_cells(rows, 4))
    {
        return Ok(*mark);
    }
    let by_blanks = Rows::split_by(text, Separator::Blanks).sample();
    let is_even = !by_blanks.is_empty() && by_blanks.iter().all(|row| row.width() == by_blanks[0].width());
    let has_stray_mark =
        by_blanks.iter().any(|row| row.field(0).ends_with([',', ';', '|']) || row.field(1) == "|");
    let Some((mark, rows)) = candidates.first() else { return Ok(Separator::Blanks) };
    if is_even && !has_stray_mark && share_cells(&by_blanks, 2) {
        return Ok(Separator::Blanks);
    }
    // No cell comes twice, as in a star or a single arc. Then the ends must hold no other separator.
    let has_plain_ends = |rows: &[Row]| rows.iter().any(|row| row.width() > 1 && !holds_mark(row));
    let plain: Vec<_> =
        candidates.iter().filter(|(_, rows)| has_plain_ends(rows)).map(|&(mark, _)| mark).collect();
    let blanks_do =
        is_even && by_blanks.iter().all(|row| row.width() > 2 && !holds_mark(row) && is_number(row.field(2)));
    let mark = *plain.first().unwrap_or(mark);
    // `a b 1,5` has a decimal comma, and is not the cells `a b 1` and `5`.
    let cuts_weights = rows.iter().all(|row| row.width() == 2 && is_integer(row.field(1)));
    match (blanks_do, cuts_weights) {
        (false, _) => Ok(mark),
        (true, true) => Ok(Separator::Blanks),
        (true, false) => Err(rows[0]
            .error(format!("the fields may be parted by `{mark}` or by blanks; --separator says which"))),
    }
}

/// Whether some value stands in two of the first `columns`.
fn share_cells(rows: &[Row], columns: usize) -> bool {
    let columns: Vec<Names> = (0..columns).map(|column| names(rows, column)).collect();
    (1..columns.len()).any(|nth| columns[..nth].iter().any(|earlier| !earlier.is_disjoint(&columns[nth])))
}

/// Whether either end holds a separator, outside quotes.
fn holds_mark(row: &Row) -> bool {
    (0..2).any(|end| !row.is_quoted(end) && has_mark(row.field(end)))
}

/// Whether the row has two ends, and the cut did not fall within a weight, a name or networkx's attributes.
fn is_cut(row: &Row, separator: Separator) -> bool {
    let mut filled = row.filled();
    let (Some(first), Some(second)) = (filled.next(), filled.next()) else { return false };
    let is_whole_arc = |end: &str| end.split_whitespace().take(2).filter(|word| is_number(word)).count() == 2;
    let is_unclosed = first.starts_with('(') && !first.contains(')') || first.contains(" {");
    let has_stray_mark = first.ends_with([',', ';']) || first.contains(",\"") || first.contains(";\"");
    let is_decimal_comma = separator == Separator::Mark(b',') && is_number(first) && is_whole_arc(second);
    row.is_quoted(0) || !(is_whole_arc(first) || is_decimal_comma || is_unclosed || has_stray_mark)
}

/// Whether the first field stops within a quoted name that follows a blank.
fn is_cut_within_quotes(row: &Row) -> bool {
    !row.is_quoted(0) && row.field(0).contains(" \"") && row.field(0).matches('"').count() % 2 == 1
}

/// Whether the rows that tabs leave whole are arcs with spaces between their ends.
fn mixes_tabs_and_spaces(cut: &[&Row], whole: &[&Row]) -> bool {
    let ends: Names = cut.iter().flat_map(|row| row.filled().take(2)).collect();
    let is_arc = |row: &&Row| {
        let words = row.field(0).split_whitespace().take(2);
        let cells = words.filter(|word| ends.contains(word) || is_integer(word)).count();
        // Above the first arc, one such word is as likely part of a title.
        let is_below = cut.first().is_some_and(|first| row.line > first.line);
        !row.is_quoted(0) && row.field(0).contains(' ') && cells + usize::from(is_below) >= 2
    };
    !ends.iter().any(|end| end.contains(' ')) && whole.iter().any(is_arc)
}

pub fn dialect(text: &str, separator: Separator) -> Dialect {
    Dialect { separator, closes_gaps: separator == TAB && is_aligned(&Rows::split_by(text, TAB).sample()) }
}

/// Whether tabs are there to line the columns up, so that two together do not mean an empty field.
fn is_aligned(sample: &[Row]) -> bool {
    let arcs = || sample.iter().filter(|row| !row.is_lone());
    let widths = || arcs().map(|row| row.filled().count());
    let has_gap = |row: &Row| row.field(0).is_empty() || row.field(1).is_empty();
    // A matrix with an empty diagonal has as many names in its header as fields in each row.
    let is_matrix =
        arcs().zip(0..).all(|(row, nth)| has_blank_corner(row) == (nth == 0)) && arcs().skip(1).any(has_gap);
    widths().min() == widths().max() && arcs().any(has_gap) && !is_matrix
}

/// A spreadsheet that held each line in one cell saves it in quotes. This is the text as it was before.
pub fn without_line_quotes(text: &str) -> Result<Option<String>, ReadError> {
    let sample = Rows::split_by(text, Separator::Blanks).sample();
    let lines = sample.iter().filter(|row| row.is_quoted(0) && row.field(0).contains([' ', '\t', ',', ';']));
    if lines.count() < 2 || widest(&sample) > 1 || opening_comments(text).next().is_some() {
        return Ok(None);
    }
    let mut unquoted = String::new();
    let mut line = 1;
    Rows::split_by(text, Separator::Blanks).each(0, |row| {
        unquoted += &"\n".repeat(row.line - line);
        unquoted += &row.fields.join(" ");
        line = row.line;
        Ok(())
    })?;
    Ok(Some(unquoted))
}
