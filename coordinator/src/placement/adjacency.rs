//! A digraph, or a part of one, without its directions.

use psquad_digraph::Digraph;

/// The neighbours of each cell. One that arcs join both ways is listed twice, as parting from it cuts two.
pub(super) struct Adjacency {
    starts: Vec<usize>,
    neighbours: Vec<u32>,
}

impl Adjacency {
    pub(super) fn new(graph: &Digraph) -> Self {
        let mut adjacency = Self::empty();
        for cell in 0..graph.cell_count() as u32 {
            adjacency.push_cell(graph.children(cell).iter().chain(graph.parents(cell)).copied());
        }
        adjacency
    }

    pub(super) fn cell_count(&self) -> usize {
        self.starts.len() - 1
    }

    pub(super) fn neighbours(&self, cell: u32) -> &[u32] {
        &self.neighbours[self.starts[cell as usize]..self.starts[cell as usize + 1]]
    }

    /// The part that `cells` make up, each renumbered to its position among them.
    pub(super) fn restrict(&self, cells: &[u32]) -> Self {
        let mut position = vec![None; self.cell_count()];
        for (&cell, index) in cells.iter().zip(0..) {
            position[cell as usize] = Some(index);
        }
        let mut part = Self::empty();
        for &cell in cells {
            part.push_cell(self.neighbours(cell).iter().filter_map(|&other| position[other as usize]));
        }
        part
    }

    /// A cell as far from `start` as any that it can reach.
    pub(super) fn farthest_from(&self, start: u32) -> u32 {
        let mut seen = vec![false; self.cell_count()];
        seen[start as usize] = true;
        let mut queue = vec![start];
        let mut visited = 0;
        while visited < queue.len() && queue.len() < seen.len() {
            let unseen = |other: &&u32| !std::mem::replace(&mut seen[**other as usize], true);
            queue.extend(self.neighbours(queue[visited]).iter().filter(unseen));
            visited += 1;
        }
        queue[queue.len() - 1]
    }

    fn empty() -> Self {
        Self { starts: vec![0], neighbours: Vec::new() }
    }

    fn push_cell(&mut self, neighbours: impl Iterator<Item = u32>) {
        self.neighbours.extend(neighbours);
        self.starts.push(self.neighbours.len());
    }
}
