//! The rows of an edge list: an arc or a lone cell each.

use super::header::Columns;
use super::layout::Layout;
use super::rows::{Row, Rows, is_integer, is_number};
use super::separator::MARKS;
use super::weights::weight;
use crate::error::shown;
use crate::read::builder::{Builder, Direction};
use crate::read::cells::{Mention, plain_integer, whole_float};
use crate::weight::Weight;
use crate::{CellId, ReadError};

/// Reads the rows that are left.
///
/// Arcs between integers, which is all that a large file has, are looked up a batch at a time. In that
/// tight loop the processor waits for many cache misses at once, instead of for each in turn.
pub(super) fn read_rows(mut rows: Rows, layout: &Layout, builder: &mut Builder) -> Result<(), ReadError> {
    const BATCH: usize = 512;

    let (mut row, mut batch) = (Row::default(), Vec::with_capacity(BATCH));
    let mut doubts_dots = layout.has_doubtful_dots;
    loop {
        let has_row = rows.read(&mut row)?;
        if doubts_dots
            && has_row
            && let Some(warning) = doubtful_dot(&row, layout.columns)
        {
            builder.warn(warning);
            doubts_dots = false;
        }
        let arc = if has_row { between_integers(&row, layout.columns) } else { None };
        let is_batched = arc.is_some();
        batch.extend(arc);
        if !is_batched || batch.len() == BATCH {
            for (from, to, weight) in batch.drain(..) {
                let ends = (builder.plain_cell(from)?, builder.plain_cell(to)?);
                builder.edge(ends, layout.direction, weight)?;
            }
        }
        if !has_row {
            return Ok(());
        } else if !is_batched {
            read_row(&row, layout, builder)?;
        }
    }
}

fn between_integers(row: &Row, columns: Columns) -> Option<(CellId, CellId, Weight)> {
    let [source, target] = columns.ends(row);
    let given_weight = columns.weight_in(row);
    let is_plain = columns.kind.is_none() && !is_unclosed(given_weight);
    Some((plain_integer(source).filter(|_| is_plain)?, plain_integer(target)?, weight(given_weight)))
}

/// A word on an end or a weight such as `1.000`, which is one or a thousand.
fn doubtful_dot(row: &Row, columns: Columns) -> Option<String> {
    let could_be_thousands = |field: &&str| {
        field.split_once('.').is_some_and(|(whole, rest)| {
            plain_integer(whole.trim_start_matches('-')).is_some_and(|whole| (1..1000).contains(&whole))
                && rest.len() == 3
                && rest.bytes().all(|byte| byte.is_ascii_digit())
        })
    };
    let [source, target] = columns.ends(row);
    let field = [source, target, columns.weight_in(row)].into_iter().find(could_be_thousands)?;
    Some(format!(
        "line {}: the dot in {} was read as a decimal point; if it groups thousands, save the file without it",
        row.line,
        shown(field)
    ))
}

fn is_unclosed(dictionary: &str) -> bool {
    dictionary.starts_with('{') && !dictionary.ends_with('}')
}

fn read_row(row: &Row, layout: &Layout, builder: &mut Builder) -> Result<(), ReadError> {
    let columns = layout.columns;
    let [source, target] = columns.ends(row);
    let given_weight = columns.weight_in(row);
    // Files that were joined repeat their header.
    if layout.header.as_ref().is_some_and(|header| header.fields == row.fields) {
        return Ok(());
    }
    if source.is_empty() || target.is_empty() {
        return lone_cell(row, [source, target], given_weight, layout, builder);
    }
    if !row.starts_quoted && source.ends_with([',', ';']) {
        return Err(other_separator(row, source));
    }
    if source == "-" && target == "-" && !row.starts_quoted {
        return Err(row.error("this row has only dashes for its ends; delete it, or put # before it"));
    }
    if is_unclosed(given_weight) {
        return Err(row.error("this `{` is never closed"));
    }
    let ends = (cell(source, layout, builder)?, cell(target, layout, builder)?);
    let direction = match columns.kind.map(|column| row.field(column)) {
        Some(kind)
            if ["undirected", "mutual", "false"].iter().any(|word| word.eq_ignore_ascii_case(kind)) =>
        {
            Direction::BothWays
        }
        _ => layout.direction,
    };
    Ok(builder.edge(ends, direction, weight(given_weight))?)
}

fn lone_cell(
    row: &Row,
    [source, target]: [&str; 2],
    weight: &str,
    layout: &Layout,
    builder: &mut Builder,
) -> Result<(), ReadError> {
    let is_alone = row.fields.len() == 1;
    let name = if is_alone { row.field(0) } else { source };
    if name.is_empty() || !is_alone && !weight.is_empty() {
        let missing = if target.is_empty() && !source.is_empty() { "target" } else { "source" };
        return Err(row.error(format!("this row has no {missing}")));
    }
    if !row.starts_quoted && builder.known(name).is_none() {
        let spaced = MARKS.iter().fold(name.to_owned(), |name, mark| name.replace(mark, " "));
        let is_cell = |word: &&str| is_integer(word) || builder.known(word).is_some();
        let cells = spaced.split_whitespace().take(2).filter(is_cell).count();
        if cells == 2 || cells == 1 && spaced != name && !name.contains(' ') {
            return Err(other_separator(row, name));
        }
    }
    cell(name, layout, builder).map(drop)
}

fn cell(name: &str, layout: &Layout, builder: &mut Builder) -> Result<Mention, ReadError> {
    Ok(match whole_float(name).filter(|_| layout.has_float_ids) {
        Some(id) => builder.cell(&id.to_string())?,
        None => builder.cell(name)?,
    })
}

fn other_separator(row: &Row, field: &str) -> ReadError {
    row.error(format!(
        "{} has another separator than the other rows; if it is one name, put it in quotes",
        shown(field)
    ))
}

/// `a -> b -> c` is two arcs. The last cell may have a weight after it, unless names have spaces.
pub(super) fn read_chain(
    row: &Row,
    spaced_names: bool,
    layout: &Layout,
    builder: &mut Builder,
) -> Result<(), ReadError> {
    let Some((last, earlier)) = row.fields.split_last().filter(|(_, earlier)| !earlier.is_empty()) else {
        return read_row(row, layout, builder);
    };
    let (last, given_weight) = match last.split_once(' ').map(|(name, rest)| (name, rest.trim())) {
        Some((name, rest)) if rest.starts_with('{') || !spaced_names && is_number(rest) => (name, rest),
        _ => (&**last, ""),
    };
    let is_backward = earlier.iter().any(|name| name.ends_with(['<', '-']));
    let has_list = last.contains(',') && !spaced_names || last.contains('[') && last.contains('=');
    if !row.starts_quoted && (is_backward || has_list || last.ends_with(':') || last.contains(';')) {
        return Err(row
            .error("write one arc as `a -> b` or `a -> b 3`; for more, put the lines inside `digraph { }`"));
    }
    let mut from = builder.cell(&earlier[0])?;
    for name in earlier[1..].iter().map(|name| &**name).chain([last]) {
        let to = builder.cell(name)?;
        builder.edge((from, to), layout.direction, weight(given_weight))?;
        from = to;
    }
    Ok(())
}
