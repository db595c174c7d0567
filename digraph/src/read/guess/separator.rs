//! Finds how a table's lines are cut into fields, by trying each separator on its first rows.

use super::column_names::has_blank_corner;
use super::sample::{Names, onward_arcs, widest};
use super::title::TITLE_ROWS;
use crate::ReadError;
use crate::read::table::columns::Columns;
use crate::read::table::rows::{
    ARROW, MARKS, Row, Rows, Separator, TAB, is_integer, is_number, opening_comments,
};

/// The mark that cuts the most rows into two ends, unless blanks do better.
pub fn find(text: &str) -> Separator {
    let by_blanks = Rows::split_by(text, Separator::Blanks).sample();
    let scores = MARKS.map(Separator::Mark).map(|mark| (score(text, mark, &by_blanks), mark));
    let best = scores.into_iter().rev().filter(|&(score, _)| score > 0).max_by_key(|&(score, _)| score);
    best.map_or(Separator::Blanks, |(_, mark)| mark)
}

/// It is 0 for a mark that is no separator.
fn score(text: &str, mark: Separator, by_blanks: &[Row]) -> usize {
    let rows = Rows::split_by(text, mark).sample();
    let header = rows.iter().take(TITLE_ROWS).position(|row| Columns::named_in(row).is_some());
    let body = &rows[header.unwrap_or(0)..];
    let (cut, uncut): (Vec<_>, Vec<_>) = body.iter().partition(|row| is_cut(row, mark));
    let spaced = uncut.iter().filter(|row| holds(row, " ") || holds(row, "\t")).count();
    let is_beaten = header.is_none() && (spaced > cut.len() || is_within_names(body, by_blanks));
    let opens_quote = |name: &str| name.contains(" \"") && name.matches('"').count() % 2 == 1;
    let is_within_quotes = body.iter().any(|row| !row.is_quoted(0) && opens_quote(row.field(0)));
    if is_beaten || is_within_quotes || mark == TAB && mixes_tabs_and_spaces(&cut, &uncut) {
        return 0;
    }
    let clean = cut.iter().filter(|row| !MARKS.iter().any(|other| holds(row, other)));
    cut.len() + clean.count() + onward_arcs(body, Columns::PLAIN)
}

/// Whether blanks cut the rows into arcs that join up, and the mark that cut `body` into none.
fn is_within_names(body: &[Row], by_blanks: &[Row]) -> bool {
    body.iter().all(|row| row.field(1).contains(' '))
        && by_blanks.iter().all(|row| row.fields.len() == by_blanks[0].fields.len())
        && [body, by_blanks].map(|rows| onward_arcs(rows, Columns::PLAIN) > 0) == [false, true]
}

/// Whether the rows that tabs leave whole are arcs with spaces between their ends.
fn mixes_tabs_and_spaces(cut: &[&Row], uncut: &[&Row]) -> bool {
    let ends: Names = cut.iter().flat_map(|row| row.filled().take(2)).collect();
    let is_arc = |row: &&Row| {
        let cells =
            row.field(0).split_whitespace().take(2).filter(|word| ends.contains(word) || is_integer(word));
        // Above the first arc, one such word is as likely part of a title.
        let is_below = cut.first().is_some_and(|first| row.line > first.line);
        holds(row, " ") && cells.count() + usize::from(is_below) >= 2
    };
    !ends.iter().any(|end| end.contains(' ')) && uncut.iter().any(is_arc)
}

/// Whether either end has this text in it, outside quotes.
fn holds(row: &Row, text: &str) -> bool {
    (0..2).any(|end| !row.is_quoted(end) && row.field(end).contains(text))
}

/// Whether the row has two ends, and the first is not a whole arc or part of a name.
fn is_cut(row: &Row, separator: Separator) -> bool {
    let [first, second] = row.filled().take(2).collect::<Vec<_>>()[..] else { return false };
    let is_miscut = match first.split_whitespace().take(4).collect::<Vec<_>>()[..] {
        _ if first.starts_with('(') && !first.contains(')') || first.ends_with([',', ';']) => true,
        [from, to, ..] if is_number(from) && is_number(to) || first.contains(" {") => true,
        // The mark is a decimal comma, or stands only before the weight.
        [_, _, whole] => {
            separator == Separator::Mark(",")
                && row.fields.len() == 2
                && is_integer(whole)
                && is_integer(second)
        }
        [_, _] => separator != ARROW && row.fields.len() == 2 && is_number(second) && second.contains('.'),
        _ => false,
    };
    row.is_quoted(0) || !is_miscut
}

pub(super) fn rows(text: &str) -> Result<Rows<'_>, ReadError> {
    let mut rows = Rows::split_by(text, find(text));
    // Excel's `sep=;` tells only what the rows themselves show.
    if text.get(..4).is_some_and(|start| start.eq_ignore_ascii_case("sep=")) {
        rows.read(&mut Row::default())?;
    }
    rows.closes_gaps = rows.separator == TAB && is_aligned(&rows.sample());
    Ok(rows)
}

/// Whether tabs are there to line the columns up, so that two together do not mean an empty field.
fn is_aligned(sample: &[Row]) -> bool {
    let arcs = || sample.iter().filter(|row| row.filled().count() > 1);
    let widths = || arcs().map(|row| row.filled().count());
    let has_gap = |row: &Row| Columns::PLAIN.ends(row).contains(&"");
    // A matrix with an empty diagonal has as many names in its header as fields in each row.
    let is_matrix =
        arcs().zip(0..).all(|(row, nth)| has_blank_corner(row) == (nth == 0)) && arcs().skip(1).any(has_gap);
    widths().min() == widths().max() && arcs().any(has_gap) && !is_matrix
}

/// A spreadsheet that held each line in one cell saves it in quotes. This is the text as it was before.
pub fn without_line_quotes(text: &str) -> Result<Option<String>, ReadError> {
    let rows = Rows::split_by(text, Separator::Blanks);
    let sample = rows.sample();
    let lines = sample.iter().filter(|row| row.is_quoted(0) && row.field(0).contains([' ', '\t', ',', ';']));
    if lines.count() < 2 || widest(&sample) > 1 || opening_comments(text).next().is_some() {
        return Ok(None);
    }
    let (mut unquoted, mut line) = (String::new(), 1);
    rows.for_each(0, |row| {
        unquoted += &("\n".repeat(row.line - line) + &row.fields.join(" "));
        line = row.line;
        Ok(())
    })?;
    Ok(Some(unquoted))
}
