//! The symbols of one functor in one cell.

use smallvec::SmallVec;

use super::index::{ArgMask, Indexes};
use crate::{Entry, Fault, Functor, Symbol};

/// Up to this many entries, a scan beats any index.
pub(crate) const SMALL: usize = 8;
/// An emptied shelf keeps room for this many entries.
const KEPT: usize = 16;

/// The entries of one functor, with no gaps and in no promised order.
#[derive(Clone, Debug)]
pub(crate) struct Shelf {
    functor: Functor,
    /// How many entries this step has used up.
    spent: u32,
    entries: SmallVec<[Entry; 1]>,
    indexes: Option<Box<Indexes>>,
}

/// The positions that may hold a symbol with some known arguments.
#[derive(Clone, Copy)]
pub(crate) enum Candidates {
    All,
    /// The chain of an index that starts at `first`.
    Chain {
        index: usize,
        first: Option<u32>,
    },
}

impl Shelf {
    pub(super) fn new(functor: Functor) -> Self {
        Self { functor, spent: 0, entries: SmallVec::new(), indexes: None }
    }

    #[inline]
    pub(super) fn functor(&self) -> Functor {
        self.functor
    }

    #[inline]
    pub(crate) fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// Whether this step has consumed everything on it.
    #[inline]
    pub(crate) fn is_used_up(&self) -> bool {
        self.spent as usize == self.entries.len()
    }

    #[inline]
    pub(crate) fn find(&self, symbol: &Symbol) -> Option<u32> {
        match &self.indexes {
            Some(indexes) => indexes.find(symbol, &self.entries),
            None => self.entries.iter().position(|entry| entry.symbol == *symbol).map(|found| found as u32),
        }
    }

    /// Returns the weight of the symbols that were new.
    #[inline]
    pub(super) fn add_all(&mut self, entries: &[Entry]) -> Result<u64, Fault> {
        if self.indexes.is_none() && self.entries.len() + entries.len() > SMALL {
            self.build_indexes(entries.len());
        }
        let mut weight = 0;
        for entry in entries {
            let found = match &mut self.indexes {
                Some(indexes) => indexes.find_or_push(&entry.symbol, &self.entries),
                None => self.find(&entry.symbol),
            };
            if let Some(position) = found {
                let count = &mut self.entries[position as usize].count;
                *count = count.checked_add(entry.count).ok_or(Fault::MultiplicityOverflow)?;
            } else {
                weight += entry.symbol.weight();
                self.entries.push(entry.clone());
            }
        }
        Ok(weight)
    }

    #[inline(never)]
    fn build_indexes(&mut self, coming: usize) {
        // What comes may be one symbol many times over, so it is trusted only so far.
        let coming = coming.min(1024) * 2;
        self.entries.reserve(coming);
        self.indexes = Some(Box::new(Indexes::new(&self.entries, coming)));
    }

    #[inline]
    pub(super) fn consume(&mut self, position: u32, copies: u64) -> &Entry {
        let entry = &mut self.entries[position as usize];
        entry.count -= copies;
        self.spent += u32::from(entry.count == 0);
        entry
    }

    /// Drops the used-up entry that stood at `position`, unless an earlier call already has.
    #[inline]
    pub(super) fn sweep(&mut self, position: u32) {
        if self.spent == 0 {
            return;
        }
        if self.is_used_up() {
            return self.clear();
        }
        // With a live entry last, no used-up one is ever moved, so the callers' positions hold.
        while self.entries.last().is_some_and(|entry| entry.count == 0) {
            self.swap_remove(self.entries.len() as u32 - 1);
        }
        if (position as usize) < self.entries.len() {
            self.swap_remove(position);
        }
    }

    #[inline]
    fn clear(&mut self) {
        self.spent = 0;
        self.indexes = None;
        if self.entries.capacity() > KEPT {
            self.entries = SmallVec::new();
        } else {
            self.entries.clear();
        }
    }

    fn swap_remove(&mut self, position: u32) {
        if let Some(indexes) = &mut self.indexes {
            indexes.swap_remove(position, &self.entries);
        }
        self.entries.swap_remove(position as usize);
        self.spent -= 1;
    }

    /// Narrows a search for symbols whose arguments in `mask` hash to `key`.
    #[inline]
    pub(crate) fn candidates(&mut self, mask: ArgMask, key: u64) -> Candidates {
        match &mut self.indexes {
            Some(indexes) => indexes.candidates(mask, key, &self.entries),
            None => Candidates::All,
        }
    }

    /// The position after `position` in a chain of [`Self::candidates`].
    #[inline]
    pub(crate) fn next_in_chain(&self, index: usize, position: u32) -> Option<u32> {
        self.indexes.as_ref()?.next_in_chain(index, position)
    }

    /// The rank and position of the first symbol whose rank is at least `rank`, or of the one `skip`
    /// after it, going round. `skip` is below the number of entries.
    pub(crate) fn next_by_rank(&mut self, rank: u128, skip: usize) -> Option<(u128, u32)> {
        self.indexes.as_mut()?.next_by_rank(rank, skip, &self.entries)
    }
}
