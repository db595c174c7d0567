//! Adjacency lists: a cell a row, followed by its children.

use super::Table;
use crate::ReadError;
use crate::read::builder::Builder;
use crate::weight::Weight;

pub fn read(table: &Table, builder: &mut Builder) -> Result<(), ReadError> {
    table.rows.for_each(table.skipped, |row| {
        let mut names = row.filled();
        let parent = builder.cell(names.next().unwrap_or_default())?;
        names.try_for_each(|name| {
            let child = builder.cell(name)?;
            Ok(builder.edge((parent, child), table.direction, Weight::ONE)?)
        })
    })
}
