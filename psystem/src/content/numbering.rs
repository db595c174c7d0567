//! Numbers for the flat symbols of one functor, so that a cell can hold one as a bit.
//!
//! Cells that were stepped together share a numbering, and may then move to other threads. So a
//! number is never changed, and a look-up takes no lock. A table that is full links to a larger copy,
//! and is freed once every set has moved on to that.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU32, AtomicU64};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use crate::symbol::{Flat, Vocabulary};

const FIRST_CAPACITY: usize = 32;
/// Up to this capacity, room is traded for time. The slots are mostly empty, since a second probe is
/// hard to predict, and the hashes are kept.
const MOST_ROOMY: usize = 1 << 13;
/// No limit counts a numbering, so it must be bounded.
const MAX_LEN: usize = 1 << 20;

#[derive(Debug)]
pub(super) struct Numbering {
    /// Open addressing. A slot is zero, or a symbol's arguments with its number plus one in place of the functor.
    slots: Box<[[AtomicU64; 2]]>,
    /// The slot of each number.
    by_number: Box<[AtomicU32]>,
    /// The hashes of the first symbols, which each cell that takes one in would otherwise work out again.
    hashes: Box<[[AtomicU64; 2]]>,
    len: Mutex<usize>,
    larger: OnceLock<Arc<Numbering>>,
}

/// The slots of a numbering. A loop can keep them at hand, where it must read a numbering's fields anew
/// after each atomic load.
#[derive(Clone, Copy)]
pub(super) struct Numbers<'a>(&'a [[AtomicU64; 2]]);

impl Numbers<'_> {
    /// The number of a symbol, or else the slot where it would go.
    #[inline(always)]
    pub(super) fn find(self, symbol: Flat) -> Result<u32, usize> {
        let [first, rest] = symbol.packed_args();
        let mut at = symbol.table_hash() as usize;
        loop {
            at &= self.0.len().wrapping_sub(1);
            let [head, tail] = self.0.get(at).ok_or(at)?;
            let head = head.load(Acquire);
            let Some(number) = (head as u32).checked_sub(1) else { return Err(at) };
            if head >> 32 == first && tail.load(Relaxed) == rest {
                return Ok(number);
            }
            at += 1;
        }
    }
}

impl Default for Numbering {
    fn default() -> Self {
        Self::with_capacity(FIRST_CAPACITY)
    }
}

impl Numbering {
    fn with_capacity(capacity: usize) -> Self {
        Self {
            slots: (0..capacity * if capacity <= MOST_ROOMY { 8 } else { 2 })
                .map(|_| Default::default())
                .collect(),
            by_number: (0..capacity).map(|_| AtomicU32::new(0)).collect(),
            hashes: (0..capacity.min(MOST_ROOMY)).map(|_| Default::default()).collect(),
            len: Mutex::new(0),
            larger: OnceLock::new(),
        }
    }

    pub(super) fn len(&self) -> usize {
        *self.len.lock().unwrap_or_else(PoisonError::into_inner)
    }

    #[inline]
    pub(super) fn numbers(&self) -> Numbers<'_> {
        Numbers(&self.slots)
    }

    /// The hash of a symbol that has this number.
    #[inline(always)]
    pub(super) fn hash(&self, number: u32, symbol: Flat, vocabulary: &Vocabulary) -> u128 {
        let Some([low, high]) = self.hashes.get(number as usize) else {
            std::hint::cold_path();
            return vocabulary.hash_flat(symbol);
        };
        u128::from(high.load(Relaxed)) << 64 | u128::from(low.load(Relaxed))
    }

    /// The symbol that has a number. `blank` gives its functor.
    #[inline]
    pub(super) fn symbol(&self, number: usize, blank: Flat) -> Flat {
        let [head, tail] = &self.slots[self.by_number[number].load(Relaxed) as usize];
        let head = head.load(Relaxed);
        let tail = tail.load(Relaxed);
        blank.filled([(head >> 32) as i32, tail as i32, (tail >> 32) as i32])
    }

    /// Moves on to the largest copy.
    pub(super) fn catch_up(this: &mut Arc<Self>) {
        while let Some(larger) = this.larger.get() {
            *this = Arc::clone(larger);
        }
    }

    /// The number of a symbol, which is given one unless `most` symbols have one already.
    #[cold]
    pub(super) fn find_or_add(
        this: &mut Arc<Self>,
        symbol: Flat,
        vocabulary: &Vocabulary,
        most: usize,
    ) -> Option<u32> {
        loop {
            Self::catch_up(this);
            let mut len = this.len.lock().unwrap_or_else(PoisonError::into_inner);
            match this.numbers().find(symbol) {
                Ok(number) => return Some(number),
                Err(_) if *len >= most.min(MAX_LEN) => return None,
                Err(_) if *len == this.by_number.len() => {
                    _ = this.larger.get_or_init(|| this.doubled(symbol, vocabulary))
                }
                Err(slot) => {
                    this.fill(slot, symbol, vocabulary, *len);
                    *len += 1;
                    return Some(*len as u32 - 1);
                }
            }
        }
    }

    fn fill(&self, slot: usize, symbol: Flat, vocabulary: &Vocabulary, number: usize) {
        let [first, rest] = symbol.packed_args();
        self.by_number[number].store(slot as u32, Relaxed);
        if let Some([low, high]) = self.hashes.get(number) {
            let hash = vocabulary.hash_flat(symbol);
            low.store(hash as u64, Relaxed);
            high.store((hash >> 64) as u64, Relaxed);
        }
        self.slots[slot][1].store(rest, Relaxed);
        self.slots[slot][0].store(first << 32 | (number as u64 + 1), Release);
    }

    /// A copy of a full table. `like` is any symbol of its functor.
    fn doubled(&self, like: Flat, vocabulary: &Vocabulary) -> Arc<Self> {
        let len = self.by_number.len();
        let blank = Flat::blank(like.functor(), like.arity());
        let larger = Self { len: Mutex::new(len), ..Self::with_capacity(len * 2) };
        for number in 0..len {
            let symbol = self.symbol(number, blank);
            if let Err(slot) = larger.numbers().find(symbol) {
                larger.fill(slot, symbol, vocabulary, number);
            }
        }
        Arc::new(larger)
    }
}
