//! The exact diameter, with far fewer searches than one from every cell.
//!
//! Searches to and from a few pivots bound each cell's eccentricity, since ecc(v) ≤ d(v, p) + ecc(p).
//! Only cells whose bound passes the longest distance seen can still matter, and those are searched
//! from 64 at a time, a bit each.

use std::cmp::Reverse;

use crate::adjacency::Adjacency;
use crate::distance::Search;
use crate::{CellIndex, Digraph};

const BATCH: usize = u64::BITS as usize;
const MOST_ROUNDS: usize = 8;
const SHALLOW: u32 = 64;

/// What is known of a digraph's greatest distance.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Diameter {
    /// Some cell does not reach another.
    Infinite,
    /// The diameter itself.
    Exactly(u32),
    /// The least and the most that it can be: telling which would take more work than was allowed.
    Between(u32, u32),
}

impl Diameter {
    /// The diameter, if it is finite and known.
    pub fn exact(self) -> Option<u32> {
        if let Self::Exactly(diameter) = self { Some(diameter) } else { None }
    }
}

impl Digraph {
    /// The greatest distance between two cells, or `None` if the digraph is not strongly connected.
    pub fn diameter(&self) -> Option<u32> {
        self.diameter_within(u64::MAX)
    }

    /// As [`diameter`](Self::diameter), but also `None` where it would take more than `work` arc visits.
    pub fn diameter_within(&self, work: u64) -> Option<u32> {
        self.diameter_bounds(work).exact()
    }

    /// What about `work` arc visits tell of the diameter. One search each way is always made.
    ///
    /// It gives up as soon as it sees that the work will not do, rather than once that is spent.
    pub fn diameter_bounds(&self, work: u64) -> Diameter {
        let mut bounds = Bounds::new(self, work);
        let Some(first) = self.cells_as_named().next() else { return Diameter::Exactly(0) };
        if !bounds.pivot_on(first) {
            return Diameter::Infinite;
        }
        let mut open = bounds.open().count();
        for _ in 0..MOST_ROUNDS {
            if open <= BATCH || !bounds.can_afford(4) {
                break;
            }
            bounds.pivot_on(bounds.most_remote());
            bounds.pivot_on(bounds.most_central());
            let before = std::mem::replace(&mut open, bounds.open().count());
            // In a shallow digraph whose cells are all alike, such as a random one, bounds rule out little.
            if bounds.longest < SHALLOW && open > before - before / 8 {
                break;
            }
        }
        bounds.search_the_rest();
        match bounds.open().map(|cell| bounds.at_most[cell as usize]).max() {
            None => Diameter::Exactly(bounds.longest),
            Some(most) => Diameter::Between(bounds.longest, most),
        }
    }
}

struct Bounds<'a> {
    digraph: &'a Digraph,
    work_left: u64,
    /// The longest distance seen.
    longest: u32,
    /// Each cell's greatest possible eccentricity.
    at_most: Vec<u32>,
    /// Each cell's greatest distance to or from a pivot.
    remoteness: Vec<u32>,
}

impl<'a> Bounds<'a> {
    fn new(digraph: &'a Digraph, work_left: u64) -> Self {
        let cells = digraph.cell_count();
        // Each child beyond the first is one cell fewer to make a long path of.
        let at_most =
            digraph.cells().map(|cell| (cells - digraph.children(cell).len().max(1)) as u32).collect();
        Self { digraph, work_left, longest: 0, at_most, remoteness: vec![0; cells] }
    }

    /// The cells whose eccentricity may yet pass the longest distance seen.
    fn open(&self) -> impl Iterator<Item = CellIndex> {
        self.digraph.cells().filter(|&cell| self.at_most[cell as usize] > self.longest)
    }

    fn can_afford(&self, searches: usize) -> bool {
        (searches as u64).saturating_mul(self.digraph.arc_count() as u64) <= self.work_left
    }

    fn most_remote(&self) -> CellIndex {
        self.open().max_by_key(|&cell| self.at_most[cell as usize]).unwrap_or(0)
    }

    fn most_central(&self) -> CellIndex {
        let key =
            |&cell: &CellIndex| (self.remoteness[cell as usize], Reverse(self.digraph.children(cell).len()));
        self.digraph.cells().min_by_key(key).unwrap_or(0)
    }

    /// Searches to and from `pivot`, and says whether both searches reached every cell.
    fn pivot_on(&mut self, pivot: CellIndex) -> bool {
        // Only the depth is kept, so that one search at a time is in memory.
        let Some(eccentricity) = self.search(&self.digraph.children, pivot).map(|from| from.depth()) else {
            return false;
        };
        let Some(to) = self.search(&self.digraph.parents, pivot) else { return false };
        for (cell, distance) in to.distances() {
            let at_most = &mut self.at_most[cell as usize];
            *at_most = distance.saturating_add(eccentricity).min(*at_most);
        }
        // A pivot is never worth choosing twice.
        self.remoteness[pivot as usize] = u32::MAX;
        true
    }

    /// Searches from `pivot` along `arcs`, and notes the distances. It gives `None` if a cell is not reached.
    fn search(&mut self, arcs: &Adjacency, pivot: CellIndex) -> Option<Search> {
        let search = Search::new(arcs, pivot);
        self.work_left = self.work_left.saturating_sub(arcs.arc_count() as u64);
        self.longest = self.longest.max(search.depth());
        for (cell, distance) in search.distances() {
            self.remoteness[cell as usize] = distance.max(self.remoteness[cell as usize]);
        }
        search.missed(self.digraph).is_none().then_some(search)
    }

    /// Whether the work that is left is enough to search from so many cells, at `cost` for each batch.
    fn can_afford_batches(&self, cells: usize, cost: u64) -> bool {
        cost.saturating_mul(cells.div_ceil(BATCH) as u64) <= self.work_left
    }

    fn search_the_rest(&mut self) {
        // No more pivots are chosen, and the batches need the room.
        self.remoteness = Vec::new();
        // A batch visits an arc once for each distance at which one of its sources meets it.
        let mut cost = self.digraph.arc_count() as u64 * u64::from(self.longest / 2).clamp(1, 8);
        let mut open: Vec<_> = self.open().collect();
        while !open.is_empty() && self.can_afford_batches(open.len(), cost) {
            let sources = open.split_off(open.len().saturating_sub(BATCH));
            let depth;
            (depth, cost) = search_together(self.digraph, &sources);
            self.work_left = self.work_left.saturating_sub(cost);
            self.longest = self.longest.max(depth);
            for source in sources {
                self.at_most[source as usize] = depth;
            }
            open.retain(|&cell| self.at_most[cell as usize] > self.longest);
        }
    }
}

/// The greatest eccentricity of up to 64 cells, and the arc visits that it took.
fn search_together(digraph: &Digraph, sources: &[CellIndex]) -> (u32, u64) {
    #[derive(Clone, Copy, Default)]
    struct Sources {
        seen: u64,
        arriving: u64,
    }

    let mut cells = vec![Sources::default(); digraph.cell_count()];
    let mut frontier: Vec<_> = sources.iter().zip(0..).map(|(&cell, bit)| (cell, 1_u64 << bit)).collect();
    for &(cell, bit) in &frontier {
        cells[cell as usize].seen = bit;
    }
    let mut depth = 0;
    let mut visits = 0;
    let mut next = Vec::new();
    loop {
        for (cell, bits) in frontier.drain(..) {
            visits += digraph.children(cell).len() as u64;
            for &child in digraph.children(cell) {
                let Sources { seen, arriving } = &mut cells[child as usize];
                let new = bits & !*seen;
                if new != 0 && *arriving == 0 {
                    next.push(child);
                }
                *seen |= new;
                *arriving |= new;
            }
        }
        if next.is_empty() {
            return (depth, visits);
        }
        depth += 1;
        frontier
            .extend(next.drain(..).map(|cell| (cell, std::mem::take(&mut cells[cell as usize].arriving))));
    }
}
