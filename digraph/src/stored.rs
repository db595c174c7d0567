//! A digraph's serialised form. Recordings hold it, so its field names do not change.

use serde::{Deserialize, Serialize};

use crate::digraph::Parts;
use crate::weight::Weight;
use crate::{CellId, Digraph};

#[derive(Serialize, Deserialize)]
pub(crate) struct Stored {
    /// IDs, in order of first mention.
    cells: Vec<CellId>,
    /// Beside `cells`, or empty.
    #[serde(default)]
    names: Vec<String>,
    /// Pairs of IDs.
    arcs: Vec<(CellId, CellId)>,
    /// Beside `arcs`, or empty. They are text, because they need not be numbers.
    #[serde(default)]
    weights: Vec<String>,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum Inconsistent {
    #[error("the digraph has no cells")]
    NoCells,
    #[error("the digraph lists cell {0} twice")]
    RepeatedCell(CellId),
    #[error("an arc ends in cell {0}, which the digraph does not list")]
    UnknownCell(CellId),
    #[error("the digraph has a self-loop or a repeated arc")]
    NotSimple,
    #[error("the digraph has {found} {what} instead of {expected}")]
    Count { what: &'static str, found: usize, expected: usize },
}

impl From<Digraph> for Stored {
    fn from(digraph: Digraph) -> Self {
        Self {
            cells: digraph.cells_as_named().map(|cell| digraph.id(cell)).collect(),
            names: digraph
                .cells_as_named()
                .filter_map(|cell| digraph.name(cell).map(str::to_owned))
                .collect(),
            arcs: digraph.arcs().map(|(from, to)| (digraph.id(from), digraph.id(to))).collect(),
            weights: digraph.weights.iter().map(Weight::to_string).collect(),
        }
    }
}

impl TryFrom<Stored> for Digraph {
    type Error = Inconsistent;

    fn try_from(stored: Stored) -> Result<Self, Inconsistent> {
        if stored.cells.is_empty() {
            return Err(Inconsistent::NoCells);
        }
        for (what, found, expected) in [
            ("names", stored.names.len(), stored.cells.len()),
            ("weights", stored.weights.len(), stored.arcs.len()),
        ] {
            if found != 0 && found != expected {
                return Err(Inconsistent::Count { what, found, expected });
            }
        }
        let mut ids = stored.cells.clone();
        ids.sort_unstable();
        if let Some(pair) = ids.windows(2).find(|pair| pair[0] == pair[1]) {
            return Err(Inconsistent::RepeatedCell(pair[0]));
        }
        let index =
            |id| ids.binary_search(&id).map(|at| at as u32).map_err(|_| Inconsistent::UnknownCell(id));
        let order = stored.cells.iter().map(|&id| index(id)).collect::<Result<Vec<_>, _>>()?;
        let arcs = stored.arcs.iter().map(|&(from, to)| Ok((index(from)?, index(to)?)));
        let arcs = arcs.collect::<Result<_, _>>()?;
        let mut names = vec![String::new(); stored.names.len()];
        for (&cell, name) in order.iter().zip(stored.names) {
            names[cell as usize] = name;
        }
        let weights = stored.weights.iter().map(|weight| Weight::parse(weight)).collect();
        let digraph = Self::from(Parts { ids, names, order, arcs, weights });
        if digraph.arc_count() == stored.arcs.len() { Ok(digraph) } else { Err(Inconsistent::NotSimple) }
    }
}
