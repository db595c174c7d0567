//! Makes a random counterexample as small as it will go.

use std::mem::discriminant;

use psquad_digraph::{CellIndex, Digraph};

use super::digraphs::Kind;
use super::trial::{Counterexample, Trial};
use super::{first, size};

/// How many of the smallest digraphs are tried before any cut: a few seconds' worth.
const SMALLEST: usize = 25_000;

/// One way to make a digraph smaller.
#[derive(Clone, Copy)]
enum Cut {
    Cell(CellIndex),
    /// Makes the ends of an arc one cell.
    Merge(CellIndex, CellIndex),
    Arc(CellIndex, CellIndex),
}

/// A counterexample with at least `min_cells` cells that fails as `found` does, and is no larger.
pub(super) fn shrink(
    mut found: Counterexample,
    trial: &Trial,
    kind: Kind,
    min_cells: usize,
) -> Counterexample {
    let manner = |example: &Counterexample| (example.outcome, discriminant(&example.flaw));
    let original = manner(&found);
    let fails_alike = |graph| trial.attempt(graph)?.ok().filter(|example| manner(example) == original);
    // Cuts can get stuck where a smaller digraph of quite another shape would fail too.
    let smallest = kind.all(min_cells..=found.graph.cell_count()).take(SMALLEST);
    let smallest = smallest.take_while(|small| small.size() < size(&found.graph));
    if let (_, Some(least)) = first(smallest, drop, |small| fails_alike(small.build())) {
        return least;
    }
    loop {
        let (_, smaller) = first(cuts(&found.graph, kind, min_cells), drop, |cut| {
            fails_alike(Some(cut.apply(&found.graph, kind)).filter(Digraph::is_strongly_connected)?)
        });
        let Some(smaller) = smaller else { return found };
        found = smaller;
    }
}

fn cuts(graph: &Digraph, kind: Kind, min_cells: usize) -> impl Iterator<Item = Cut> {
    let arcs = move || graph.arcs().filter(move |&(from, to)| kind.stands_alone(from, to));
    let has_spare_cell = graph.cell_count() > min_cells;
    let of_cells = graph.cells().skip(1).map(Cut::Cell).chain(arcs().map(|(from, to)| Cut::Merge(from, to)));
    of_cells.take_while(move |_| has_spare_cell).chain(arcs().map(|(from, to)| Cut::Arc(from, to)))
}

impl Cut {
    /// What is left. The general is still cell 1, and the IDs keep their order.
    fn apply(self, graph: &Digraph, kind: Kind) -> Digraph {
        let (lost, heir) = match self {
            Self::Cell(cell) => (cell, None),
            Self::Merge(from, to) => (from.max(to), Some(from.min(to))),
            Self::Arc(from, to) => {
                let kept = graph.arcs().filter(|&arc| arc != (from, to) && kind.stands_alone(arc.0, arc.1));
                return kind.build(graph.cell_count(), kept);
            }
        };
        let renumbered = |cell| if cell == lost { heir } else { Some(cell - CellIndex::from(cell > lost)) };
        let kept = graph.arcs().filter_map(|(from, to)| renumbered(from).zip(renumbered(to)));
        kind.build(graph.cell_count() - 1, kept)
    }
}
