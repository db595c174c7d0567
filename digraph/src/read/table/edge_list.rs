//! The rows of an edge list: an arc or a lone cell each.

use super::Table;
use super::columns::{is_among, key};
use super::rows::{MARKS, Row, Separator, is_integer, is_number};
use super::weights::weight;
use crate::error::shown;
use crate::read::builder::{Builder, Direction};
use crate::read::cells::{Mention, plain_integer, whole_float};
use crate::weight::Weight;
use crate::{CellId, ReadError};

/// What R, pandas and databases write for a value that is missing.
const MISSING: [&str; 6] = ["NA", "NULL", "NaN", "N/A", "<NA>", "\\N"];
/// These too, among numbers. Among words they may well be names.
const MISSING_NUMBER: [&str; 3] = ["nan", "null", "None"];

/// Words under Gephi's `Type`, in the languages that Gephi speaks.
const UNDIRECTED: &str = "undirected mutual false nonorienté nondirigé ungerichtet nodirigida nodirigido";
const DIRECTED: &str = "directed true orienté dirigé gerichtet dirigida dirigido";

const BATCH: usize = 512;

pub fn read(table: &Table, builder: &mut Builder) -> Result<(), ReadError> {
    let (body, columns) = (table.body(), table.columns);
    let ends = body.iter().flat_map(|row| columns.ends(row));
    let ends: Vec<_> = ends.filter(|end| !end.is_empty() && !MISSING.contains(end)).collect();
    // Under a commented header, as in what psquad writes, names are as they are spelled.
    let is_literal = table.names_ends && table.header.is_none();
    let is_id = |end: &&str| is_integer(end) || whole_float(end).is_some() || MISSING_NUMBER.contains(end);
    let is_code = |end: &&str| end.len() == 2 && end.bytes().all(|byte| byte.is_ascii_uppercase());
    let has_codes = ends.iter().all(is_code) && !body.iter().any(|row| row.is_quoted(columns.source));
    let mut list = EdgeList {
        table,
        builder,
        has_number_ids: !is_literal && ends.iter().all(is_id),
        has_missing_values: !is_literal && !has_codes,
        doubts_dots: table.rows.separator == Separator::Mark(";") && table.text.contains('.'),
        batch: Vec::new(),
        warned: Vec::new(),
        weighted: [0; 2],
    };
    if table.rows.has_arrows() {
        let spaced_names = body.iter().any(|row| row.fields.len() > 1 && row.field(0).contains(' '));
        table.rows.for_each(table.skipped, |row| list.chain(row, spaced_names))?;
    } else {
        table.rows.for_each(table.skipped, |row| list.row(row))?;
    }
    list.flush()?;
    let [without, with] = list.weighted;
    let names_weight = table.header.iter().any(|header| key(columns.weight_in(header)).starts_with("weight"));
    builder.blank_weights += if with > 0 || names_weight { without } else { 0 };
    Ok(())
}

struct EdgeList<'a> {
    table: &'a Table<'a>,
    builder: &'a mut Builder,
    /// Whether `2.0` is cell 2, as where pandas has made floats of one column.
    has_number_ids: bool,
    /// Whether a bare `NA` is no cell. Among codes such as `EU` it is one.
    has_missing_values: bool,
    /// Whether a dot may group thousands: between semicolons, the decimal mark is usually a comma.
    doubts_dots: bool,
    batch: Vec<(CellId, CellId, Weight)>,
    /// The doubts that have had their one warning.
    warned: Vec<&'static str>,
    /// How many arcs lack a weight, and how many have one.
    weighted: [usize; 2],
}

impl EdgeList<'_> {
    fn row(&mut self, row: &Row) -> Result<(), ReadError> {
        let columns = &self.table.columns;
        let ([source, target], given_weight) = (columns.ends(row), columns.weight_in(row));
        if self.doubts_dots
            && let Some(field) =
                [source, target, given_weight].into_iter().find(|field| may_be_thousands(field))
        {
            let doubt = "was read as a decimal point; if it groups thousands, save the file without it";
            self.warn(row, "the dot in ", field, doubt);
        }
        if given_weight.starts_with('{') && !given_weight.ends_with('}') {
            return Err(row.error("this `{` is never closed"));
        }
        let (Some(from), Some(to), None) = (plain_integer(source), plain_integer(target), columns.kind)
        else {
            return self.flush().and_then(|()| self.row_of_names(row, [source, target], given_weight));
        };
        self.weighted[usize::from(!given_weight.is_empty())] += 1;
        self.batch.push((from, to, weight(given_weight)));
        if self.batch.len() == BATCH { self.flush() } else { Ok(()) }
    }

    /// Arcs between integers, which is all that a large file has, are looked up a batch at a time. In that
    /// tight loop the processor waits for many cache misses at once, instead of for each in turn.
    fn flush(&mut self) -> Result<(), ReadError> {
        for (from, to, weight) in self.batch.drain(..) {
            let ends = (self.builder.plain_cell(from)?, self.builder.plain_cell(to)?);
            self.builder.edge(ends, self.table.direction, weight)?;
        }
        Ok(())
    }

    fn row_of_names(&mut self, row: &Row, ends: [&str; 2], given_weight: &str) -> Result<(), ReadError> {
        let (columns, [source, target]) = (&self.table.columns, ends);
        // Files that were joined repeat their header.
        if self.table.header.as_ref().is_some_and(|header| header.fields == row.fields) {
            return Ok(());
        }
        let are_missing = [columns.source, columns.target].map(|column| self.is_missing(row, column));
        let is_bare = !row.is_quoted(columns.source);
        if are_missing.contains(&true) {
            let mut others = (0..2).filter(|&end| !are_missing[end] && !ends[end].is_empty());
            others.try_for_each(|end| self.cell(ends[end]).map(drop))
        } else if row.fields.len() == 1 {
            self.lone_cell(row, row.field(0))
        } else if source.is_empty() || target.is_empty() && !given_weight.is_empty() {
            Err(row.error(if source.is_empty() {
                "this row has no source"
            } else {
                "this row has no target"
            }))
        } else if target.is_empty() {
            self.lone_cell(row, source)
        } else if is_bare && source.ends_with([',', ';']) {
            Err(other_separator(row, source))
        } else if is_bare && ends == ["-", "-"] {
            Err(row.error("this row has only dashes for its ends; delete it, or put # before it"))
        } else {
            let (ends, direction) = ((self.cell(source)?, self.cell(target)?), self.direction(row));
            self.weighted[usize::from(!given_weight.is_empty())] += 1;
            Ok(self.builder.edge(ends, direction, weight(given_weight))?)
        }
    }

    fn warn(&mut self, row: &Row, subject: &str, field: &str, doubt: &'static str) {
        if !self.warned.contains(&doubt) {
            self.warned.push(doubt);
            self.builder.warn(row.warning(format!("{subject}{} {doubt}", shown(field))));
        }
    }

    fn is_missing(&mut self, row: &Row, column: usize) -> bool {
        let name = row.field(column);
        let is_word = MISSING.contains(&name) || self.has_number_ids && MISSING_NUMBER.contains(&name);
        let is_missing = is_word && self.has_missing_values && !row.is_quoted(column);
        if is_missing {
            let doubt = "was read as a missing end, which gives no arc; if it names a cell, put it in quotes";
            self.warn(row, "", name, doubt);
        }
        is_missing
    }

    fn direction(&mut self, row: &Row) -> Direction {
        let Some(column) = self.table.columns.kind else { return self.table.direction };
        let is_flag = self.table.header.iter().any(|top| top.field(column).eq_ignore_ascii_case("directed"));
        let word = key(row.field(column));
        if is_among(UNDIRECTED, &word) || is_flag && is_among("0 no", &word) {
            return Direction::BothWays;
        } else if !(word.is_empty() || is_among(DIRECTED, &word) || is_flag && is_among("1 yes", &word)) {
            let doubt = "is neither Directed nor Undirected, and adds no arc back; --undirected does";
            self.warn(row, "the type ", row.field(column), doubt);
        }
        self.table.direction
    }

    fn lone_cell(&mut self, row: &Row, name: &str) -> Result<(), ReadError> {
        if !row.is_quoted(0) && self.builder.known(name).is_none() {
            let spaced = MARKS.iter().fold(name.to_owned(), |name, mark| name.replace(mark, " "));
            let is_cell = |word: &&str| is_integer(word) || self.builder.known(word).is_some();
            let cells = spaced.split_whitespace().take(2).filter(is_cell).count();
            if cells == 2 || cells == 1 && spaced != name && !name.contains(' ') {
                return Err(other_separator(row, name));
            }
        }
        self.cell(name).map(drop)
    }

    fn cell(&mut self, name: &str) -> Result<Mention, ReadError> {
        let id = Some(name).filter(|_| self.has_number_ids).and_then(whole_float).map(|id| id.to_string());
        Ok(self.builder.cell(id.as_deref().unwrap_or(name))?)
    }

    /// `a -> b -> c` is two arcs. The last cell may have a weight after it, unless names have spaces.
    fn chain(&mut self, row: &Row, spaced_names: bool) -> Result<(), ReadError> {
        let [first, between @ .., last] = &row.fields[..] else { return self.row(row) };
        let (last, given_weight) = match last.split_once(' ').map(|(name, rest)| (name, rest.trim())) {
            Some((name, rest)) if rest.starts_with('{') || !spaced_names && is_number(rest) => (name, rest),
            _ => (&**last, ""),
        };
        let is_backward = between.iter().chain([first]).any(|name| name.ends_with(['<', '-']));
        let has_list = last.contains(',') && !spaced_names || last.contains('[') && last.contains('=');
        if !row.is_quoted(0) && (is_backward || has_list || last.ends_with(':') || last.contains(';')) {
            return Err(row.error("write one arc as `a -> b` or `a -> b 3`; put DOT inside `digraph { }`"));
        }
        let mut from = self.builder.cell(first)?;
        for name in between.iter().map(|name| &**name).chain([last]) {
            let to = self.builder.cell(name)?;
            self.builder.edge((from, to), self.table.direction, weight(given_weight))?;
            from = to;
        }
        Ok(())
    }
}

/// As `1.000`, which is one or a thousand.
fn may_be_thousands(field: &str) -> bool {
    let Some((whole, rest)) = field.trim_start_matches('-').split_once('.') else { return false };
    matches!(plain_integer(whole), Some(1..1000)) && rest.len() == 3 && rest.parse::<u16>().is_ok()
}

fn other_separator(row: &Row, field: &str) -> ReadError {
    let field = shown(field);
    row.error(format!(
        "{field} has another separator than the other rows; if it is one name, put it in quotes"
    ))
}
