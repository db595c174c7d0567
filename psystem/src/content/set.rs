//! Many flat symbols with small arguments, each packed into one word.
//!
//! Flooding leaves every cell with a note of each message that it has seen, which rules only add,
//! test for and in the end erase. Such notes need no position and seldom a count, and without them
//! far more fit in the processor's cache.

use rustc_hash::FxHashMap;

use super::words::{ABSENT, BATCH, Words};
use crate::symbol::Flat;
use crate::{Entry, Vocabulary};

/// Its layout puts all that a look-up reads into one cache line.
#[derive(Clone, Debug)]
#[repr(C, align(64))]
pub(crate) struct Set {
    hash: u128,
    words: Words,
    /// How many bits of a word each argument gets.
    bits: u32,
    /// Whether this step has consumed all of it.
    is_erased: bool,
    blank: Flat,
    /// The counts that are not one.
    counts: FxHashMap<u32, u64>,
}

impl Set {
    /// The set of these entries, which are distinct and have this hash, if it suits them.
    pub(super) fn of(entries: &[Entry], hash: u128) -> Option<Self> {
        if entries.iter().filter(|entry| entry.count > 1).count() * 8 > entries.len() {
            return None;
        }
        let first = &entries.first()?.symbol;
        let bits = *BITS.get(first.arity())?;
        let (mut words, mut counts) = (Words::with_room_for(entries.len() * 2), FxHashMap::default());
        for Entry { symbol, count } in entries {
            let word = pack(symbol.as_flat()?, bits)?;
            words.insert(word);
            counts.extend((*count > 1).then_some((word, *count)));
        }
        let blank = Flat::blank(first.functor(), first.arity());
        Some(Self { hash, words, bits, is_erased: false, blank, counts })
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
        // In the order of their buckets, they would crowd one end of any set that they were copied to.
        let mut words: Vec<u32> = self.words.iter().collect();
        words.sort_unstable();
        words
            .into_iter()
            .map(|word| Entry { symbol: unpack(self.blank, word).into(), count: self.left_of(word) })
    }

    /// Whether it held a symbol at the start of the step.
    #[inline(always)]
    pub(crate) fn holds(&self, symbol: Flat) -> bool {
        pack(symbol, self.bits).is_some_and(|word| self.words.holds(word))
    }

    /// [`Self::holds`] for at most [`BATCH`] symbols, as a bit each, and much quicker.
    #[inline(always)]
    pub(crate) fn holds_each(&self, symbols: impl ExactSizeIterator<Item = Flat>) -> u64 {
        let (mut all, bits) = ([0; BATCH], self.bits);
        let words = &mut all[..symbols.len()];
        words.iter_mut().zip(symbols).for_each(|(word, symbol)| *word = pack(symbol, bits).unwrap_or(ABSENT));
        self.words.holds_each(words)
    }

    pub(super) fn count(&self, symbol: Flat) -> u64 {
        pack(symbol, self.bits).filter(|&word| self.words.holds(word)).map_or(0, |word| self.left_of(word))
    }

    /// How many copies are left of a word that it holds.
    fn left_of(&self, word: u32) -> u64 {
        if self.is_erased { 0 } else { self.counts.get(&word).copied().unwrap_or(1) }
    }

    /// Adds an entry and says whether its symbol is new, or else changes nothing.
    #[inline(always)]
    pub(super) fn add(&mut self, entry: &Entry, vocabulary: &Vocabulary) -> Option<bool> {
        let symbol = entry.symbol.as_flat()?;
        let word = pack(symbol, self.bits)?;
        let (is_new, mut hash) = (self.words.insert(word), vocabulary.hash_flat(symbol));
        if !is_new || entry.count > 1 {
            self.add_copies(word, entry.count - u64::from(is_new))?;
            hash = hash.wrapping_mul(entry.count.into());
        }
        self.hash = self.hash.wrapping_add(hash);
        Some(is_new)
    }

    #[cold]
    fn add_copies(&mut self, word: u32, copies: u64) -> Option<()> {
        self.counts.insert(word, self.left_of(word).checked_add(copies)?);
        Some(())
    }

    /// Consumes what is left, and returns how many symbols and how many copies that was.
    pub(super) fn erase(&mut self) -> (u64, u128) {
        if std::mem::replace(&mut self.is_erased, true) {
            return (0, 0);
        }
        self.hash = 0;
        let repeats: u128 = self.counts.values().map(|&count| u128::from(count - 1)).sum();
        (self.len() as u64, self.len() as u128 + repeats)
    }
}

/// For each arity, how many bits an argument gets.
const BITS: [u32; 4] = [0, 30, 15, 10];

/// Later arguments are stored as their distance from the first. So pairs of neighbours, which is
/// what the arcs of most digraphs are, give neighbouring words.
#[inline(always)]
fn pack(symbol: Flat, bits: u32) -> Option<u32> {
    let [first, second, third] = symbol.args().map(|arg| arg as u32);
    let distance = second.wrapping_sub(first) & !(u32::MAX << bits);
    let word = ((third << bits | distance) << bits | first) & !(u32::MAX << 30);
    ((first | second | third) >> bits == 0 && word < ABSENT).then_some(word)
}

fn unpack(blank: Flat, word: u32) -> Flat {
    let bits = BITS[blank.arity()];
    let args = [word, (word >> bits).wrapping_add(word), word >> bits >> bits];
    blank.filled(std::array::from_fn(|nth| {
        if nth < blank.arity() { (args[nth] & !(u32::MAX << bits)) as i32 } else { 0 }
    }))
}
