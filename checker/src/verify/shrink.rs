//! Makes a random counterexample as small as it will go.

use std::mem::discriminant;
use std::ops::ControlFlow;
use std::sync::Arc;

use psquad_digraph::{CellIndex, Digraph};

use super::digraphs::Kind;
use super::trial::{Context, Rejection, Stop, Trial};
use super::{Counterexample, size};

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

/// A digraph and how it fails.
type Found = (Arc<Digraph>, Box<Rejection>);

/// A digraph with at least `min_cells` cells that fails as the one that was `found` does, and is no larger.
pub(super) fn shrink(
    mut found: Found,
    trial: &Trial,
    kind: Kind,
    min_cells: usize,
    context: Context<'_>,
) -> Found {
    let manner = |rejection: &Rejection| match &rejection.stop {
        Stop::Failed(example) => {
            let Counterexample { outcome, flaw, .. } = &**example;
            Some((*outcome, discriminant(flaw), flaw.claim().map(str::to_owned)))
        }
        _ => None,
    };
    let original = manner(&found.1);
    let first_alike = |graphs: &mut dyn Iterator<Item = Digraph>| {
        let flow = context.share.in_order(
            graphs.take_while(|_| !context.deadline.has_passed()).map(Arc::new),
            |graph| (graph.cell_count() + graph.arc_count()) as u64,
            |graph, share| trial.attempt(graph, None, Context { share, ..context }),
            |graph, result| match result {
                Err(rejection) if manner(&rejection) == original => {
                    ControlFlow::Break((Arc::clone(graph), rejection))
                }
                _ => ControlFlow::Continue(()),
            },
        );
        flow.break_value()
    };
    // Cuts can get stuck where a smaller digraph of quite another shape would fail too.
    let smallest = kind.all(min_cells..=found.0.cell_count()).take(SMALLEST);
    let smallest = smallest.take_while(|small| small.size() < size(&found.0));
    if let Some(least) = first_alike(&mut smallest.map(|small| small.build())) {
        return least;
    }
    loop {
        let cut = cuts(&found.0, kind, min_cells).map(|cut| cut.apply(&found.0, kind));
        let Some(smaller) = first_alike(&mut cut.filter(Digraph::is_strongly_connected)) else {
            return found;
        };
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
