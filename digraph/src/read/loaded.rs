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
    /// Why no program may read the weights, if none may. The digraph has only those that are sure.
    pub weight_doubt: Option<WeightDoubt>,
    /// Plain facts about what was dropped, merged or ignored.
    pub warnings: Vec<String>,
}

impl Loaded {
    /// A digraph of which nothing was dropped or merged, and whose weights are sure.
    pub fn new(digraph: Digraph, format: Format) -> Self {
        Self { digraph, format, self_loops: 0, repeated_arcs: 0, weight_doubt: None, warnings: Vec::new() }
    }
}

/// Why a file does not give every arc one weight.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum WeightDoubt {
    /// It gives none at all.
    #[error("the file has no weights; --unit-weights makes them 1")]
    NoWeights,
    /// It leaves some out.
    #[error("the arc {arc} has an empty weight, or none; --unit-weights makes it 1")]
    Missing {
        /// The first such arc, as `a -> b`.
        arc: String,
    },
    /// What it gives can be read in more than one way.
    #[error("{0}")]
    Unclear(String),
}
