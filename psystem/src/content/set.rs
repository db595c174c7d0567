//! Many single copies of flat symbols, each packed into one word.
//!
//! Flooding leaves every cell with a note of each message that it has seen, which rules only add,
//! test for and in the end erase. Such notes need no count and no position, and without them far
//! more fit in the processor's cache.

use hashbrown::{HashTable, hash_table};

use crate::hash::fold;
use crate::symbol::Flat;
use crate::{Entry, Vocabulary};

/// How many bits each of three arguments gets.
const THIRD: u32 = 21;

#[derive(Clone, Debug)]
pub(crate) struct Set {
    words: HashTable<u64>,
    blank: Flat,
    hash: u128,
    /// Whether this step has consumed all of it.
    is_erased: bool,
}

impl Set {
    /// The set of these entries, which are distinct and have this hash, if they can all be packed.
    pub(super) fn of(entries: &[Entry], hash: u128) -> Option<Self> {
        let first = &entries.first()?.symbol;
        let (mut words, blank) =
            (HashTable::with_capacity(entries.len() * 2), Flat::blank(first.functor(), first.arity()));
        for entry in entries {
            let word = pack(single(entry)?)?;
            words.insert_unique(scatter(&word), word, scatter);
        }
        Some(Self { words, blank, hash, is_erased: false })
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.words.len()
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
        let count = u64::from(!self.is_erased);
        self.words.iter().map(move |&word| Entry { symbol: unpack(self.blank, word).into(), count })
    }

    #[inline(always)]
    pub(super) fn holds(&self, symbol: Flat) -> bool {
        pack(symbol).is_some_and(|word| self.words.find(scatter(&word), |held| *held == word).is_some())
    }

    /// Adds an entry, unless that would take more than a set can hold.
    #[inline(always)]
    pub(super) fn admits(&mut self, entry: &Entry, vocabulary: &Vocabulary) -> bool {
        let Some((symbol, word)) = single(entry).and_then(|symbol| Some((symbol, pack(symbol)?))) else {
            return false;
        };
        let hash_table::Entry::Vacant(slot) = self.words.entry(scatter(&word), |held| *held == word, scatter)
        else {
            return false;
        };
        slot.insert(word);
        self.hash = self.hash.wrapping_add(vocabulary.hash_flat(symbol));
        true
    }

    /// Consumes everything, and returns how many symbols that was.
    pub(super) fn erase(&mut self) -> usize {
        self.hash = 0;
        if std::mem::replace(&mut self.is_erased, true) { 0 } else { self.len() }
    }
}

#[inline(always)]
fn single(entry: &Entry) -> Option<Flat> {
    entry.symbol.as_flat().filter(|_| entry.count == 1)
}

#[inline(always)]
fn scatter(word: &u64) -> u64 {
    fold(word ^ 0x2d35_8dcc_aa6c_78a5, 0x9e37_79b9_7f4a_7c15)
}

#[inline(always)]
fn pack(symbol: Flat) -> Option<u64> {
    let [first, second, third] = symbol.args().map(|arg| u64::from(arg as u32));
    if symbol.arity() < 3 {
        return Some(second << 32 | first);
    }
    ((first | second | third) >> THIRD == 0).then_some((third << THIRD | second) << THIRD | first)
}

fn unpack(blank: Flat, word: u64) -> Flat {
    let third = |nth: u32| (word >> (nth * THIRD) & ((1 << THIRD) - 1)) as i32;
    blank.filled(if blank.arity() < 3 { [word as i32, (word >> 32) as i32, 0] } else { [0, 1, 2].map(third) })
}
