//! Mail that a shortcut reads from its registers, so that a symbol which only passes through is never stored.

use super::op::{Loaded, Registers};
use crate::content::{FunctorSet, OTHER_FUNCTORS, functor_bit};
use crate::symbol::{Entry, Flat, Functor};

/// How many distinct symbols of one turn's mail may be left unstored.
pub(super) const MOST_UNSTORED: usize = 4;

/// A few flat symbols that have arrived for a cell, each with a functor that it does not hold.
#[derive(Debug)]
pub(crate) struct Unstored {
    symbols: [(Flat, i64); MOST_UNSTORED],
    len: usize,
    functors: FunctorSet,
    /// The functors that it never takes.
    barred: FunctorSet,
}

/// What a shortcut knows of them, in order of arrival.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct UnstoredKinds(
    /// A byte for each, from the low end: the functor's number plus one, doubled, and one more for a single copy.
    u32,
);

impl UnstoredKinds {
    /// The registers that each is loaded into, its functor, and whether it is known to have one copy.
    pub(super) fn iter(self) -> impl Iterator<Item = (Loaded, Functor, bool)> {
        let kinds = self.0.to_le_bytes().into_iter().take_while(|&byte| byte != 0).enumerate();
        kinds.map(|(nth, byte)| (loaded(nth), Functor(u32::from(byte >> 1) - 1), byte & 1 == 1))
    }
}

impl Default for Unstored {
    fn default() -> Self {
        Self { symbols: [(Flat::blank(Functor(0), 0), 0); _], len: 0, functors: 0, barred: FunctorSet::MAX }
    }
}

impl Unstored {
    /// What its symbols count for against the limit.
    #[inline]
    pub(crate) fn weight(&self) -> u64 {
        self.len as u64 * Flat::WEIGHT
    }

    /// Lets it take symbols from now on. At first it takes none, since only a shortcut can use them.
    pub(crate) fn open(&mut self) {
        // A shortcut knows only the functors that have a bit of their own.
        self.barred = OTHER_FUNCTORS;
    }

    /// Takes in an entry for a cell that holds the functors `stored`, and says whether it could.
    #[inline(always)]
    pub(crate) fn take(&mut self, entry: &Entry, stored: FunctorSet) -> bool {
        let (Some(symbol), Ok(count)) = (entry.symbol.as_flat(), i64::try_from(entry.count)) else {
            return false;
        };
        let functor = functor_bit(symbol.functor());
        if functor & (stored | self.functors | self.barred) != 0 {
            // Several parents often send the same symbol.
            return functor & self.functors != 0 && self.add_copies(symbol, count).is_some();
        }
        let Some(free) = self.symbols.get_mut(self.len) else { return false };
        *free = (symbol, count);
        self.len += 1;
        self.functors |= functor;
        true
    }

    #[inline]
    fn add_copies(&mut self, symbol: Flat, count: i64) -> Option<()> {
        let (_, copies) = self.symbols.iter_mut().take(self.len).find(|(held, _)| *held == symbol)?;
        *copies = copies.checked_add(count)?;
        Some(())
    }

    /// Whether the cell has come to hold one of their functors. They must then be stored with the rest.
    #[inline]
    pub(crate) fn overlaps(&self, stored: FunctorSet) -> bool {
        self.functors & stored != 0
    }

    #[inline]
    pub(super) fn load(&self, registers: &mut Registers) -> UnstoredKinds {
        let mut kinds = 0;
        for (nth, &(symbol, count)) in self.symbols.iter().enumerate().take(self.len) {
            registers.load(loaded(nth), symbol, count);
            // A symbol with arguments mostly has one copy, and then no count needs any arithmetic.
            let is_single = count == 1 && symbol.arity() > 0;
            kinds |= ((symbol.functor().0 + 1) << 1 | u32::from(is_single)) << (8 * nth);
        }
        UnstoredKinds(kinds)
    }

    #[inline]
    pub(super) fn clear(&mut self) {
        self.len = 0;
        self.functors = 0;
    }

    /// Gives up each symbol with its copies, and is then empty.
    #[inline]
    pub(crate) fn drain(&mut self) -> impl Iterator<Item = (Flat, u64)> {
        let len = self.len;
        self.clear();
        self.symbols.iter().take(len).map(|&(symbol, count)| (symbol, count as u64))
    }
}

#[inline]
fn loaded(nth: usize) -> Loaded {
    Loaded(nth as u8 * Loaded::WIDTH)
}
