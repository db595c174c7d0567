//! A cell's content: a multiset of symbols, shelved by functor.

mod index;
mod shelf;

pub(crate) use index::{ArgMask, key_in, key_of};
pub(crate) use shelf::{Candidates, SMALL, Shelf};

use crate::{Entry, Fault, Functor, Symbol, Vocabulary};

/// A set of functors, exact for the first 63. The last bit stands for all the others.
pub(crate) type FunctorSet = u64;

const OTHERS: u32 = 63;

#[inline]
pub(crate) fn functor_bit(functor: Functor) -> FunctorSet {
    1 << functor.0.min(OTHERS)
}

/// Where an entry stands. It stays there until the end of the step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Place {
    pub(crate) shelf: u32,
    pub(crate) position: u32,
}

/// A multiset of symbols, whose hash is kept up to date as it changes.
///
/// During a step, an entry whose copies are all consumed stays with a count of zero, since it
/// still promotes and inhibits.
#[derive(Clone, Debug, Default)]
pub struct Content {
    /// In functor order. An empty shelf is kept, so that a step seldom allocates.
    shelves: Vec<Shelf>,
    shelved: FunctorSet,
    present: FunctorSet,
    hash: u128,
    weight: u64,
}

impl Content {
    /// An empty content with a shelf for each of these functors.
    pub(crate) fn with_shelves(mut functors: Vec<Functor>) -> Self {
        functors.sort_unstable();
        functors.dedup();
        let shelved = functors.iter().fold(0, |set, &functor| set | functor_bit(functor));
        Self { shelves: functors.into_iter().map(Shelf::new).collect(), shelved, ..Self::default() }
    }

    /// The sum of count × symbol hash.
    pub fn hash(&self) -> u128 {
        self.hash
    }

    /// The sum of the weights of its distinct symbols.
    pub fn weight(&self) -> u64 {
        self.weight
    }

    /// Its distinct symbols, in no promised order.
    pub fn entries(&self) -> impl Iterator<Item = &Entry> {
        self.shelves.iter().flat_map(Shelf::entries)
    }

    /// Its distinct symbols with this functor, in no promised order.
    #[inline]
    pub fn entries_of(&self, functor: Functor) -> &[Entry] {
        self.shelf_of(functor).map_or(&[], |shelf| self.shelf(shelf).entries())
    }

    /// How many copies of a symbol it holds.
    pub fn count(&self, symbol: &Symbol) -> u64 {
        self.find(symbol).map_or(0, |place| self.entry(place).count)
    }

    /// Adds copies of a symbol.
    #[inline]
    pub fn add(&mut self, entry: &Entry, vocabulary: &Vocabulary) -> Result<(), Fault> {
        if entry.count == 0 {
            return Ok(());
        }
        self.add_all(std::slice::from_ref(entry), vocabulary.hash_copies(&entry.symbol, entry.count))
    }

    /// Removes copies of a symbol, and says whether there were that many. If not, nothing changes.
    pub fn remove(&mut self, entry: &Entry, vocabulary: &Vocabulary) -> bool {
        let place = self.find(&entry.symbol).filter(|&place| self.entry(place).count >= entry.count);
        if let Some(place) = place
            && self.consume(place, entry.count, vocabulary)
        {
            self.sweep(&[place]);
        }
        place.is_some()
    }

    /// Adds a multiset whose hash is known. After an overflow the content is of no further use.
    #[inline]
    pub(crate) fn add_all(&mut self, entries: &[Entry], hash: u128) -> Result<(), Fault> {
        self.hash = self.hash.wrapping_add(hash);
        for run in entries.chunk_by(|a, b| a.symbol.functor() == b.symbol.functor()) {
            let functor = run[0].symbol.functor();
            let shelf = self.shelf_of(functor).unwrap_or_else(|| self.add_shelf(functor));
            self.present |= functor_bit(functor);
            self.weight += self.shelves[shelf as usize].add_all(run)?;
        }
        Ok(())
    }

    /// Takes copies that are there, and says whether they were the last.
    #[inline]
    pub(crate) fn consume(&mut self, place: Place, copies: u64, vocabulary: &Vocabulary) -> bool {
        let entry = self.shelves[place.shelf as usize].consume(place.position, copies);
        self.hash = self.hash.wrapping_sub(vocabulary.hash_copies(&entry.symbol, copies));
        if entry.count == 0 {
            self.weight -= entry.symbol.weight();
        }
        entry.count == 0
    }

    /// Drops the entries that a step has used up.
    #[inline]
    pub(crate) fn sweep(&mut self, emptied: &[Place]) {
        for place in emptied {
            let shelf = &mut self.shelves[place.shelf as usize];
            shelf.sweep(place.position);
            if shelf.entries().is_empty() && shelf.functor().0 < OTHERS {
                self.present &= !functor_bit(shelf.functor());
            }
        }
    }

    /// The functors that it may hold.
    #[inline]
    pub(crate) fn present(&self) -> FunctorSet {
        self.present
    }

    #[inline]
    pub(crate) fn find(&self, symbol: &Symbol) -> Option<Place> {
        let shelf = self.shelf_of(symbol.functor())?;
        Some(Place { shelf, position: self.shelf(shelf).find(symbol)? })
    }

    #[inline]
    pub(crate) fn entry(&self, place: Place) -> &Entry {
        &self.shelf(place.shelf).entries()[place.position as usize]
    }

    #[inline]
    pub(crate) fn shelf(&self, shelf: u32) -> &Shelf {
        &self.shelves[shelf as usize]
    }

    #[inline]
    pub(crate) fn shelf_mut(&mut self, shelf: u32) -> &mut Shelf {
        &mut self.shelves[shelf as usize]
    }

    #[inline]
    pub(crate) fn shelf_of(&self, functor: Functor) -> Option<u32> {
        if functor.0 >= OTHERS {
            return self.search_shelves(functor).ok().map(|shelf| shelf as u32);
        }
        let bit = functor_bit(functor);
        (self.shelved & bit != 0).then(|| (self.shelved & (bit - 1)).count_ones())
    }

    #[inline(never)]
    fn search_shelves(&self, functor: Functor) -> Result<usize, usize> {
        self.shelves.binary_search_by_key(&functor, Shelf::functor)
    }

    #[cold]
    fn add_shelf(&mut self, functor: Functor) -> u32 {
        let (Ok(shelf) | Err(shelf)) = self.search_shelves(functor);
        // Most cells of a large digraph are idle and hold a symbol or two: give them no slack.
        if self.shelves.len() < 4 {
            self.shelves.reserve_exact(1);
        }
        self.shelves.insert(shelf, Shelf::new(functor));
        self.shelved |= functor_bit(functor);
        shelf as u32
    }
}
