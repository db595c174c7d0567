//! Adjacency matrices, bare or with names above and beside them. A row holds a cell's outgoing arcs.

use rustc_hash::FxHashSet;

use super::Table;
use super::rows::is_number;
use super::weights::weight;
use crate::ReadError;
use crate::error::shown;
use crate::read::builder::{Builder, Direction};
use crate::read::cells::Mention;

/// Where the square of entries lies, and what names it has.
pub struct Square<'a> {
    pub top: usize,
    pub size: usize,
    /// The line of any title above it.
    pub title: Option<usize>,
    /// The columns' names, unless they have none or the rows have better ones.
    pub names: Vec<&'a str>,
    /// 1 if the rows have names.
    pub margin: usize,
    /// Whether the rows have the very names of the columns, in any order.
    pub is_matched: bool,
}

pub fn read(table: &Table, square: Square, builder: &mut Builder) -> Result<(), ReadError> {
    let Square { top, size, title, names, margin, is_matched } = square;
    if let Some(line) = title {
        builder.warn(format!("line {line} was taken for a title, not for data"));
    }
    if names.is_empty() && margin == 0 {
        builder.number_cells(1, size as u64)?;
    }
    names.iter().try_for_each(|name| builder.cell(name).map(drop))?;
    let mut seen = FxHashSet::default();
    table.rows.for_each(top, |row| {
        let (name, width) = (row.field(0), row.fields.len() - margin);
        let is_named = is_matched || names.is_empty() && margin == 1;
        let from = if is_named { builder.cell(name)? } else { seen.len() as Mention };
        if from as usize >= size || !seen.insert(from) {
            return Err(row.error(format!("{} names a second row, or no column", shown(name))));
        } else if width > size || width < size && !is_matched {
            return Err(row.error(format!("the matrix has {size} rows, but this one has {width} entries")));
        }
        for (field, to) in row.fields[margin..].iter().zip(0..).filter(|(field, _)| *field != "0") {
            let no_entry = || row.error(format!("{} in the matrix is no number", shown(field)));
            if entry(field).ok_or_else(no_entry)? != 0.0 {
                let weight = weight(if is_number(field) { field } else { "" });
                builder.edge((from, to), Direction::OneWay, weight)?;
            }
        }
        Ok(())
    })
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
