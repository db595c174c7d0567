//! Finds what stands above a table's data: a title, a header, or both.
//!
//! A row is passed over only if it cannot be data. One that could be either is refused.

use super::Table;
use super::column_names::{has_blank_corner, is_stock_header, keys, named_ends, names_end, names_ends, stem};
use super::columns::chosen;
use super::numbers::{is_fraction, is_integer, is_number, is_word};
use super::rows::{Row, Rows, opening_comments};
use super::sample::{Names, are_numbers, count_up, margin, names, widest, word_count};
use crate::ReadError;
use crate::read::options::Separator;

/// How many rows a title and a header may take.
pub const TITLE_ROWS: usize = 12;

const HEADER_FLAGS: &str = "--header skips it, and --no-header reads it as data";

#[derive(Default)]
pub struct Opening<'a> {
    /// How many rows come before the data.
    pub skipped: usize,
    pub header: Option<Row<'a>>,
    /// Whether the header names the source and the target.
    pub names_ends: bool,
    /// Whether the header is the last opening comment, as in what psquad writes.
    pub is_comment: bool,
    /// Why the opening is unclear. It does not matter if the table turns out to be a matrix, or no table.
    doubt: Option<ReadError>,
}

pub fn find<'a>(table: &Table<'a>) -> Opening<'a> {
    let comment = commented_header(table);
    // Where a comment names the columns, there is no title between it and a header.
    let reach = if comment.is_some() { 1 } else { TITLE_ROWS };
    let may_have_header = table.told.header != Some(false);
    if may_have_header && let Some(opening) = named_header(table, reach) {
        opening
    } else if comment.is_some() {
        Opening { header: comment, names_ends: true, is_comment: true, ..Opening::default() }
    } else if may_have_header {
        unnamed_header(table)
    } else {
        Opening::default()
    }
}

/// Whether the row has the names that `--columns` gives, or else names for both ends.
fn names_columns(table: &Table, row: &Row) -> bool {
    match &table.told.columns {
        Some(choice) if choice.has_names() => chosen(choice, row).is_some(),
        _ => names_ends(row),
    }
}

/// Unlike a remark such as "links from a to b", a header such as `# FromNodeId ToNodeId` leads with the ends.
fn commented_header<'a>(table: &Table<'a>) -> Option<Row<'a>> {
    let (line, comment) = opening_comments(table.text).last()?;
    let width = widest(&table.sample);
    let is_asked_for = table.told.columns.as_ref().is_some_and(|choice| choice.has_names());
    let leads_with_ends = |row: &Row| {
        let first = usize::from(row.field(0).eq_ignore_ascii_case("id"));
        let is_leading = |ends: &[usize; 2]| *ends == [first, first + 1] || *ends == [first + 1, first];
        (width..=width.max(3)).contains(&row.width()) && named_ends(&keys(row)).iter().any(is_leading)
    };
    [table.dialect.separator, Separator::Blanks].into_iter().find_map(|separator| {
        let mut row = Rows::split_by(comment, separator).sample().pop()?;
        row.line = line;
        (names_columns(table, &row) && (is_asked_for || leads_with_ends(&row))).then_some(row)
    })
}

/// A header that names both ends, and the title above it.
fn named_header<'a>(table: &Table<'a>, reach: usize) -> Option<Opening<'a>> {
    let sample = &table.sample;
    // The words of `Source Node Target Node` cannot be matched to the columns below.
    let is_prose = |nth: usize| {
        table.dialect.separator == Separator::Blanks
            && sample[nth].width() > widest(&sample[nth + 1..]).max(2)
            && named_ends(&keys(&sample[nth])).iter().flatten().any(|&column| column > 1)
    };
    // A title such as "From,to and back" names both ends too, so the last such row is tried first.
    let candidates = (0..sample.len().min(reach))
        .rev()
        .filter(|&nth| names_columns(table, &sample[nth]) && !is_prose(nth));
    let mut doubted = None;
    for nth in candidates {
        let opening = headed_by(table, nth);
        if opening.doubt.is_none() {
            return Some(opening);
        } else if is_sure_header(table, &sample[nth]) {
            doubted = Some(opening);
        }
    }
    doubted
}

/// Whether the row's names are too plainly a header's for it to be read as an arc in silence.
fn is_sure_header(table: &Table, row: &Row) -> bool {
    is_stock_header(row) || table.told.columns.as_ref().is_some_and(|choice| choice.has_names())
}

/// The opening if this row of the sample is the header, with any sign that it is not.
fn headed_by<'a>(table: &Table<'a>, nth: usize) -> Opening<'a> {
    // Files that were joined repeat their header.
    let nth = table.sample.iter().position(|row| row.fields == table.sample[nth].fields).unwrap_or(nth);
    let titles = &table.sample[..nth];
    let header = &table.sample[nth];
    let body = &table.sample[nth + 1..];
    let mut opening =
        Opening { skipped: nth + 1, header: Some(header.clone()), names_ends: true, ..Opening::default() };
    if table.told.header == Some(true) && nth == 0 {
        return opening;
    }

    let is_sure = is_sure_header(table, header);
    let ends = named_ends(&keys(header)).first().copied().unwrap_or([0, 1]);
    let data = body.iter().filter(|row| row.fields != header.fields);
    let cells: Names =
        data.flat_map(|row| ends.map(|end| row.field(if row.width() == 1 { 0 } else { end }))).collect();
    // `node1 node2` above `node3 node4` is an arc, and so is `source sink` in a flow network.
    let comes_again =
        ends.iter().map(|&end| header.field(end)).filter(|name| is_word(name)).any(|name| {
            cells.contains(name) || !is_sure && cells.iter().any(|cell| stem(cell) == stem(name))
        });
    let is_data = |row: &Row| {
        let is_cell = |name: &str| {
            cells.contains(name) || is_integer(name) || stands_elsewhere(name, row, &table.sample[..=nth])
        };
        let is_node =
            row.width() <= header.width() && !row.field(0).is_empty() && cells.contains(row.field(0));
        is_node || !row.is_lone() && row.filled().take(2).all(is_cell)
    };
    if titles.iter().any(is_data) {
        let cause = "a table of arcs seems to begin here, under another table; keep only the arcs, or give --no-header";
        opening.doubt = Some(header.error(cause));
    } else if comes_again && table.told.header.is_none() {
        let cause = format!(
            "{} may be a header or an arc, since cells have those names; {HEADER_FLAGS}",
            header.shown()
        );
        opening.doubt = Some(header.error(cause));
    }
    opening
}

fn stands_elsewhere(name: &str, row: &Row, rows: &[Row]) -> bool {
    rows.iter().any(|other| other.line != row.line && other.filled().any(|field| field == name))
}

/// How many first rows differ so from the rest that they cannot be data.
fn rows_apart(table: &Table) -> Option<usize> {
    let sample = &table.sample;
    let is_new = |row: &Row| row.filled().take(2).all(|name| !stands_elsewhere(name, row, sample));
    let reach = sample.len().saturating_sub(1).min(TITLE_ROWS);
    // Blanks cut `From Node To Node` into more words than there are columns.
    let is_worded_header =
        |nth: usize| is_stock_header(&sample[nth]) && sample[nth].width() > widest(&sample[nth + 1..]);
    if let Some(nth) = (0..reach).take_while(|&nth| is_new(&sample[nth])).find(|&nth| is_worded_header(nth)) {
        return Some(nth + 1);
    }
    for nth in 0..reach {
        let row = &sample[nth];
        let body = &sample[nth + 1..];
        if heads_row_numbers(row, body)
            || is_new(row) && (heads_data(row, body) || is_set_off(table, row, body))
        {
            return Some(nth + 1);
        }
        let could_be_arc = !row.is_lone() && row.filled().count() == widest(body) && !body[0].after_gap;
        if could_be_arc || !is_new(row) {
            break;
        }
    }
    None
}

/// A title, or a header with other names, which shows by how it differs from the rows below.
fn unnamed_header<'a>(table: &Table<'a>) -> Opening<'a> {
    let sample = &table.sample;
    let is_told = table.told.header == Some(true) && !sample.is_empty();
    let skipped = rows_apart(table).unwrap_or(usize::from(is_told));
    let (above, body) = sample.split_at(skipped);
    let Some(last) = above.last() else { return Opening::default() };
    // R leaves the column of row numbers out of its header.
    let is_as_wide = last.width() == widest(body) || last.width() + 1 == widest(body);
    let is_phrase =
        table.dialect.separator == Separator::Blanks && body.first().is_some_and(|row| row.after_gap);
    let is_counts = last.filled().all(is_number) && !count_up(last.filled());
    let is_wider_csv = table.dialect.separator != Separator::Blanks && last.width() > widest(body);
    let is_header = (is_as_wide || is_wider_csv) && !last.is_lone() && !is_phrase && !is_counts;
    let place = |end| last.filled().position(|word| names_end(word, end));
    let doubt = match (place(0), place(1)) {
        (Some(source), Some(target)) if target < source && !is_header && table.told.columns.is_none() => {
            Some(last.error(
                "this row names the target first, but does not fit the columns; give --columns FROM,TO",
            ))
        }
        _ => None,
    };
    Opening { skipped, header: is_header.then(|| last.clone()), doubt, ..Opening::default() }
}

/// Whether the row is a header as pandas and R write it, with no name above the rows' numbers.
fn heads_row_numbers(row: &Row, body: &[Row]) -> bool {
    let is_blank = has_blank_corner(row) && row.width() == widest(body) && margin(body) == 0;
    let is_left_out = row.is_quoted(0) && body.iter().all(|below| below.width() == row.width() + 1);
    let are_names = !row.filled().any(is_number)
        || is_blank && row.field(1) == "0" && count_up(row.fields[1..].iter().map(|name| &**name));
    (is_blank || is_left_out)
        && !row.is_lone()
        && are_names
        && body.iter().all(|below| is_number(below.field(0)))
}

/// Whether the row has words where all below have numbers, or made-up names where all below have others.
fn heads_data(row: &Row, body: &[Row]) -> bool {
    let first = margin(body);
    let holds_numbers = |column| are_numbers(&names(body, column));
    if holds_numbers(first) && holds_numbers(first + 1) {
        return row.filled().take(2).all(|name| !is_number(name))
            && body[0].filled().take(2).all(|end| !is_word(end));
    }
    let is_made_up = row.width() > 1
        && row.width() == widest(body)
        && !matches!(row.field(0), "1")
        && count_up(row.filled());
    let are_others =
        body.iter().flat_map(|below| below.filled().take(2)).all(|name| stem(name) != stem(row.field(0)));
    let heads_numbers =
        |column| is_word(row.field(column)) && is_number(body[0].field(column)) && holds_numbers(column);
    is_made_up && are_others
        || widest(body) > first + 2 && !row.is_lone() && (first..row.width().min(64)).any(heads_numbers)
}

/// Whether the row is a phrase, longer than any name or row below, and set off by an empty row.
fn is_set_off(table: &Table, row: &Row, body: &[Row]) -> bool {
    let is_phrase = if row.is_lone() {
        let longest = body.iter().flat_map(|below| below.filled().take(2)).map(word_count).max();
        row.filled().map(word_count).max() > longest
    } else {
        table.dialect.separator == Separator::Blanks
            && row.width() > widest(body)
            && row.filled().skip(2).any(is_word)
    };
    is_phrase && body[0].after_gap && widest(body) > 1
}

/// Refuses a first row of data that may be a header or a title.
///
/// `cells` gives the names of the cells in a row.
pub fn check(table: &Table, cells: impl for<'r> Fn(&'r Row) -> Vec<&'r str>) -> Result<(), ReadError> {
    let opening = &table.opening;
    if let Some(doubt) = &opening.doubt {
        return Err(doubt.clone());
    }
    let [first, rest @ ..] = table.body() else { return Ok(()) };
    if table.told.header == Some(false) || opening.is_comment || rest.is_empty() {
        return Ok(());
    }
    let own = cells(first);
    let is_stranger =
        || !table.any_row(|row| row.line > first.line && cells(row).iter().any(|name| own.contains(name)));
    let heads_numbers = rest.len() > 1
        && (0..first.width().min(64))
            .any(|column| is_word(first.field(column)) && are_numbers(&names(rest, column)));
    if opening.header.is_some() {
        if heads_numbers && is_stranger() {
            let cause = "may hold units or a second header, since it has words where the rest have numbers";
            return Err(first.error(format!("{} {cause}; delete it, or put # before it", first.shown())));
        }
        return Ok(());
    }
    let advice = advice(table);
    if is_pandas_header(table, first, rest) {
        return Err(first.error(format!(
            "{} may be an arc, or the header that pandas makes up; {advice}",
            first.shown()
        )));
    }
    if heads_numbers && first.filled().skip(2).any(is_word) {
        let cause = "has a word where the other rows have numbers, so it may be an arc or a header";
        return Err(first.error(format!("{} {cause}; {advice}", first.shown())));
    }
    if is_stranger() && !is_plainly_data(table, first, rest) {
        let role = if first.is_lone() { "a cell or a title" } else { "an arc or a header" };
        return Err(first.error(format!(
            "{} has nothing to do with the other rows, so it may be {role}; {advice}",
            first.shown()
        )));
    }
    Ok(())
}

/// Refuses opening numbers that may count the cells or the arcs.
pub fn check_counts(table: &Table) -> Result<(), ReadError> {
    match table.body().first() {
        Some(first)
            if table.told.header != Some(false) && table.opening.header.is_none() && has_counts(table) =>
        {
            Err(first.error(format!(
                "this may be a size line, which counts the cells or the arcs; {}",
                advice(table)
            )))
        }
        _ => Ok(()),
    }
}

/// How to settle a doubt about the first row of data.
fn advice(table: &Table) -> &'static str {
    match table.opening.skipped {
        0 => HEADER_FLAGS,
        _ => "put # before it, or put # before the rows above it and give --no-header",
    }
}

/// Whether the row has what no title or header has: a weight, or names of the same pattern as those below.
fn is_plainly_data(table: &Table, row: &Row, rest: &[Row]) -> bool {
    let weight = row.field(2);
    let has_weight =
        weight.starts_with('{') || is_fraction(weight) || is_number(weight) && is_word(row.field(0));
    let is_like_others = |name: &str| {
        let is_alike = |other: &str| stem(other) == stem(name) && other != stem(other);
        is_word(name) && stem(name) != name && rest.iter().flat_map(Row::filled).any(is_alike)
    };
    let lists_cells =
        table.body().iter().take_while(|row| row.is_lone()).count() > 2 && word_count(row.field(0)) == 1;
    let is_shaped_as_arc = row.width() == widest(rest);
    is_shaped_as_arc && (has_weight || runs_on(table, row, rest) || are_plain_ids(table, row, rest))
        || row.filled().take(2).all(is_like_others)
        || lists_cells
}

/// Whether the next name after the row's two is a cell, as in `1 2` above `3 4`, or `a b` above `c d`.
fn runs_on(table: &Table, row: &Row, rest: &[Row]) -> bool {
    let (&[first], &[second]) = (row.field(0).as_bytes(), row.field(1).as_bytes()) else { return false };
    let may_be_pandas = first == b'0' && table.dialect.separator != Separator::Blanks;
    let is_next = |name: &str| name.as_bytes() == [second + 1];
    first + 1 == second && !may_be_pandas && rest.iter().any(|other| other.filled().take(2).any(is_next))
}

/// Whether the row's ends are integers among integers, and can neither number the columns nor count anything.
fn are_plain_ids(table: &Table, row: &Row, rest: &[Row]) -> bool {
    let ends =
        |row: &Row| row.filled().take(2).map(|end| end.parse::<i64>().ok()).collect::<Option<Vec<_>>>();
    let (Some(own), Some(others)) = (ends(row), rest.iter().map(ends).collect::<Option<Vec<_>>>()) else {
        return false;
    };
    let could_count = own.iter().max() >= others.iter().flatten().max();
    !count_up(row.filled()) && (!could_count || table.told.columns.is_some() || table.told.format.is_some())
}

/// Whether the row is pandas's `0,1,2`, or its `0,1` above cells that count from 1 and have their own arc into 1.
fn is_pandas_header(table: &Table, row: &Row, rest: &[Row]) -> bool {
    let is_made_up = row.width() > 1 && row.field(0) == "0" && count_up(row.filled());
    if !is_made_up || table.dialect.separator == Separator::Blanks {
        return false;
    }
    let has_0_in = |column| table.any_row(|other| other.line > row.line && other.field(column) == "0");
    if row.width() > 2 {
        // Where arcs lead to 0 and no other leaves it, this row closes a ring.
        has_0_in(0) || !has_0_in(1)
    } else {
        names(rest, 1).contains("1") && !has_0_in(0) && !has_0_in(1)
    }
}

/// Whether the data opens with numbers that count its cells or its arcs.
fn has_counts(table: &Table) -> bool {
    let body = table.body();
    let lone_rows = body.iter().take_while(|row| row.width() == 1).count();
    let (opening, rest) = body.split_at(lone_rows.max(1));
    let numbers: Option<Vec<usize>> =
        opening.iter().flat_map(Row::filled).map(|field| field.parse().ok()).collect();
    let ends = &names(rest, 0) | &names(rest, 1);
    let Some(numbers) = numbers else { return false };
    if lone_rows > 2 || ends.is_empty() || opening[0].field(0).is_empty() {
        return false;
    }
    let largest = ends.iter().filter_map(|end| end.parse::<usize>().ok()).max();
    let counts_cells = |count| count == ends.len() || count >= largest.unwrap_or(ends.len());
    let counts_arcs =
        |count| count >= rest.len() && count == table.row_count() - table.opening.skipped - opening.len();
    let is_shaped_as_arc = lone_rows == 0 && rest.iter().any(|row| row.filled().count() == numbers.len());
    match numbers[..] {
        [one, other] if lone_rows == 2 => {
            counts_arcs(other) && counts_cells(one) || counts_arcs(one) && counts_cells(other)
        }
        [count] => counts_cells(count) || counts_arcs(count),
        _ if !is_shaped_as_arc && rest.iter().all(|row| row.filled().count() > numbers.len()) => true,
        // `2 1` above `1 2` is a ring.
        [cells, arcs] if arcs > 1 && counts_cells(cells) && counts_arcs(arcs) => true,
        [arcs, cells] => arcs > 2 && cells == ends.len() && counts_arcs(arcs),
        [rows, columns, arcs] => rows == columns && counts_cells(rows) && counts_arcs(arcs),
        _ => false,
    }
}
