//! How large a digraph and its file may be.

use serde::{Deserialize, Serialize};

/// Cells and arcs are counted in 32 bits, whatever the limits say.
const CEILING: u64 = u32::MAX as u64 - 2;

/// How deep DOT subgraphs, XML elements, GML lists and JSON values may nest.
pub(crate) const MAX_DEPTH: usize = 256;

/// The sizes past which a digraph is refused before it can exhaust the machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct GraphLimits {
    /// The most cells.
    pub max_cells: u64,
    /// The most arcs, counted before self-loops are dropped and repeats merged.
    pub max_arcs: u64,
    /// The most bytes in a file, and in what a gzip unpacks to.
    pub max_file_bytes: u64,
}

impl Default for GraphLimits {
    fn default() -> Self {
        Self { max_cells: 10_000_000, max_arcs: 25_000_000, max_file_bytes: 512 << 20 }
    }
}

impl GraphLimits {
    /// Refuses more cells than are allowed.
    pub fn check_cells(&self, cells: u64) -> Result<(), LimitExceeded> {
        check(cells, self.max_cells, LimitExceeded::Cells)
    }

    /// Refuses more arcs than are allowed.
    pub fn check_arcs(&self, arcs: u64) -> Result<(), LimitExceeded> {
        check(arcs, self.max_arcs, LimitExceeded::Arcs)
    }
}

fn check(count: u64, limit: u64, exceeded: fn(u64) -> LimitExceeded) -> Result<(), LimitExceeded> {
    if count > limit {
        Err(exceeded(limit))
    } else if count > CEILING {
        Err(LimitExceeded::Ceiling)
    } else {
        Ok(())
    }
}

/// The limit that a digraph or its file went past.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum LimitExceeded {
    /// [`GraphLimits::max_cells`].
    #[error("more cells than the limit of {0}; --max-cells raises it")]
    Cells(u64),
    /// [`GraphLimits::max_arcs`].
    #[error("more arcs than the limit of {0}; --max-arcs raises it")]
    Arcs(u64),
    /// [`GraphLimits::max_file_bytes`].
    #[error("the file is, or unpacks to, more than the limit of {0} bytes; --max-file-size raises it")]
    FileSize(u64),
    /// More than any flag allows.
    #[error("more cells or arcs than the fixed limit of {CEILING}")]
    Ceiling,
}
