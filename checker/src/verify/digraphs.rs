//! The digraphs that a search tries: all the small ones in order, or random ones.

use std::ops::RangeInclusive;

use psquad_digraph::{CellIndex, Digraph, SplitMix64, random};
use psquad_psystem::Program;

/// What a program runs on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// Strongly connected digraphs.
    Digraph,
    /// Connected graphs, in which an edge is two arcs.
    Graph,
}

/// A digraph of up to eight cells, as each cell's set of children.
#[derive(Clone, Copy, Debug)]
pub(super) struct Small {
    cells: usize,
    children: [u8; 8],
}

impl Kind {
    pub(super) fn of(program: &Program) -> Self {
        if program.is_duplex() { Self::Graph } else { Self::Digraph }
    }

    /// How many labelled ones there are of 1, 2, … cells, as far as a machine can try them all.
    pub(super) fn counts(self) -> &'static [u64] {
        match self {
            Self::Digraph => &[1, 1, 18, 1_606, 565_080, 734_774_776],
            Self::Graph => &[1, 1, 4, 38, 728, 26_704, 1_866_256, 251_548_592],
        }
    }

    /// Every labelled one of these sizes, as far as [`Self::counts`] goes, by cells and then by arcs.
    pub(super) fn all(self, sizes: RangeInclusive<usize>) -> impl Iterator<Item = Small> {
        sizes.take_while(move |&cells| cells <= self.counts().len()).flat_map(move |cells| {
            let pairs = (0..cells).flat_map(|from| (0..cells).map(move |to| (from, to)));
            let slots: Vec<_> = pairs.filter(|&(from, to)| self.stands_alone(from, to)).collect();
            subsets(slots.len()).filter_map(move |chosen| {
                let mut children = [0; 8];
                for (_, &(from, to)) in (0..).zip(&slots).filter(|(slot, _)| chosen >> slot & 1 == 1) {
                    children[from] |= 1 << to;
                    children[to] |= u8::from(self == Self::Graph) << from;
                }
                Some(Small { cells, children }).filter(Small::is_strongly_connected)
            })
        })
    }

    /// Whether an arc can come and go by itself, or is the one that stands for its edge.
    pub(super) fn stands_alone<T: Ord>(self, from: T, to: T) -> bool {
        if self == Self::Graph { from < to } else { from != to }
    }

    /// The digraph of these arcs, which in a graph go both ways.
    pub(super) fn build(self, cells: usize, arcs: impl Iterator<Item = (CellIndex, CellIndex)>) -> Digraph {
        let graph = Digraph::from_arcs(cells, arcs);
        if self == Self::Graph { graph.symmetric() } else { graph }
    }

    /// The `nth` random one of a seed. Most are sparse, since long ways round are what break programs.
    pub(super) fn random(self, sizes: &RangeInclusive<usize>, seed: u64, nth: u64) -> Digraph {
        // Without mixing, neighbouring seeds would give the same digraphs, shifted by one.
        let stream = SplitMix64::new(seed).below(usize::MAX) as u64;
        let mut dice = SplitMix64::new(stream.wrapping_add(nth));
        let cells = sizes.start() + dice.below(sizes.end() - sizes.start() + 1);
        let most_extra = if dice.below(8) == 0 { cells * cells.min(24) } else { 2 * cells };
        let extra = dice.below(most_extra);
        if self == Self::Digraph {
            return random(cells, cells + extra, dice.below(usize::MAX) as u64);
        }
        // A tree, which is the deeper the nearer each cell is to its parent, and then further edges.
        let mut order: Vec<CellIndex> = (0..cells as CellIndex).collect();
        dice.shuffle(&mut order);
        let reach = 1 + dice.below(cells);
        let mut edges: Vec<_> = (1..cells).map(|at| (at, at - 1 - dice.below(at.min(reach)))).collect();
        edges.extend((0..extra / 2).map(|_| (dice.below(cells), dice.below(cells))));
        self.build(cells, edges.into_iter().map(|(a, b)| (order[a], order[b])))
    }
}

/// Every subset of so many bits, the smaller sets first.
fn subsets(bits: usize) -> impl Iterator<Item = u64> {
    // Gosper's step to the next greater number with as many ones.
    let next = |&set: &u64| {
        let carried = set + (set & set.wrapping_neg());
        (set != 0).then(|| carried | (carried ^ set) >> (set.trailing_zeros() + 2))
    };
    (0..=bits).flat_map(move |ones| {
        std::iter::successors(Some((1 << ones) - 1), next).take_while(move |set| set >> bits == 0)
    })
}

impl Small {
    pub(super) fn build(&self) -> Digraph {
        let cells = 0..self.cells as CellIndex;
        let pairs = cells.clone().flat_map(|from| cells.clone().map(move |to| (from, to)));
        Digraph::from_arcs(
            self.cells,
            pairs.filter(|&(from, to)| self.children[from as usize] >> to & 1 == 1),
        )
    }

    /// Its cells and arcs.
    pub(super) fn size(&self) -> (usize, usize) {
        (self.cells, u64::from_le_bytes(self.children).count_ones() as usize)
    }

    /// Warshall's closure on bits. One thread filters for all, so it cannot afford a [`Digraph`].
    fn is_strongly_connected(&self) -> bool {
        let mut reach = self.children;
        for via in 0..self.cells {
            let onwards = reach[via];
            reach.iter_mut().for_each(|row| *row |= onwards * (*row >> via & 1));
        }
        self.cells == 1 || reach[..self.cells].iter().all(|row| row.count_ones() as usize == self.cells)
    }
}
