//! From what a user typed to a digraph.

use std::fmt;

use crate::{Digraph, GraphError, GraphLimits, family};

/// What a digraph was read from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// A family, such as `ring:10`.
    Family,
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("family")
    }
}

/// A digraph, and what a person should know of how it was read.
#[derive(Clone, Debug, PartialEq)]
pub struct Loaded {
    /// The digraph.
    pub digraph: Digraph,
    /// What it was read from.
    pub format: Format,
    /// What was dropped, merged or assumed.
    pub warnings: Vec<String>,
}

/// Loads a family.
pub fn load(source: &str, limits: &GraphLimits) -> Result<Loaded, GraphError> {
    Ok(Loaded { digraph: family(source, limits)?, format: Format::Family, warnings: Vec::new() })
}
