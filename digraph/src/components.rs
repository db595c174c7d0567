//! Strongly connected components.

use std::cmp::Reverse;
use std::ops::Range;

use crate::distance::Search;
use crate::{CellIndex, Digraph};

/// The strongly connected components of a digraph, by falling size and then by first mention.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Components {
    cells: Vec<CellIndex>,
    spans: Vec<Range<u32>>,
}

impl Components {
    /// The number of components.
    pub fn count(&self) -> usize {
        self.spans.len()
    }

    /// Each component's cells, ascending. The largest component comes first.
    pub fn members(&self) -> impl ExactSizeIterator<Item = &[CellIndex]> {
        self.spans.iter().map(|span| &self.cells[span.start as usize..span.end as usize])
    }

    /// The cells of the largest component, ascending.
    pub fn largest(&self) -> &[CellIndex] {
        self.members().next().unwrap_or_default()
    }
}

impl Digraph {
    /// The strongly connected components.
    pub fn components(&self) -> Components {
        let mut labels = Labels { of: vec![UNLABELLED; self.cell_count()], sizes: Vec::new() };
        labels.label_hub(self);
        labels.label_the_rest(self);

        let mut spans = Vec::with_capacity(labels.sizes.len());
        let mut cursors = vec![None; labels.sizes.len()];
        let mut placed = 0;
        for cell in self.cells_as_named() {
            let label = labels.of[cell as usize] as usize;
            if cursors[label].is_none() {
                cursors[label] = Some(placed);
                spans.push(placed..placed + labels.sizes[label]);
                placed += labels.sizes[label];
            }
        }
        let mut cells = vec![0; self.cell_count()];
        for cell in self.cells() {
            if let Some(cursor) = &mut cursors[labels.of[cell as usize] as usize] {
                cells[*cursor as usize] = cell;
                *cursor += 1;
            }
        }
        spans.sort_by_key(|span| Reverse(span.len()));
        Components { cells, spans }
    }
}

const UNLABELLED: u32 = u32::MAX;

struct Labels {
    /// Each cell's component.
    of: Vec<u32>,
    sizes: Vec<u32>,
}

impl Labels {
    /// Most networks have one giant component. Two breadth-first searches from the busiest cell find it
    /// several times as fast as a depth-first search, which waits on memory at every arc.
    fn label_hub(&mut self, digraph: &Digraph) {
        let traffic = |&cell: &CellIndex| digraph.children(cell).len().min(digraph.parents(cell).len());
        let Some(hub) = digraph.cells().max_by_key(traffic) else { return };
        let from = Search::new(&digraph.children, hub);
        let to = Search::new(&digraph.parents, hub);
        self.label(digraph.cells().filter(|&cell| from.reaches(cell) && to.reaches(cell)));
    }

    /// Tarjan's algorithm, with its recursion on the heap.
    fn label_the_rest(&mut self, digraph: &Digraph) {
        struct Visit {
            cell: CellIndex,
            children_done: u32,
            lowest: u32,
        }

        // A cell's height on the stack of open cells, from 1, serves as its number.
        let mut heights = vec![0_u32; digraph.cell_count()];
        let mut open = Vec::new();
        let mut path = Vec::<Visit>::new();
        for root in digraph.cells() {
            let mut entering = (self.of[root as usize] == UNLABELLED).then_some(root);
            loop {
                if let Some(cell) = entering.take() {
                    open.push(cell);
                    heights[cell as usize] = open.len() as u32;
                    path.push(Visit { cell, children_done: 0, lowest: open.len() as u32 });
                }
                let Some(visit) = path.last_mut() else { break };
                if let Some(&child) = digraph.children(visit.cell).get(visit.children_done as usize) {
                    visit.children_done += 1;
                    if self.of[child as usize] == UNLABELLED {
                        match heights[child as usize] {
                            0 => entering = Some(child),
                            height => visit.lowest = visit.lowest.min(height),
                        }
                    }
                    continue;
                }
                let lowest = visit.lowest;
                let height = heights[visit.cell as usize];
                path.pop();
                if lowest == height {
                    self.label(open.drain(height as usize - 1..));
                } else if let Some(parent) = path.last_mut() {
                    parent.lowest = parent.lowest.min(lowest);
                }
            }
        }
    }

    fn label(&mut self, component: impl Iterator<Item = CellIndex>) {
        let label = self.sizes.len() as u32;
        let mut size = 0;
        for cell in component {
            self.of[cell as usize] = label;
            size += 1;
        }
        self.sizes.push(size);
    }
}
