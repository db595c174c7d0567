//! How a user names the cells of a run.

use std::sync::{Arc, OnceLock};

use psquad_digraph::{CellId, CellIndex, Digraph};

use crate::faults::{CellNames, quoted};
use crate::text::did_you_mean;

/// The digraph as the user gave it, and where its cells went when their IDs were shuffled.
#[derive(Clone, Debug)]
pub(super) struct Naming {
    given: Arc<Digraph>,
    shuffle: Option<Arc<Shuffle>>,
    /// The cells that have names, in order of those. Most runs look up no name, and never need it.
    by_name: OnceLock<Arc<[CellIndex]>>,
}

#[derive(Debug)]
struct Shuffle {
    /// For each cell of the given digraph, the cell of the run that it became.
    after: Vec<CellIndex>,
    /// The reverse of `after`.
    before: Vec<CellIndex>,
}

impl Naming {
    pub(super) fn new(given: Arc<Digraph>) -> Self {
        Self { given, shuffle: None, by_name: OnceLock::new() }
    }

    pub(super) fn shuffled(given: Arc<Digraph>, after: Vec<CellIndex>) -> Self {
        let mut before = vec![0; after.len()];
        for (cell, &moved) in (0..).zip(&after) {
            before[moved as usize] = cell;
        }
        Self { shuffle: Some(Arc::new(Shuffle { after, before })), ..Self::new(given) }
    }

    /// The cell of the run with this name or ID, or why there is none.
    pub(super) fn find(&self, name: &str) -> Result<CellIndex, String> {
        let cell =
            self.look_up(name).ok_or_else(|| format!("the digraph has no such cell{}", self.hint(name)))?;
        Ok(self.shuffle.as_ref().map_or(cell, |shuffle| shuffle.after[cell as usize]))
    }

    /// The cell of the given digraph with this name or ID. Two cells may share a name, and it then means the first.
    pub(super) fn look_up(&self, name: &str) -> Option<CellIndex> {
        let graph = &self.given;
        let by_name = self.by_name.get_or_init(|| {
            let mut cells: Vec<CellIndex> =
                graph.cells().filter(|&cell| graph.name(cell).is_some()).collect();
            cells.sort_by_key(|&cell| graph.name(cell));
            cells.into()
        });
        match by_name.get(by_name.partition_point(|&cell| graph.name(cell) < Some(name))) {
            Some(&cell) if graph.name(cell) == Some(name) => Some(cell),
            _ => graph.index_of(name.parse().ok()?),
        }
    }

    /// The suggestion of a similar name, if there is one.
    pub(super) fn hint(&self, name: &str) -> String {
        did_you_mean(name, self.given.cells().filter_map(|cell| self.given.name(cell)))
    }

    /// A cell of the run, as a fault's spec must name it.
    pub(super) fn spell(&self, cell: CellIndex) -> String {
        let cell = self.before_shuffle(cell);
        match self.given.name(cell) {
            Some(name) if self.look_up(name) == Some(cell) && !name.contains(['\n', '\r']) => quoted(name),
            _ => self.given.id(cell).to_string(),
        }
    }

    /// The ID that a cell of the run has in the digraph as it was given.
    pub(super) fn given_id(&self, cell: CellIndex) -> CellId {
        self.given.id(self.before_shuffle(cell))
    }

    fn before_shuffle(&self, cell: CellIndex) -> CellIndex {
        self.shuffle.as_ref().map_or(cell, |shuffle| shuffle.before[cell as usize])
    }
}

/// What a fault's spec is checked against.
pub(super) struct Named<'a> {
    pub(super) naming: &'a Naming,
    pub(super) channels: &'a Digraph,
}

impl CellNames for Named<'_> {
    fn find(&mut self, name: &str) -> Result<CellIndex, String> {
        self.naming.find(name)
    }

    fn has_channel(&self, from: CellIndex, to: CellIndex) -> bool {
        self.channels.has_arc(from, to)
    }
}
