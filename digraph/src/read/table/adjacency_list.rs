//! Adjacency lists: a cell a row, followed by its children.

use super::numbers::{is_fraction, is_number};
use super::rows::{Row, opening_comments};
use super::sample::{Names, all_distinct};
use super::{Table, opening};
use crate::ReadError;
use crate::error::shown;
use crate::read::builder::{Builder, Direction};
use crate::read::check::Check;
use crate::weight::Weight;

/// `1 2 3` is two arcs in an adjacency list, and one weighted arc in an edge list.
pub fn check(table: &Table, extension: &str) -> Result<Check, ReadError> {
    let body = table.body();
    if is_multiline(body) {
        return Err(ReadError::Foreign("a networkx multiline adjacency list"));
    }
    let width = |row: &Row| row.filled().count();
    let Some(widest) = body.iter().rev().max_by_key(|row| width(row)) else { return Ok(Check::No) };
    let parents: Names = body.iter().map(|row| row.field(0)).collect();
    let firsts: Names = body.iter().filter_map(|row| row.filled().nth(1)).collect();
    let further = || body.iter().flat_map(|row| row.filled().skip(2));
    let has_weights =
        further().any(|field| field.starts_with('{') || is_fraction(field) && !parents.contains(field));
    // A header of two names may stand above lists of any length.
    let is_even = body.iter().all(|row| row.width() == widest.width());
    let is_headed =
        table.opening.header.as_ref().is_some_and(|header| is_even || header.width() >= widest.width());
    if is_headed || has_weights || parents.contains("") || parents.iter().all(|name| name.ends_with(':')) {
        return Ok(Check::No);
    }
    let has_no_repeats =
        parents.len() == body.len() && body.iter().all(|row| all_distinct(row.filled().skip(1)));
    if is_stamped(table) || extension == "adjlist" && has_no_repeats {
        return Ok(Check::Yes);
    }
    let are_cells_alike = further().all(|field| is_number(field) == is_number(widest.field(0)));
    if !has_no_repeats || width(widest) < 3 || !are_cells_alike {
        return Ok(Check::No);
    }

    let is_ragged = body.iter().any(|row| (2..width(widest)).contains(&width(row)));
    let has_lone_cells = body.iter().any(Row::is_lone);
    let has_loops = body.iter().any(|row| !all_distinct(row.filled()));
    // A first row that only counts the others would pass for a cell.
    let may_be_counted = body[0].is_lone() && body[0].field(0).parse() == Ok(body.len() - 1);
    let is_closed = further().chain(firsts.iter().copied()).all(|name| parents.contains(name));
    let are_numbers = is_number(widest.field(0));
    let is_uneven = width(widest) > 3 && (is_ragged || has_lone_cells);
    if is_closed && !may_be_counted && (is_uneven || !are_numbers && !has_loops) {
        return Ok(Check::Yes);
    }
    // In a CSV whose rows are all as long, a third column of numbers is the weight.
    let is_csv = matches!(extension, "csv" | "tsv");
    let are_children = further().all(|name| parents.contains(name) || firsts.contains(name))
        || further().any(|name| parents.contains(name) && !firsts.contains(name));
    let is_open = is_ragged
        || has_lone_cells && !is_csv
        || !are_numbers && all_distinct(further())
        || are_children && !is_csv;
    if is_open && !has_loops {
        let sign = format!("{} could be a weight, a label or a second child", shown(widest.field(2)));
        return Ok(Check::Maybe { line: widest.line, sign });
    }
    Ok(Check::No)
}

/// networkx stamps its adjacency lists with the time.
fn is_stamped(table: &Table) -> bool {
    opening_comments(table.text).any(|(_, comment)| comment.starts_with("GMT "))
}

/// Whether each cell has a row with the number of its children, and then a row for each child.
fn is_multiline(rows: &[Row]) -> bool {
    if rows.iter().any(|row| row.field(1) == "{}" || row.field(1).starts_with("{'")) {
        return true;
    }
    let mut cells = Names::default();
    let mut children: Vec<&Row> = Vec::new();
    let mut rest = rows;
    while let [cell, below @ ..] = rest {
        let count = cell.field(1).parse().ok().filter(|_| cell.width() == 2);
        match count.and_then(|count| below.split_at_checked(count)) {
            Some((own, after)) if cells.insert(cell.field(0)) => {
                children.extend(own);
                rest = after;
            }
            _ => return false,
        }
    }
    // With a weight beside each child, a short edge list could have this shape by chance.
    let is_closed = cells.len() > 2 && children.iter().all(|child| cells.contains(child.field(0)));
    rows.len() > 2 && !children.is_empty() && (is_closed || children.iter().all(|child| child.is_lone()))
}

pub fn read(table: &Table, direction: Direction, builder: &mut Builder) -> Result<(), ReadError> {
    // A cell with no arc has its row like any other.
    if !is_stamped(table) && table.body().first().is_some_and(|first| !first.is_lone()) {
        opening::check(table, |row| row.filled().collect())?;
    }
    table.each_row(table.opening.skipped, |row| {
        let mut names = row.filled();
        let parent = builder.cell(names.next().unwrap_or_default())?;
        builder.declare(parent);
        for name in names {
            let child = builder.cell(name)?;
            builder.edge((parent, child), direction, Weight::Missing)?;
        }
        Ok(())
    })
}
