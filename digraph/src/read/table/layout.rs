//! Finds where a table's data begins, under any title and header, and which columns hold what.

use super::header::{Columns, is_placeholder, is_stock_header, stem};
use super::row_numbers::{self, RowNumbers};
use super::rows::{Row, Rows, Separator, is_comment, is_integer};
use super::separator::TITLE_ROWS;
use super::title;
use crate::error::shown;
use crate::read::builder::{Builder, Direction};
use crate::read::cells::whole_float;

/// What tells the columns apart.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Evidence {
    /// A header, or a comment, that names the source and the target.
    NamedEnds,
    /// A header with other names.
    Header,
    Nothing,
}

pub(super) struct Layout<'a> {
    /// How many rows come before the data.
    pub(super) skipped: usize,
    pub(super) header: Option<Row<'a>>,
    pub(super) columns: Columns,
    pub(super) evidence: Evidence,
    pub(super) direction: Direction,
    /// Whether `2.0` is cell 2, as where pandas has made floats of one column.
    pub(super) has_float_ids: bool,
    /// Whether a dot may group thousands: between semicolons, the decimal mark is usually a comma.
    pub(super) has_doubtful_dots: bool,
}

impl<'a> Layout<'a> {
    pub(super) fn find(text: &str, separator: Separator, sample: &[Row<'a>], builder: &mut Builder) -> Self {
        let comments: Vec<_> = opening_comments(text).collect();
        let commented = comments.last().and_then(|comment| Self::under_comment(comment, separator, sample));
        // Where a comment names the columns, there is no title between it and a header.
        let reach = if commented.is_some() { 1 } else { TITLE_ROWS };
        let mut layout = Self::under_header(separator, sample, reach)
            .or(commented)
            .unwrap_or_else(|| Self::guessed(separator, sample));
        let doubts = [layout.doubt(sample), layout.pass_row_numbers(separator, sample)];
        doubts.into_iter().flatten().for_each(|warning| builder.warn(warning));
        // Under a commented header, as in what psquad writes, names are as they are spelled.
        let is_literal = layout.evidence == Evidence::NamedEnds && layout.header.is_none();
        let mut ends = sample[layout.skipped..].iter().flat_map(|row| layout.columns.ends(row));
        layout.has_float_ids =
            !is_literal && ends.all(|end| end.is_empty() || is_integer(end) || whole_float(end).is_some());
        layout.has_doubtful_dots = separator == Separator::Mark(";") && text.contains('.');
        // As SNAP and KONECT mark the files that list each edge once.
        if comments
            .iter()
            .any(|comment| comment.starts_with("Undirected graph") || comment.starts_with("sym "))
        {
            builder.warn("an opening comment calls the graph undirected, so each line was read as two arcs");
            layout.direction = Direction::BothWays;
        }
        layout
    }

    fn new(skipped: usize, header: Option<&Row<'a>>, columns: Columns, evidence: Evidence) -> Self {
        Self {
            skipped,
            header: header.cloned(),
            columns,
            evidence,
            direction: Direction::OneWay,
            has_float_ids: false,
            has_doubtful_dots: false,
        }
    }

    fn under_header(separator: Separator, sample: &[Row<'a>], reach: usize) -> Option<Self> {
        let heads = |nth: usize| {
            let columns = Columns::named_in(&sample[nth])?;
            let is_prose = separator == Separator::Blanks && has_spare_words(&sample[nth..], columns);
            let is_sure = nth == 0 && is_stock_header(&sample[0]) && !has_arc_back(sample);
            (!is_prose && (is_sure || !is_among_arcs(sample, nth, columns))).then_some((nth, columns))
        };
        // A title such as "From,to and back" names both ends too, so the last such row is the header.
        let (nth, columns) = (0..sample.len().min(reach))
            .filter_map(heads)
            .reduce(|one, other| if sample[one.0].fields == sample[other.0].fields { one } else { other })?;
        Some(Self::new(nth + 1, Some(&sample[nth]), columns, Evidence::NamedEnds))
    }

    /// A header in the last comment before the data, such as `# FromNodeId ToNodeId`.
    fn under_comment(comment: &str, separator: Separator, sample: &[Row]) -> Option<Self> {
        let widest = widest(sample);
        [separator, Separator::Blanks].into_iter().find_map(|separator| {
            let row = Rows::split_by(comment, separator).sample().pop()?;
            let columns = Columns::named_in(&row)?;
            // Unlike a remark such as "links from a to b", a header leads with the two ends.
            let first = usize::from(row.field(0).eq_ignore_ascii_case("id"));
            let leads =
                columns.source.min(columns.target) == first && columns.source.abs_diff(columns.target) == 1;
            let fits = row.fields.len() >= widest && row.fields.len() <= widest.max(3);
            (leads && fits).then(|| Self::new(0, None, columns, Evidence::NamedEnds))
        })
    }

    fn guessed(separator: Separator, sample: &[Row<'a>]) -> Self {
        if let Some((top, body)) = sample.split_first()
            && (row_numbers::show_a_header(top, body) || is_placeholder(top, body))
        {
            return Self::new(1, Some(top), Columns::guessed_from(top), Evidence::Header);
        }
        let (above, body) = sample.split_at(title::length(separator, sample));
        let is_header = |row: &&Row| row.filled().count() > 1 && row.fields.len() == widest(body);
        if let Some(header) = above.last().filter(is_header) {
            return Self::new(above.len(), Some(header), Columns::guessed_from(header), Evidence::Header);
        }
        let margins = body.iter().map(|row| row.fields.iter().take_while(|field| field.is_empty()).count());
        Self::new(above.len(), None, Columns::PLAIN.shifted(margins.min().unwrap_or(0)), Evidence::Nothing)
    }

    /// Moves the columns past row numbers that the header does not name. Gives a word on any doubt of them.
    fn pass_row_numbers(&mut self, separator: Separator, sample: &[Row]) -> Option<String> {
        let (header, body) = (self.header.as_ref()?, &sample[self.skipped..]);
        let numbers = RowNumbers::find(separator, header, body, self.columns);
        if matches!(numbers, RowNumbers::Likely | RowNumbers::Certain) {
            self.columns = self.columns.shifted(1);
        }
        let reading = match numbers {
            RowNumbers::Absent | RowNumbers::Certain => return None,
            RowNumbers::Possible => "cells, though it may number the rows",
            RowNumbers::Likely => "the rows' numbers",
        };
        Some(format!(
            "line {}: the header is one name short, and the first column was read as {reading}; \
             a name for every column settles it",
            header.line
        ))
    }

    /// A word on any row that was skipped though it might be an arc, or read though it might be a header.
    fn doubt(&self, sample: &[Row]) -> Option<String> {
        let describe =
            |row: &Row| format!("line {}: {}", row.line, shown(&row.filled().collect::<Vec<_>>().join(" ")));
        let above = &sample[..self.skipped];
        let skipped = match (self.evidence, above.split_last()) {
            (Evidence::NamedEnds, Some((header, titles))) => {
                let names_cells = is_among_arcs(sample, titles.len(), self.columns);
                titles
                    .iter()
                    .find(|title| title.filled().count() == header.filled().count())
                    .or(names_cells.then_some(header))
            }
            (Evidence::NamedEnds, None) => None,
            (_, Some(_)) => above.first(),
            (_, None) => {
                let row = sample
                    .first()
                    .filter(|row| is_stock_header(row))
                    .or_else(|| title::possible_header(sample))?;
                return Some(describe(row) + " was read as an arc; if it is a header, put # before it");
            }
        };
        let mut warning = describe(skipped?) + " was taken for a title or a header, not for data";
        if let Some(header) = self.header.as_ref().filter(|_| self.evidence == Evidence::Header) {
            let [source, target] = self.columns.ends(header).map(shown);
            warning += &format!("; arcs go from the column {source} to {target}");
        }
        Some(warning)
    }
}

/// The comments before the first row, without their marks.
pub(super) fn opening_comments(text: &str) -> impl Iterator<Item = &str> {
    let lines = text.lines().filter(|line| !line.trim().is_empty()).take_while(|line| is_comment(line));
    lines.take(1000).map(|line| line.trim_start().trim_start_matches(['#', '%', '/']).trim())
}

fn widest(rows: &[Row]) -> usize {
    rows.iter().map(|row| row.fields.len()).max().unwrap_or(0)
}

/// Whether the first row's words cannot be matched to the columns below, as in `Source Node Target Node`.
fn has_spare_words(rows: &[Row], columns: Columns) -> bool {
    columns.source.max(columns.target) > 1 && rows[0].fields.len() > widest(&rows[1..])
}

/// Whether the first row comes again the other way round.
fn has_arc_back(sample: &[Row]) -> bool {
    sample.iter().any(|row| (row.field(1), row.field(0)) == (sample[0].field(0), sample[0].field(1)))
}

/// Whether what looks like a header is an arc after all, as `source sink` is in a flow network: its names
/// come again as cells, or the rows above it are arcs.
fn is_among_arcs(sample: &[Row], nth: usize, columns: Columns) -> bool {
    let header = &sample[nth];
    let heads = columns.ends(header).map(stem);
    let names_a_head = |row: &Row| {
        let names = if row.fields.len() == 1 { [row.field(0); 2] } else { columns.ends(row) };
        row.fields != header.fields && names.iter().any(|name| heads.contains(&stem(name)))
    };
    let is_arc = |row: &Row| {
        let others = || sample.iter().filter(|other| other.line != row.line);
        let comes_again =
            |end: &str| !end.is_empty() && others().any(|other| columns.ends(other).contains(&end));
        let is_cell = |end: &&str| is_integer(end) || comes_again(end);
        row.fields != header.fields && columns.ends(row).iter().all(is_cell)
    };
    sample[nth..].iter().any(names_a_head)
        || sample[..nth].iter().any(|row| is_arc(row) || row.fields.len() == 1 && names_a_head(row))
}
