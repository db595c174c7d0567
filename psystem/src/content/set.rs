//! Many flat symbols of one functor, as a bit each.
//!
//! Flooding leaves every cell with a note of each message that it has seen, which rules only add,
//! test for and in the end erase. All cells hold much the same notes, so they share one [`Numbering`].

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::numbering::{Numbering, Numbers};
use crate::symbol::{Entry, Flat, Vocabulary};

#[derive(Clone, Debug)]
pub(crate) struct Set {
    /// It has a number for every symbol of the set.
    numbering: Arc<Numbering>,
    bits: Vec<u64>,
    hash: u128,
    len: u32,
    /// Whether this step has consumed all of it.
    is_erased: bool,
    blank: Flat,
    /// The counts that are not one, by number.
    counts: FxHashMap<u32, u64>,
}

/// What a set held at the start of the step.
#[derive(Clone, Copy)]
pub(crate) struct Members<'a> {
    numbers: Numbers<'a>,
    bits: &'a [u64],
}

impl Members<'_> {
    #[inline]
    pub(crate) fn holds(self, symbol: Flat) -> bool {
        self.numbers.find(symbol).is_ok_and(|number| self.has(number))
    }

    #[inline]
    fn has(self, number: u32) -> bool {
        self.bits.get(number as usize / 64).is_some_and(|word| word >> (number % 64) & 1 == 1)
    }
}

/// The numbers that a set of `len` symbols may use. Past that, a list takes less room.
fn numbers_for(len: usize) -> usize {
    4096 + len * 128
}

impl Set {
    /// The set of these entries, which are distinct, if it suits them.
    pub(super) fn of(entries: &[Entry], numbering: Arc<Numbering>, vocabulary: &Vocabulary) -> Option<Self> {
        let first = entries.first()?.symbol.as_flat()?;
        let blank = Flat::blank(first.functor(), first.arity());
        let counts = FxHashMap::default();
        let mut set = Self { numbering, bits: Vec::new(), hash: 0, len: 0, is_erased: false, blank, counts };
        for entry in entries {
            set.insert(entry, entries.len(), vocabulary)?;
        }
        (set.counts.len() * 8 <= entries.len()).then_some(set)
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.len as usize
    }

    #[inline]
    pub(super) fn hash(&self) -> u128 {
        self.hash
    }

    #[inline]
    pub(super) fn is_erased(&self) -> bool {
        self.is_erased
    }

    pub(super) fn entries(&self) -> impl Iterator<Item = Entry> {
        let ones = |(nth, &word): (usize, &u64)| {
            let rests = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
            rests.take_while(|&rest| rest != 0).map(move |rest| nth * 64 + rest.trailing_zeros() as usize)
        };
        self.bits.iter().enumerate().flat_map(ones).map(|number| Entry {
            symbol: self.numbering.symbol(number, self.blank).into(),
            count: self.left_of(number as u32),
        })
    }

    #[inline]
    pub(crate) fn members(&self) -> Members<'_> {
        Members { numbers: self.numbering.numbers(), bits: &self.bits }
    }

    pub(super) fn count(&self, symbol: Flat) -> u64 {
        let members = self.members();
        members
            .numbers
            .find(symbol)
            .ok()
            .filter(|&number| members.has(number))
            .map_or(0, |held| self.left_of(held))
    }

    /// How many copies are left of a symbol that it holds.
    #[inline]
    fn left_of(&self, number: u32) -> u64 {
        if self.is_erased { 0 } else { self.counts.get(&number).copied().unwrap_or(1) }
    }

    /// Adds the first entries, for as long as [`Self::insert_new`] can. Returns how many.
    #[inline(never)]
    pub(super) fn add_new(&mut self, entries: &[Entry], vocabulary: &Vocabulary) -> usize {
        let blank = self.blank;
        let single = |entry: &Entry| {
            entry.symbol.as_flat().filter(|flat| entry.count == 1 && flat.has_functor_of(blank))
        };
        entries
            .iter()
            .take_while(|entry| {
                single(entry).and_then(|symbol| self.insert_new(symbol, vocabulary)).is_some()
            })
            .count()
    }

    /// Adds one copy of a symbol with its functor and gives its hash, if it only has to set a bit for that.
    #[inline(always)]
    pub(super) fn insert_new(&mut self, symbol: Flat, vocabulary: &Vocabulary) -> Option<u128> {
        debug_assert!(symbol.has_functor_of(self.blank), "a numbering looks only at arguments");
        let number = self.numbering.numbers().find(symbol).ok()?;
        if self.is_erased {
            return None;
        }
        let bit = 1 << (number % 64);
        *self.bits.get_mut(number as usize / 64).filter(|word| **word & bit == 0)? |= bit;
        let hash = self.numbering.hash(number, symbol, vocabulary);
        self.hash = self.hash.wrapping_add(hash);
        self.len += 1;
        Some(hash)
    }

    /// Adds an entry of its functor and says whether the symbol is new, or else changes nothing.
    pub(super) fn add(&mut self, entry: &Entry, vocabulary: &Vocabulary) -> Option<bool> {
        self.insert(entry, self.len(), vocabulary)
    }

    /// [`Self::add`], for a set that is to hold at least `len` symbols.
    fn insert(&mut self, entry: &Entry, len: usize, vocabulary: &Vocabulary) -> Option<bool> {
        let symbol = entry.symbol.as_flat()?;
        let number =
            self.numbering.numbers().find(symbol).ok().or_else(|| {
                Numbering::find_or_add(&mut self.numbering, symbol, vocabulary, numbers_for(len))
            })?;
        let word = number as usize / 64;
        let bit = 1 << (number % 64);
        if word >= self.bits.len() {
            self.widen(word, len)?;
        }
        let is_new = self.bits[word] & bit == 0;
        if !is_new || entry.count > 1 {
            self.add_copies(number, entry.count - u64::from(is_new))?;
        }
        self.bits[word] |= bit;
        self.len += u32::from(is_new);
        self.hash = self
            .hash
            .wrapping_add(self.numbering.hash(number, symbol, vocabulary).wrapping_mul(entry.count.into()));
        Some(is_new)
    }

    #[cold]
    fn widen(&mut self, word: usize, len: usize) -> Option<()> {
        (word * 64 < numbers_for(len)).then(|| self.bits.resize(word + 1, 0))
    }

    #[cold]
    fn add_copies(&mut self, number: u32, copies: u64) -> Option<()> {
        self.counts.insert(number, self.left_of(number).checked_add(copies)?);
        Some(())
    }

    /// Consumes what is left, and returns how many symbols and how many copies that was.
    pub(super) fn erase(&mut self) -> (u64, u128) {
        if std::mem::replace(&mut self.is_erased, true) {
            return (0, 0);
        }
        self.hash = 0;
        let repeats: u128 = self.counts.values().map(|&count| u128::from(count - 1)).sum();
        (self.len.into(), u128::from(self.len) + repeats)
    }
}
