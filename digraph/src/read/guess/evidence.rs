//! The check of an edge list whose ends nothing names: rows of one shape, ends of one kind, and nothing
//! left unexplained. Many other tables have two columns that would pass for arcs.

use super::column_names::has_blank_corner;
use super::counts;
use super::sample::{Names, all_distinct, names, widest};
use crate::ReadError;
use crate::error::shown;
use crate::read::table::Table;
use crate::read::table::columns::key;
use crate::read::table::matrix::entry;
use crate::read::table::rows::{Row, is_integer, is_number};

const HOW: &str = "write each arc as `a b`, `a,b` or `a -> b`";

/// Gives the doubts, if there is no objection.
pub fn check(table: &Table, is_named_so: bool) -> Result<Vec<String>, ReadError> {
    let arcs: Vec<_> = table.body().iter().filter(|row| row.filled().count() > 1).cloned().collect();
    let counted = counts::check(table, is_named_so)?;
    let objections = [notation, entries, shape, prose, sections, nodes, measurements, heading, later_cells];
    objections.iter().find_map(|objection| objection(table, &arcs)).map_or(Ok(()), Err)?;
    Ok(counted.into_iter().chain(unread(table, &arcs)).collect())
}

/// The sources, the targets, and what stands just after them.
fn columns<'a>(table: &Table, arcs: &'a [Row]) -> [Names<'a>; 3] {
    let (source, target) = (table.columns.source, table.columns.target);
    [source, target, source.max(target) + 1].map(|column| names(arcs, column))
}

fn is_word(field: &str) -> bool {
    !field.starts_with('{') && !is_number(field)
}

/// Marks that are no separator, and would become names or parts of names.
fn notation(table: &Table, arcs: &[Row]) -> Option<ReadError> {
    let (first, mut openings) = (table.body().first()?, table.body().iter().map(|row| row.field(0)));
    let is_connector = |field: &str| !field.is_empty() && field.chars().all(|c| "-<>=:–—→←↔".contains(c));
    let is_two_names = |name: &str| {
        let is_number_first = name.split_once(['-', ':', '/', ' ']).is_some_and(|(one, _)| is_integer(one));
        is_number_first || name.contains("--") || name.contains(|c| ",;()[]{}<>=?@^`~\\".contains(c))
    };
    if let Some(row) = arcs.iter().find(|row| row.fields.len() > 2 && is_connector(row.field(1))) {
        Some(row.error(format!("{} is not a separator here; {HOW}", shown(row.field(1)))))
    } else if arcs.is_empty() && openings.clone().all(is_two_names) {
        Some(first.error(format!("{} would be one cell; {HOW}", shown(first.field(0)))))
    } else if openings.all(|name| name.ends_with(':') || name.contains(": ")) {
        Some(first.error("rows such as `a: b c` are not read; drop the colons"))
    } else if first.field(0).starts_with(['(', '[']) && !first.field(0).contains([')', ']']) {
        Some(first.error(format!("brackets round an arc are not read; {HOW}")))
    } else {
        let is_multiline = arcs.iter().any(|row| row.field(1) == "{}" || row.field(1).starts_with("{'"));
        is_multiline.then_some(ReadError::Foreign("a networkx multiline adjacency list"))
    }
}

/// Part of a matrix, or one with other names for its rows than for its columns.
fn entries(table: &Table, arcs: &[Row]) -> Option<ReadError> {
    let (rows, width) = (table.body(), Some(widest(arcs)).filter(|&width| width > 2)?);
    let is_bit = |field| is_number(field) && matches!(entry(field), Some(0.0 | 1.0));
    let is_binary = rows.iter().flat_map(Row::filled).all(is_bit) && rows.len() + width > 5;
    let zeros = arcs.iter().flat_map(|row| table.columns.ends(row)).filter(|end| entry(end) == Some(0.0));
    let is_name = |field: &str| !field.is_empty() && !is_number(field);
    let is_named_row =
        |row: &&Row| is_name(row.field(0)) && row.fields[1..].iter().all(|field| entry(field).is_some());
    let is_two_mode =
        has_blank_corner(&table.sample[0]) && rows.iter().filter(is_named_row).count() * 2 > rows.len();
    let cause = "this looks like a matrix, but it is not square, or its rows and columns have other names";
    (is_binary || width > 3 && zeros.count() > arcs.len() + 1 || is_two_mode).then(|| arcs[0].error(cause))
}

/// A weight may be left out, and a remark may follow. Otherwise rows are alike.
fn shape(table: &Table, arcs: &[Row]) -> Option<ReadError> {
    let width = |row: &&Row| row.fields.len();
    let (narrow, wide) = (arcs.iter().min_by_key(width)?, arcs.iter().max_by_key(width)?);
    let ([sources, targets, _], least, most) = (columns(table, arcs), width(&narrow), width(&wide));
    let is_headed = table.header.iter().any(|header| header.fields.len() >= most);
    let is_remark = !sources.is_disjoint(&targets) && !wide.filled().all(is_number);
    let cause = format!("this row has {most} fields, and line {} has {least}", narrow.line);
    (most > least + 1 && !is_headed && !is_remark).then(|| wide.error(cause))
}

/// Running text, in which a comma would pass for a separator.
fn prose(table: &Table, arcs: &[Row]) -> Option<ReadError> {
    let is_long = |end: &str| end.split_whitespace().count() > 4;
    let sentences = table.body().iter().filter(|row| !row.is_quoted(0) && row.filled().take(2).any(is_long));
    let is_prose = sentences.count() * 2 > table.body().len();
    let has_no_repeats = all_distinct(arcs.iter().flat_map(|row| table.columns.ends(row)));
    Some(arcs.first().filter(|_| is_prose && has_no_repeats)?.error("this looks like prose"))
}

/// Rows that describe the nodes, then a break, then arcs between those nodes.
fn sections(_: &Table, arcs: &[Row]) -> Option<ReadError> {
    let is_break = |a: &Row, b: &Row| b.line > a.line + 1 || b.fields.len() != a.fields.len();
    let mut breaks =
        (3..arcs.len().saturating_sub(1)).filter(|&nth| is_break(&arcs[nth - 1], &arcs[nth])).take(8);
    let first_arc = breaks.find(|&nth| {
        let (above, below) = arcs.split_at(nth);
        let nodes = names(above, 0);
        let links = above.iter().filter(|row| nodes.contains(row.field(1))).count();
        nodes.len() == nth && links * 2 + 1 < nth && (&names(below, 0) | &names(below, 1)).is_subset(&nodes)
    })?;
    Some(arcs[first_arc].error("a table of arcs seems to begin here, under one of nodes; keep only the arcs"))
}

/// Gephi's table of nodes, or any other in which each row has its own name and only one end is a number.
fn nodes(table: &Table, arcs: &[Row]) -> Option<ReadError> {
    let ([sources, targets, _], top) = (columns(table, arcs), table.sample.first()?);
    let numbers = [&sources, &targets].map(|names| names.iter().filter(|name| is_number(name)).count());
    let are_mixed = arcs.len() > 1 && (numbers == [0, targets.len()] || numbers == [sources.len(), 0]);
    let is_gephis = key(top.field(0)) == "id" && key(top.field(1)) == "label";
    let cause = "this looks like a table of nodes; give the table of edges";
    (is_gephis || are_mixed && sources.len() == arcs.len()).then(|| top.error(cause))
}

/// Fractions that never come again at the other end.
fn measurements(table: &Table, arcs: &[Row]) -> Option<ReadError> {
    let [mut sources, mut targets, _] = columns(table, arcs);
    let is_fraction = |name: &&str| entry(name).is_some_and(|real| real.fract() != 0.0);
    [&mut sources, &mut targets].into_iter().for_each(|names| names.retain(is_fraction));
    let are_most = arcs.len() > 1 && sources.len().max(targets.len()) * 2 > arcs.len();
    let cause = "these ends are fractions, and look like measurements; --columns FROM,TO names others";
    (are_most && sources.is_disjoint(&targets)).then(|| arcs[0].error(cause))
}

/// A lone word among numbers.
fn heading(table: &Table, arcs: &[Row]) -> Option<ReadError> {
    let are_numbers = arcs.len() > 1 && arcs.iter().flat_map(|row| table.columns.ends(row)).all(is_number);
    let mut lone =
        table.body().iter().filter(|row| are_numbers && row.fields.len() == 1 && !row.is_quoted(0));
    let row = lone.find(|row| !is_number(row.field(0)) && !row.field(0).contains([',', ';', ' ']))?;
    let name = shown(row.field(0));
    Some(row.error(format!("{name} stands alone among numbers; if it is no cell, put # before it")))
}

/// Signs that a later column holds cells, as in `a likes b`, `e 1 2` and names with spaces.
fn later_cells(table: &Table, arcs: &[Row]) -> Option<ReadError> {
    let first = arcs.first().filter(|_| table.header.is_none())?;
    let [sources, targets, thirds] = columns(table, arcs);
    let is_cell = |word: &&str| is_word(word) && (sources.contains(word) || targets.contains(word));
    let mut later =
        arcs.iter().flat_map(|row| [2, 3].map(|nth| (row, row.field(table.columns.source + nth))));
    let has_repeats = !all_distinct(arcs.iter().map(|row| table.columns.ends(row)));
    let are_next =
        |is: fn(&str) -> bool| sources.is_disjoint(&targets) && targets.union(&thirds).all(|name| is(name));
    let are_letters = !thirds.is_empty() && sources.iter().all(|tag| tag.len() == 1 && is_word(tag));
    let has_relations = are_next(is_word)
        || has_repeats && targets.len() == 1 && !thirds.is_disjoint(&sources) && is_word(first.field(1));
    let (row, name, cause) = if let Some((row, name)) = later.find(|(_, name)| is_cell(name)) {
        (row, name, "names a cell, but stands after the arc's two ends")
    } else if are_letters && are_next(is_integer) && (has_repeats || !thirds.is_disjoint(&targets)) {
        (first, first.field(0), "looks like a tag, not a cell")
    } else if has_relations && thirds.len() > targets.len() * if has_repeats { 1 } else { 3 } {
        (first, first.field(1), "looks like a relation, not a cell")
    } else {
        return None;
    };
    let advice = "--columns FROM,TO names the ends, and quotes hold a name with spaces";
    Some(row.error(format!("{} {cause}; {advice}", shown(name))))
}

/// A word on a table that passes, though arcs may be left in what was not read as ends.
fn unread(table: &Table, arcs: &[Row]) -> Option<String> {
    if arcs.is_empty() && table.body().len() > 1 {
        return Some("each line was read as one cell, so there are no arcs".to_owned());
    }
    let first = arcs.first().filter(|_| table.header.is_none())?;
    if columns(table, arcs)[2].iter().any(|field| is_word(field)) {
        return Some(first.warning("the third column is no number; only the first two were read as cells"));
    }
    let doubt = "each row was read as one arc; if each column is one, transpose the table";
    (arcs.len() < 4 && first.fields.len() > 4).then(|| first.warning(doubt))
}
