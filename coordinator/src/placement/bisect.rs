//! Cutting a graph in two parts of given sizes.

use std::collections::VecDeque;

use super::part::Part;

/// Picks `size` cells that few arcs join to the rest, and says for each cell whether it is one of them.
pub(super) fn bisect(graph: &Part<'_>, size: usize) -> Vec<bool> {
    // Families and many files number their cells along the digraph's structure, which is hard to beat.
    let in_order: Vec<bool> = (0..graph.cell_count()).map(|cell| cell < size).collect();
    let seed = graph.farthest_from(0);
    let grown = [Ties::OldestFirst, Ties::NewestFirst].map(|ties| grow(graph, seed, size, ties));
    std::iter::once(in_order).chain(grown).min_by_key(|inside| cut_arcs(graph, inside)).unwrap_or_default()
}

/// Which of the neighbours that are equally good joins a region first.
#[derive(Clone, Copy)]
enum Ties {
    /// Keeps the region round, which suits a mesh.
    OldestFirst,
    /// Finishes one branch before the next, which suits a tree.
    NewestFirst,
}

fn cut_arcs(graph: &Part<'_>, inside: &[bool]) -> usize {
    let cells = (0..).zip(inside).filter(|(_, inside)| **inside);
    cells.flat_map(|(cell, _)| graph.neighbours(cell)).filter(|&other| !inside[other as usize]).count()
}

/// Grows a region from `seed`, always by the neighbour that adds least to the cut.
fn grow(graph: &Part<'_>, seed: u32, size: usize, ties: Ties) -> Vec<bool> {
    let cells = 0..graph.cell_count() as u32;
    // How much the cut would grow if a cell joined, plus the greatest degree to keep it from going negative.
    let mut costs: Vec<u32> = cells.clone().map(|cell| graph.neighbours(cell).count() as u32).collect();
    let offset = costs.iter().copied().max().unwrap_or(0);
    costs.iter_mut().for_each(|cost| *cost += offset);
    let mut frontier = Frontier::new(2 * offset as usize, ties);
    let mut seeds = std::iter::once(seed).chain(cells);
    let mut inside = vec![false; graph.cell_count()];

    for _ in 0..size {
        // The frontier runs dry once the region has swallowed a whole component.
        let mut candidates = frontier.by_ref().chain(seeds.by_ref());
        let Some(cell) = candidates.find(|&cell| !inside[cell as usize]) else { break };
        inside[cell as usize] = true;
        for other in graph.neighbours(cell).filter(|&other| !inside[other as usize]) {
            costs[other as usize] -= 2;
            frontier.push(other, costs[other as usize] as usize);
        }
    }
    inside
}

/// Cells by rising cost.
///
/// A cell whose cost falls is simply pushed again: it has joined by the time that its older entries come up.
struct Frontier {
    by_cost: Vec<VecDeque<u32>>,
    least: usize,
    len: usize,
    ties: Ties,
}

impl Frontier {
    fn new(max_cost: usize, ties: Ties) -> Self {
        Self { by_cost: vec![VecDeque::new(); max_cost + 1], least: max_cost, len: 0, ties }
    }

    fn push(&mut self, cell: u32, cost: usize) {
        self.by_cost[cost].push_back(cell);
        self.least = if self.len == 0 { cost } else { self.least.min(cost) };
        self.len += 1;
    }
}

impl Iterator for Frontier {
    type Item = u32;

    fn next(&mut self) -> Option<u32> {
        self.len = self.len.checked_sub(1)?;
        while self.by_cost[self.least].is_empty() {
            self.least += 1;
        }
        match self.ties {
            Ties::OldestFirst => self.by_cost[self.least].pop_front(),
            Ties::NewestFirst => self.by_cost[self.least].pop_back(),
        }
    }
}
