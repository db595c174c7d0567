//! Finds a title, or a header that does not name the ends, by how it differs from the rows below.

use super::column_names::{has_blank_corner, is_stock_header, stem};
use super::sample::{names, widest};
use crate::error::shown;
use crate::read::table::Table;
use crate::read::table::columns::Columns;
use crate::read::table::rows::{Row, Separator, is_number};

/// How many rows a title may take.
pub const TITLE_ROWS: usize = 12;

pub fn find(table: &mut Table) {
    let (told, sample) = (table.told.header, &table.sample);
    let Some((top, rest)) = sample.split_first() else { return };
    let opens_anew = |row: &&Row| is_stranger(row, 1, sample);
    let new_rows = sample.iter().take(TITLE_ROWS - 1).take_while(opens_anew).count();
    let apart = (1..=new_rows).rfind(|&count| stand_apart(table, count));
    let is_headed = told == Some(true) || is_made_up(top, rest);
    table.skipped = if told == Some(false) { 0 } else { apart.unwrap_or(is_headed.into()) };

    let (above, body) = sample.split_at(table.skipped);
    let fits = |row: &&Row| is_headed || row.filled().count() > 1 && row.fields.len() == widest(body);
    table.header = above.last().filter(fits).cloned();
    let margins = body.iter().map(|row| row.fields.iter().take_while(|field| field.is_empty()).count());
    let plain = Columns::PLAIN.shifted(margins.min().unwrap_or(0));
    table.columns = table.header.as_ref().map_or(plain, Columns::guessed_from);
    table.warnings.extend(doubt(table).filter(|_| told.is_none()));
}

/// A word on a first row that was skipped though it might be data, or read though it might be none.
fn doubt(table: &Table) -> Option<String> {
    let (top, rest) = table.sample.split_first()?;
    if let Some(header) = table.header.as_ref().filter(|_| table.told.columns.is_none()) {
        let [source, target] = table.columns.ends(header).map(shown);
        return Some(format!("{}; arcs go from the column {source} to {target}", skipped(top)));
    } else if table.skipped > 0 {
        return Some(skipped(top));
    }
    let is_new = |row: &Row| is_stranger(row, 2, &table.sample);
    let is_odd_one = top.fields.len() > 1 && rest.len() > 1 && !rest.iter().take(50).any(is_new);
    let is_set_off = rest.first().is_some_and(|row| row.after_gap) && is_stranger(top, 1, rest);
    let is_default = table.rows.separator == Separator::Mark(",") && top.fields == ["0", "1", "2"];
    let reading = format!("was read as {}; if it is a header, --header skips it", top.role());
    (is_stock_header(top) || is_default || is_set_off || is_odd_one && is_new(top))
        .then(|| described(top, &reading))
}

pub fn skipped(row: &Row) -> String {
    described(row, "was taken for a title or a header, not for data")
}

fn described(row: &Row, reading: &str) -> String {
    row.warning(format!("{} {reading}", shown(&row.filled().collect::<Vec<_>>().join(" "))))
}

/// Whether so many first rows are no data: they end in words over numbers, or they are phrases.
fn stand_apart(table: &Table, count: usize) -> bool {
    let ((above, body), last) = (table.sample.split_at(count), &table.sample[count - 1]);
    let Some(first) = body.first().filter(|_| widest(body) > 1) else { return false };
    let holds_numbers = |nth| is_number(first.field(nth)) && names(body, nth).into_iter().all(is_number);
    let heads_numbers =
        |nth| !is_number(last.field(nth)) && !last.field(nth).is_empty() && holds_numbers(nth);
    let is_telling = last.fields.len() > 2 || body.len() > 1 || holds_numbers(0) && holds_numbers(1);
    let is_header =
        is_telling && last.filled().count() > 1 && (0..last.fields.len().min(64)).any(heads_numbers);
    let is_phrase = |row: &Row| match row.filled().count() {
        1 if !row.filled().any(|text| text.contains(' ')) => false,
        1 => first.after_gap || !body.iter().any(|below| below.field(0).contains(' ')),
        words => {
            let is_wider = table.rows.separator == Separator::Blanks && words > widest(body);
            is_wider && !row.field(2).starts_with('{') && (first.after_gap || is_stranger(row, 64, body))
        }
    };
    let are_numbers = body.iter().all(|row| row.filled().take(2).all(is_number));
    let is_unlike = is_header || are_numbers && is_phrase(last) || above.iter().all(is_phrase);
    // One bare word is a cell, unless an empty row sets it off from numbers.
    are_numbers && first.after_gap || is_unlike && is_stranger(last, 2, body)
}

/// Whether so many first fields of `row` are words that no other row has.
fn is_stranger(row: &Row, count: usize, rows: &[Row]) -> bool {
    let others = || rows.iter().filter(|other| other.line != row.line).flat_map(Row::filled);
    row.filled().take(count).all(|word| !is_number(word) && others().all(|other| other != word))
}

/// Whether the row is a header as R, pandas or a textbook has it.
fn is_made_up(row: &Row, body: &[Row]) -> bool {
    let (heads, width) = (Columns::PLAIN.ends(row), row.fields.len());
    let all_have = |width| !body.is_empty() && body.iter().all(|below| below.fields.len() == width);
    // Over row numbers, the name is blank or left out. pandas calls its columns 0, 1 and 2; more are a matrix.
    let is_default = row.fields[1..] == ["0", "1"] || row.fields[1..] == ["0", "1", "2"];
    let is_indexed =
        has_blank_corner(row) && widest(body) == width || row.is_quoted(0) && all_have(width + 1);
    if is_indexed && row.filled().count() > 1 && body.iter().all(|below| is_number(below.field(0))) {
        return is_default || !row.filled().any(is_number);
    }
    let is_alike = |name: &str| heads.map(stem).contains(&stem(name)) || is_number(name);
    let is_unlike = body.len() > 1 && !body.iter().any(|below| below.filled().take(2).any(is_alike));
    matches!(heads, ["V1", "V2"] | ["X1", "X2"] | ["0", "1"] | ["u", "v"]) && is_unlike && all_have(width)
}
