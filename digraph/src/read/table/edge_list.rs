//! The rows of an edge list: an arc or a lone cell each.

use super::column_names::{is_among, is_stock_header, keys};
use super::columns::{Columns, WeightColumn};
use super::numbers::{
    self, LONGEST_MISSING, MISSING, MISSING_NUMBER, is_integer, is_number, is_total, may_be_thousands,
};
use super::rows::{Row, SPREADSHEET_ERRORS};
use super::sample::{names, widest, word_count};
use super::separator::has_mark;
use super::{Table, opening};
use crate::error::shown;
use crate::read::builder::{Builder, Direction};
use crate::read::cells::{Mention, plain_integer, whole_float};
use crate::read::look_alikes::first_mention;
use crate::read::weights::key;
use crate::weight::Weight;
use crate::{CellId, ReadError};

/// Words under Gephi's `Type`, in the languages that Gephi speaks.
const UNDIRECTED: &str = "undirected mutual bidirectional twoway nonorienté nondirigé ungerichtet nodirigida \
    nodirigido nãodirigido nãodirecionado nonorientato ongericht неориентированное 无向 無向";
const DIRECTED: &str = "directed oneway orienté dirigé gerichtet dirigida dirigido direcionado orientato gericht \
    ориентированное 有向";

const BATCH: usize = 512;

pub fn read(table: &Table, direction: Direction, builder: &mut Builder) -> Result<(), ReadError> {
    let columns = Columns::find(table)?;
    opening::check(table, |row| {
        if row.is_lone() { row.filled().collect() } else { columns.ends_in(row).to_vec() }
    })?;
    let mut list = EdgeList::new(table, &columns, direction, builder);
    table.each_row(table.opening.skipped, |row| list.row(row))?;
    list.flush()?;
    let EdgeList { is_literal, lacking_ends, .. } = list;
    match lacking_ends {
        0 => {}
        1 => builder.remark("dropped 1 arc that lacks an end"),
        count => builder.remark(format!("dropped {count} arcs that lack an end")),
    }
    if !is_literal && let Some(word) = builder.stray_word() {
        let cause = "stands alone among numbers, and may be a cell, a note or a slip; correct it, or give --exact-names";
        return Err(ReadError::at(
            table.text,
            first_mention(table.text, &word),
            format!("{} {cause}", shown(&word)),
        ));
    }
    Ok(())
}

struct EdgeList<'a> {
    table: &'a Table<'a>,
    columns: &'a Columns<'a>,
    weight_column: Option<usize>,
    direction: Direction,
    builder: &'a mut Builder,
    /// Whether every name is a cell just as it is spelled, as in what psquad writes.
    is_literal: bool,
    /// Whether `2.0` is cell 2, as where pandas has made floats of one column.
    has_number_ids: bool,
    bare_na: BareNa,
    /// What yes and no mean in the column of directions, if it holds those.
    flag_meanings: Option<[Direction; 2]>,
    /// Whether the column of directions has only directions, rather than kinds of link.
    has_only_directions: bool,
    /// A longer row has a separator within a field, or belongs to another table.
    max_width: usize,
    /// The most words in the names of the first rows.
    max_words: usize,
    /// How many rows have a mark such as `NA` for an end, and so give no arc.
    lacking_ends: usize,
    batch: Vec<(CellId, CellId, Weight)>,
}

/// What an end such as `NA` or `NULL` is, outside quotes.
#[derive(PartialEq)]
enum BareNa {
    Cell,
    Missing,
    Unclear,
}

impl<'a> EdgeList<'a> {
    fn new(table: &'a Table, columns: &'a Columns, direction: Direction, builder: &'a mut Builder) -> Self {
        let body = table.body();
        let arcs = || body.iter().filter(|row| !row.is_lone());
        let ends = || {
            arcs()
                .flat_map(|row| columns.ends_in(row))
                .filter(|end| !end.is_empty() && !MISSING.contains(end))
        };
        let is_literal = table.opening.is_comment || table.told.exact_names;
        let is_id =
            |end: &str| is_integer(end) || whole_float(end).is_some() || MISSING_NUMBER.contains(&end);
        let has_number_ids = !is_literal && ends().next().is_some() && ends().all(is_id);
        let is_code = |end: &str| end.len() == 2 && end.bytes().all(|byte| byte.is_ascii_uppercase());
        let quotes_names = arcs().all(|row| columns.ends.iter().any(|&end| row.is_quoted(end)));
        let bare_na = if !is_literal && (has_number_ids || quotes_names) {
            BareNa::Missing
        } else if is_literal || ends().all(is_code) {
            BareNa::Cell
        } else {
            BareNa::Unclear
        };

        let weight_column = match columns.weight(table) {
            WeightColumn::Named(column) => {
                builder.weights.expect_named();
                Some(column)
            }
            WeightColumn::Only(column) => Some(column),
            WeightColumn::AnyOf(candidates) => {
                builder.weights.leave_open(candidates);
                None
            }
        };
        let heads = keys(&columns.header);
        let flag_meanings = match columns.direction.map(|column| heads[column].as_str()) {
            Some("directed" | "oneway") => Some([Direction::OneWay, Direction::BothWays]),
            Some("undirected" | "bidirectional" | "twoway") => Some([Direction::BothWays, Direction::OneWay]),
            _ => None,
        };
        let has_only_directions = columns.direction.is_some_and(|column| {
            let is_gephis = heads.starts_with(&["source", "target", "type", "id"].map(String::from));
            let is_direction = |row: &Row| direction_named(&key(row.field(column))).is_some();
            flag_meanings.is_some() || is_gephis || body.iter().any(is_direction)
        });
        Self {
            table,
            columns,
            weight_column,
            direction,
            builder,
            is_literal,
            has_number_ids,
            bare_na,
            flag_meanings,
            has_only_directions,
            max_width: max_width(table, columns),
            max_words: ends().map(word_count).max().unwrap_or(0),
            lacking_ends: 0,
            batch: Vec::new(),
        }
    }

    fn row(&mut self, row: &Row) -> Result<(), ReadError> {
        if row.width() > self.max_width {
            return Err(row.error(format!(
                "this row has {} fields, and the table has {} columns; quotes hold a separator within a name, \
                 and --columns FROM,TO passes over the rest",
                row.width(),
                self.max_width
            )));
        }
        let [source, target] = self.columns.ends_in(row);
        let is_batched = self.columns.direction.is_none();
        let (Some(from), Some(to), true) = (plain_integer(source), plain_integer(target), is_batched) else {
            self.flush()?;
            return self.row_of_names(row);
        };
        let weight = self.weight(row)?;
        self.batch.push((from, to, weight));
        if self.batch.len() == BATCH || self.builder.weights.are_provisional() {
            self.flush()
        } else {
            Ok(())
        }
    }

    /// Arcs between integers, which is all that a large file has, are looked up a batch at a time. In that
    /// tight loop the processor waits for many cache misses at once, instead of for each in turn.
    fn flush(&mut self) -> Result<(), ReadError> {
        for (from, to, weight) in self.batch.drain(..) {
            let ends = (self.builder.plain_cell(from)?, self.builder.plain_cell(to)?);
            self.builder.edge(ends, self.direction, weight)?;
        }
        Ok(())
    }

    #[inline]
    fn weight(&mut self, row: &Row) -> Result<Weight, ReadError> {
        let field = self.weight_column.map_or("", |column| row.field(column));
        if field.starts_with('{') && !field.ends_with('}') {
            return Err(row.error("this `{` is never closed"));
        }
        let arc =
            || format!("on line {} the arc {}", row.line, shown(&self.columns.ends_in(row).join(" -> ")));
        Ok(numbers::weight(field, self.table.dialect.separator, &mut self.builder.weights, arc))
    }

    fn row_of_names(&mut self, row: &Row) -> Result<(), ReadError> {
        let [source, target] = self.columns.ends_in(row);
        let [source_column, target_column] = self.columns.ends;
        // Files that were joined repeat their header.
        if !self.table.opening.is_comment
            && self.table.opening.header.as_ref().is_some_and(|header| header.fields == row.fields)
        {
            return Ok(());
        }
        let has_weight = self.weight_column.is_some_and(|column| !row.field(column).is_empty());
        if self.is_missing(row, source_column)? || self.is_missing(row, target_column)? {
            self.lacking_ends += 1;
            for column in self.columns.ends {
                if !row.field(column).is_empty() && !self.is_missing(row, column)? {
                    self.cell(row, column)?;
                }
            }
            Ok(())
        } else if row.width() == 1 {
            self.lone_cell(row, 0)
        } else if source.is_empty() || target.is_empty() && has_weight {
            let end = if source.is_empty() { "source" } else { "target" };
            Err(row.error(format!(
                "this row has no {end}; if it holds units, totals or a note, delete it or put # before it"
            )))
        } else if target.is_empty() {
            self.lone_cell(row, source_column)
        } else {
            let known_cells = self.builder.cell_count();
            let ends = (self.cell(row, source_column)?, self.cell(row, target_column)?);
            if ends.0 >= known_cells {
                self.check_new_source(row, ends.1 >= known_cells)?;
            }
            let direction = self.direction(row);
            let weight = self.weight(row)?;
            Ok(self.builder.edge(ends, direction, weight)?)
        }
    }

    /// Refuses a row whose source has not come before, if the row looks like something other than an arc.
    fn check_new_source(&self, row: &Row, has_new_target: bool) -> Result<(), ReadError> {
        let [source, target] = self.columns.ends_in(row);
        let is_bare = !row.is_quoted(self.columns.ends[0]);
        let is_first = self.table.body().first().is_some_and(|first| first.line == row.line);
        if is_bare && source.ends_with([',', ';']) {
            return Err(other_separator(row, source));
        } else if self.is_literal || is_first && self.table.told.header == Some(false) {
            return Ok(());
        }
        let is_rule = |end: &str| end.chars().all(|c| "-=:+".contains(c));
        let role = if is_rule(source) && is_rule(target) {
            "has only dashes for its ends"
        } else if is_total(source) && (has_new_target || is_number(target)) {
            "may be a row of totals"
        } else if has_new_target && self.may_open_a_table(row) {
            "may be an arc, a note, or the header of another table"
        } else {
            return Ok(());
        };
        Err(row.error(format!("{} {role}; delete it, put # before it, or give --exact-names", row.shown())))
    }

    /// Whether a row of new names is a header, or stands after an empty row with names that never come again.
    fn may_open_a_table(&self, row: &Row) -> bool {
        let ends = self.columns.ends_in(row);
        let is_word_for_end = |name: &str| {
            ["source", "from", "target", "to"].iter().any(|word| name.eq_ignore_ascii_case(word))
        };
        if is_word_for_end(ends[0]) && is_stock_header(row) {
            return true;
        }
        // Only the first rows are judged so, and only if empty rows are rare among them.
        let body = self.table.body();
        let is_judged = || body.last().is_some_and(|last| row.line <= last.line) && row.line > body[0].line;
        row.after_gap
            && is_judged()
            && body.iter().filter(|row| row.after_gap).count() * 2 < body.len()
            && ends.iter().all(|end| numbers::is_word(end))
            && !self
                .table
                .any_row(|other| other.line > row.line && other.filled().any(|name| ends.contains(&name)))
    }

    fn is_missing(&self, row: &Row, column: usize) -> Result<bool, ReadError> {
        let name = row.field(column);
        if name.len() > LONGEST_MISSING {
            return Ok(false);
        }
        let is_mark = MISSING.contains(&name) || self.has_number_ids && MISSING_NUMBER.contains(&name);
        let is_placeholder = !self.is_literal && matches!(name, "-" | "?");
        if !(is_mark || is_placeholder) || row.is_quoted(column) {
            return Ok(false);
        } else if is_placeholder || self.bare_na == BareNa::Unclear {
            let cause =
                "may be a cell, or stand for a missing end; leave the field empty, or give --exact-names";
            return Err(row.error(format!("{} {cause}", shown(name))));
        }
        Ok(self.bare_na == BareNa::Missing)
    }

    fn direction(&mut self, row: &Row) -> Direction {
        let Some(column) = self.columns.direction else { return self.direction };
        let word = key(row.field(column));
        let named = match word.as_str() {
            "" if ["<->", "<>", "↔", "--"].contains(&row.field(column)) => Some(Direction::BothWays),
            "" => Some(Direction::OneWay),
            "1" | "yes" | "true" => self.flag_meanings.map(|[yes, _]| yes),
            "0" | "no" | "false" => self.flag_meanings.map(|[_, no]| no),
            word => direction_named(word),
        };
        if named.is_none() && (self.has_only_directions || word == "both") {
            let cause =
                || format!("the type {} is neither Directed nor Undirected", shown(row.field(column)));
            self.builder.doubt_direction(|| row.error(cause()));
        }
        if named == Some(Direction::BothWays) { Direction::BothWays } else { self.direction }
    }

    fn lone_cell(&mut self, row: &Row, column: usize) -> Result<(), ReadError> {
        let name = row.field(column);
        if !self.is_literal && self.builder.known(name).is_none() {
            let is_cell = |word: &&str| is_integer(word) || self.builder.known(word).is_some();
            let words =
                name.split([' ', '\t', ',', ';', '|', '>', '→']).map(|word| word.trim_end_matches('-'));
            let cells = words.filter(|word| !word.is_empty()).take(2).filter(is_cell).count();
            if !row.is_quoted(column) && (cells == 2 || cells == 1 && has_mark(name) && !name.contains(' ')) {
                return Err(other_separator(row, name));
            }
            let is_phrase =
                word_count(name) > 1 && (row.after_gap || name.starts_with('(') || name.contains(": "));
            let is_note =
                word_count(name) > self.max_words || is_phrase || self.table.is_closing_remark(name);
            if is_note && self.max_words > 0 {
                let cause = "may be a cell or a note; put # before it, or give --exact-names";
                return Err(row.error(format!("{} {cause}", shown(name))));
            }
        }
        let cell = self.cell(row, column)?;
        self.builder.declare(cell);
        Ok(())
    }

    fn cell(&mut self, row: &Row, column: usize) -> Result<Mention, ReadError> {
        let name = row.field(column);
        if self.is_literal {
            return Ok(self.builder.cell(name)?);
        } else if name.starts_with('#') && SPREADSHEET_ERRORS.contains(&name) {
            return Err(row.error(format!("the spreadsheet's error {name} stands for a cell")));
        } else if may_be_thousands(name, self.table.dialect.separator) {
            let cause = "may have a decimal mark, or one that groups thousands; save the file without it, or give --exact-names";
            return Err(row.error(format!("the cell {} {cause}", shown(name))));
        }
        if self.has_number_ids
            && let Some(id) = whole_float(name)
        {
            return Ok(self.builder.cell(&id.to_string())?);
        }
        Ok(self.builder.cell(name)?)
    }
}

/// The most fields that a row may have.
fn max_width(table: &Table, columns: &Columns) -> usize {
    let body = table.body();
    let named = columns.header.width();
    if table.told.columns.is_some() || table.told.format.is_some() {
        return usize::MAX;
    } else if columns.is_by_place || table.opening.is_comment {
        return named.max(widest(body)).max(3);
    }
    // A header of two names may leave out a third column that every arc has.
    let [sources, targets, thirds] = [0, 1, 2].map(|column| names(body, column));
    let is_even = body.iter().all(|row| row.is_lone() || row.width() == 3);
    let are_labels = !sources.is_disjoint(&targets) && thirds.is_disjoint(&sources);
    let has_third = is_even && (are_labels || !thirds.iter().any(|third| numbers::is_word(third)));
    if named == 2 && has_third { 3 } else { named }
}

fn direction_named(key: &str) -> Option<Direction> {
    if is_among(UNDIRECTED, key) {
        Some(Direction::BothWays)
    } else {
        is_among(DIRECTED, key).then_some(Direction::OneWay)
    }
}

fn other_separator(row: &Row, field: &str) -> ReadError {
    let field = shown(field);
    row.error(format!(
        "{field} has another separator than the other rows; if it is one name, put it in quotes"
    ))
}
