//! The instructions that rules compile to.
//!
//! They run from the top. One that fails sends the machine back to the last look-up or range that
//! has another candidate, and so does the end of the list.

use std::sync::Arc;

use crate::content::ArgMask;
use crate::language::syntax::{Comparison, Direction, Operator};
use crate::limits::MAX_RULE_PATTERNS;
use crate::step_error::StepError;
use crate::symbol::{Flat, Functor, Symbol};

/// The place of a variable, a constant or a result among the machine's values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Register(pub(crate) u32);

/// The number of a pattern within its rule. The machine notes the entry that each has matched.
pub(crate) type PatternSlot = u8;

const _: () = assert!(MAX_RULE_PATTERNS <= PatternSlot::MAX as usize);

/// The instructions of a rule, with its patterns in one order.
#[derive(Debug)]
pub(crate) struct Code {
    pub(crate) instructions: Box<[Instruction]>,
    /// How many of them lead up to an instance. The others make its products.
    pub(crate) matching: usize,
    /// The functor of the first look-up that may have many results.
    pub(crate) driver: Option<Functor>,
    /// The symbol of each of the rule's own patterns.
    pub(crate) symbols: Box<[Source]>,
    /// How many slots an instance fills: those of its patterns, and then those of the members in their braces.
    pub(crate) slots: usize,
    /// The register of each variable that needs one.
    pub(crate) variables: Box<[Option<Register>]>,
}

#[derive(Debug)]
#[repr(u8)]
pub(crate) enum Instruction {
    /// Fails unless at least `copies` are left of a symbol without arguments.
    Count {
        functor: Functor,
        slot: PatternSlot,
        copies: u64,
    },
    /// Gives a register the copies that a symbol without arguments had at the start of the step. Fails if there were none.
    BindCount {
        functor: Functor,
        slot: PatternSlot,
        to: Register,
    },
    /// Goes on with each entry that fits.
    Find(Box<Lookup>),
    /// Goes on with each member of a multiset that fits.
    Pick(Box<Pick>),
    /// Takes the members that were picked, and the known parts, out of a multiset, and matches what is left.
    Remainder(Box<Remainder>),
    /// Tests whether the symbol was there at the start of the step, and fails unless the answer is `wanted`.
    Has {
        symbol: Source,
        functor: Functor,
        wanted: bool,
    },
    /// Fails if the next `len` instructions reach their [`Self::Block`], and otherwise skips them.
    Unless {
        len: u32,
    },
    /// Ends an inhibitor, which has matched if it gets here.
    Block,
    /// Goes on with each integer from `low` to `high`, or with all at once if nothing tests them.
    Range {
        to: Register,
        low: Register,
        high: Register,
        is_tested: bool,
        /// Whether it is the rule's own, so that its values are a choice.
        is_rival: bool,
    },
    Compare {
        left: Register,
        comparison: Comparison,
        right: Register,
    },
    Calculate {
        to: Register,
        left: Register,
        operator: Operator,
        right: Register,
    },
    /// Builds a symbol that is an argument or an operand.
    Build {
        to: Register,
        symbol: Source,
    },
    /// Builds a multiset that is an argument or an operand.
    Gather {
        to: Register,
        elements: Box<[Gathered]>,
    },
    /// Fails with `error` if the value is not an integer.
    ExpectInteger {
        value: Register,
        error: StepError,
    },
    Fail(StepError),
    /// Fails if earlier instances have left too few copies of the one symbol that the rule consumes.
    Recheck {
        copies: u64,
    },
    /// An instance has been found. Works out how many times it applies, and consumes its symbols.
    Apply,
    /// A quicker [`Self::Apply`], for a rule that consumes one symbol whose copies no rule counts.
    ApplyToOne {
        copies: u64,
        repeatedly: bool,
    },
    /// Consumes a whole shelf, with an instance for each symbol.
    Erase {
        functor: Functor,
    },
    /// Sets how many copies the next [`Self::Make`] makes each time, which is otherwise one.
    Copies(Copies),
    Make {
        symbol: Source,
        to: Destination,
        has_copies: bool,
    },
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Copies {
    Fixed(u64),
    In(Register),
}

#[derive(Clone, Copy, Debug)]
#[repr(u8)]
pub(crate) enum Destination {
    Here,
    Children,
    Neighbours(Direction, Option<Register>),
}

/// Where an instruction gets a symbol.
#[derive(Clone, Debug)]
#[repr(u8)]
pub(crate) enum Source {
    Constant(Symbol),
    /// The one that a pattern has matched.
    Matched(PatternSlot),
    /// One with at most three arguments, padded with zeros. It is flat if they turn out to be names or small integers.
    Short {
        blank: Flat,
        args: [Register; 3],
    },
    Long {
        functor: Functor,
        args: Box<[Register]>,
    },
}

#[derive(Debug)]
pub(crate) struct Lookup {
    pub(crate) slot: PatternSlot,
    pub(crate) functor: Functor,
    pub(crate) access: Access,
    pub(crate) tests: Box<[Test]>,
    /// Those tests, laid out for a flat symbol. `None` if no such symbol fits.
    pub(crate) flat: Option<FlatTests>,
    pub(crate) need: Need,
    /// How many copies must at least be left.
    pub(crate) least: u64,
    pub(crate) twins: Twins,
    /// Whether it has no twins, and asks only for what is left or for one copy.
    pub(crate) is_plain: bool,
    /// Whether instances that differ in this symbol may compete, so that there is a choice.
    pub(crate) is_rival: bool,
    /// Whether the rule has joins that start elsewhere, in case this shelf is long.
    pub(crate) has_alternatives: bool,
}

/// A look-up among the members of a multiset that a pattern has matched.
#[derive(Debug)]
pub(crate) struct Pick {
    /// Where the position of the member is noted.
    pub(crate) slot: PatternSlot,
    pub(crate) whole: Register,
    pub(crate) functor: Functor,
    pub(crate) tests: Box<[Test]>,
    pub(crate) need: Need,
    /// Whether instances that differ in this member may compete, so that there is a choice.
    pub(crate) is_rival: bool,
}

/// The last stage in matching a pair of braces.
#[derive(Debug)]
pub(crate) struct Remainder {
    pub(crate) whole: Register,
    /// The slot of each member, and the copies that it takes. With `None` it takes all.
    pub(crate) members: Box<[(PatternSlot, Option<u64>)]>,
    /// The variables that have values, each with how many times it is taken out.
    pub(crate) parts: Box<[(Register, u64)]>,
    /// Without one, nothing may be left.
    pub(crate) rest: Option<Rest>,
}

/// The variable that takes what is left of a multiset.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rest {
    /// `None` if nothing reads it, so that it need not be built.
    pub(crate) to: Option<Register>,
    /// How many times it stands in the braces. What is left must divide into that many equal parts.
    pub(crate) times: u64,
}

/// A symbol or a part of a multiset that is being built.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Gathered {
    pub(crate) value: Register,
    pub(crate) is_part: bool,
    pub(crate) copies: Copies,
}

/// How the candidates in a long list are found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Access {
    /// Every argument is known.
    Exact,
    /// The arguments in the mask are known.
    Keyed(ArgMask),
    Scan,
    /// A scan that ends at its first hit. It leaps about, since symbols often arrive sorted, and
    /// in that order each search for a smaller one would pass all the larger ones.
    Scattered,
}

/// What to do with one argument of a candidate.
#[derive(Debug)]
pub(crate) enum Test {
    Any,
    Bind(Register),
    Same(Register),
    Symbol(Functor, Box<[Test]>),
}

#[derive(Debug)]
pub(crate) struct FlatTests {
    /// The first of three registers in a row, which get the arguments. Those bind the variables.
    pub(crate) arguments: Register,
    /// Registers that must then be equal. Those of known arguments come first.
    pub(crate) sames: Box<[[Register; 2]]>,
    pub(crate) known: usize,
}

/// The copies that a look-up asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Need {
    /// This many copies of what is left.
    Left(u64),
    /// This many copies at the start of the step.
    Held(u64),
    /// One at the start of the step. Their number goes into the register.
    BindCount(Register),
    /// As many at the start of the step as the register says.
    SameCount(Register),
}

impl Need {
    #[inline]
    pub(crate) fn copies(self) -> u64 {
        match self {
            Self::Left(copies) | Self::Held(copies) => copies,
            Self::BindCount(_) | Self::SameCount(_) => 1,
        }
    }

    #[inline]
    pub(crate) fn consumes(self) -> bool {
        matches!(self, Self::Left(_))
    }
}

/// Earlier look-ups that may have claimed copies of the same symbol: their slots and copies.
///
/// The look-ups of one functor share a list, since one each would be quadratic in the rule.
#[derive(Clone, Debug, Default)]
pub(crate) struct Twins {
    pub(super) family: Option<Arc<[(PatternSlot, u64)]>>,
    pub(super) earlier: usize,
}

impl Twins {
    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.earlier == 0
    }

    #[inline]
    pub(crate) fn iter(&self) -> impl Iterator<Item = &(PatternSlot, u64)> {
        self.family.as_ref().map_or(&[][..], |family| &family[..self.earlier]).iter()
    }
}

/// How many times `needed` copies fit into `left`. Most rules need one, and are spared the division.
#[inline]
pub(crate) fn whole_times(left: u64, needed: u64) -> u64 {
    if needed > 1 { left / needed } else { left }
}
