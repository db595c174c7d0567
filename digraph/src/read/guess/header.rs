//! Finds a table's header, and with it where the data begins and which columns hold what.

use super::column_names::{is_stock_header, stem};
use super::sample::widest;
use super::title::{self, TITLE_ROWS};
use crate::ReadError;
use crate::error::shown;
use crate::read::table::Table;
use crate::read::table::columns::Columns;
use crate::read::table::rows::{Row, Rows, Separator, is_integer, opening_comments};

pub fn find(table: &mut Table) -> Result<(), ReadError> {
    let (told, sample) = (table.told, &table.sample);
    let by_name = told.columns.as_ref().filter(|choice| choice.has_names());
    // The last opening comment may be a header, with the table's separator or with blanks.
    let comment = opening_comments(table.text).last().unwrap_or_default();
    let commented = [table.rows.separator, Separator::Blanks].into_iter().find_map(|separator| {
        let row = Rows::split_by(comment, separator).sample().pop()?;
        by_name.map_or_else(|| named_in_comment(&row, sample), |choice| Columns::chosen(choice, &row))
    });
    // Where a comment names the columns, there is no title between it and a header.
    let reach = if commented.is_some() { 1 } else { TITLE_ROWS };
    let named = (0..sample.len().min(reach)).filter(|_| told.header != Some(false)).filter_map(|nth| {
        let chosen = |choice| Columns::chosen(choice, &sample[nth]);
        Some((nth, by_name.map_or_else(|| named_in_row(table, nth), chosen)?))
    });
    // A title such as "From,to and back" names both ends too, so the last such row is the header.
    let named = named.reduce(|a, b| if sample[a.0].fields == sample[b.0].fields { a } else { b });
    table.names_ends = named.is_some() || commented.is_some();
    if let Some((nth, columns)) = named {
        (table.skipped, table.header, table.columns) = (nth + 1, Some(sample[nth].clone()), columns);
        // Those that might be arcs.
        let titles = sample[..nth].iter().filter(|row| row.filled().count() == sample[nth].filled().count());
        let doubted = titles.chain(is_among_arcs(sample, nth, columns).then_some(&sample[nth])).next();
        table.warnings.extend(doubted.filter(|_| told.header.is_none()).map(title::skipped));
    } else if let Some(columns) = commented {
        table.columns = columns;
    } else {
        title::find(table);
    }
    choose_columns(table)
}

/// Applies `--columns`.
fn choose_columns(table: &mut Table) -> Result<(), ReadError> {
    let Some(choice) = &table.told.columns else { return Ok(()) };
    let top = table.header.as_ref().or(table.sample.first()).ok_or(ReadError::Empty)?;
    let (last, width) = (choice.0.iter().filter_map(|name| choice.number(name)).max(), widest(&table.sample));
    if let Some(last) = last.filter(|&last| last >= width) {
        return Err(top.error(format!("--columns asks for column {}, but the rows have {width}", last + 1)));
    } else if choice.has_names() && !table.names_ends {
        let [names, found] = [choice.0.join(","), top.fields.join(",")].map(|names| shown(&names));
        let cause = format!("no header has the columns {names}; this row has {found}");
        return Err(top.error(cause + ", and --columns also takes numbers from 1"));
    }
    let header = table.header.clone().unwrap_or_default();
    table.columns = Columns::chosen(choice, &header).unwrap_or(table.columns);
    Ok(())
}

/// Unlike a remark such as "links from a to b", a header such as `# FromNodeId ToNodeId` leads with the ends.
fn named_in_comment(row: &Row, sample: &[Row]) -> Option<Columns> {
    let first = usize::from(row.field(0).eq_ignore_ascii_case("id"));
    let fits = (widest(sample)..=widest(sample).max(3)).contains(&row.fields.len());
    let leads =
        |ends: &Columns| ends.source.min(ends.target) == first && ends.source.abs_diff(ends.target) == 1;
    Columns::named_in(row).filter(|columns| fits && leads(columns))
}

fn named_in_row(table: &Table, nth: usize) -> Option<Columns> {
    let (sample, row) = (&table.sample, &table.sample[nth]);
    let columns = Columns::named_in(row)?;
    // The words of `Source Node Target Node` cannot be matched to the columns below.
    let has_spare_words =
        columns.source.max(columns.target) > 1 && row.fields.len() > widest(&sample[nth + 1..]);
    let is_prose = table.rows.separator == Separator::Blanks && has_spare_words;
    let has_arc_back = sample.iter().any(|back| [back.field(1), back.field(0)] == Columns::PLAIN.ends(row));
    let is_sure = nth == 0 && (table.told.header == Some(true) || is_stock_header(row) && !has_arc_back);
    (!is_prose && (is_sure || !is_among_arcs(sample, nth, columns))).then_some(columns)
}

/// Whether what looks like a header is an arc after all, as `source sink` is in a flow network: its names
/// come again as cells, or the rows above it are arcs.
fn is_among_arcs(sample: &[Row], nth: usize, columns: Columns) -> bool {
    let heads = columns.ends(&sample[nth]).map(stem);
    let is_cell = |row: &Row, end: &str| {
        let mut others = sample.iter().filter(|other| other.line != row.line);
        is_integer(end) || !end.is_empty() && others.any(|other| columns.ends(other).contains(&end))
    };
    let mut others = sample.iter().zip(0..).filter(|(row, _)| row.fields != sample[nth].fields);
    others.any(|(row, place)| match columns.ends(row) {
        _ if row.fields.len() == 1 => heads.contains(&stem(row.field(0))),
        ends if place > nth => ends.iter().any(|end| heads.contains(&stem(end))),
        ends => ends.iter().all(|end| is_cell(row, end)),
    })
}
