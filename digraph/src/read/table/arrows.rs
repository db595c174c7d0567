//! Edge lists with arrows: `a -> b`, `a -> b 3`, and `a -> b -> c` for two arcs.

use super::numbers::{self, is_number};
use super::rows::Row;
use super::sample::{Names, word_count};
use super::{Table, opening};
use crate::ReadError;
use crate::error::shown;
use crate::read::builder::{Builder, Direction};
use crate::read::options::Separator;

/// Whether names have blanks in them, so that the `2` of `hall -> room 2` is no weight.
fn has_spaced_names(rows: &[Row]) -> bool {
    rows.iter().any(|row| row.width() > 1 && row.field(0).contains(' '))
}

/// The cells of a row, and the weight after the last.
fn chain<'r>(row: &'r Row, has_spaced_names: bool) -> (Vec<&'r str>, &'r str) {
    let mut cells: Vec<&str> = row.filled().collect();
    if let [_, .., last] = &mut cells[..]
        && !row.is_quoted(row.width() - 1)
        && let Some((name, rest)) = last.split_once(' ')
        && (rest.trim().starts_with('{') || !has_spaced_names && is_number(rest.trim()))
    {
        *last = name;
        return (cells, rest.trim());
    }
    (cells, "")
}

/// Finds a number after an arc that may be a second child, where other arcs have no weight.
pub fn second_child(rows: &[Row]) -> Option<ReadError> {
    let spaced = has_spaced_names(rows);
    let sources: Names = rows.iter().map(|row| row.field(0)).collect();
    let weight = |row| chain(row, spaced).1;
    let row = rows.iter().find(|row| sources.contains(weight(row)))?;
    let is_ragged = rows.iter().any(|row| !row.is_lone() && weight(row).is_empty());
    let cause =
        format!("{} could be a weight or a second child; write one arc on each line", shown(weight(row)));
    (is_ragged && sources.len() == rows.len()).then(|| row.error(cause))
}

/// Finds words beside an arrow that are more than a name. A name with blanks must be borne out by other rows.
pub fn prose(rows: &[Row]) -> Option<ReadError> {
    let spaced = has_spaced_names(rows);
    let chains: Vec<_> = rows.iter().map(|row| chain(row, spaced).0).collect();
    let mut mentioned = Names::default();
    let repeated: Names = chains.iter().flatten().copied().filter(|name| !mentioned.insert(name)).collect();
    for (row, cells) in rows.iter().zip(&chains) {
        let is_apart = rows.len() > 1 && !cells.iter().any(|name| repeated.contains(name));
        for (column, name) in cells.iter().enumerate() {
            if row.is_quoted(column) || word_count(name) < 2 || name.ends_with('<') || repeated.contains(name)
            {
                continue;
            }
            let holds_cell = name.split([' ', ':', ',', '.']).any(|word| mentioned.contains(word));
            let is_sentence =
                word_count(name) > 3 || name.ends_with(['.', '!', '?']) || name.contains([':', '(', '<']);
            if is_apart || holds_cell || is_sentence {
                let cause = "may be one name, or prose round an arrow; if it is a name, put it in quotes";
                return Some(row.error(format!("{} {cause}", shown(name))));
            }
        }
    }
    None
}

pub fn read(table: &Table, direction: Direction, builder: &mut Builder) -> Result<(), ReadError> {
    let spaced = has_spaced_names(table.body());
    if table.body().first().is_some_and(Row::is_lone) {
        opening::check(table, |row| chain(row, spaced).0)?;
    }
    table.each_row(table.opening.skipped, |row| {
        let (cells, weight) = chain(row, spaced);
        let [earlier @ .., last] = &cells[..] else { return Ok(()) };
        let is_backward = earlier.iter().any(|name| name.ends_with(['<', '-'])) || last.contains("<-");
        let has_list = last.contains(',') && !spaced || last.contains('[') && last.contains('=');
        if !row.is_quoted(0) && (is_backward || has_list || last.ends_with(':') || last.contains(';')) {
            return Err(row.error("write one arc as `a -> b` or `a -> b 3`; put DOT inside `digraph { }`"));
        }
        let is_bare = earlier.is_empty() && !row.is_quoted(0) && !table.told.exact_names;
        if is_bare && builder.known(last).is_none() && table.is_closing_remark(last) {
            let cause = "may be a cell or a note; put # before it, or give --exact-names";
            return Err(row.error(format!("{} {cause}", shown(last))));
        }
        let mut from = builder.cell(cells[0])?;
        if earlier.is_empty() {
            builder.declare(from);
        }
        for name in &cells[1..] {
            let to = builder.cell(name)?;
            let arc = || format!("on line {} the arc {}", row.line, shown(&cells.join(" -> ")));
            let weight = numbers::weight(weight, Separator::Arrow, &mut builder.weights, arc);
            builder.edge((from, to), direction, weight)?;
            from = to;
        }
        Ok(())
    })
}
