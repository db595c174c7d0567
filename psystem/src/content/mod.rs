//! A cell's content: a multiset of symbols, shelved by functor.

mod index;
mod shelf;

pub(crate) use index::{ArgMask, key_in, key_of};
pub(crate) use shelf::{Candidates, SMALL, Shelf};

use crate::symbol::FLAT_ARITY;
use crate::{Entry, Fault, Functor, Symbol, Vocabulary};

/// A set of functors, exact for the first 63. The last bit stands for all the others.
pub(crate) type FunctorSet = u64;

const OTHERS: u32 = 63;
/// The shelves of so many functors are found without a search.
const LISTED: usize = 24;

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

/// A flat symbol of some shelf that a rule is about to consume.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Chosen {
    pub(crate) position: u32,
    pub(crate) args: [i32; FLAT_ARITY],
    /// How many times the rule applies to it.
    pub(crate) times: u64,
}

/// A multiset of symbols, whose hash is kept up to date as it changes.
///
/// During a step, an entry whose copies are all consumed stays with a count of zero, since it
/// still promotes and inhibits.
#[derive(Clone, Debug, Default)]
pub struct Content {
    /// In functor order. An empty shelf is kept, so that a step seldom allocates.
    shelves: Box<[Shelf]>,
    /// For each of the first functors, one more than the number of its shelf, or else zero.
    listed: [u8; LISTED],
    present: FunctorSet,
    /// In halves, since a `u128` would pad every cell for its alignment.
    hash: [u64; 2],
    weight: u64,
}

impl Content {
    /// An empty content with a shelf for each of these functors.
    pub(crate) fn with_shelves(mut functors: Vec<Functor>) -> Self {
        functors.sort_unstable();
        functors.dedup();
        let mut content = Self::default();
        content.set_shelves(functors.into_iter().map(Shelf::new).collect());
        content
    }

    /// The sum of count × symbol hash.
    #[inline]
    pub fn hash(&self) -> u128 {
        u128::from(self.hash[1]) << 64 | u128::from(self.hash[0])
    }

    #[inline(always)]
    fn add_to_hash(&mut self, term: u128) {
        let hash = self.hash().wrapping_add(term);
        self.hash = [hash as u64, (hash >> 64) as u64];
    }

    /// The sum of the weights of its distinct symbols.
    #[inline]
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
    #[inline(always)]
    pub(crate) fn add_all(&mut self, entries: &[Entry], hash: u128) -> Result<(), Fault> {
        if let [only] = entries {
            return self.add_one(only, hash);
        }
        self.add_to_hash(hash);
        self.add_runs(entries)
    }

    #[inline(always)]
    pub(crate) fn add_one(&mut self, entry: &Entry, hash: u128) -> Result<(), Fault> {
        self.add_to_hash(hash);
        self.weight += self.shelf_for(entry.symbol.functor()).add(entry)?;
        Ok(())
    }

    #[inline(never)]
    pub(crate) fn add_many(&mut self, entries: &[Entry], vocabulary: &Vocabulary) -> Result<(), Fault> {
        self.add_to_hash(vocabulary.hash_entries(entries));
        self.add_runs(entries)
    }

    fn add_runs(&mut self, mut entries: &[Entry]) -> Result<(), Fault> {
        while let Some(first) = entries.first() {
            self.weight += self.shelf_for(first.symbol.functor()).add_run(&mut entries)?;
        }
        Ok(())
    }

    /// The shelf on which symbols with this functor are about to be put.
    #[inline(always)]
    fn shelf_for(&mut self, functor: Functor) -> &mut Shelf {
        let shelf = self.shelf_of(functor).unwrap_or_else(|| self.add_shelf(functor));
        self.present |= functor_bit(functor);
        self.shelf_mut(shelf)
    }

    /// Takes copies that are there, and says whether they were the last.
    #[inline(always)]
    pub(crate) fn consume(&mut self, place: Place, copies: u64, vocabulary: &Vocabulary) -> bool {
        let entry = self.shelves[place.shelf as usize].consume(place.position, copies);
        let (hash, emptied) = (vocabulary.hash_copies(&entry.symbol, copies), entry.count == 0);
        self.weight -= if emptied { entry.symbol.weight() } else { 0 };
        self.add_to_hash(hash.wrapping_neg());
        emptied
    }

    /// Takes `copies` copies, which are there, for each time that each of some flat symbols is used.
    pub(crate) fn consume_flat(
        &mut self,
        shelf: u32,
        chosen: &[Chosen],
        copies: u64,
        vocabulary: &Vocabulary,
        emptied: &mut Vec<Place>,
    ) {
        let (hasher, mut hash) = (vocabulary.flat_hasher(self.shelf(shelf).functor()), 0_u128);
        for one in chosen {
            hash = hash.wrapping_sub(hasher.hash(one.args).wrapping_mul((one.times * copies).into()));
        }
        self.add_to_hash(hash);
        let takings = chosen.iter().map(|one| (one.position, one.times * copies));
        self.weight -= u64::from(self.shelf_mut(shelf).consume_each(takings));
        // A shelf that is mostly used up is swept whole, so one of its places will do.
        let wanted = if self.shelf(shelf).is_mostly_used_up() { 1 } else { usize::MAX };
        let places = chosen.iter().map(|one| Place { shelf, position: one.position });
        emptied.extend(places.filter(|&place| self.entry(place).count == 0).take(wanted));
    }

    /// Drops the entries that a step has used up.
    #[inline(always)]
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

    #[inline(always)]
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

    #[inline(always)]
    pub(crate) fn shelf_of(&self, functor: Functor) -> Option<u32> {
        match self.listed.get(functor.0 as usize) {
            Some(&listed) => u32::from(listed).checked_sub(1),
            None => self.search_shelves(functor).ok().map(|shelf| shelf as u32),
        }
    }

    #[inline(never)]
    fn search_shelves(&self, functor: Functor) -> Result<usize, usize> {
        self.shelves.binary_search_by_key(&functor, Shelf::functor)
    }

    #[cold]
    fn add_shelf(&mut self, functor: Functor) -> u32 {
        let (Ok(shelf) | Err(shelf)) = self.search_shelves(functor);
        // Most cells of a large digraph are idle and hold a symbol or two, so they get no slack.
        let mut shelves = std::mem::take(&mut self.shelves).into_vec();
        shelves.reserve_exact(1);
        shelves.insert(shelf, Shelf::new(functor));
        self.set_shelves(shelves.into());
        shelf as u32
    }

    fn set_shelves(&mut self, shelves: Box<[Shelf]>) {
        for (number, shelf) in (1..=LISTED as u8).zip(&shelves) {
            if let Some(listed) = self.listed.get_mut(shelf.functor().0 as usize) {
                *listed = number;
            }
        }
        self.shelves = shelves;
    }
}
