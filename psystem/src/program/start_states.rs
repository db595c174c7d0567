//! The states in which cells begin.

use std::collections::BTreeMap;

use psquad_digraph::{CellId, Digraph};

use crate::language::syntax::{Document, Starter};
use crate::language::{Problem, Problems};
use crate::rules::names::{Declarations, State};

/// The cells that `start … for` sets apart.
#[derive(Debug, Default)]
pub(crate) struct OwnStarts {
    general: Option<State>,
    by_id: BTreeMap<CellId, State>,
}

impl OwnStarts {
    pub(super) fn compile(document: &Document, names: &mut Declarations, problems: &mut Problems) -> Self {
        let mut starts = Self::default();
        for (name, who, span) in &document.own_starts {
            if document.last.as_ref().is_some_and(|last| last.text == name.text) {
                problems.add(Problem::new(
                    &name.span,
                    "expected another state: no cell may start in the final state",
                ));
                continue;
            }
            let state = names.state(&name.text);
            let earlier = match who {
                Some(Starter::Cell(id)) => starts.by_id.insert(*id, state),
                Some(Starter::General) => starts.general.replace(state),
                None => None,
            };
            if earlier.is_some_and(|earlier| earlier != state) {
                problems.add(Problem::new(span, "expected another cell: this one already has a start state"));
            }
        }
        starts
    }

    /// The state of a cell that has one of its own.
    pub(crate) fn of(&self, id: CellId, is_general: bool) -> Option<State> {
        self.by_id.get(&id).copied().or(self.general.filter(|_| is_general))
    }

    /// The lowest ID that is named, and that the digraph lacks.
    pub(crate) fn missing_cell(&self, graph: &Digraph) -> Option<CellId> {
        self.by_id.keys().copied().find(|&id| graph.index_of(id).is_none())
    }
}
