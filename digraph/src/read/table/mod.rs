//! Tables of text: edge lists, adjacency lists and adjacency matrices.
//!
//! The first rows show the [`separator`], then the [`opening`] that stands above the data, then the
//! [`columns`]. Each step has one answer, or refuses the file.

pub(super) mod adjacency_list;
mod arrows;
pub(super) mod column_names;
mod columns;
mod comments;
mod edge_list;
mod matrix;
pub(super) mod numbers;
pub(super) mod objections;
mod opening;
mod row_numbers;
pub(super) mod rows;
mod sample;
pub(super) mod separator;
pub(super) mod square;

use super::builder::Builder;
use super::format::Format;
use super::options::{Reader, Separator};
use crate::ReadError;
use opening::Opening;
use rows::{Dialect, Row};

/// A table, with what its first rows show.
pub(super) struct Table<'a> {
    pub text: &'a str,
    pub told: &'a Reader,
    dialect: Dialect,
    /// The first rows, from which the layout is judged.
    sample: Vec<Row<'a>>,
    opening: Opening<'a>,
}

impl<'a> Table<'a> {
    pub fn new(text: &'a str, separator: Option<Separator>, told: &'a Reader) -> Result<Self, ReadError> {
        let separator = match separator.or(told.separator) {
            Some(separator) => separator,
            None => separator::find(text)?,
        };
        let dialect = separator::dialect(text, separator);
        let sample = dialect.rows(text).sample();
        let mut table = Self { text, told, dialect, sample, opening: Opening::default() };
        table.opening = opening::find(&table);
        Ok(table)
    }

    /// Whether the table itself says that its rows are arcs.
    pub fn states_arcs(&self) -> bool {
        self.opening.names_ends || self.dialect.separator == Separator::Arrow
    }

    pub fn read(&self, format: Format, builder: &mut Builder) -> Result<(), ReadError> {
        let direction = comments::direction(self, builder);
        if format == Format::Matrix {
            return matrix::read(self, square::find(self)?, direction, builder);
        }
        comments::check(self)?;
        if format == Format::AdjacencyList {
            adjacency_list::read(self, direction, builder)?;
        } else if self.dialect.separator == Separator::Arrow {
            arrows::read(self, direction, builder)?;
        } else {
            edge_list::read(self, direction, builder)?;
        }
        builder.check_look_alikes(self.text)
    }

    /// The sample without any title and header.
    fn body(&self) -> &[Row<'a>] {
        &self.sample[self.opening.skipped..]
    }

    /// Whether a name that has a row to itself reads as the end of a list, as `END` and `Thanks!` do.
    fn is_closing_remark(&self, name: &str) -> bool {
        // Where the arcs' own names end in a mark, that mark is no sign of a sentence.
        let ends_a_name = |mark: char| {
            let mut arcs = self.body().iter().filter(|row| !row.is_lone());
            arcs.any(|row| row.filled().take(2).any(|end| end.ends_with(mark)))
        };
        ["END", "End", "EOF", "Thanks"].contains(&name)
            || numbers::is_total(name)
            || ['.', '!', '?', '…'].into_iter().any(|mark| name.ends_with(mark) && !ends_a_name(mark))
    }

    /// Hands over every row of the file but the first `skipped`.
    fn each_row(
        &self,
        skipped: usize,
        each: impl FnMut(&Row) -> Result<(), ReadError>,
    ) -> Result<(), ReadError> {
        self.dialect.rows(self.text).each(skipped, each)
    }

    /// Whether any row of the file passes the test.
    fn any_row(&self, mut test: impl FnMut(&Row) -> bool) -> bool {
        let mut rows = self.dialect.rows(self.text);
        let mut row = Row::default();
        while rows.read(&mut row) == Ok(true) {
            if test(&row) {
                return true;
            }
        }
        false
    }

    /// The rows of the file, up to any that is malformed.
    fn row_count(&self) -> usize {
        let mut count = 0;
        self.any_row(|_| {
            count += 1;
            false
        });
        count
    }
}
