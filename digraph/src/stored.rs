//! A digraph's serialised form. Recordings hold it, so its field names do not change.

use serde::ser::SerializeMap;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::digraph::Parts;
use crate::weight::Weight;
use crate::{CellId, Digraph, Position};

/// The form as it is read. It is written straight from the digraph, since these lists take twice its memory.
#[derive(Deserialize)]
struct Stored {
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
    /// Beside `cells`, or absent. Each is `[x, y]`.
    #[serde(default)]
    positions: Vec<(f32, f32)>,
}

impl Serialize for Digraph {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let cells = || self.cells_as_named();
        let mut stored = serializer.serialize_map(None)?;
        stored.serialize_entry("cells", &List(|| cells().map(|cell| self.id(cell))))?;
        stored.serialize_entry("names", &List(|| cells().filter_map(|cell| self.name(cell))))?;
        stored
            .serialize_entry("arcs", &List(|| self.arcs().map(|(from, to)| (self.id(from), self.id(to)))))?;
        stored.serialize_entry("weights", &List(|| self.weights.iter().map(Weight::to_string)))?;
        if let Some(positions) = self.positions() {
            let in_order = || cells().map(|cell| positions[cell as usize]).map(|at| (at.x, at.y));
            stored.serialize_entry("positions", &List(in_order))?;
        }
        stored.end()
    }
}

/// Serialises as a list of the items that its function gives.
struct List<F>(F);

impl<F: Fn() -> I, I: Iterator<Item: Serialize>> Serialize for List<F> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0())
    }
}

impl<'de> Deserialize<'de> for Digraph {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Stored::deserialize(deserializer)?.into_digraph().map_err(de::Error::custom)
    }
}

#[derive(Debug, thiserror::Error)]
enum Inconsistent {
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

impl Stored {
    fn into_digraph(self) -> Result<Digraph, Inconsistent> {
        if self.cells.is_empty() {
            return Err(Inconsistent::NoCells);
        }
        for (what, found, expected) in [
            ("names", self.names.len(), self.cells.len()),
            ("positions", self.positions.len(), self.cells.len()),
            ("weights", self.weights.len(), self.arcs.len()),
        ] {
            if found != 0 && found != expected {
                return Err(Inconsistent::Count { what, found, expected });
            }
        }
        let mut ids = self.cells.clone();
        ids.sort_unstable();
        if let Some(pair) = ids.windows(2).find(|pair| pair[0] == pair[1]) {
            return Err(Inconsistent::RepeatedCell(pair[0]));
        }
        let index =
            |id| ids.binary_search(&id).map(|at| at as u32).map_err(|_| Inconsistent::UnknownCell(id));
        let order = self.cells.iter().map(|&id| index(id)).collect::<Result<Vec<_>, _>>()?;
        let arcs = self.arcs.iter().map(|&(from, to)| Ok((index(from)?, index(to)?)));
        let arcs = arcs.collect::<Result<_, _>>()?;
        let mut names = vec![String::new(); self.names.len()];
        for (&cell, name) in order.iter().zip(self.names) {
            names[cell as usize] = name;
        }
        let mut positions = vec![Position { x: 0.0, y: 0.0 }; self.positions.len()];
        for (&cell, (x, y)) in order.iter().zip(self.positions) {
            positions[cell as usize] = Position { x, y };
        }
        let weights = self.weights.iter().map(|weight| Weight::parse(weight)).collect();
        let digraph = Digraph::from(Parts { ids, names, order, arcs, weights, positions });
        if digraph.arc_count() == self.arcs.len() { Ok(digraph) } else { Err(Inconsistent::NotSimple) }
    }
}
