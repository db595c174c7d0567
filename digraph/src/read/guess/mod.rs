//! What a file with no signature is, and how a table is laid out.
//!
//! The first rows are studied for the separator, then for a header, then for row numbers. Each format then
//! has its own check of them, and [`choose`] takes one reading or refuses.

pub(super) mod choose;
pub(super) mod column_names;
pub(super) mod comments;
mod counts;
mod evidence;
mod header;
mod lists;
mod row_numbers;
mod sample;
pub(super) mod separator;
pub(super) mod square;
mod title;

use super::builder::Direction;
use super::options::Reader;
use super::table::Table;
use super::table::columns::Columns;
use crate::ReadError;

pub(super) fn table<'a>(text: &'a str, told: &'a Reader) -> Result<Table<'a>, ReadError> {
    let rows = separator::rows(text)?;
    let mut table = Table {
        text,
        told,
        sample: rows.sample(),
        rows,
        skipped: 0,
        header: None,
        names_ends: false,
        columns: Columns::PLAIN,
        direction: Direction::OneWay,
        warnings: Vec::new(),
    };
    header::find(&mut table)?;
    row_numbers::pass(&mut table);
    comments::find_direction(&mut table);
    Ok(table)
}
