//! The integers that a rule works with, and the symbols that it builds from them.

use crate::symbol::{FLAT_ARITY, Flat};

pub(super) const SLOTS: usize = 16;
/// The first slots hold the arguments of the consumed symbol, and the next is always zero.
pub(super) const ZERO: Slot = Slot(FLAT_ARITY as u8);

/// The place of an integer among a rule's [`Values`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Slot(pub(super) u8);

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Values(pub(super) [i32; SLOTS]);

impl Values {
    #[inline(always)]
    pub(super) fn get(&self, slot: Slot) -> i32 {
        self.0[usize::from(slot.0) % SLOTS]
    }

    #[inline(always)]
    pub(super) fn load(&mut self, first: Slot, args: [i32; FLAT_ARITY]) {
        self.0[usize::from(first.0)..][..FLAT_ARITY].copy_from_slice(&args);
    }

    /// Itself, with the arguments of a consumed symbol.
    #[inline(always)]
    pub(super) fn with(&mut self, consumed: Flat) -> &Self {
        self.load(Slot(0), consumed.args());
        self
    }
}

/// A flat symbol whose arguments stand in slots.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stencil {
    pub(super) blank: Flat,
    pub(super) args: [Slot; FLAT_ARITY],
}

impl Stencil {
    #[inline(always)]
    pub(super) fn symbol(&self, values: &Values) -> Flat {
        let [first, second, third] = self.args;
        self.blank.filled([values.get(first), values.get(second), values.get(third)])
    }

    /// The symbol with something added to each argument, if that is flat too.
    #[inline(always)]
    pub(super) fn shifted(&self, values: &Values, offsets: [i32; FLAT_ARITY]) -> Option<Flat> {
        let sum = |nth: usize| values.get(self.args[nth]).checked_add(offsets[nth]);
        Some(self.blank.filled([sum(0)?, sum(1)?, sum(2)?]))
    }
}
