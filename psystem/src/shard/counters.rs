//! Adds up, as they are sent, the messages that are just copies of a symbol without arguments.
//!
//! Such are all the messages of a spiking or a classical P system. A sum takes one word for each cell, and so stays in the
//! processor's cache where a list of the messages would not. It forgets the senders, which only faults and receipts need.

use super::wiring::CellSlot;
use crate::symbol::{Entry, Flat, Functor};

/// How many low bits of a word hold the functor. The others hold the copies.
const FUNCTOR_BITS: u32 = 8;
const FUNCTOR_MASK: u64 = (1 << FUNCTOR_BITS) - 1;

/// Some copies of a symbol without arguments, in one word. Zero stands for none.
#[derive(Clone, Copy, Debug)]
pub(super) struct Counted(u64);

/// For each cell, the sum of such messages. The default has room for no cell, and so takes no message.
#[derive(Clone, Debug, Default)]
pub(super) struct Counters {
    /// Empty until the first such message, so that a program which sends none never reads it.
    sums: Vec<u64>,
    cells: usize,
}

impl Counters {
    pub(super) fn new(cells: usize) -> Self {
        Self { sums: Vec::new(), cells }
    }

    /// A message as a word, if it is of the kind that is added up.
    #[inline]
    pub(super) fn accept(&self, message: &[Entry]) -> Option<Counted> {
        let [Entry { symbol, count }] = message else { return None };
        let functor = u64::from(symbol.as_flat().filter(|flat| flat.arity() == 0)?.functor().0);
        let fits = functor <= FUNCTOR_MASK && *count <= u64::MAX >> FUNCTOR_BITS;
        (fits && self.cells > 0).then_some(Counted(count << FUNCTOR_BITS | functor))
    }

    /// Adds a message to a cell's sum, and says whether it could. It cannot if the sum is of another symbol, or is full.
    #[inline]
    pub(super) fn add(&mut self, slot: CellSlot, Counted(message): Counted) -> bool {
        if self.sums.is_empty() {
            std::hint::cold_path();
            self.sums = vec![0; self.cells];
        }
        let held = &mut self.sums[slot as usize];
        // Whether it is the first is hard to predict, so that is no branch.
        let so_far = std::hint::select_unpredictable(*held == 0, message & FUNCTOR_MASK, *held);
        match so_far.checked_add(message & !FUNCTOR_MASK) {
            Some(sum) if (so_far ^ message) & FUNCTOR_MASK == 0 => *held = sum,
            _ => return false,
        }
        true
    }

    /// A cell's sum, unless it has none.
    #[inline]
    pub(super) fn get(&self, slot: CellSlot) -> Option<(Flat, u64)> {
        let sum = *self.sums.get(slot as usize)?;
        (sum != 0).then(|| (Flat::blank(Functor((sum & FUNCTOR_MASK) as u32), 0), sum >> FUNCTOR_BITS))
    }

    #[inline]
    pub(super) fn clear(&mut self, slot: CellSlot) {
        if let Some(sum) = self.sums.get_mut(slot as usize) {
            *sum = 0;
        }
    }
}
