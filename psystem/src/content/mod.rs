//! A cell's content: a multiset of symbols, with a shelf for each functor.

mod index;
mod list;
mod numbering;
mod positions;
mod set;
mod shelf;
mod shelves;
mod storage;
#[cfg(test)]
mod tests;

pub(crate) use index::{ArgMask, Candidates, key_in, key_of, positions_in};
pub(crate) use list::{Overflow, SMALL};
pub(crate) use shelf::Shelf;
use shelves::Shelves;
pub(crate) use shelves::{FunctorSet, OTHER_FUNCTORS, functor_bit, has_own_bit};
pub(crate) use storage::{Layout, Storage};

use crate::step_error::StepError;
use crate::symbol::{Entry, Flat, Functor, Symbol, Vocabulary};

/// Where an entry stands. It stays there until the end of the step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Place {
    pub(crate) shelf: u32,
    pub(crate) position: u32,
}

/// A multiset of symbols, with its hash.
///
/// During a step, an entry whose copies are all consumed stays with a count of zero, since it
/// still promotes and inhibits. A shelf is *opened* by its first change, and *closed* at the end of
/// the step. Only then is it hashed, so a symbol that passes through is never hashed at all.
#[derive(Clone, Debug, Default)]
pub struct Content {
    shelves: Shelves,
    weight: u64,
}

impl Content {
    /// The sum of count × symbol hash, between steps.
    #[inline]
    pub fn hash(&self) -> u128 {
        self.shelves.hash()
    }

    /// The sum of the weights of its distinct symbols.
    #[inline]
    pub fn weight(&self) -> u64 {
        self.weight
    }

    /// Its distinct symbols, in no promised order.
    pub fn entries(&self) -> impl Iterator<Item = Entry> {
        let mut shelves: Vec<_> = self.shelves().collect();
        shelves.sort_unstable_by_key(|(functor, _)| *functor);
        shelves.into_iter().flat_map(|(_, shelf)| shelf.entries())
    }

    /// Its distinct symbols with this functor, in no promised order.
    pub fn entries_of(&self, functor: Functor) -> impl Iterator<Item = Entry> {
        self.symbols_of(functor).entries()
    }

    /// How many copies of a symbol it holds.
    pub fn count(&self, symbol: &Symbol) -> u64 {
        self.symbols_of(symbol.functor()).count(symbol)
    }

    /// Adds copies of a symbol.
    pub fn add(&mut self, entry: &Entry, vocabulary: &Vocabulary) -> Result<(), StepError> {
        if entry.count == 0 { Ok(()) } else { self.extend(std::slice::from_ref(entry), vocabulary) }
    }

    /// Adds entries that each have some copies, between steps.
    pub(crate) fn extend(&mut self, entries: &[Entry], vocabulary: &Vocabulary) -> Result<(), StepError> {
        let storage = &mut Storage::default();
        let added = self.add_all(entries, vocabulary, storage);
        self.close(vocabulary, storage);
        added.map_err(|_| StepError::MultiplicityOverflow)
    }

    /// Removes copies of a symbol, and says whether there were that many. If not, nothing changes.
    pub fn remove(&mut self, entry: &Entry, vocabulary: &Vocabulary) -> bool {
        let storage = &mut Storage::default();
        let Some(place) = self.find(&entry.symbol, storage) else { return false };
        if self.entry(place).count < entry.count {
            return false;
        }
        if entry.count > 0 {
            self.consume(place, entry.count, vocabulary);
            self.close(vocabulary, storage);
        }
        true
    }

    /// Adds entries that each have some copies. After an overflow the content is of no further use.
    #[inline(always)]
    pub(crate) fn add_all(
        &mut self,
        entries: &[Entry],
        vocabulary: &Vocabulary,
        storage: &mut Storage,
    ) -> Result<(), Overflow> {
        debug_assert!(
            entries.iter().all(|entry| entry.count > 0),
            "no copies would look like a used-up entry"
        );
        let mut rest = entries;
        while let [entry, after @ ..] = rest {
            let shelf = self.shelves.open_for(entry.symbol.functor());
            if let Some(weight) = shelf.add_lone(entry) {
                self.weight += weight;
                rest = after;
                continue;
            }
            let done = entries.len() - rest.len();
            let added = shelf.add(rest, &mut self.weight, vocabulary, storage);
            rest = &rest[added.map_err(|Overflow(nth)| Overflow(done + nth))?..];
        }
        Ok(())
    }

    /// [`Self::add_all`] for one entry.
    #[inline(never)]
    pub(crate) fn add_flat(
        &mut self,
        symbol: Flat,
        count: u64,
        vocabulary: &Vocabulary,
        storage: &mut Storage,
    ) -> Result<(), Overflow> {
        self.add_all(&[Entry { symbol: symbol.into(), count }], vocabulary, storage)
    }

    /// Adds a copy of a symbol if that just sets a bit, and says whether it did.
    #[inline]
    pub(crate) fn add_to_set(&mut self, symbol: Flat, vocabulary: &Vocabulary) -> bool {
        let is_added = self.shelves.add_to_set(symbol, vocabulary).is_some();
        self.weight += u64::from(is_added);
        is_added
    }

    /// Adds copies of a symbol without arguments between steps, if that just raises a count. Says whether it did.
    #[inline(always)]
    pub(crate) fn add_to_counter(&mut self, symbol: Flat, count: u64, vocabulary: &Vocabulary) -> bool {
        self.shelves.add_to_counter(symbol, count, vocabulary).is_some()
    }

    /// A functor's shelf, symbol and count, if it has just one symbol and that is flat.
    #[inline]
    pub(crate) fn lone(&self, functor: Functor) -> Option<(u32, Flat, u64)> {
        let (shelf, Shelf::One(only)) = self.look_up(functor)? else { return None };
        Some((shelf, only.symbol.as_flat()?, only.count))
    }

    /// Puts `count` copies of a symbol in the place of the [lone](Self::lone) one of its functor.
    #[inline(always)]
    pub(crate) fn replace_lone(&mut self, shelf: u32, symbol: Flat, count: u64, vocabulary: &Vocabulary) {
        if count == 0 {
            self.clear_lone(shelf);
        } else {
            self.shelves.replace_flat(shelf, symbol, count, vocabulary);
        }
    }

    /// Takes all copies of the [lone](Self::lone) symbol on a shelf.
    #[inline]
    pub(crate) fn clear_lone(&mut self, shelf: u32) {
        self.shelves.clear_flat(shelf);
        self.weight -= Flat::WEIGHT;
    }

    /// Takes copies that are there.
    #[inline]
    pub(crate) fn consume(&mut self, place: Place, copies: u64, vocabulary: &Vocabulary) {
        self.consume_by(place, |_| copies, vocabulary);
    }

    /// Consumes copies of an entry. `copies` is given how many are left, and says how many to take.
    #[inline(always)]
    pub(crate) fn consume_by(
        &mut self,
        place: Place,
        copies: impl FnOnce(u64) -> u64,
        vocabulary: &Vocabulary,
    ) {
        self.weight -= self.shelves.open(place.shelf).consume(place.position, copies, vocabulary);
    }

    /// [`Self::consume_by`] for many flat entries of a list. Each position comes with a value for `copies`.
    #[inline(never)]
    pub(crate) fn consume_each<T>(
        &mut self,
        shelf: u32,
        positions: impl ExactSizeIterator<Item = (u32, T)>,
        copies: impl FnMut(T, u64) -> u64,
        vocabulary: &Vocabulary,
    ) {
        if let Shelf::List(list) = self.shelves.open(shelf) {
            self.weight -= list.consume_each(positions, copies, vocabulary);
        }
    }

    /// Takes all that is left on a shelf, and returns how many copies that was.
    pub(crate) fn erase(&mut self, shelf: u32) -> u128 {
        let (weight, copies) = self.shelves.open(shelf).erase();
        self.weight -= weight;
        copies
    }

    /// Ends a step: drops the entries that are used up, and brings the hash up to date.
    #[inline(always)]
    pub(crate) fn close(&mut self, vocabulary: &Vocabulary, storage: &mut Storage) {
        if self.shelves.are_closed() {
            return;
        }
        self.shelves.close(
            #[inline(always)]
            |functor, shelf| shelf.close(functor, vocabulary, storage),
        );
        self.shelves.shrink_for(self.weight);
    }

    /// Whether it held a symbol at the start of the step.
    #[inline(always)]
    pub(crate) fn holds(&mut self, symbol: Flat) -> bool {
        self.shelf_of(symbol.functor()).is_some_and(|shelf| self.shelf_mut(shelf).holds(symbol))
    }

    /// Brings its first few shelves into the processor's cache.
    #[inline]
    pub(crate) fn preload(&self) {
        self.shelves.preload();
    }

    /// The functors that it held at the start of the step. [`OTHER_FUNCTORS`] may stay set after those are gone.
    #[inline]
    pub(crate) fn present(&self) -> FunctorSet {
        self.shelves.present()
    }

    /// Its shelves that are not empty.
    #[inline]
    pub(crate) fn shelves(&self) -> impl Iterator<Item = (Functor, &Shelf)> {
        self.shelves.iter()
    }

    /// What it costs to go through [`Self::shelves`].
    #[inline]
    pub(crate) fn shelf_capacity(&self) -> usize {
        self.shelves.capacity()
    }

    pub(crate) fn find(&mut self, symbol: &Symbol, storage: &mut Storage) -> Option<Place> {
        let shelf = self.shelf_of(symbol.functor())?;
        Some(Place { shelf, position: self.shelf_mut(shelf).position(symbol, storage)? })
    }

    #[inline]
    pub(crate) fn entry(&self, place: Place) -> &Entry {
        match self.shelf(place.shelf) {
            Shelf::One(only) => {
                debug_assert_eq!(place.position, 0);
                only
            }
            shelf => &shelf.listed()[place.position as usize],
        }
    }

    /// The hash of an entry's symbol.
    #[inline(always)]
    pub(crate) fn symbol_hash(&self, place: Place, vocabulary: &Vocabulary) -> u128 {
        self.shelves
            .hash_of_only_copy(place.shelf)
            .unwrap_or_else(|| vocabulary.hash(&self.entry(place).symbol))
    }

    #[inline]
    pub(crate) fn symbols_of(&self, functor: Functor) -> &Shelf {
        self.look_up(functor).map_or(&Shelf::Empty, |(_, shelf)| shelf)
    }

    /// A functor's shelf, with its number.
    #[inline]
    pub(crate) fn look_up(&self, functor: Functor) -> Option<(u32, &Shelf)> {
        self.shelves.look_up(functor)
    }

    /// The number of a functor's shelf, which holds until something is added.
    #[inline]
    pub(crate) fn shelf_of(&self, functor: Functor) -> Option<u32> {
        self.shelves.find(functor)
    }

    #[inline]
    pub(crate) fn shelf(&self, shelf: u32) -> &Shelf {
        self.shelves.get(shelf)
    }

    /// A shelf to index or unpack. What is on it must not change.
    #[inline]
    pub(crate) fn shelf_mut(&mut self, shelf: u32) -> &mut Shelf {
        self.shelves.get_mut(shelf)
    }
}
