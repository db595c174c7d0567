//! The shelves of one cell, as a hash table by functor.
//!
//! Functors are numbered from 0, so nearly every shelf is in the slot that the low bits of its number
//! give. An empty shelf makes way for any other, so the table grows only with the names held at once.

use super::index::positions_in;
use super::shelf::Shelf;
use crate::symbol::{Entry, Flat, Functor, Vocabulary};

/// A set of functors, exact for the first 63. The last bit stands for all the others.
pub(crate) type FunctorSet = u64;

const OTHERS: u32 = 63;
/// The bit that stands for every functor without one of its own.
pub(crate) const OTHER_FUNCTORS: FunctorSet = 1 << OTHERS;
/// How many slots a shelf may be in.
const PROBES: usize = 8;
/// A table up to this size grows rather than let two shelves want one slot, and never shrinks.
const SMALL_TABLE: usize = 32;

/// The end of the chain of open shelves.
const LAST: u32 = u32::MAX - 1;
const CLOSED: u32 = u32::MAX;

#[inline]
pub(crate) fn functor_bit(functor: Functor) -> FunctorSet {
    1 << functor.0.min(OTHERS)
}

/// Whether a [`FunctorSet`] is exact about a functor.
#[inline]
pub(crate) fn has_own_bit(functor: Functor) -> bool {
    functor.0 < OTHERS
}

#[derive(Clone, Debug)]
pub(super) struct Shelves {
    /// None, or a power of two.
    slots: Box<[ShelfSlot]>,
    present: FunctorSet,
    first_open: u32,
    /// The sum of the slots' hashes.
    hash: Halves,
}

/// A `u128` that does not pad every cell for its alignment.
#[derive(Clone, Copy, Debug)]
struct Halves([u64; 2]);

impl Halves {
    #[inline]
    const fn new(whole: u128) -> Self {
        Self([whole as u64, (whole >> 64) as u64])
    }

    #[inline]
    fn get(self) -> u128 {
        u128::from(self.0[1]) << 64 | u128::from(self.0[0])
    }
}

/// The fields keep their order, so that what a look-up reads mostly lies in one line of the cache.
#[derive(Clone, Debug)]
#[repr(C)]
struct ShelfSlot {
    functor: Functor,
    next_open: u32,
    shelf: Shelf,
    /// The hash of the shelf, when it was last closed.
    hash: Halves,
}

impl ShelfSlot {
    const UNUSED: Self =
        Self { functor: Functor(u32::MAX), next_open: CLOSED, shelf: Shelf::Empty, hash: Halves::new(0) };

    #[inline]
    fn is_free(&self) -> bool {
        self.next_open == CLOSED && self.shelf.is_empty()
    }

    /// Gives the shelf a new hash, and keeps the `total` of all shelves in step.
    #[inline(always)]
    fn set_hash(&mut self, hash: u128, total: &mut Halves) {
        let before = std::mem::replace(&mut self.hash, Halves::new(hash)).get();
        *total = Halves::new(total.get().wrapping_sub(before).wrapping_add(hash));
    }

    #[inline(always)]
    fn add_to_hash(&mut self, added: u128, total: &mut Halves) {
        self.set_hash(self.hash.get().wrapping_add(added), total);
    }
}

impl Default for Shelves {
    fn default() -> Self {
        Self { slots: Box::default(), present: 0, first_open: LAST, hash: Halves::new(0) }
    }
}

impl Shelves {
    #[inline]
    pub(super) fn hash(&self) -> u128 {
        self.hash.get()
    }

    #[inline]
    pub(super) fn present(&self) -> FunctorSet {
        self.present
    }

    #[inline]
    pub(super) fn preload(&self) {
        let mut read = 0;
        for functor in positions_in(self.present).take(PROBES) {
            // Both ends of the slot, which may lie in two lines of the cache.
            let slot = self.slots.get(functor & self.slots.len().wrapping_sub(1));
            read ^= slot.map_or(0, |slot| u64::from(slot.functor.0) ^ slot.hash.0[0]);
        }
        std::hint::black_box(read);
    }

    #[inline]
    pub(super) fn capacity(&self) -> usize {
        self.slots.len()
    }

    #[inline]
    pub(super) fn iter(&self) -> impl Iterator<Item = (Functor, &Shelf)> {
        self.slots.iter().filter(|slot| !slot.shelf.is_empty()).map(|slot| (slot.functor, &slot.shelf))
    }

    #[inline]
    pub(super) fn get(&self, shelf: u32) -> &Shelf {
        &self.slots[shelf as usize].shelf
    }

    #[inline]
    pub(super) fn get_mut(&mut self, shelf: u32) -> &mut Shelf {
        &mut self.slots[shelf as usize].shelf
    }

    /// The hash of a shelf's symbol, if it holds one copy of one and has not changed since it was hashed.
    #[inline]
    pub(super) fn hash_of_only_copy(&self, shelf: u32) -> Option<u128> {
        let slot = &self.slots[shelf as usize];
        let is_single = matches!(slot.shelf, Shelf::One(Entry { count: 1, .. }));
        (is_single && slot.next_open == CLOSED).then(|| slot.hash.get())
    }

    #[inline]
    fn at_home(&self, functor: Functor) -> Option<u32> {
        let home = functor.0 & (self.slots.len() as u32).wrapping_sub(1);
        (self.slots.get(home as usize)?.functor == functor).then_some(home)
    }

    #[inline]
    pub(super) fn find(&self, functor: Functor) -> Option<u32> {
        self.at_home(functor).or_else(|| self.search(functor))
    }

    /// Finds a shelf that is not in its first slot. An old slot of the functor may lie further on, but it is empty.
    #[cold]
    #[inline(never)]
    fn search(&self, functor: Functor) -> Option<u32> {
        if self.present & functor_bit(functor) == 0 {
            return None;
        }
        probes(functor, self.slots.len()).find(|&at| self.slots[at as usize].functor == functor)
    }

    /// [`Self::find`], with the shelf.
    #[inline]
    pub(super) fn look_up(&self, functor: Functor) -> Option<(u32, &Shelf)> {
        let home = functor.0 & (self.slots.len() as u32).wrapping_sub(1);
        match self.slots.get(home as usize) {
            Some(slot) if slot.functor == functor => Some((home, &slot.shelf)),
            _ => self.search(functor).map(|shelf| (shelf, self.get(shelf))),
        }
    }

    /// Opens the shelf on which a symbol is about to be put.
    #[inline]
    pub(super) fn open_for(&mut self, functor: Functor) -> &mut Shelf {
        let shelf = self.at_home(functor).unwrap_or_else(|| self.add(functor));
        self.present |= functor_bit(functor);
        self.open(shelf)
    }

    #[cold]
    #[inline(never)]
    fn add(&mut self, functor: Functor) -> u32 {
        if let Some(held) = self.search(functor).filter(|&at| !self.slots[at as usize].is_free()) {
            return held;
        }
        loop {
            let size = self.slots.len();
            let is_roomy = || size >= SMALL_TABLE.min(3 * self.present.count_ones() as usize);
            match probes(functor, size).enumerate().find(|&(_, at)| self.slots[at as usize].is_free()) {
                Some((nth, at)) if nth == 0 || is_roomy() => {
                    self.slots[at as usize].functor = functor;
                    return at;
                }
                // A few steps of growth at once, where that gives the functor a slot of its own.
                _ if size < SMALL_TABLE / 2 => {
                    self.resize(
                        (functor.0 as usize + 1)
                            .next_power_of_two()
                            .clamp((size * 2).max(2), (size * 4).max(2)),
                    );
                }
                _ => self.resize(size * 2),
            }
        }
    }

    /// Moves the shelves in use to a table of this size, or as much larger as they need.
    #[cold]
    fn resize(&mut self, size: usize) {
        debug_assert!(size.is_power_of_two(), "a slot is found by masking");
        let old = std::mem::replace(&mut self.slots, (0..size).map(|_| ShelfSlot::UNUSED).collect());
        self.first_open = LAST;
        for ShelfSlot { functor, next_open, shelf, hash } in old.into_iter().filter(|slot| !slot.is_free()) {
            let at = loop {
                match probes(functor, self.slots.len()).find(|&at| self.slots[at as usize].is_free()) {
                    Some(at) => break at,
                    None => self.resize(self.slots.len() * 2),
                }
            };
            self.slots[at as usize] = ShelfSlot { functor, next_open: CLOSED, shelf, hash };
            if next_open != CLOSED {
                self.open(at);
            }
        }
    }

    /// A shelf that is about to change.
    #[inline]
    pub(super) fn open(&mut self, shelf: u32) -> &mut Shelf {
        let slot = &mut self.slots[shelf as usize];
        if slot.next_open == CLOSED {
            slot.next_open = std::mem::replace(&mut self.first_open, shelf);
        }
        &mut slot.shelf
    }

    /// Adds a symbol that is new to a set. Its hash is at hand, so the shelf need not be opened.
    #[inline(always)]
    pub(super) fn add_to_set(&mut self, symbol: Flat, vocabulary: &Vocabulary) -> Option<()> {
        let slot = self.slots.get_mut(self.at_home(symbol.functor())? as usize)?;
        let Shelf::Set(set) = &mut slot.shelf else { return None };
        let added = set.insert_new(symbol, vocabulary)?;
        slot.add_to_hash(added, &mut self.hash);
        Some(())
    }

    /// Adds copies to a symbol without arguments that the cell holds. Its hash is at hand, so the shelf need not be opened.
    #[inline(always)]
    pub(super) fn add_to_counter(&mut self, symbol: Flat, count: u64, vocabulary: &Vocabulary) -> Option<()> {
        debug_assert!(symbol.arity() == 0 && self.are_closed());
        let slot = self.slots.get_mut(self.at_home(symbol.functor())? as usize)?;
        let Shelf::One(only) = &mut slot.shelf else { return None };
        only.count = only.count.checked_add(count)?;
        slot.add_to_hash(vocabulary.hash_flat(symbol).wrapping_mul(count.into()), &mut self.hash);
        Some(())
    }

    /// Puts `count` copies of a symbol in the place of a shelf's only one, which is flat.
    #[inline(always)]
    pub(super) fn replace_flat(&mut self, shelf: u32, symbol: Flat, count: u64, vocabulary: &Vocabulary) {
        let slot = &mut self.slots[shelf as usize];
        slot.shelf.replace_flat(symbol, count);
        if slot.next_open == CLOSED {
            // Hashing it at once is quicker than opening and closing it.
            slot.set_hash(vocabulary.hash_flat(symbol).wrapping_mul(count.into()), &mut self.hash);
        }
    }

    /// Empties a shelf whose only symbol is flat. Unless it is open already, this does all that closing would.
    #[inline]
    pub(super) fn clear_flat(&mut self, shelf: u32) {
        let slot = &mut self.slots[shelf as usize];
        slot.shelf.clear_flat();
        if slot.next_open != CLOSED {
            return;
        }
        slot.set_hash(0, &mut self.hash);
        if has_own_bit(slot.functor) {
            self.present &= !(1 << slot.functor.0);
        }
    }

    #[inline]
    pub(super) fn are_closed(&self) -> bool {
        self.first_open == LAST
    }

    /// Calls `close`, which gives the hash of what is left, on each open shelf.
    #[inline(always)]
    pub(super) fn close(&mut self, mut close: impl FnMut(Functor, &mut Shelf) -> Option<u128>) {
        let mut next = std::mem::replace(&mut self.first_open, LAST);
        let mut total = self.hash;
        while let Some(slot) = self.slots.get_mut(next as usize) {
            next = std::mem::replace(&mut slot.next_open, CLOSED);
            let hash = close(slot.functor, &mut slot.shelf);
            slot.set_hash(hash.unwrap_or(0), &mut total);
            if hash.is_none() && has_own_bit(slot.functor) {
                self.present &= !(1 << slot.functor.0);
            }
        }
        self.hash = total;
    }

    /// Gives back most of a table that is far too large for this many symbols.
    #[inline(always)]
    pub(super) fn shrink_for(&mut self, symbols: u64) {
        if self.slots.len() > SMALL_TABLE {
            std::hint::cold_path();
            if self.slots.len() as u64 / 32 > symbols {
                self.resize((symbols as usize).next_power_of_two());
            }
        }
    }
}

/// The slots that a functor's shelf may be in, the best first.
#[inline]
fn probes(functor: Functor, size: usize) -> impl Iterator<Item = u32> {
    let stride = functor.0.wrapping_mul(0x9e37_79b9) >> 8 | 1;
    (0..PROBES.min(size) as u32).map(move |nth| functor.0.wrapping_add(nth * stride) & (size as u32 - 1))
}
