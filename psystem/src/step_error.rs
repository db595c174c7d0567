//! What can go wrong while a cell steps.

use crate::limits::{MAX_SYMBOL_DEPTH, MAX_SYMBOL_SIZE, TRIES_PER_INSTANCE};

/// The cause of an error in a step.
///
/// Where instances of one rule fail in different ways, the least cause is reported, so that the
/// message does not depend on the order in which they were found.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, thiserror::Error)]
#[non_exhaustive]
pub enum StepError {
    /// A rule has more instances than the limit, or must try too many symbols to find them.
    #[error(
        "it has more instances than the limit of {limit}, or must try over {TRIES_PER_INSTANCE} times as many \
         symbols to find them; --max-instances raises the limit"
    )]
    TooManyInstances {
        /// The limit on instances.
        limit: u64,
    },
    /// One step of one cell makes more symbols than the whole run may hold.
    #[error("it makes more symbols than the limit of {limit}; --max-symbols raises the limit")]
    TooManySymbols {
        /// The limit on symbols.
        limit: u64,
    },
    /// The result of arithmetic does not fit in a signed 64-bit integer.
    #[error("an integer overflows 64 bits")]
    IntegerOverflow,
    /// The copies of a symbol do not fit in an unsigned 64-bit integer.
    #[error("a multiplicity overflows 64 bits")]
    MultiplicityOverflow,
    /// The right side of `/` or `%` is zero.
    #[error("division by zero")]
    DivisionByZero,
    /// The count of a produced symbol is below zero.
    #[error("a count is negative")]
    NegativeCount,
    /// A symbol nests past the limit.
    #[error("a symbol is nested past the limit of {MAX_SYMBOL_DEPTH} levels")]
    TooDeep,
    /// A symbol has more parts than the limit.
    #[error("a symbol is past the limit of {MAX_SYMBOL_SIZE} names and integers")]
    TooLarge,
    /// An operand or a count is not an integer.
    #[error("arithmetic on a symbol, text or multiset, where an integer is needed")]
    ArithmeticOnSymbol,
    /// A side of `<`, `<=`, `>` or `>=` is not an integer.
    #[error("ordering of a symbol, text or multiset, where an integer is needed")]
    OrderingOfSymbol,
    /// The `J` of `down[J]` is not an integer.
    #[error("a transfer is addressed to a symbol, text or multiset, where a cell's ID is needed")]
    AddressIsSymbol,
    /// A variable in braces holds something other than a multiset.
    #[error(
        "a variable in braces must hold a multiset; to put in any other value, wrap it, as in `{{v(X)}}`"
    )]
    PartIsNoMultiset,
    /// A symbol is given another number of arguments than its functor takes.
    #[error("a symbol has another number of arguments than was declared")]
    WrongArity,
    /// A program written in Rust gave up. [`Turn::give_up`](crate::Turn::give_up) keeps its reason.
    #[error("the program gave up")]
    GaveUp,
}

impl StepError {
    /// Whether the step met a limit that the user can raise, as against an error in the program.
    pub(crate) fn is_limit(self) -> bool {
        matches!(self, Self::TooManyInstances { .. } | Self::TooManySymbols { .. })
    }
}
