//! A part of a digraph, without its directions. It is read off the digraph, since a copy would double the memory.

use std::collections::VecDeque;
use std::mem::replace;
use std::ops::Range;

use psquad_digraph::{CellIndex, Digraph};

/// All the cells in a row, in which each part is a stretch.
pub(super) struct Row<'a> {
    graph: &'a Digraph,
    /// Whether the children are all the neighbours. To count each arc's reverse too would change no choice.
    is_symmetric: bool,
    cells: Vec<CellIndex>,
    /// Each cell's place in `cells`.
    places: Vec<u32>,
}

/// A stretch of a [`Row`]. Its members are numbered from 0, in order of ID.
pub(super) struct Part<'a> {
    row: &'a Row<'a>,
    places: Range<u32>,
}

impl<'a> Row<'a> {
    pub(super) fn new(graph: &'a Digraph) -> Self {
        Self {
            graph,
            is_symmetric: graph.is_symmetric(),
            cells: graph.cells().collect(),
            places: graph.cells().collect(),
        }
    }

    pub(super) fn part(&self, places: Range<u32>) -> Part<'_> {
        Part { row: self, places }
    }

    /// Moves the members of the part at `start` that are `in_first` before its others. Both keep their order.
    pub(super) fn split(&mut self, start: u32, in_first: &[bool]) {
        let members = &mut self.cells[start as usize..][..in_first.len()];
        let mut firsts = 0;
        let mut others = Vec::new();
        for (member, &is_first) in in_first.iter().enumerate() {
            if is_first {
                members[firsts] = members[member];
                firsts += 1;
            } else {
                others.push(members[member]);
            }
        }
        members[firsts..].copy_from_slice(&others);
        for (place, &cell) in (start..).zip(&*members) {
            self.places[cell as usize] = place;
        }
    }

    /// The number of each cell's part, given where each part starts.
    pub(super) fn into_parts(self, starts: &[u32]) -> Vec<u32> {
        let part_at = |place| starts.partition_point(|&start| start <= place) as u32 - 1;
        self.places.into_iter().map(part_at).collect()
    }
}

impl Part<'_> {
    pub(super) fn cell_count(&self) -> usize {
        self.places.len()
    }

    /// The members next to one. In a digraph with one-way arcs, one that arcs join both ways comes twice,
    /// as parting from it cuts two.
    pub(super) fn neighbours(&self, member: u32) -> impl Iterator<Item = u32> {
        let Row { graph, is_symmetric, cells, places } = self.row;
        let cell = cells[(self.places.start + member) as usize];
        let parents = if *is_symmetric { &[] } else { graph.parents(cell) };
        let places = graph.children(cell).iter().chain(parents).map(|&other| places[other as usize]);
        places.filter(|place| self.places.contains(place)).map(|place| place - self.places.start)
    }

    /// A member as far from `start` as any that it can reach.
    pub(super) fn farthest_from(&self, start: u32) -> u32 {
        let mut seen = vec![false; self.cell_count()];
        seen[start as usize] = true;
        let mut queue = VecDeque::from([start]);
        let mut unseen = self.cell_count() - 1;
        let mut farthest = start;
        while let Some(member) = queue.pop_front().filter(|_| unseen > 0) {
            for other in self.neighbours(member).filter(|&other| !replace(&mut seen[other as usize], true)) {
                queue.push_back(other);
                unseen -= 1;
                farthest = other;
            }
        }
        farthest
    }
}
