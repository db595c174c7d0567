//! The arcs that are drawn boldly: those at whose tail a pattern matches.

use psquad_digraph::{CellIndex, Digraph};
use psquad_psystem::{Cell, Pattern, ProgramError, RunSpec};

/// The variables that stand for an arc's tail, its head and its weight.
const VARIABLES: [&str; 3] = ["ID", "CHILD", "WEIGHT"];

/// Which arcs are marked. By default none is.
#[derive(Clone, Debug, Default)]
pub(crate) struct Marking(Option<(String, Pattern)>);

impl Marking {
    pub(crate) fn by_pattern(text: &str, spec: &RunSpec) -> Result<Self, ProgramError> {
        let pattern = Pattern::parse("--mark-arcs", text, &VARIABLES, spec.engine())?;
        Ok(Self(Some((text.to_owned(), pattern))))
    }

    /// The pattern as it was written, if there is one.
    pub(crate) fn pattern(&self) -> Option<&str> {
        self.0.as_ref().map(|(text, _)| text.as_str())
    }

    /// The heads of the marked channels that leave `tail`, which is now as `cell` says.
    pub(crate) fn heads(&self, spec: &RunSpec, tail: CellIndex, cell: &Cell) -> Vec<CellIndex> {
        let Some((_, pattern)) = &self.0 else { return Vec::new() };
        let graph = spec.graph();
        let is_marked = |&head: &CellIndex| {
            // A duplex program also has a channel against each arc, which is as heavy.
            let weight = weight(graph, tail, head).or_else(|| weight(graph, head, tail));
            let values = [graph.id(tail), graph.id(head), weight.unwrap_or(1)];
            pattern.matches(cell, &values).is_ok_and(|ways| !ways.is_empty())
        };
        spec.channels().children(tail).iter().copied().filter(is_marked).collect()
    }
}

/// The weight of an arc, if there is such an arc and its weight is a whole number.
pub(crate) fn weight(graph: &Digraph, from: CellIndex, to: CellIndex) -> Option<i64> {
    let nth_child = graph.children(from).binary_search(&to).ok()?;
    graph.weight(from, nth_child).ok()
}
