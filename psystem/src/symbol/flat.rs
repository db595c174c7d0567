//! Symbols that need no allocation.

use std::num::NonZeroU64;

use super::{Functor, Value, Word};
use crate::hash::fold;

pub(crate) const FLAT_ARITY: usize = 3;

/// A symbol whose arguments are at most three [words](Word) of 32 bits: names and most small integers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Flat {
    /// From the low bit up: a one, the arity (2 bits), the functor (29) and the first argument (32).
    head: NonZeroU64,
    /// The other two arguments.
    tail: u64,
}

impl Flat {
    /// What one counts for against the limit on symbols.
    pub(crate) const WEIGHT: u64 = 1;

    /// The symbol whose arguments are all zero.
    #[inline]
    pub(crate) fn blank(functor: Functor, arity: usize) -> Self {
        debug_assert!(arity <= FLAT_ARITY && functor.0 < 1 << 29, "it must fit in the head");
        Self { head: NonZeroU64::MIN | (u64::from(functor.0) << 3 | (arity as u64) << 1), tail: 0 }
    }

    /// The symbol with these arguments, if they fit.
    #[inline]
    pub(super) fn of(functor: Functor, args: &[Value]) -> Option<Self> {
        let mut words = [0; FLAT_ARITY];
        for (position, arg) in args.iter().enumerate() {
            *words.get_mut(position)? = Word::of(arg).as_argument()?;
        }
        Some(Self::blank(functor, args.len()).filled(words))
    }

    /// A blank with its arguments filled in. Those past its arity must be zero.
    #[inline]
    pub(crate) fn filled(self, args: [i32; FLAT_ARITY]) -> Self {
        let word = |nth: usize| u64::from(args[nth] as u32);
        Self { head: self.head | word(0) << 32, tail: word(2) << 32 | word(1) }
    }

    /// A blank with as many of these arguments as it takes.
    #[inline]
    pub(crate) fn filled_as_far_as_fits(self, args: [i32; FLAT_ARITY]) -> Self {
        let mask = self.filled(std::array::from_fn(|nth| -i32::from(nth < self.arity())));
        let all = self.filled(args);
        Self { head: self.head | all.head.get() & mask.head.get(), tail: all.tail & mask.tail }
    }

    /// Its arguments as words, padded with zeros.
    #[inline]
    pub(crate) fn args(self) -> [i32; FLAT_ARITY] {
        [(self.head.get() >> 32) as i32, self.tail as i32, (self.tail >> 32) as i32]
    }

    /// Whether any of its arguments is a name.
    #[inline]
    pub(crate) fn has_names(self) -> bool {
        self.args().into_iter().any(|arg| Word::from(arg).as_name().is_some())
    }

    #[inline]
    pub(crate) fn functor(self) -> Functor {
        Functor(self.head.get() as u32 >> 3)
    }

    #[inline]
    pub(crate) fn has_functor_of(self, other: Self) -> bool {
        self.head.get() as u32 == other.head.get() as u32
    }

    #[inline]
    pub(crate) fn arity(self) -> usize {
        (self.head.get() >> 1 & 3) as usize
    }

    #[inline]
    pub(crate) fn table_hash(self) -> u64 {
        fold(self.head.get() ^ 0x2d35_8dcc_aa6c_78a5, self.tail ^ 0x8bb8_4b93_962e_acc9)
    }

    /// Its arguments, packed into two numbers.
    #[inline]
    pub(crate) fn packed_args(self) -> [u64; 2] {
        [self.head.get() >> 32, self.tail]
    }
}

/// Some arguments that a flat symbol must have.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FlatKey {
    masks: [u64; 2],
    words: [u64; 2],
}

impl FlatKey {
    /// The key of these arguments, each with its position. No symbol has one that needs more than 32 bits.
    #[inline]
    pub(crate) fn new(known: impl Iterator<Item = (usize, Word)>) -> Self {
        let mut key = Self { masks: [0; 2], words: [0; 2] };
        for (position, value) in known {
            let Some(value) = value.as_argument() else { return Self { masks: [0; 2], words: [1; 2] } };
            let word = usize::from(position > 0);
            let shift = if position == 1 { 0 } else { 32 };
            key.masks[word] |= u64::from(u32::MAX) << shift;
            key.words[word] |= u64::from(value as u32) << shift;
        }
        key
    }

    #[inline]
    pub(crate) fn fits(self, symbol: Flat) -> bool {
        (symbol.head.get() & self.masks[0] ^ self.words[0]) | (symbol.tail & self.masks[1] ^ self.words[1])
            == 0
    }
}
