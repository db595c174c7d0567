//! Adjacency matrices, bare or with names above and beside them. A row holds a cell's outgoing arcs.

use rustc_hash::FxHashSet;

use super::Table;
use super::numbers::{self, is_number};
use super::square::Square;
use crate::ReadError;
use crate::error::shown;
use crate::read::builder::{Builder, Direction};
use crate::read::cells::Mention;

pub fn read(
    table: &Table,
    square: Square,
    direction: Direction,
    builder: &mut Builder,
) -> Result<(), ReadError> {
    let Square { top, size, names, margin, is_matched, picked } = square;
    if names.is_empty() && margin == 0 {
        builder.number_cells(1, size as u64)?;
    }
    for name in &names {
        builder.cell(name)?;
    }
    let is_named = is_matched || names.is_empty() && margin == 1;
    let mut seen = FxHashSet::default();
    let mut arcs = Vec::new();
    table.each_row(top, |row| {
        let rearranged = picked.as_ref().map(|columns| row.with_columns(columns));
        let row = rearranged.as_ref().unwrap_or(row);
        let width = row.width() - margin;
        let from = if is_named { builder.cell(row.field(0))? } else { seen.len() as Mention };
        if from as usize >= size || !seen.insert(from) {
            return Err(row.error(format!("{} names a second row, or no column", shown(row.field(0)))));
        } else if width > size || width < size && !is_matched {
            return Err(row.error(format!("the matrix has {size} rows, but this one has {width} entries")));
        }
        for (field, to) in row.fields[margin..].iter().zip(0..).filter(|(field, _)| *field != "0") {
            let no_entry = || row.error(format!("{} in the matrix is no number", shown(field)));
            if entry(field).ok_or_else(no_entry)? == 0.0 {
                continue;
            }
            let arc = || format!("on line {} the arc to the matrix's cell {}", row.line, to + 1);
            let written = if is_number(field) { field } else { "1" };
            let weight = numbers::weight(written, table.dialect.separator, &mut builder.weights, arc);
            if direction == Direction::BothWays {
                arcs.push((from, to, weight.clone()));
            }
            builder.edge((from, to), Direction::OneWay, weight)?;
        }
        Ok(())
    })?;
    // The matrix of an undirected graph may have one half, or both.
    let given: FxHashSet<_> = arcs.iter().map(|&(from, to, _)| (from, to)).collect();
    for (from, to, weight) in arcs {
        if !given.contains(&(to, from)) {
            builder.edge((to, from), Direction::OneWay, weight)?;
        }
    }
    Ok(())
}

/// An entry's value, which is 0 where there is no arc.
pub fn entry(field: &str) -> Option<f64> {
    const NO_ARC: [&str; 12] =
        ["", "-", ".", "na", "n/a", "nan", "null", "none", "inf", "infinity", "∞", "false"];

    match field.to_ascii_lowercase().as_str() {
        word if NO_ARC.contains(&word) => Some(0.0),
        "x" | "true" => Some(1.0),
        number => number.replacen(',', ".", 1).parse().ok().filter(|_| is_number(number)),
    }
}
