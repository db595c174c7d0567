//! The signs that a table is no edge list, though two of its columns would pass for arcs.
//!
//! `--format edges` and `--columns` overrule them all.

use super::Table;
use super::columns::Columns;
use super::numbers::{is_fraction, is_integer, is_number, is_word};
use super::rows::Row;
use super::sample::{Names, all_distinct, are_numbers, are_same_kind, names, word_count};
use super::separator::has_mark;
use super::{arrows, comments, opening, square};
use crate::ReadError;
use crate::error::shown;
use crate::read::options::Separator;

const HOW: &str = "write each arc as `a b`, `a,b` or `a -> b`";
const OVERRULE: &str = "; if it is an edge list all the same, --format edges or --columns FROM,TO says so";

pub fn check(table: &Table) -> Result<(), ReadError> {
    let overruled = |error: ReadError| error.and(OVERRULE);
    if table.dialect.separator == Separator::Arrow {
        return arrows::prose(table.body())
            .or_else(|| arrows::second_child(table.body()))
            .map_or(Ok(()), |error| Err(overruled(error)));
    }
    comments::check(table)?;
    if table.opening.is_comment {
        return Ok(());
    }
    if let Some(error) = square::misshapen(table) {
        return Err(overruled(error));
    }
    let columns = Columns::find(table)?;
    if let Some(error) = list_of_targets(table.body(), &columns) {
        return Err(overruled(error));
    }
    if !columns.is_by_place {
        return Ok(());
    }
    let rows: Vec<Row> = table.body().iter().map(|row| row.without_first(columns.ends[0])).collect();
    let arcs: Vec<Row> = rows.iter().filter(|row| !row.is_lone()).cloned().collect();
    if let Some(error) = notation(&rows, &arcs).or_else(|| dimacs(&arcs)).or_else(|| prose(&arcs)) {
        return Err(overruled(error));
    }
    // An odd first row would trip the other signs, and they would name the wrong cause.
    opening::check_counts(table)?;
    let signs = [shape, sections, later_cells, nodes, measurements];
    signs.iter().find_map(|sign| sign(&arcs)).map_or(Ok(()), |error| Err(overruled(error)))
}

/// A target that is a list of cells, as in `a,"b,c"`.
fn list_of_targets(rows: &[Row], columns: &Columns) -> Option<ReadError> {
    let sources = names(rows, columns.ends[0]);
    let is_list = |target: &str| {
        let mut parts = target.split([' ', ',', ';', '|', '[', ']', '\'']).filter(|part| !part.is_empty());
        !sources.contains(target) && parts.clone().count() > 1 && parts.all(|part| sources.contains(part))
    };
    let row = rows.iter().find(|row| is_list(row.field(columns.ends[1])))?;
    let target = shown(row.field(columns.ends[1]));
    Some(row.error(format!("{target} may be one name, or a list of cells; write one arc in each row")))
}

/// Marks that are no separator, and would become names or parts of names.
fn notation(rows: &[Row], arcs: &[Row]) -> Option<ReadError> {
    let first = rows.first()?;
    let opening = first.field(0);
    let is_connector = |field: &str| !field.is_empty() && field.chars().all(|c| "-<>=:–—→←↔".contains(c));
    let is_arc = |name: &str| has_mark(name) || name.contains(|c| "-:/ ()[]{}<>=".contains(c));
    if let Some(row) = arcs.iter().find(|row| row.width() > 2 && is_connector(row.field(1))) {
        Some(row.error(format!("{} is not a separator here; {HOW}", shown(row.field(1)))))
    } else if arcs.is_empty() && (rows.len() > 1 || is_arc(opening)) {
        Some(first.error(format!(
            "{} would be one cell, and no row an arc; {HOW}, or give --separator",
            shown(opening)
        )))
    } else if rows.iter().all(|row| row.field(0).ends_with(':') || row.field(0).contains(": ")) {
        Some(first.error("rows such as `a: b c` are not read; drop the colons"))
    } else if opening.starts_with(['(', '[']) && !opening.contains([')', ']']) {
        Some(first.error(format!("brackets round an arc are not read; {HOW}")))
    } else {
        None
    }
}

/// The edges of a DIMACS file that has lost its first line.
fn dimacs(arcs: &[Row]) -> Option<ReadError> {
    let is_edge = |row: &&Row| row.field(0) == "e" && is_integer(row.field(1)) && is_integer(row.field(2));
    let edges: Vec<_> = arcs.iter().filter(is_edge).collect();
    let cause = "`e` looks like a tag of DIMACS, but the line `p edge CELLS EDGES` is missing";
    (edges.len() > 1 && edges.len() + 1 >= arcs.len()).then(|| edges[0].error(cause))
}

/// Running text, in which a comma would pass for a separator.
fn prose(arcs: &[Row]) -> Option<ReadError> {
    let is_sentence = |row: &&Row| !row.is_quoted(0) && row.filled().take(2).any(|end| word_count(end) > 4);
    let is_prose = arcs.iter().filter(is_sentence).count() * 2 > arcs.len();
    let has_no_repeats = all_distinct(arcs.iter().flat_map(|row| row.filled().take(2)));
    (is_prose && has_no_repeats).then(|| arcs[0].error("this looks like prose"))
}

/// A weight may be left out, and a remark may follow. Otherwise rows are alike.
fn shape(arcs: &[Row]) -> Option<ReadError> {
    let narrow = arcs.iter().min_by_key(|row| row.width())?;
    let wide = arcs.iter().rev().max_by_key(|row| row.width())?;
    let is_remark = |row: &Row| {
        let others = arcs.iter().filter(|other| other.line != row.line);
        let is_joined = others
            .flat_map(|other| other.filled().take(2))
            .any(|end| end == row.field(0) || end == row.field(1));
        is_joined && row.filled().skip(2).any(is_word)
    };
    let is_odd = |row: &&Row| match row.width() - narrow.width() {
        0 => false,
        1 if !is_word(row.field(row.width() - 1)) => false,
        _ => !is_remark(row),
    };
    if let Some(row) = arcs.iter().find(is_odd) {
        return Some(row.error(format!(
            "this row has {} fields, and line {} has {}",
            row.width(),
            narrow.line,
            narrow.width()
        )));
    }
    let is_lying_down = arcs.len() <= 2 && wide.width() > 3 || arcs.len() <= 3 && wide.width() > 4;
    let cause = "each row may be an arc, or each column; if each column is one, transpose the table";
    (is_lying_down && wide.width() == narrow.width() && !wide.filled().any(is_fraction))
        .then(|| wide.error(cause))
}

/// Rows that describe the nodes, then a break, then arcs between those nodes.
fn sections(arcs: &[Row]) -> Option<ReadError> {
    let is_break =
        |&nth: &usize| arcs[nth].line > arcs[nth - 1].line + 1 || arcs[nth].width() != arcs[nth - 1].width();
    let first_arc = (3..arcs.len().saturating_sub(1)).filter(is_break).take(8).find(|&nth| {
        let (above, below) = arcs.split_at(nth);
        let nodes = names(above, 0);
        let links = above.iter().filter(|row| nodes.contains(row.field(1))).count();
        nodes.len() == nth && links * 2 + 1 < nth && (&names(below, 0) | &names(below, 1)).is_subset(&nodes)
    })?;
    Some(arcs[first_arc].error("a table of arcs seems to begin here, under one of nodes; keep only the arcs"))
}

/// Signs that a later column holds cells, as in `a likes b`, `e 1 2` and names with blanks.
fn later_cells(arcs: &[Row]) -> Option<ReadError> {
    let first = arcs.first()?;
    let [sources, targets, thirds] = [0, 1, 2].map(|column| names(arcs, column));
    let is_cell = |word: &str| is_word(word) && (sources.contains(word) || targets.contains(word));
    for row in arcs {
        if let Some(name) = row.filled().skip(2).take(2).find(|word| is_cell(word)) {
            let cause = "names a cell, but stands after the arc's two ends; quotes hold a name with blanks";
            return Some(row.error(format!("{} {cause}", shown(name))));
        }
    }
    if !sources.is_disjoint(&targets) || thirds.is_empty() {
        return None;
    }
    // No arc leads on to another, so the third column has as good a claim as the first two.
    let has_repeats = !all_distinct(arcs.iter().map(|row| [row.field(0), row.field(1)]));
    let are_integers = thirds.iter().all(|third| is_integer(third));
    // Whether the third column rather than `other` may be the partner of `end`. A star's weights look like its cells.
    let pairs_with = |end: &Names, other: &Names| {
        if are_numbers(other) {
            are_integers && are_same_kind(end, &thirds) && other.len() > 1 && !has_repeats
        } else {
            are_integers && are_numbers(end) && (are_same_kind(end, &thirds) || has_repeats)
        }
    };
    let is_tag = sources.iter().all(|tag| tag.len() == 1 && is_word(tag)) && !thirds.is_disjoint(&targets);
    let (name, role) = if is_tag || pairs_with(&targets, &sources) {
        (first.field(0), "a tag or a key")
    } else if thirds.iter().all(|third| is_word(third)) || pairs_with(&sources, &targets) {
        (first.field(1), "a relation or a weight")
    } else {
        return None;
    };
    Some(
        first.error(format!(
            "{} may be a cell, or {role} with the arc's end in the third column",
            shown(name)
        )),
    )
}

/// A table in which each row has its own name, and only one end is a number.
fn nodes(arcs: &[Row]) -> Option<ReadError> {
    let [sources, targets] = [0, 1].map(|column| names(arcs, column));
    let are_words = |names: &Names| !names.iter().any(|name| is_number(name));
    let are_mixed =
        are_numbers(&sources) && are_words(&targets) || are_words(&sources) && are_numbers(&targets);
    let cause = "this looks like a table of nodes; give the table of edges";
    (arcs.len() > 1 && are_mixed && sources.len() == arcs.len()).then(|| arcs[0].error(cause))
}

/// Fractions that never come again at the other end.
fn measurements(arcs: &[Row]) -> Option<ReadError> {
    let [sources, targets] = [0, 1].map(|column| {
        let mut fractions = names(arcs, column);
        fractions.retain(|name| is_fraction(name));
        fractions
    });
    let are_most = arcs.len() > 1 && sources.len().max(targets.len()) * 2 > arcs.len();
    (are_most && sources.is_disjoint(&targets))
        .then(|| arcs[0].error("these ends are fractions, and look like measurements"))
}
