//! Breadth-first distances, and what follows from them at once.

use crate::adjacency::Adjacency;
use crate::{CellIndex, Digraph};

/// The cells that one cell reaches, nearest first.
pub(crate) struct Search {
    reached: Vec<CellIndex>,
    /// A bit for each place in `reached`, set where the distance goes up. On a ring that is every place.
    rises: Vec<u64>,
    depth: u32,
    /// A bit a cell: small enough to stay in the processor's cache, unlike an array of distances.
    seen: Vec<u64>,
}

impl Search {
    pub(crate) fn new(arcs: &Adjacency, from: CellIndex) -> Self {
        let cells = arcs.cell_count();
        let mut seen = vec![0_u64; cells.div_ceil(64)];
        let mut reached = Vec::with_capacity(cells);
        let mut rises = vec![0_u64; cells.div_ceil(64)];
        let mut depth = 0;
        seen[from as usize / 64] |= 1 << (from % 64);
        reached.push(from);
        let mut start = 0;
        loop {
            let end = reached.len();
            // A wide level is taken in index order, which reads the arcs from front to back.
            if end - start > 4096 {
                reached[start..end].sort_unstable();
            }
            for position in start..end {
                if reached.len() == cells {
                    break;
                }
                for &next in arcs.row(reached[position]) {
                    let word = &mut seen[next as usize / 64];
                    let bit = 1 << (next % 64);
                    if *word & bit == 0 {
                        *word |= bit;
                        reached.push(next);
                    }
                }
            }
            if reached.len() == end {
                return Self { reached, rises, depth, seen };
            }
            rises[end / 64] |= 1 << (end % 64);
            depth += 1;
            start = end;
        }
    }

    /// The greatest distance to a cell that was reached.
    pub(crate) fn depth(&self) -> u32 {
        self.depth
    }

    pub(crate) fn reaches(&self, cell: CellIndex) -> bool {
        self.seen[cell as usize / 64] & (1 << (cell % 64)) != 0
    }

    /// The first cell that was not reached.
    pub(crate) fn missed(&self, digraph: &Digraph) -> Option<CellIndex> {
        if self.reached.len() == digraph.cell_count() {
            return None;
        }
        digraph.cells().find(|&cell| !self.reaches(cell))
    }

    /// Every cell that was reached, with its distance.
    pub(crate) fn distances(&self) -> impl Iterator<Item = (CellIndex, u32)> {
        let mut distance = 0;
        self.reached.iter().enumerate().map(move |(place, &cell)| {
            distance += (self.rises[place / 64] >> (place % 64)) as u32 & 1;
            (cell, distance)
        })
    }
}

impl Digraph {
    /// The length of a shortest path from `from` to each cell, by index.
    pub fn distances(&self, from: CellIndex) -> Vec<Option<u32>> {
        let mut distances = vec![None; self.cell_count()];
        for (cell, distance) in Search::new(&self.children, from).distances() {
            distances[cell as usize] = Some(distance);
        }
        distances
    }

    /// The greatest distance from `from`, or `None` if it does not reach every cell.
    pub fn eccentricity(&self, from: CellIndex) -> Option<u32> {
        let search = Search::new(&self.children, from);
        search.missed(self).is_none().then(|| search.depth())
    }

    /// Whether every cell reaches every other.
    pub fn is_strongly_connected(&self) -> bool {
        self.unreachable_pair().is_none()
    }

    /// Two cells with no path from the first to the second. One of them is the first named.
    pub fn unreachable_pair(&self) -> Option<(CellIndex, CellIndex)> {
        let first = self.cells_as_named().next()?;
        let missed = |arcs| Search::new(arcs, first).missed(self);
        missed(&self.children)
            .map(|to| (first, to))
            .or_else(|| missed(&self.parents).map(|from| (from, first)))
    }
}
