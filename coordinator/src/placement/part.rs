//! A part of a digraph, without its directions. Placement holds only one at a time, to save memory.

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

/// The neighbours of each cell in a stretch of a [`Row`]. Its members are numbered from 0, in order of ID.
pub(super) enum Part<'a> {
    /// It is read off the digraph, since a copy would be as large as that.
    Whole(&'a Row<'a>),
    /// The neighbours of each member begin at its start, and end at the next.
    Copied { starts: Vec<usize>, neighbours: Vec<u32> },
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
        let members = &self.cells[places.start as usize..places.end as usize];
        if members.len() == self.cells.len() {
            return Part::Whole(self);
        }
        let mut starts = Vec::with_capacity(members.len() + 1);
        let mut neighbours =
            Vec::with_capacity(members.iter().flat_map(|&cell| self.neighbours(cell)).map(<[_]>::len).sum());
        starts.push(0);
        for &cell in members {
            let near = self.neighbours(cell).into_iter().flatten().map(|&other| self.places[other as usize]);
            neighbours.extend(near.filter(|place| places.contains(place)).map(|place| place - places.start));
            starts.push(neighbours.len());
        }
        Part::Copied { starts, neighbours }
    }

    /// In a digraph with one-way arcs, a cell that arcs join both ways comes twice, as parting from it cuts two.
    fn neighbours(&self, cell: CellIndex) -> [&[CellIndex]; 2] {
        [self.graph.children(cell), if self.is_symmetric { &[] } else { self.graph.parents(cell) }]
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
        match self {
            Self::Whole(row) => row.cells.len(),
            Self::Copied { starts, .. } => starts.len() - 1,
        }
    }

    pub(super) fn neighbours(&self, member: u32) -> impl Iterator<Item = u32> {
        let [first, second] = match self {
            Self::Whole(row) => row.neighbours(member),
            Self::Copied { starts, neighbours } => {
                [&neighbours[starts[member as usize]..starts[member as usize + 1]], &[]]
            }
        };
        first.iter().chain(second).copied()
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
