//! What a user wants a picture to bring out: a value in each cell, and some of the arcs.

use psquad_psystem::{ProgramError, RunSpec};
use serde::{Deserialize, Serialize};

use crate::colouring::Colouring;
use crate::marking::Marking;

/// The patterns, as they were typed.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Patterns {
    /// Cells are coloured by the values that this gives its variables, as in `q(X)`.
    pub colour_by: Option<String>,
    /// An arc is bold where this matches at its tail, as in `tree(CHILD)`.
    pub mark_arcs: Option<String>,
}

/// [`Patterns`] that have been read for one run.
#[derive(Clone, Debug, Default)]
pub struct Highlights {
    /// What decides a cell's colour.
    pub colouring: Colouring,
    pub(crate) marking: Marking,
}

impl Highlights {
    /// Reads the patterns. A symbol or a state that the run's program lacks is an error.
    pub fn new(patterns: &Patterns, spec: &RunSpec) -> Result<Self, ProgramError> {
        let mut highlights = Self::default();
        if let Some(text) = &patterns.colour_by {
            highlights.colouring = Colouring::by_pattern(text, spec)?;
        }
        if let Some(text) = &patterns.mark_arcs {
            highlights.marking = Marking::by_pattern(text, spec)?;
        }
        Ok(highlights)
    }

    /// Reads the same patterns for a run that has changed, and drops any that no longer fits.
    pub(crate) fn carried_over(&self, spec: &RunSpec) -> Self {
        let colouring = self.colouring.pattern().and_then(|text| Colouring::by_pattern(text, spec).ok());
        let marking = self.marking.pattern().and_then(|text| Marking::by_pattern(text, spec).ok());
        Self { colouring: colouring.unwrap_or_default(), marking: marking.unwrap_or_default() }
    }

    pub(crate) fn patterns(&self) -> Patterns {
        Patterns {
            colour_by: self.colouring.pattern().map(str::to_owned),
            mark_arcs: self.marking.pattern().map(str::to_owned),
        }
    }
}
