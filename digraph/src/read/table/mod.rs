//! Tables of text: edge lists, CSV and adjacency lists.
//!
//! These have no specification, so the first rows are studied before any is read: for the separator,
//! then for a title and a header, then for signs that the table is something else.

mod edge_list;
mod header;
mod layout;
mod lookalike;
mod rows;
mod separator;

use super::builder::Builder;
use crate::weight::Weight;
use crate::{Format, ReadError};
pub(super) use edge_list::weight;
pub(crate) use header::could_head_a_column;
use layout::Layout;
use rows::{ARROW, Separator, TAB, is_number};
pub(super) use rows::{Row, Rows};

pub(super) fn read(text: &str, extension: &str, builder: &mut Builder) -> Result<Format, ReadError> {
    let mut rows = Rows::new(text);
    // Excel's `sep=;` tells what the rows themselves show.
    if text.get(..4).is_some_and(|start| start.eq_ignore_ascii_case("sep=")) {
        rows.read(&mut Row::default())?;
    }
    let mut sample = rows.sample();
    let aligned = rows.separator == TAB && is_aligned_with_tabs(&sample);
    let close_up = |row: &mut Row| {
        if aligned {
            row.fields.retain(|field| !field.is_empty());
        }
    };
    sample.iter_mut().for_each(close_up);
    let layout = Layout::find(text, rows.separator, &sample, builder);
    let body = &sample[layout.skipped..];
    let has_arrows = [ARROW, Separator::Mark("→")].contains(&rows.separator);
    let spaced_names = body.iter().any(|row| row.fields.len() > 1 && row.field(0).contains(' '));
    let format =
        if has_arrows { Format::EdgeList } else { recognise(text, extension, &sample, &layout, builder)? };

    let mut row = Row::default();
    for _ in 0..layout.skipped {
        rows.read(&mut row)?;
    }
    while rows.read(&mut row)? {
        close_up(&mut row);
        match format {
            Format::AdjacencyList => read_children(&row, &layout, builder)?,
            _ if has_arrows => edge_list::read_chain(&row, spaced_names, &layout, builder)?,
            _ => edge_list::read_row(&row, &layout, builder)?,
        }
    }
    Ok(format)
}

/// Whether tabs are there to line the columns up, so that two together do not mean an empty field.
fn is_aligned_with_tabs(sample: &[Row]) -> bool {
    let widths = || sample.iter().map(|row| row.filled().count()).filter(|&width| width > 1);
    let has_gap =
        |row: &Row| row.filled().count() > 1 && (row.field(0).is_empty() || row.field(1).is_empty());
    widths().min() == widths().max() && sample.iter().any(has_gap)
}

fn recognise(
    text: &str,
    extension: &str,
    sample: &[Row],
    layout: &Layout,
    builder: &mut Builder,
) -> Result<Format, ReadError> {
    let names_its_ends = layout.is_declared
        && layout.header.as_ref().is_none_or(|row| header::Columns::named_in(row).is_some());
    if names_its_ends {
        return Ok(Format::EdgeList);
    }
    let body = &sample[layout.skipped..];
    if extension != "adjlist" {
        lookalike::refuse_matrix(sample)?;
    }
    lookalike::refuse_notation(body)?;
    if layout.is_declared {
        return Ok(Format::EdgeList);
    }
    if lookalike::is_adjacency_list(text, body, extension)? {
        return Ok(Format::AdjacencyList);
    }
    lookalike::refuse_third_name(body)?;
    if let Some(warning) = lookalike::size_line(body)? {
        builder.warn(warning);
    }
    let is_word = |field: &str| !field.is_empty() && !field.starts_with('{') && !is_number(field);
    if let Some(row) =
        body.iter().find(|row| layout.columns.weight.is_some_and(|column| is_word(row.field(column))))
    {
        builder.warn(format!(
            "line {}: the third column is not a number; only the first two were read as cells",
            row.line
        ));
    }
    Ok(Format::EdgeList)
}

fn read_children(row: &Row, layout: &Layout, builder: &mut Builder) -> Result<(), ReadError> {
    let mut names = row.filled();
    let parent = builder.cell(names.next().unwrap_or_default())?;
    for name in names {
        let child = builder.cell(name)?;
        builder.edge((parent, child), layout.direction, Weight::ONE)?;
    }
    Ok(())
}
