//! What reading gives.

use super::format::Format;
use crate::Digraph;

/// A digraph, and what a person should know of how it was read.
#[derive(Clone, Debug, PartialEq)]
pub struct Loaded {
    /// The digraph.
    pub digraph: Digraph,
    /// What it was read from.
    pub format: Format,
    /// The self-loops that were dropped.
    pub self_loops: usize,
    /// The arcs that were merged with an earlier one.
    pub repeated_arcs: usize,
    /// The arcs that have a place for a weight, and nothing in it.
    pub blank_weights: usize,
    /// What was dropped, merged or assumed.
    pub warnings: Vec<String>,
}

impl Loaded {
    /// A digraph of which nothing was dropped, merged or assumed.
    pub fn new(digraph: Digraph, format: Format) -> Self {
        Self { digraph, format, self_loops: 0, repeated_arcs: 0, blank_weights: 0, warnings: Vec::new() }
    }
}
