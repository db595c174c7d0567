//! Integers and names as plain numbers, which is how flat symbols and registers hold them.

use super::{Flat, Functor, Symbol, Value};

/// How many functors, from the first, can stand in a word. A later name is kept as a nested symbol is.
const NAMES: u32 = 1 << 16;
/// The word of the first functor. Names take the place of some 32-bit integers, so that they fit in a flat symbol.
/// Those lie far from any round number, so few programs ever use one.
const FIRST_NAME: i32 = -1_925_578_752;

/// An integer, a name such as the `cw` of `out(7,cw)`, or [`Word::APART`].
///
/// Nearly every integer is its own word. The few whose low 32 bits are those of a name are kept apart.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Word(i64);

impl Word {
    /// Stands for any value that has no word of its own. It fits in no flat symbol.
    pub(crate) const APART: Self = Self(FIRST_NAME as i64 + (1 << 32));

    /// The word of an integer, if it has one.
    #[inline]
    pub(crate) fn of_int(value: i64) -> Option<Self> {
        Self(value).as_int().map(Self)
    }

    /// Whether an integer has a word that fits in a flat symbol.
    #[inline]
    pub(crate) fn is_small_integer(value: i64) -> bool {
        i32::try_from(value).is_ok_and(|bits| name_of(bits).is_none())
    }

    /// The word of a value, or else [`Self::APART`].
    #[inline]
    pub(crate) fn of(value: &Value) -> Self {
        match value {
            Value::Int(value) => Self::of_int(*value),
            Value::Symbol(symbol) => symbol.as_flat().and_then(Self::of_name),
            Value::Text(_) | Value::Multiset(_) => None,
        }
        .unwrap_or(Self::APART)
    }

    #[inline]
    fn of_name(symbol: Flat) -> Option<Self> {
        let Functor(functor) = symbol.functor();
        (symbol.arity() == 0 && functor < NAMES).then(|| Self::from(FIRST_NAME + functor as i32))
    }

    #[inline]
    pub(crate) fn as_int(self) -> Option<i64> {
        name_of(self.0 as i32).is_none().then_some(self.0)
    }

    #[inline]
    pub(crate) fn as_name(self) -> Option<Functor> {
        name_of(self.as_argument()?)
    }

    /// The value that it stands for. It must not be [`Self::APART`].
    #[inline]
    pub(crate) fn value(self) -> Value {
        debug_assert_ne!(self, Self::APART);
        self.as_name().map_or(Value::Int(self.0), |name| Value::Symbol(Symbol::from(Flat::blank(name, 0))))
    }

    /// It as the argument of a flat symbol, if it fits.
    #[inline]
    pub(crate) fn as_argument(self) -> Option<i32> {
        self.0.try_into().ok()
    }

    /// The number itself, for hashing it or for code that knows what it stands for.
    #[inline]
    pub(crate) fn bits(self) -> i64 {
        self.0
    }
}

#[inline]
fn name_of(bits: i32) -> Option<Functor> {
    let functor = bits.wrapping_sub(FIRST_NAME) as u32;
    (functor < NAMES).then_some(Functor(functor))
}

/// From the argument of a flat symbol.
impl From<i32> for Word {
    #[inline]
    fn from(argument: i32) -> Self {
        Self(argument.into())
    }
}
