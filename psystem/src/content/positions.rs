//! Finds a symbol in a long list.

use crate::symbol::{Entry, Flat, Symbol};

/// Marks an empty slot. It is past the end of any list, so one bounds check also tests for it.
const VACANT: u32 = u32::MAX;

/// A hash table of positions, with linear probing. It is at most half full, or else not built.
#[derive(Clone, Debug, Default)]
pub(super) struct Positions(Vec<u32>);

impl Positions {
    #[inline]
    pub(super) fn is_built(&self) -> bool {
        !self.0.is_empty()
    }

    /// How many entries it has room for.
    #[inline]
    pub(super) fn room(&self) -> usize {
        self.0.len() / 2
    }

    /// Leaves it not built, and keeps its memory.
    #[inline]
    pub(super) fn clear(&mut self) {
        self.0.clear();
    }

    /// Builds it anew, with room for at least `room` entries.
    #[inline(never)]
    pub(super) fn build(&mut self, entries: &[Entry], room: usize) {
        self.0.clear();
        self.0.resize((room * 2).next_power_of_two(), VACANT);
        for (position, entry) in (0..).zip(entries) {
            let slot = self.slot_of(&entry.symbol, VACANT);
            self.0[slot] = position;
        }
    }

    /// The position of a symbol, or else the slot for [`Self::fill`].
    #[inline(always)]
    pub(super) fn find(&self, symbol: &Symbol, entries: &[Entry]) -> Result<u32, usize> {
        match symbol.as_flat() {
            Some(flat) => self.find_flat(flat, entries),
            None => self.find_by(symbol.table_hash(), |held| held == symbol, entries),
        }
    }

    #[inline]
    pub(super) fn find_flat(&self, symbol: Flat, entries: &[Entry]) -> Result<u32, usize> {
        self.find_by(symbol.table_hash(), |held| held.as_flat() == Some(symbol), entries)
    }

    #[inline]
    fn find_by(&self, hash: u64, is_it: impl Fn(&Symbol) -> bool, entries: &[Entry]) -> Result<u32, usize> {
        debug_assert!(
            self.is_built() && entries.len() <= self.room(),
            "the probe ends only at a vacant slot"
        );
        let mut slot = hash as usize;
        loop {
            slot &= self.0.len() - 1;
            let position = self.0[slot];
            match entries.get(position as usize) {
                None => return Err(slot),
                Some(entry) if is_it(&entry.symbol) => return Ok(position),
                Some(_) => slot += 1,
            }
        }
    }

    #[inline]
    pub(super) fn fill(&mut self, slot: usize, position: u32) {
        self.0[slot] = position;
    }

    /// The first slot on a symbol's way that holds `position`.
    #[inline]
    fn slot_of(&self, symbol: &Symbol, position: u32) -> usize {
        let mask = self.0.len() - 1;
        let mut slot = symbol.table_hash() as usize & mask;
        while self.0[slot] != position {
            slot = (slot + 1) & mask;
        }
        slot
    }

    /// Notes that the caller is about to move the last entry over the one at `position`.
    pub(super) fn swap_remove(&mut self, position: u32, entries: &[Entry]) {
        let mask = self.0.len() - 1;
        let last = entries.len() as u32 - 1;
        let mut gap = self.slot_of(&entries[position as usize].symbol, position);
        let mut slot = (gap + 1) & mask;
        while let Some(entry) = entries.get(self.0[slot] as usize) {
            let from_home = slot.wrapping_sub(entry.symbol.table_hash() as usize) & mask;
            if from_home >= slot.wrapping_sub(gap) & mask {
                self.0[gap] = self.0[slot];
                gap = slot;
            }
            slot = (slot + 1) & mask;
        }
        self.0[gap] = VACANT;
        if position != last {
            let slot = self.slot_of(&entries[last as usize].symbol, last);
            self.0[slot] = position;
        }
    }
}
