//! Finds the square of an adjacency matrix, and tells it from an edge list with more columns.

use super::column_names::{has_blank_corner, stem};
use super::sample::{Names, all_distinct, count_up, widest};
use crate::ReadError;
use crate::read::fit::Fit;
use crate::read::table::Table;
use crate::read::table::columns::key;
use crate::read::table::matrix::{Square, entry};
use crate::read::table::rows::{Row, is_integer, is_number};

/// The most rows above the square: a title, a size and a header.
const ROWS_ABOVE: usize = 5;

/// A small square of numbers may be an edge list with more columns. Its zeros tell them apart.
pub(super) fn fit(table: &Table) -> Fit {
    let Ok(Square { top, size, names, margin, is_matched, .. }) = find(table) else { return Fit::No };
    let rows = &table.sample[top..];
    let entries = rows.iter().map(|row| row.fields[margin..].iter().map(|field| entry(field)).collect());
    let Some(entries) = entries.collect::<Option<Vec<Vec<_>>>>() else { return Fit::No };
    let value = |row: usize, column: usize| entries[row].get(column).copied().unwrap_or(0.0);
    let all = || entries.iter().flatten().copied();
    let is_binary = all().all(|entry| entry == 0.0 || entry == 1.0);
    let is_sparse = all().filter(|&entry| entry == 0.0).count() * 3 >= all().count();
    let is_hollow = (0..rows.len()).all(|nth| value(nth, nth) == 0.0);
    let is_symmetric = (0..rows.len()).all(|y| (0..y).all(|x| value(y, x) == value(x, y)));
    let is_arc = |y| value(y, 0) != value(y, 1) && value(y, 0).fract() == 0.0 && value(y, 1).fract() == 0.0;
    let are_arcs = margin == 1 || table.header.is_some() || (0..rows.len()).all(is_arc);
    let has_one_stem = names.iter().map(|name| stem(name)).collect::<Names>().len() == 1;
    let has_zeros = is_binary || is_hollow;
    let possible = Fit::Possible(rows[0].line, "these rows make a square of numbers".to_owned());
    match size {
        _ if is_matched && (has_zeros || size > 3 || !names.iter().all(|name| is_number(name))) => Fit::Sure,
        // Cells may be called `start` and `end`, or `node1` and `node2`.
        _ if table.states_arcs() && !(has_zeros && (size > 3 || has_one_stem)) => Fit::IfNamed,
        _ if is_matched => possible,
        // `0 1` over `1 0` is the same digraph either way.
        2 if margin == 0 && names.is_empty() && entries == [[0.0, 1.0], [1.0, 0.0]] => Fit::IfNamed,
        2 if is_hollow && (is_binary || names.is_empty()) => possible,
        ..=2 => Fit::IfNamed,
        _ if has_zeros || size > 6 || size > 3 && is_sparse => Fit::Sure,
        _ if (size > 3 || is_sparse) && (is_symmetric || !are_arcs) => possible,
        _ => Fit::IfNamed,
    }
}

pub fn find<'a>(table: &'a Table) -> Result<Square<'a>, ReadError> {
    let (sample, last) = (&table.sample, table.sample.last().ok_or(ReadError::Empty)?);
    // This spares a long edge list from being counted.
    let total = (sample.len() <= widest(sample) + ROWS_ABOVE).then(|| table.rows.count());
    // With both names first: a blank corner and numbered rows would pass for entries.
    let mut layouts = [(true, 1), (false, 0), (true, 0), (false, 1)].into_iter();
    let square = layouts.find_map(|(has_header, margin)| {
        let total = total.filter(|_| table.told.header.is_none_or(|told| told == has_header))?;
        let mut tops = usize::from(has_header)..sample.len().min(ROWS_ABOVE + 1);
        tops.find_map(|top| at(sample, top, total - top, has_header, margin))
    });
    let rule = "an adjacency matrix is square, with the same names for rows and columns";
    square.ok_or_else(|| last.error(format!("{rule}; this row has {} fields", last.fields.len())))
}

/// The square of this size from the row `top` on, if the rows have that shape.
fn at<'a>(sample: &'a [Row], top: usize, size: usize, has_header: bool, margin: usize) -> Option<Square<'a>> {
    let (titles, rows) = (&sample[..top - usize::from(has_header)], &sample[top..]);
    let labels = || rows.iter().map(|row| row.field(0));
    let is_name = |name: &str| is_integer(name) || !name.is_empty() && !is_number(name);
    let (mut names, mut is_matched, mut has_gaps) = (Vec::new(), false, false);
    if has_header {
        let header = &sample[top - 1];
        let corner = header.fields.len().checked_sub(size).filter(|&corner| corner <= margin)?;
        names = header.fields[corner..].iter().map(|name| &**name).collect();
        let known: Names = names.iter().copied().collect();
        is_matched = margin == 1 && labels().all(|label| known.contains(label));
        let has_gap = |row: &Row| row.filled().count() < row.fields.len();
        has_gaps = is_matched && corner == 1 && (has_blank_corner(header) || rows.iter().any(has_gap));
        let are_names = known.len() == size && known.iter().copied().all(is_name);
        (are_names && (corner == 0 || !is_number(header.field(0)))).then_some(())?;
        // R spoils the columns' names and not the rows', but numbers beside the rows say nothing.
        let letters = |name: &str| key(name.trim_start_matches('X'));
        let are_spoiled = labels().zip(&names).all(|(label, name)| letters(label) == letters(name));
        if margin == 1 && !is_matched && (are_spoiled || count_up(names.iter().copied())) {
            names.clear();
        } else if margin == 1 && !is_matched && !count_up(labels()) {
            return None;
        }
    }
    let is_full = |row: &Row| row.fields.len() == size + margin || has_gaps && row.fields.len() <= size;
    let are_labels = all_distinct(labels()) && (has_header || count_up(labels()) || !labels().any(is_number));
    let is_size = |row: &Row| size > 2 && row.fields.len() <= 2 && row.field(0).parse() == Ok(size);
    let is_title =
        |row: &Row| !row.filled().all(is_number) && ![size, size + 1].contains(&row.filled().count());
    let is_square = rows.iter().all(|row| is_full(row) && !row.field(0).is_empty())
        && if margin == 0 { labels().all(|label| entry(label).is_some()) } else { are_labels }
        && titles.iter().all(|row| is_title(row) || is_size(row))
        && (size > 1 || top + margin == 0 || has_gaps);
    let title = titles.iter().find(|row| !is_size(row)).map(|row| row.line);
    is_square.then_some(Square { top, size, title, names, margin, is_matched })
}
