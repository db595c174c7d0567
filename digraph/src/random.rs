//! Random strongly connected digraphs. A seed gives the same digraph in every version.

use rustc_hash::FxHashSet;

use crate::{CellIndex, Digraph};

/// Our own generator, because a library's may change its stream from one release to the next.
#[derive(Clone, Debug)]
pub struct SplitMix64(u64);

impl SplitMix64 {
    /// The stream of this seed.
    pub fn new(seed: u64) -> Self {
        Self(seed)
    }

    fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ (mixed >> 31)
    }

    /// A number from 0 up to, but not including, `bound`.
    pub fn below(&mut self, bound: usize) -> usize {
        ((u128::from(self.next()) * bound as u128) >> 64) as usize
    }

    /// Puts the items in a random order.
    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        for last in (1..items.len()).rev() {
            items.swap(last, self.below(last + 1));
        }
    }
}

/// A strongly connected digraph with `cells` cells and `arcs` arcs. Every such digraph can come out,
/// though not all equally often.
///
/// There is at least one cell, and `arcs` is brought into the range that is possible: from `cells` to
/// `cells * (cells - 1)`, or none for a lone cell.
pub fn random(cells: usize, arcs: usize, seed: u64) -> Digraph {
    if cells < 2 {
        return Digraph::from_arcs(1, []);
    }
    let possible = cells.saturating_mul(cells - 1);
    let wanted = arcs.clamp(cells, possible);
    let mut rng = SplitMix64::new(seed);
    let mut arcs = ears(cells, (wanted - cells + 1).min(cells - 1), &mut rng);
    let mut taken: FxHashSet<_> = arcs.iter().copied().collect();
    if wanted < possible / 4 {
        while arcs.len() < wanted {
            let arc = (rng.below(cells) as CellIndex, rng.below(cells) as CellIndex);
            if arc.0 != arc.1 && taken.insert(arc) {
                arcs.push(arc);
            }
        }
    } else {
        // Guessing would too often hit an arc that is taken, so each free one is offered in turn.
        let mut free = possible - arcs.len();
        let all = 0..cells as CellIndex;
        for arc in all.clone().flat_map(|from| all.clone().map(move |to| (from, to))) {
            if arc.0 != arc.1 && !taken.contains(&arc) {
                if rng.below(free) < wanted - arcs.len() {
                    arcs.push(arc);
                }
                free -= 1;
            }
        }
    }
    drop(taken);
    Digraph::from_arcs(cells, arcs)
}

/// Grows a digraph from one cell by up to `most` ears: paths through new cells, from an old cell to an
/// old cell. Every strongly connected digraph is such ears plus single arcs.
fn ears(cells: usize, most: usize, rng: &mut SplitMix64) -> Vec<(CellIndex, CellIndex)> {
    let mut order: Vec<_> = (0..cells as CellIndex).collect();
    rng.shuffle(&mut order);
    let mut cuts = rng.below(most);
    let mut arcs = Vec::with_capacity(cells + cuts);
    let mut old = 1;
    let mut tip = order[0];
    for (position, &cell) in order.iter().enumerate().skip(1) {
        arcs.push((tip, cell));
        tip = cell;
        let cells_left = cells - 1 - position;
        if cells_left == 0 || rng.below(cells_left) < cuts {
            arcs.push((tip, order[rng.below(old)]));
            cuts = cuts.saturating_sub(1);
            old = position + 1;
            tip = order[rng.below(old)];
        }
    }
    arcs
}
