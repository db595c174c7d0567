//! Mail that a shortcut reads where it lies, so that a symbol which only passes through is never stored.

use super::op::{Loaded, Registers};
use crate::content::{Content, functor_bit, has_own_bit};
use crate::symbol::{Entry, Flat, Functor};

/// Copies of a flat symbol, for a cell that holds none with its functor.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Unstored {
    symbol: Flat,
    count: i64,
}

/// What a shortcut knows of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct UnstoredKind {
    pub(super) functor: Functor,
    pub(super) is_single: bool,
}

impl Unstored {
    /// The registers that it is loaded into.
    pub(super) const LOADED: Loaded = Loaded(0);

    #[inline]
    pub(crate) fn of(entry: &Entry, content: &Content) -> Option<Self> {
        let symbol = entry.symbol.as_flat()?;
        let count = entry.count.try_into().ok()?;
        let is_new = has_own_bit(symbol.functor()) && content.present() & functor_bit(symbol.functor()) == 0;
        is_new.then_some(Self { symbol, count })
    }

    #[inline]
    pub(super) fn load(self, registers: &mut Registers) -> UnstoredKind {
        registers.load(Self::LOADED, self.symbol, self.count);
        UnstoredKind { functor: self.symbol.functor(), is_single: self.count == 1 }
    }
}
