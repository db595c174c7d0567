//! Tables of text: edge lists, adjacency lists and adjacency matrices, read once their layout is known.

pub(super) mod adjacency_list;
pub(super) mod columns;
pub(super) mod edge_list;
pub(super) mod matrix;
pub(super) mod rows;
pub(super) mod weights;

use super::builder::Direction;
use super::options::Reader;
use columns::Columns;
use rows::{Row, Rows};

/// A table, with what its first rows show.
pub(super) struct Table<'a> {
    pub text: &'a str,
    pub told: &'a Reader,
    /// From the first row of the sample on.
    pub rows: Rows<'a>,
    pub sample: Vec<Row<'a>>,
    /// How many rows come before the data.
    pub skipped: usize,
    pub header: Option<Row<'a>>,
    /// Whether a header, or a comment, names the source and the target.
    pub names_ends: bool,
    pub columns: Columns,
    pub direction: Direction,
    /// What was assumed about the layout.
    pub warnings: Vec<String>,
}

impl<'a> Table<'a> {
    /// The sample without any title and header.
    pub fn body(&self) -> &[Row<'a>] {
        &self.sample[self.skipped..]
    }

    /// Whether the table itself says that its rows are arcs.
    pub fn states_arcs(&self) -> bool {
        self.names_ends || self.rows.has_arrows()
    }
}
