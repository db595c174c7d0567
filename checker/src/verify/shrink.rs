//! Makes a random counterexample as small as it will go.

use std::mem::discriminant;
use std::ops::ControlFlow;
use std::sync::Arc;

use psquad_digraph::{CellIndex, Digraph};

use super::counterexample::Counterexample;
use super::digraphs::{Universe, size};
use super::judge::Agenda;
use super::report::Failure;
use super::trial::{Rejection, Trial};
use super::work::{Context, Stop};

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

/// Moves a failure on `graph` to a smaller digraph of at least `min_cells` cells, if one fails in the same way.
pub(super) fn shrink(
    failure: &mut Failure,
    mut graph: Arc<Digraph>,
    trial: &Trial,
    agenda: &Agenda,
    min_cells: usize,
    context: Context<'_>,
) {
    let universe = trial.universe;
    let original_size = size(&graph);
    let manner = |Counterexample { outcome, flaw, .. }: &Counterexample| {
        (*outcome, discriminant(flaw), flaw.breach().map(|breach| breach.number))
    };
    let original = manner(&failure.counterexample);
    let mut move_to_first_alike = |graphs: &mut dyn Iterator<Item = Digraph>| {
        let flow = context.share.in_order(
            graphs.take_while(|_| !context.deadline.has_passed()).map(Arc::new),
            |graph| (graph.cell_count() + graph.arc_count()) as u64,
            |graph, share| trial.attempt(graph, None, agenda, Context { share, ..context }),
            |graph, result| match result.map_err(|rejection| *rejection) {
                Err(Rejection { graph: name, stop: Stop::Failed(found), .. })
                    if manner(&found) == original =>
                {
                    failure.graph = name;
                    failure.counterexample = *found;
                    failure.shrunk_from = Some(original_size);
                    ControlFlow::Break(Arc::clone(graph))
                }
                _ => ControlFlow::Continue(()),
            },
        );
        flow.break_value()
    };
    // Cuts can get stuck where a smaller digraph of quite another shape would fail too.
    let smallest = universe.all(min_cells..=graph.cell_count()).take(SMALLEST);
    let smallest = smallest.take_while(|small| small.size() < original_size);
    if move_to_first_alike(&mut smallest.map(|small| small.build())).is_some() {
        return;
    }
    loop {
        let cut = cuts(&graph, universe, min_cells).map(|cut| cut.apply(&graph, universe));
        let Some(smaller) = move_to_first_alike(&mut cut.filter(|cut| universe.contains(cut))) else {
            return;
        };
        graph = smaller;
    }
}

fn cuts(graph: &Digraph, universe: Universe, min_cells: usize) -> impl Iterator<Item = Cut> {
    let arcs = move || graph.arcs().filter(move |&(from, to)| universe.stands_alone(from, to));
    let has_spare_cell = graph.cell_count() > min_cells;
    let of_cells = graph.cells().skip(1).map(Cut::Cell).chain(arcs().map(|(from, to)| Cut::Merge(from, to)));
    of_cells.take_while(move |_| has_spare_cell).chain(arcs().map(|(from, to)| Cut::Arc(from, to)))
}

impl Cut {
    /// What is left. The general is still cell 1, and the IDs keep their order.
    fn apply(self, graph: &Digraph, universe: Universe) -> Digraph {
        let (lost, heir) = match self {
            Self::Cell(cell) => (cell, None),
            Self::Merge(from, to) => (from.max(to), Some(from.min(to))),
            Self::Arc(from, to) => {
                let kept =
                    graph.arcs().filter(|&arc| arc != (from, to) && universe.stands_alone(arc.0, arc.1));
                return universe.build(graph.cell_count(), kept);
            }
        };
        let renumbered = |cell| if cell == lost { heir } else { Some(cell - CellIndex::from(cell > lost)) };
        let kept = graph.arcs().filter_map(|(from, to)| renumbered(from).zip(renumbered(to)));
        universe.build(graph.cell_count() - 1, kept)
    }
}
