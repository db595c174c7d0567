//! Tables of text: edge lists, CSV and adjacency lists.
//!
//! These have no specification, so the first rows are studied before any is read: for the separator,
//! then for a title and a header, then for signs that the table is something else.

mod adjacency_list;
mod edge_list;
mod header;
mod layout;
mod matrix;
mod notation;
mod row_numbers;
mod rows;
mod separator;
mod title;
mod weights;

use super::builder::Builder;
use crate::{Format, ReadError};
pub(crate) use header::could_head_a_column;
use layout::{Evidence, Layout, opening_comments};
use rows::{ARROW, Separator, TAB};
pub(super) use rows::{Row, Rows};
pub(super) use weights::weight;

pub(super) fn read(text: &str, extension: &str, builder: &mut Builder) -> Result<Format, ReadError> {
    let unquoted = without_line_quotes(text)?;
    let text = unquoted.as_deref().unwrap_or(text);
    let mut rows = Rows::new(text);
    // Excel's `sep=;` tells only what the rows themselves show.
    if text.get(..4).is_some_and(|start| start.eq_ignore_ascii_case("sep=")) {
        rows.read(&mut Row::default())?;
    }
    rows.closes_gaps = rows.separator == TAB && is_aligned_with_tabs(&rows.sample());
    let sample = rows.sample();
    let layout = Layout::find(text, rows.separator, &sample, builder);
    let body = &sample[layout.skipped..];
    notation::refuse_hidden_rows(text, body)?;
    notation::refuse_two_numberings(text)?;
    if let Some(warning) = notation::footnote(body) {
        builder.warn(warning);
    }
    let has_arrows = [ARROW, Separator::Mark("→")].contains(&rows.separator);
    let spaced_names = body.iter().any(|row| row.fields.len() > 1 && row.field(0).contains(' '));
    let format = if has_arrows || layout.evidence == Evidence::NamedEnds {
        Format::EdgeList
    } else {
        recognise(text, extension, &sample, &layout, builder)?
    };

    let mut row = Row::default();
    for _ in 0..layout.skipped {
        rows.read(&mut row)?;
    }
    if format == Format::AdjacencyList {
        while rows.read(&mut row)? {
            adjacency_list::read_row(&row, layout.direction, builder)?;
        }
    } else if has_arrows {
        while rows.read(&mut row)? {
            edge_list::read_chain(&row, spaced_names, &layout, builder)?;
        }
    } else {
        edge_list::read_rows(rows, &layout, builder)?;
    }
    Ok(format)
}

/// A spreadsheet that held each line in one cell saves it in quotes. This is the text as it was before.
fn without_line_quotes(text: &str) -> Result<Option<String>, ReadError> {
    let mut rows = Rows::split_by(text, Separator::Blanks);
    let sample = rows.sample();
    let is_whole_line = |row: &Row| {
        row.starts_quoted && row.fields.len() == 1 && row.field(0).contains([' ', '\t', ',', ';'])
    };
    let quoted = sample.iter().filter(|row| is_whole_line(row)).count();
    if quoted < 2 || sample.iter().any(|row| row.fields.len() > 1) || opening_comments(text).next().is_some()
    {
        return Ok(None);
    }
    let (mut unquoted, mut row, mut line) = (String::new(), Row::default(), 1);
    while rows.read(&mut row)? {
        unquoted.extend((line..row.line).map(|_| '\n'));
        unquoted.push_str(&row.fields.join(" "));
        line = row.line;
    }
    Ok(Some(unquoted))
}

/// Whether tabs are there to line the columns up, so that two together do not mean an empty field.
fn is_aligned_with_tabs(sample: &[Row]) -> bool {
    let widths = || sample.iter().map(|row| row.filled().count()).filter(|&width| width > 1);
    let has_gap =
        |row: &Row| row.filled().count() > 1 && (row.field(0).is_empty() || row.field(1).is_empty());
    widths().min() == widths().max() && sample.iter().any(has_gap)
}

/// What a table is whose columns are not named for an arc's ends.
fn recognise(
    text: &str,
    extension: &str,
    sample: &[Row],
    layout: &Layout,
    builder: &mut Builder,
) -> Result<Format, ReadError> {
    let body = &sample[layout.skipped..];
    matrix::refuse(sample)?;
    notation::refuse_node_table(sample)?;
    notation::refuse_other_marks(body)?;
    notation::refuse_prose(body)?;
    if layout.evidence == Evidence::Header {
        return Ok(Format::EdgeList);
    }
    if adjacency_list::is_one(text, body, extension, builder)? {
        return Ok(Format::AdjacencyList);
    }
    let doubts =
        [notation::check_further_words(body)?, notation::check_counts(body)?, notation::lone_count(body)];
    doubts.into_iter().flatten().for_each(|warning| builder.warn(warning));
    if body.len() > 1 && body.iter().all(|row| row.fields.len() == 1) {
        builder.warn("each line was read as one cell, so there are no arcs");
    }
    Ok(Format::EdgeList)
}
