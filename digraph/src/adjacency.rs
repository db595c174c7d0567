//! Compressed sparse rows: each cell's neighbours, side by side in one array.

use std::iter::repeat_n;
use std::mem::replace;
use std::ops::Range;
use std::sync::Arc;

use crate::CellIndex;

/// One direction of a digraph's arcs. Every row is ascending and free of repeats. Clones share their memory.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Adjacency {
    starts: Arc<[u32]>,
    ends: Arc<[CellIndex]>,
}

impl Adjacency {
    /// Builds rows from arcs in any order, without their self-loops and repeats. It goes through them twice.
    pub(crate) fn new<I>(cells: usize, arcs: impl Fn() -> I) -> Self
    where
        I: Iterator<Item = (CellIndex, CellIndex)>,
    {
        let mut rows = Self::grouped(cells, arcs);
        let starts = Arc::make_mut(&mut rows.starts);
        let ends = Arc::make_mut(&mut rows.ends);
        let mut kept = 0;
        for cell in 0..cells {
            let span = starts[cell] as usize..starts[cell + 1] as usize;
            ends[span.clone()].sort_unstable();
            let start = kept;
            for position in span {
                let end = ends[position];
                if end as usize != cell && (kept == start || ends[kept - 1] != end) {
                    ends[kept] = end;
                    kept += 1;
                }
            }
            starts[cell] = start as u32;
        }
        starts[cells] = kept as u32;
        if kept < ends.len() {
            rows.ends = ends[..kept].into();
        }
        rows
    }

    /// A stable counting sort by the first of each pair.
    fn grouped<I: Iterator<Item = (CellIndex, CellIndex)>>(cells: usize, arcs: impl Fn() -> I) -> Self {
        let mut starts: Arc<[u32]> = repeat_n(0, cells + 1).collect();
        // Each row's cursor sits one place late, so that it finishes as the next row's start.
        let cursors = &mut Arc::make_mut(&mut starts)[1..];
        arcs().for_each(|(from, _)| cursors[from as usize] += 1);
        let mut total = 0;
        for cursor in cursors.iter_mut() {
            total += replace(cursor, total);
        }
        let mut ends: Arc<[CellIndex]> = repeat_n(0, total as usize).collect();
        let places = Arc::make_mut(&mut ends);
        arcs().for_each(|(from, to)| {
            let cursor = &mut cursors[from as usize];
            places[*cursor as usize] = to;
            *cursor += 1;
        });
        Self { starts, ends }
    }

    /// The other direction. If every arc has its reverse, as in an undirected graph, that takes no memory.
    pub(crate) fn reversed(&self) -> Self {
        if self.is_symmetric() {
            return self.clone();
        }
        Self::grouped(self.cell_count(), || self.arcs().map(|(from, to)| (to, from)))
    }

    /// Whether every arc has its reverse.
    fn is_symmetric(&self) -> bool {
        // The arcs come in order of their tails, so the reverse of each is the next in its head's row.
        let mut matched = vec![0_u32; self.cell_count()];
        self.arcs().all(|(from, to)| {
            let nth = &mut matched[to as usize];
            *nth += 1;
            self.row(to).get(*nth as usize - 1) == Some(&from)
        })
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
