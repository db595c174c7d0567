//! The digraphs that a search tries: all the small ones in order, random ones, or those that the user names.

use std::num::NonZeroU64;
use std::ops::RangeInclusive;
use std::sync::Arc;

use psquad_digraph::{CellIndex, Digraph, SplitMix64, random};

use crate::subjects::Subject;

/// The most cells in a random digraph.
const MAX_RANDOM_CELLS: usize = 10_000;

/// The digraphs to try.
#[derive(Clone, Debug)]
pub enum Graphs {
    /// Every one of these sizes.
    All(RangeInclusive<usize>),
    /// This many random ones of these sizes.
    Random(RangeInclusive<usize>, NonZeroU64),
    /// These, in order.
    Chosen(Vec<Subject>),
}

/// How well connected a digraph must be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Connectivity {
    /// Every cell can reach every other.
    Strong,
    /// It could if the arcs ran both ways.
    Weak,
    /// Not at all.
    Any,
}

/// Why the digraphs that were asked for cannot be tried.
#[derive(Debug, thiserror::Error)]
pub enum SizeError {
    /// The range of sizes is empty, or starts at zero.
    #[error("expected 1 <= --min-cells <= --cells, found {0} and {1}")]
    Range(usize, usize),
    /// There are too many digraphs to try them all.
    #[error(
        "there are too many digraphs of {cells} cells to try them all: the limit is {limit} cells; \
         --random COUNT tries larger ones"
    )]
    TooMany {
        /// The size asked for.
        cells: usize,
        /// The largest size that can be finished.
        limit: usize,
    },
    /// The random digraphs would be too large.
    #[error("--cells is past the limit of {MAX_RANDOM_CELLS} for random digraphs")]
    TooLarge,
    /// There is nothing to try.
    #[error("expected at least one digraph")]
    NoDigraphs,
}

/// A digraph that is yet to be built, since that is work for the threads.
#[derive(Clone, Copy)]
pub(super) enum Item<'a> {
    Small(Small),
    Random(Universe, &'a RangeInclusive<usize>, u64),
    Chosen(&'a Subject),
}

impl Graphs {
    pub(super) fn count(&self, universe: Universe) -> Result<u64, SizeError> {
        match self {
            Self::All(cells) | Self::Random(cells, _) if *cells.start() == 0 || cells.is_empty() => {
                Err(SizeError::Range(*cells.start(), *cells.end()))
            }
            Self::All(cells) => {
                let counts = universe.counts().get(cells.start() - 1..*cells.end());
                let too_many = SizeError::TooMany { cells: *cells.end(), limit: universe.counts().len() };
                Ok(counts.ok_or(too_many)?.iter().sum())
            }
            Self::Random(cells, _) if *cells.end() > MAX_RANDOM_CELLS => Err(SizeError::TooLarge),
            Self::Random(_, count) => Ok(count.get()),
            Self::Chosen(subjects) => Ok(subjects.len() as u64),
        }
    }

    /// The end of their positions. Where all small ones are tried, a position may hold no digraph.
    pub(super) fn end(&self, universe: Universe) -> u64 {
        match self {
            Self::All(cells) => Catalogue::new(universe, cells.clone()).end(),
            Self::Random(_, count) => count.get(),
            Self::Chosen(subjects) => subjects.len() as u64,
        }
    }

    /// The digraphs at these positions, each with its own.
    pub(super) fn items<'a>(
        &'a self,
        universe: Universe,
        positions: impl Iterator<Item = u64> + 'a,
    ) -> impl Iterator<Item = (u64, Item<'a>)> {
        let at: Box<dyn Fn(u64) -> Option<Item<'a>>> = match self {
            Self::All(cells) => {
                let catalogue = Catalogue::new(universe, cells.clone());
                Box::new(move |position| catalogue.at(position).map(Item::Small))
            }
            Self::Random(cells, _) => Box::new(move |nth| Some(Item::Random(universe, cells, nth))),
            Self::Chosen(subjects) => Box::new(|nth| subjects.get(nth as usize).map(Item::Chosen)),
        };
        positions.filter_map(move |position| Some((position, at(position)?)))
    }
}

impl Item<'_> {
    pub(super) fn build(&self, seed: u64) -> Arc<Digraph> {
        match *self {
            Self::Small(small) => Arc::new(small.build()),
            Self::Random(universe, cells, nth) => Arc::new(universe.random(cells, seed, nth)),
            Self::Chosen(subject) => Arc::clone(&subject.graph),
        }
    }

    /// What a command takes for it, unless that is `arcs:`.
    pub(super) fn name(&self) -> Option<&str> {
        let Self::Chosen(subject) = self else { return None };
        subject.argument()
    }

    /// Its cells and arcs, if it may be large enough for those to matter.
    pub(super) fn size(&self) -> u64 {
        if let Self::Chosen(subject) = self { subject.size() } else { 0 }
    }
}

/// What digraphs are ordered by: their cells, and then their arcs.
pub(super) fn size(graph: &Digraph) -> (usize, usize) {
    (graph.cell_count(), graph.arc_count())
}

/// The digraphs that a program is meant for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Universe {
    /// Whether they are graphs, in which an edge is two arcs.
    pub(super) is_undirected: bool,
    pub(super) connectivity: Connectivity,
}

impl Universe {
    /// How many labelled ones there are of 1, 2, … cells, as far as a machine can try them all.
    pub(super) fn counts(self) -> &'static [u64] {
        match (self.is_undirected, self.connectivity) {
            (false, Connectivity::Strong) => &[1, 1, 18, 1_606, 565_080, 734_774_776],
            (false, Connectivity::Weak) => &[1, 3, 54, 3_834, 1_027_080, 1_067_308_488],
            (false, Connectivity::Any) => &[1, 1 << 2, 1 << 6, 1 << 12, 1 << 20, 1 << 30],
            (true, Connectivity::Any) => &[1, 1 << 1, 1 << 3, 1 << 6, 1 << 10, 1 << 15, 1 << 21, 1 << 28],
            (true, _) => &[1, 1, 4, 38, 728, 26_704, 1_866_256, 251_548_592],
        }
    }

    /// Every labelled one of these sizes, as far as [`Self::counts`] goes, by cells and then by arcs.
    pub(super) fn all(self, sizes: RangeInclusive<usize>) -> impl Iterator<Item = Small> {
        let catalogue = Catalogue::new(self, sizes);
        (0..catalogue.end()).filter_map(move |position| catalogue.at(position))
    }

    /// Whether a digraph that it has [built](Self::build) is connected well enough.
    pub(super) fn contains(self, graph: &Digraph) -> bool {
        match self.connectivity {
            Connectivity::Strong => graph.is_strongly_connected(),
            Connectivity::Weak => graph.symmetric().is_strongly_connected(),
            Connectivity::Any => true,
        }
    }

    /// Whether an arc can come and go by itself, or is the one that stands for its edge.
    pub(super) fn stands_alone<T: Ord>(self, from: T, to: T) -> bool {
        if self.is_undirected { from < to } else { from != to }
    }

    /// The digraph of these arcs, which in a graph go both ways.
    pub(super) fn build(self, cells: usize, arcs: impl Iterator<Item = (CellIndex, CellIndex)>) -> Digraph {
        let graph = Digraph::from_arcs(cells, arcs);
        if self.is_undirected { graph.symmetric() } else { graph }
    }

    /// The `nth` random one of a seed. Most are sparse, since long ways round are what break programs.
    pub(super) fn random(self, sizes: &RangeInclusive<usize>, seed: u64, nth: u64) -> Digraph {
        // Without mixing, neighbouring seeds would give the same digraphs, shifted by one.
        let stream = SplitMix64::new(seed).below(usize::MAX) as u64;
        let mut dice = SplitMix64::new(stream.wrapping_add(nth));
        let cells = sizes.start() + dice.below(sizes.end() - sizes.start() + 1);
        let most_extra = if dice.below(8) == 0 { cells * cells.min(24) } else { 2 * cells };
        let extra = dice.below(most_extra);
        if !self.is_undirected && self.connectivity == Connectivity::Strong {
            return random(cells, cells + extra, dice.below(usize::MAX) as u64);
        }
        // A tree, which is the deeper the nearer each cell is to its parent, and then further edges.
        let mut order: Vec<CellIndex> = (0..cells as CellIndex).collect();
        dice.shuffle(&mut order);
        let reach = 1 + dice.below(cells);
        let mut edges: Vec<_> = (1..cells).map(|at| (at, at - 1 - dice.below(at.min(reach)))).collect();
        if self.connectivity == Connectivity::Any {
            edges.retain(|_| dice.below(4) > 0);
        }
        if !self.is_undirected {
            for edge in edges.iter_mut().filter(|_| dice.below(2) == 0) {
                *edge = (edge.1, edge.0);
            }
        }
        let further = if self.is_undirected { extra / 2 } else { extra };
        edges.extend((0..further).map(|_| (dice.below(cells), dice.below(cells))));
        self.build(cells, edges.into_iter().map(|(a, b)| (order[a], order[b])))
    }
}

/// Every set of arcs on some numbers of cells, by cells and then by arcs. Each is worked out from its position.
struct Catalogue {
    universe: Universe,
    /// Each number of cells, with the arcs that may come and go.
    sizes: Vec<(usize, Vec<(usize, usize)>)>,
}

impl Catalogue {
    fn new(universe: Universe, sizes: RangeInclusive<usize>) -> Self {
        let with_slots = |cells| {
            let pairs = (0..cells).flat_map(|from| (0..cells).map(move |to| (from, to)));
            (cells, pairs.filter(|&(from, to)| universe.stands_alone(from, to)).collect())
        };
        let sizes = sizes.take_while(|&cells| cells <= universe.counts().len());
        Self { universe, sizes: sizes.map(with_slots).collect() }
    }

    fn end(&self) -> u64 {
        self.sizes.iter().map(|(_, slots)| 1 << slots.len()).sum()
    }

    /// The digraph at a position, if it is connected well enough.
    fn at(&self, mut position: u64) -> Option<Small> {
        for (cells, slots) in &self.sizes {
            match position.checked_sub(1 << slots.len()) {
                Some(further) => position = further,
                None => return self.digraph(*cells, slots, nth_subset(slots.len(), position)),
            }
        }
        None
    }

    fn digraph(&self, cells: usize, slots: &[(usize, usize)], chosen: u64) -> Option<Small> {
        let mut one_way = Small { cells, children: [0; 8] };
        let mut both_ways = one_way;
        for (_, &(from, to)) in (0..).zip(slots).filter(|(slot, _)| chosen >> slot & 1 == 1) {
            one_way.children[from] |= 1 << to;
            both_ways.children[from] |= 1 << to;
            both_ways.children[to] |= 1 << from;
        }
        let small = if self.universe.is_undirected { both_ways } else { one_way };
        let fits = match self.universe.connectivity {
            Connectivity::Strong => small.is_strongly_connected(),
            Connectivity::Weak => both_ways.is_strongly_connected(),
            Connectivity::Any => true,
        };
        fits.then_some(small)
    }
}

/// Pascal's triangle, as far as the 30 arcs of six cells.
static BINOMIALS: [[u64; 31]; 31] = {
    let mut rows = [[0; 31]; 31];
    rows[0][0] = 1;
    let mut n = 1;
    while n < 31 {
        rows[n][0] = 1;
        let mut k = 1;
        while k <= n {
            rows[n][k] = rows[n - 1][k - 1] + rows[n - 1][k];
            k += 1;
        }
        n += 1;
    }
    rows
};

/// The `nth` subset of this many bits. The smaller sets come first, and sets of one size in the order of numbers.
pub(super) fn nth_subset(bits: usize, mut nth: u64) -> u64 {
    debug_assert!(nth < 1 << bits);
    let mut ones = 0;
    while nth >= BINOMIALS[bits][ones] {
        nth -= BINOMIALS[bits][ones];
        ones += 1;
    }
    let mut set = 0;
    for bit in (0..bits).rev() {
        // The sets without this bit have all their ones below it, and come before those with it.
        let without = BINOMIALS[bit][ones];
        if nth >= without {
            set |= 1 << bit;
            nth -= without;
            ones -= 1;
        }
    }
    set
}

/// A digraph of up to eight cells, as each cell's set of children.
#[derive(Clone, Copy, Debug)]
pub(super) struct Small {
    cells: usize,
    children: [u8; 8],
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
            for row in &mut reach {
                *row |= onwards * (*row >> via & 1);
            }
        }
        self.cells == 1 || reach[..self.cells].iter().all(|row| row.count_ones() as usize == self.cells)
    }
}
