//! When news of the last arc reaches a cell, and when it has reached them all.

use std::cmp::Reverse;

use psquad_digraph::{CellId, CellIndex, Digraph};

/// The earliest step in which any firing squad can fire: the greatest depth(u) + 2 + ecc(w) over the
/// arcs (u, w), and 1 for a lone cell. It is `None` if the digraph is not strongly connected.
pub fn minimal_firing_time(graph: &Digraph, general: CellIndex) -> Option<u64> {
    Timing::new(graph, general)?.firing_step()
}

/// How long `cell` must wait, from the step in which it learns the last of `arcs`.
pub(super) fn delay(arcs: &[[CellId; 2]], general: CellId, cell: CellId) -> Option<i64> {
    let mut ids: Vec<CellId> = arcs.iter().flatten().copied().chain([general, cell]).collect();
    ids.sort_unstable();
    ids.dedup();
    let index = |id| ids.partition_point(|&other| other < id) as CellIndex;
    let graph = Digraph::from_arcs(ids.len(), arcs.iter().map(|&[from, to]| (index(from), index(to))));
    let timing = Timing::new(&graph, index(general))?;
    let now = timing.arrivals(index(cell))?.into_iter().max()?;
    i64::try_from(timing.firing_step()? - now).ok()
}

struct Timing<'a> {
    graph: &'a Digraph,
    reversed: Digraph,
    general: CellIndex,
    /// For each cell, the step in which its last greeting arrives.
    greeted: Vec<u64>,
}

impl<'a> Timing<'a> {
    fn new(graph: &'a Digraph, general: CellIndex) -> Option<Self> {
        let depths = graph.distances(general);
        let mut greeted = vec![1; graph.cell_count()];
        for (from, to) in graph.arcs() {
            greeted[to as usize] = greeted[to as usize].max(u64::from(depths[from as usize]?) + 2);
        }
        let reversed = Digraph::from_arcs(graph.cell_count(), graph.arcs().map(|(from, to)| (to, from)));
        Some(Self { graph, reversed, general, greeted })
    }

    /// For each cell, the step in which `listener` learns of its last greeting.
    fn arrivals(&self, listener: CellIndex) -> Option<Vec<u64>> {
        let journeys = self.reversed.distances(listener).into_iter().zip(&self.greeted);
        journeys.map(|(distance, start)| Some(start + u64::from(distance?))).collect()
    }

    fn firing_step(&self) -> Option<u64> {
        // News spreads no slower than it would by way of the general, which rules most cells out.
        let onwards = u64::from(self.graph.eccentricity(self.general)?);
        let mut cells: Vec<_> = self.arrivals(self.general)?.into_iter().zip(self.graph.cells()).collect();
        cells.sort_unstable_by_key(|&(arrival, _)| Reverse(arrival));
        let mut latest = 0;
        for (at_general, cell) in cells {
            if at_general + onwards <= latest {
                break;
            }
            latest = latest.max(self.greeted[cell as usize] + u64::from(self.graph.eccentricity(cell)?));
        }
        Some(latest)
    }
}
