//! Compressed sparse rows: each cell's neighbours, side by side in one array.

use std::ops::Range;

use crate::CellIndex;

/// One direction of a digraph's arcs. Every row is ascending and free of repeats.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Adjacency {
    starts: Vec<u32>,
    ends: Vec<CellIndex>,
}

impl Adjacency {
    /// Builds rows from arcs in any order, without their self-loops and repeats.
    pub(crate) fn new(cells: usize, arcs: &[(CellIndex, CellIndex)]) -> Self {
        let mut rows = Self::grouped(cells, || arcs.iter().copied());
        let mut kept = 0;
        for cell in 0..cells {
            let span = rows.span(cell as CellIndex);
            rows.ends[span.clone()].sort_unstable();
            let start = kept;
            for position in span {
                let end = rows.ends[position];
                if end as usize != cell && (kept == start || rows.ends[kept - 1] != end) {
                    rows.ends[kept] = end;
                    kept += 1;
                }
            }
            rows.starts[cell] = start as u32;
        }
        rows.starts[cells] = kept as u32;
        rows.ends.truncate(kept);
        rows.ends.shrink_to_fit();
        rows
    }

    /// A stable counting sort by the first of each pair.
    fn grouped<I: Iterator<Item = (CellIndex, CellIndex)>>(cells: usize, arcs: impl Fn() -> I) -> Self {
        let mut starts = vec![0_u32; cells + 2];
        arcs().for_each(|(from, _)| starts[from as usize + 2] += 1);
        for cell in 2..starts.len() {
            starts[cell] += starts[cell - 1];
        }
        let mut ends = vec![0; starts[cells + 1] as usize];
        // Each row's cursor sits one place late, so that it finishes as the next row's start.
        arcs().for_each(|(from, to)| {
            let cursor = &mut starts[from as usize + 1];
            ends[*cursor as usize] = to;
            *cursor += 1;
        });
        starts.pop();
        Self { starts, ends }
    }

    pub(crate) fn reversed(&self) -> Self {
        Self::grouped(self.cell_count(), || self.arcs().map(|(from, to)| (to, from)))
    }

    pub(crate) fn cell_count(&self) -> usize {
        self.starts.len() - 1
    }

    pub(crate) fn arc_count(&self) -> usize {
        self.ends.len()
    }

    /// The positions of a cell's arcs among all arcs.
    #[inline]
    pub(crate) fn span(&self, cell: CellIndex) -> Range<usize> {
        self.starts[cell as usize] as usize..self.starts[cell as usize + 1] as usize
    }

    #[inline]
    pub(crate) fn row(&self, cell: CellIndex) -> &[CellIndex] {
        &self.ends[self.span(cell)]
    }

    pub(crate) fn position(&self, from: CellIndex, to: CellIndex) -> Option<usize> {
        Some(self.span(from).start + self.row(from).binary_search(&to).ok()?)
    }

    pub(crate) fn arcs(&self) -> impl Iterator<Item = (CellIndex, CellIndex)> {
        (0..self.cell_count() as CellIndex).flat_map(|from| self.row(from).iter().map(move |&to| (from, to)))
    }
}
