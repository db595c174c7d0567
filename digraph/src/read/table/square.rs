//! Finds the square of an adjacency matrix, and tells it from an edge list with more columns.

use super::Table;
use super::column_names::{has_blank_corner, stem};
use super::matrix::entry;
use super::numbers::{is_integer, is_number, is_total, is_word};
use super::rows::Row;
use super::sample::{Names, all_distinct, count_up, widest};
use crate::ReadError;
use crate::read::check::Check;
use crate::read::weights::key;

/// The most rows above the square: a title, a size and a header.
const ROWS_ABOVE: usize = 5;

const TOTALS: &str =
    "this matrix seems to have a row or a column of totals, which would be a cell; delete them";

/// Where the square of entries lies, and what names it has.
pub struct Square<'a> {
    pub top: usize,
    pub size: usize,
    /// The columns' names, unless they have none or the rows have better ones.
    pub names: Vec<&'a str>,
    /// 1 if the rows have names.
    pub margin: usize,
    /// Whether the rows have the very names of the columns, in any order.
    pub is_matched: bool,
    /// The columns of the labels and then of the entries, if the table has others or another order.
    pub picked: Option<Vec<usize>>,
}

/// The entries of the first rows, if all are entries.
struct Entries(Vec<Vec<f64>>);

impl Entries {
    fn of(rows: &[Row], margin: usize) -> Option<Self> {
        let entries =
            rows.iter().map(|row| row.fields.iter().skip(margin).map(|field| entry(field)).collect());
        entries.collect::<Option<_>>().map(Self)
    }

    fn at(&self, row: usize, column: usize) -> f64 {
        self.0[row].get(column).copied().unwrap_or(0.0)
    }

    fn all(&self) -> impl Iterator<Item = f64> {
        self.0.iter().flatten().copied()
    }

    fn are_bits(&self) -> bool {
        self.all().all(|entry| entry == 0.0 || entry == 1.0)
    }

    fn has_empty_diagonal(&self) -> bool {
        (0..self.0.len()).all(|nth| self.at(nth, nth) == 0.0)
    }

    /// Whether the first columns have too many zeros and ones to be the ends of arcs.
    fn have_bits_for_ends(&self, width: usize) -> bool {
        let rows = self.0.len();
        let ends = (0..rows).flat_map(|row| [self.at(row, 0), self.at(row, 1)]);
        let zeros = ends.filter(|&end| end == 0.0).count();
        let mut all_but_last = self.0.iter().flat_map(|row| row.iter().take(width - 1));
        self.are_bits() && rows + width > 5
            || width > 3
                && (zeros > rows + 1 || rows > 2 && all_but_last.all(|&entry| entry == 0.0 || entry == 1.0))
    }

    /// Whether each row ends in the sum of its other entries, or in the number of its arcs.
    fn end_in_sums(&self, width: usize) -> bool {
        let ends_in_sum = |row: usize| {
            let sum: f64 = (0..width - 1).map(|column| self.at(row, column)).sum();
            (sum - self.at(row, width - 1)).abs() <= 1e-6 * sum.abs()
        };
        let ends_in_count = |row: usize| {
            let arcs = (0..width - 1).filter(|&column| self.at(row, column) != 0.0).count();
            arcs as f64 == self.at(row, width - 1)
        };
        // The corner of a table with totals is often left empty.
        let above_last = 0..self.0.len().saturating_sub(1);
        let has_large_entry = self.all().any(|entry| entry > 1.0);
        width > 2 && has_large_entry && (0..self.0.len()).all(ends_in_sum)
            || width > 3
                && has_large_entry
                && self.has_row_of_totals(width)
                && (above_last.clone().all(ends_in_sum) || above_last.clone().all(ends_in_count))
    }

    /// Whether the last row has the sum of each column, or the number of its arcs.
    fn has_row_of_totals(&self, width: usize) -> bool {
        let Some(last) = self.0.len().checked_sub(1) else { return false };
        let is_summed = |column| {
            let values = || (0..last).map(|row| self.at(row, column));
            let count = values().filter(|&value| value != 0.0).count() as f64;
            [values().sum(), count].contains(&self.at(last, column))
        };
        (0..width - 1).all(is_summed)
    }
}

/// A small square of numbers may be an edge list with more columns. Its names or its zeros tell them apart.
pub fn check(table: &Table) -> Check {
    let Some(Square { top, size, names, margin, is_matched, .. }) = locate(table) else {
        return if by_labels(table).is_some() { Check::Yes } else { Check::No };
    };
    let rows = &table.sample[top..];
    let Some(entries) = Entries::of(rows, margin) else {
        // Under matching names, a stray word is a faulty entry, and reading will name it.
        let fields = || rows.iter().flat_map(|row| row.filled().skip(1));
        let are_few = fields().filter(|field| entry(field).is_none()).count() * 3 < fields().count();
        return if is_matched && are_few { Check::Yes } else { Check::No };
    };
    let has_zeros = entries.are_bits() || entries.has_empty_diagonal();
    let maybe = Check::Maybe { line: rows[0].line, sign: "these rows make a square of numbers".to_owned() };

    if is_matched && (has_zeros || size > 3 || !names.iter().all(|name| is_number(name))) {
        return Check::Yes;
    }
    // Cells may be called `start` and `end`, or `node1` and `node2`.
    let has_one_stem = names.iter().map(|name| stem(name)).collect::<Names>().len() == 1;
    if table.states_arcs() && !(has_zeros && (size > 3 || has_one_stem)) {
        return Check::No;
    }
    if is_matched {
        return maybe;
    }
    if size <= 2 {
        // `0 1` over `1 0` is a ring either way.
        let is_ring = margin == 0 && names.is_empty() && entries.0 == [[0.0, 1.0], [1.0, 0.0]];
        let could_be = size == 2 && entries.has_empty_diagonal() && (entries.are_bits() || names.is_empty());
        return if could_be && !is_ring { maybe } else { Check::No };
    }
    let is_sparse = entries.all().filter(|&entry| entry == 0.0).count() * 3 >= entries.all().count();
    if has_zeros || size > 6 || size > 3 && (is_sparse || entries.end_in_sums(size)) {
        return Check::Yes;
    }
    let is_symmetric = (0..rows.len()).all(|y| (0..y).all(|x| entries.at(y, x) == entries.at(x, y)));
    let is_arc = |y| {
        entries.at(y, 0) != entries.at(y, 1)
            && entries.at(y, 0).fract() == 0.0
            && entries.at(y, 1).fract() == 0.0
    };
    let are_arcs = margin == 1 || table.opening.header.is_some() || (0..rows.len()).all(is_arc);
    if (size > 3 || is_sparse) && (is_symmetric || !are_arcs) { maybe } else { Check::No }
}

/// Signs of a matrix that is no adjacency matrix: a part of one, one with totals, or one of two kinds of cell.
pub fn misshapen(table: &Table) -> Option<ReadError> {
    let sample = &table.sample;
    let header = (0..sample.len().min(ROWS_ABOVE)).find(|&nth| heads_matrix(table, nth));
    let (rows, margin) = header.map_or((table.body(), 0), |nth| (&sample[nth + 1..], 1));
    let first = rows.first()?;
    let width = widest(rows) - margin;
    let entries = Entries::of(rows, margin)?;
    if header.is_none() && (table.states_arcs() || width < 3 || !entries.have_bits_for_ends(width)) {
        return None;
    }
    let names = header.into_iter().flat_map(|nth| sample[nth].filled());
    let has_totals = names.chain(rows.iter().map(|row| row.field(0))).any(is_total)
        || entries.end_in_sums(width)
        || rows.len() > width && entries.has_row_of_totals(width);
    Some(if has_totals {
        first.error(TOTALS)
    } else {
        first
            .error("this looks like a matrix, but it is not square, or its rows and columns have other names")
    })
}

/// Whether this row of the sample has the names of a matrix's columns, above rows with names of their own.
fn heads_matrix(table: &Table, nth: usize) -> bool {
    let header = &table.sample[nth];
    let rows = &table.sample[nth + 1..];
    let has_words = header.filled().filter(|name| is_word(name)).count() > 1;
    let is_pandas_default = header.field(1) == "0" && header.width() <= 4 && !header.filled().any(is_word);
    let is_header = has_words || nth + 1 == table.opening.skipped && !is_pandas_default;
    let repeats_labels =
        rows.iter().filter(|row| header.filled().any(|name| name == row.field(0))).count() > 1;
    let has_labels = has_blank_corner(header) && rows.iter().all(|row| is_word(row.field(0)));
    is_header
        && header.width() > 2
        && widest(rows) > 2
        && (repeats_labels || has_labels)
        && all_distinct(rows.iter().map(|row| row.field(0)))
        && Entries::of(rows, 1).is_some()
}

/// The square of a table that is to be read as a matrix.
pub fn find<'a>(table: &'a Table) -> Result<Square<'a>, ReadError> {
    let last = table.sample.last().ok_or(ReadError::Empty)?;
    let rule = "an adjacency matrix is square, with the same names for rows and columns";
    let Some(square) = locate(table) else {
        return by_labels(table)
            .ok_or_else(|| last.error(format!("{rule}; this row has {} fields", last.width())));
    };
    let rows = &table.sample[square.top..];
    let has_sums = Entries::of(rows, square.margin).is_some_and(|entries| entries.end_in_sums(square.size));
    if table.told.format.is_none() && (has_sums || square.names.last().is_some_and(|name| is_total(name))) {
        return Err(last.error(format!("{TOTALS}, or give --format matrix")));
    }
    Ok(square)
}

fn locate<'a>(table: &'a Table) -> Option<Square<'a>> {
    let sample = &table.sample;
    // This spares a long edge list from being counted.
    if sample.len() > widest(sample) + ROWS_ABOVE {
        return None;
    }
    let total = table.row_count();
    // With both names first: a blank corner and numbered rows would pass for entries.
    for (has_header, margin) in [(true, 1), (false, 0), (true, 0), (false, 1)] {
        if table.told.header.is_some_and(|told| told != has_header) {
            continue;
        }
        for top in usize::from(has_header)..sample.len().min(ROWS_ABOVE + 1) {
            let square =
                Square { top, size: total - top, names: Vec::new(), margin, is_matched: false, picked: None };
            let square = if has_header { with_names(square, sample) } else { Some(square) };
            if let Some(square) = square
                && fits(&square, sample, has_header)
            {
                return Some(square);
            }
        }
    }
    None
}

/// A square whose rows have their names on the right, or which has columns of remarks beside it.
fn by_labels<'a>(table: &'a Table) -> Option<Square<'a>> {
    let sample = &table.sample;
    if sample.len() > widest(sample) + ROWS_ABOVE {
        return None;
    }
    let square_at = |top: usize, label: usize| {
        let header = &sample[top - 1];
        let rows = &sample[top..];
        let names: Vec<&str> = rows.iter().map(|row| row.field(label)).collect();
        let column_of =
            |name: &&str| header.fields.iter().position(|field| field == name).filter(|_| is_word(name));
        let mut picked = vec![label];
        picked.extend(names.iter().map(column_of).collect::<Option<Vec<_>>>()?);
        let is_right = |row: &Row| {
            (0..row.width()).filter(|&column| column != label).all(|column| {
                let field = row.field(column);
                if picked.contains(&column) { entry(field).is_some() } else { !is_number(field) }
            })
        };
        let size = rows.len();
        (size > 1
            && all_distinct(picked.iter())
            && rows.iter().all(is_right)
            && table.row_count() == sample.len())
        .then_some(Square { top, size, names, margin: 1, is_matched: true, picked: Some(picked) })
    };
    let mut tops = 1..sample.len().min(ROWS_ABOVE + 1);
    tops.find_map(|top| square_at(top, 0).or_else(|| square_at(top, sample[top].width() - 1)))
}

/// The square with the names of the row above it, if that row can be its header.
fn with_names<'a>(mut square: Square<'a>, sample: &'a [Row]) -> Option<Square<'a>> {
    let header = &sample[square.top - 1];
    let labels = || sample[square.top..].iter().map(|row| row.field(0));
    let corner = header.width().checked_sub(square.size)?;
    let names: Vec<&str> = header.fields[corner..].iter().map(|name| &**name).collect();
    let known: Names = names.iter().copied().collect();
    let is_name = |name: &&str| is_integer(name) || !name.is_empty() && !is_number(name);
    if corner > square.margin
        || known.len() < square.size
        || !known.iter().all(is_name)
        || corner == 1 && is_number(header.field(0))
    {
        return None;
    }
    square.is_matched = square.margin == 1 && labels().all(|label| known.contains(label));
    if square.margin == 1 && !square.is_matched {
        // R spoils the columns' names and not the rows', but numbers beside the rows say nothing.
        let letters = |name: &str| key(name.trim_start_matches('X'));
        let are_spoiled = labels().zip(&names).all(|(label, name)| letters(label) == letters(name));
        if are_spoiled || count_up(names.iter().copied()) {
            return Some(square);
        } else if !count_up(labels()) {
            return None;
        }
    }
    square.names = names;
    Some(square)
}

/// Whether the rows have the square's shape, and those above it are a title or its size.
fn fits(square: &Square, sample: &[Row], has_header: bool) -> bool {
    let &Square { top, size, margin, is_matched, .. } = square;
    let titles = &sample[..top - usize::from(has_header)];
    let rows = &sample[top..];
    let labels = || rows.iter().map(|row| row.field(0));
    // Where an empty entry means no arc, a row may stop short.
    let has_gaps = is_matched && {
        let header = &sample[top - 1];
        header.width() > size
            && (has_blank_corner(header) || rows.iter().any(|row| row.filled().count() < row.width()))
    };
    let is_full = |row: &Row| row.width() == size + margin || has_gaps && row.width() <= size;
    let has_first_column = match margin {
        0 => labels().all(|label| entry(label).is_some()),
        _ => all_distinct(labels()) && (has_header || count_up(labels()) || !labels().any(is_number)),
    };
    let is_size = |row: &Row| size > 2 && row.width() <= 2 && row.field(0).parse() == Ok(size);
    // A row of the matrix has mostly entries, and a header has a name for each column.
    let is_title = |row: &Row| {
        let words = row.filled().filter(|field| entry(field).is_none()).count();
        let is_header = !has_header && [size, size + 1].contains(&row.filled().count()) && !rows[0].after_gap;
        words * 2 >= row.filled().count() && !is_header
    };
    rows.iter().all(|row| is_full(row) && !row.field(0).is_empty())
        && has_first_column
        && titles.iter().all(|row| is_title(row) || is_size(row))
        && (size > 1 || top + margin == 0 || has_gaps)
}
