//! How a user names the cells of a run.

use std::sync::Arc;

use psquad_digraph::{CellId, CellIndex, Digraph};

use crate::faults::{CellNames, quoted};
use crate::text::did_you_mean;

/// The digraph as the user gave it, and where its cells went when their IDs were shuffled.
#[derive(Clone, Debug)]
pub(super) struct Naming {
    pub(super) given: Arc<Digraph>,
    pub(super) moved: Option<Arc<[CellIndex]>>,
}

impl Naming {
    /// A cell of the run, as a fault's spec must name it.
    pub(super) fn spell(&self, cell: CellIndex) -> String {
        let cell = self.before_shuffle(cell);
        let graph = &self.given;
        // Two cells may share a name, and it then means the first.
        let name =
            graph.name(cell).filter(|name| graph.find(name) == Some(cell) && !name.contains(['\n', '\r']));
        name.map_or_else(|| graph.id(cell).to_string(), quoted)
    }

    /// The ID that a cell of the run has in the digraph as it was given.
    pub(super) fn given_id(&self, cell: CellIndex) -> CellId {
        self.given.id(self.before_shuffle(cell))
    }

    fn before_shuffle(&self, cell: CellIndex) -> CellIndex {
        let before = self.moved.as_ref().and_then(|moved| moved.iter().position(|&to| to == cell));
        before.map_or(cell, |before| before as CellIndex)
    }
}

/// What a fault's spec is checked against.
pub(super) struct Named<'a> {
    pub(super) naming: &'a Naming,
    pub(super) channels: &'a Digraph,
}

impl CellNames for Named<'_> {
    fn find(&mut self, name: &str) -> Result<CellIndex, String> {
        let Naming { given, moved } = self.naming;
        let cell = given.find(name).ok_or_else(|| {
            let hint = did_you_mean(name, given.cells().filter_map(|cell| given.name(cell)));
            format!("the digraph has no such cell{hint}")
        })?;
        Ok(moved.as_ref().map_or(cell, |moved| moved[cell as usize]))
    }

    fn has_channel(&self, from: CellIndex, to: CellIndex) -> bool {
        self.channels.has_arc(from, to)
    }
}
