//! A program as it was written. Everything keeps its place in the text, for error messages.

use std::collections::BTreeMap;

use crate::step_error::StepError;
use crate::symbol::Text;

/// A range of bytes in the text.
pub(crate) type Span = std::ops::Range<usize>;

#[derive(Clone, Debug)]
pub(crate) struct Name {
    pub(crate) text: String,
    pub(crate) span: Span,
}

#[derive(Debug, Default)]
pub(crate) struct Document {
    pub(crate) start: Option<Name>,
    /// The state and each cell of the `start … for` lines, unless its ID needs the digraph.
    pub(crate) own_starts: Vec<(Name, Option<Starter>, Span)>,
    pub(crate) last: Option<Name>,
    pub(crate) halting: Vec<Name>,
    /// The value of each constant. It is missing if it needs a measure of the digraph that was not given.
    pub(crate) constants: BTreeMap<String, Option<i64>>,
    /// The first use of each measure that a value depends on.
    pub(crate) measures: Vec<Name>,
    /// Whether a line that is no rule could not be read, so that what seems to be missing may be in it.
    pub(crate) has_unread_line: bool,
    pub(crate) duplex: bool,
    pub(crate) contents: Vec<(Holders, Vec<Item>)>,
    pub(crate) rules: Vec<Rule>,
    pub(crate) blocks: Vec<Block>,
}

#[derive(Debug)]
pub(crate) struct Block {
    pub(crate) kind: BlockKind,
    /// The places of its rules among all.
    pub(crate) rules: std::ops::Range<usize>,
    /// Its opening.
    pub(crate) span: Span,
}

/// How a block chooses between its rules.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BlockKind {
    /// One applicable rule applies.
    One,
    /// The rules share the copies at random, until none can apply.
    Parallel,
}

/// The cells into which a directive puts symbols.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Holders {
    Each,
    General,
    Cells(Vec<i64>),
    Arc,
}

/// A cell that `start … for` names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Starter {
    General,
    Cell(i64),
}

#[derive(Debug)]
pub(crate) struct Rule {
    pub(crate) label: String,
    /// The rule without its label or comment.
    pub(crate) span: Span,
    pub(crate) states: Vec<Name>,
    pub(crate) consumed: Vec<Item>,
    pub(crate) mode: Mode,
    /// `None` for `_`.
    pub(crate) target: Option<Name>,
    pub(crate) produced: Vec<Item>,
    pub(crate) transfers: Vec<Transfer>,
    pub(crate) promoters: Vec<Item>,
    pub(crate) inhibitors: Vec<Inhibitor>,
    pub(crate) guards: Vec<Guard>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Mode {
    pub(crate) every_instance: bool,
    pub(crate) repeatedly: bool,
}

/// A symbol of a multiset, with its count.
#[derive(Debug)]
pub(crate) struct Item {
    pub(crate) name: Name,
    pub(crate) args: Vec<Term>,
    pub(crate) count: Count,
    pub(crate) span: Span,
}

#[derive(Debug)]
pub(crate) enum Count {
    Implied,
    Literal(u64),
    Variable(Box<Term>),
    Bracketed(Box<Term>),
}

/// A symbol or a variable in braces, with its count.
#[derive(Debug)]
pub(crate) struct Element {
    pub(crate) term: Term,
    pub(crate) count: Count,
    pub(crate) span: Span,
}

impl Element {
    /// The height of the taller of its term and its count.
    pub(super) fn height(&self) -> usize {
        match &self.count {
            Count::Variable(count) | Count::Bracketed(count) => self.term.height.max(count.height),
            Count::Implied | Count::Literal(_) => self.term.height,
        }
    }
}

#[derive(Debug)]
pub(crate) struct Transfer {
    pub(crate) direction: Direction,
    pub(crate) address: Option<Term>,
    pub(crate) items: Vec<Item>,
    /// The word `down`, `up` or `both`.
    pub(crate) span: Span,
}

/// Which neighbours a transfer is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Direction {
    Down,
    Up,
    Both,
}

#[derive(Debug)]
pub(crate) struct Inhibitor {
    pub(crate) items: Vec<Item>,
    pub(crate) guards: Vec<Guard>,
    pub(crate) span: Span,
}

#[derive(Debug)]
pub(crate) enum Guard {
    Comparison { left: Term, comparison: Comparison, right: Term },
    Range { subject: Term, ends: Box<[Term; 2]> },
}

impl Guard {
    pub(crate) fn is_range(&self) -> bool {
        matches!(self, Self::Range { .. })
    }

    pub(crate) fn span(&self) -> Span {
        match self {
            Self::Comparison { left, right, .. } => left.span.start..right.span.end,
            Self::Range { subject, ends } => subject.span.start..ends[1].span.end,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Comparison {
    // A bit each for less, equal and greater, so that comparing needs no branch.
    Less = 0b001,
    Equal = 0b010,
    Greater = 0b100,
    AtMost = 0b011,
    AtLeast = 0b110,
    Unequal = 0b101,
}

#[derive(Debug)]
pub(crate) struct Term {
    pub(crate) kind: TermKind,
    pub(crate) span: Span,
    /// The height of the tree, which the parser bounds so that nothing later can overflow the stack.
    pub(crate) height: usize,
}

impl Term {
    /// How many symbols and variables stand in braces in it, at any depth.
    pub(crate) fn elements(&self) -> usize {
        match &self.kind {
            TermKind::Symbol(_, args) => args.iter().map(Self::elements).sum(),
            TermKind::Multiset(elements) => elements.iter().map(|element| 1 + element.term.elements()).sum(),
            _ => 0,
        }
    }
}

#[derive(Debug)]
pub(crate) enum TermKind {
    Int(i64),
    /// An integer that depends on the digraph. The program is loaded again once that is known.
    Unmeasured,
    Variable(String),
    Wildcard,
    Symbol(String, Vec<Term>),
    Text(Text),
    Multiset(Vec<Element>),
    Negated(Box<Term>),
    Binary(Box<Term>, Operator, Box<Term>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

impl Comparison {
    /// Whether it takes only integers.
    #[inline]
    pub(crate) fn is_ordering(self) -> bool {
        !matches!(self, Self::Equal | Self::Unequal)
    }

    #[inline]
    pub(crate) fn holds(self, left: i64, right: i64) -> bool {
        self as u8 >> (u8::from(left >= right) + u8::from(left > right)) & 1 == 1
    }
}

impl Operator {
    #[inline]
    pub(crate) fn apply(self, left: i64, right: i64) -> Result<i64, StepError> {
        let result = match self {
            // Most operands are positive, and need none of the care for signs below.
            Self::Divide if left >= 0 && right > 0 => Some((left as u64 / right as u64) as i64),
            Self::Remainder if left >= 0 && right > 0 => Some((left as u64 % right as u64) as i64),
            Self::Divide | Self::Remainder if right == 0 => return Err(StepError::DivisionByZero),
            Self::Add => left.checked_add(right),
            Self::Subtract => left.checked_sub(right),
            Self::Multiply => left.checked_mul(right),
            Self::Divide => left.checked_div_euclid(right),
            // The least integer modulo -1 is 0, though the quotient overflows.
            Self::Remainder => Some(left.wrapping_rem_euclid(right)),
        };
        result.ok_or(StepError::IntegerOverflow)
    }
}
