//! A compiled rule.

use super::bulk::Bulk;
use super::expr::{Expr, Guard, Product, Register, Template};
use super::plan::Plan;
use crate::language::syntax::{Direction, Mode};
use crate::{Functor, RuleId};

#[derive(Debug)]
pub(crate) struct Rule {
    pub(crate) id: RuleId,
    pub(crate) mode: Mode,
    /// What it consumes, and then its promoters. A pattern's place in this list is its *slot*.
    pub(crate) patterns: Vec<Pattern>,
    /// How many of the patterns are consumed.
    pub(crate) consumed: usize,
    pub(crate) inhibitors: Vec<Inhibitor>,
    pub(crate) guards: Vec<Guard>,
    pub(crate) produced: Vec<Product>,
    pub(crate) transfers: Vec<Transfer>,
    /// The name of each register.
    pub(crate) variables: Vec<String>,
    /// The slots of its patterns and its inhibitors' patterns.
    pub(crate) slots: usize,
    pub(crate) strategy: Strategy,
}

/// How a rule's instances are found.
#[derive(Debug)]
pub(crate) struct Strategy {
    pub(crate) plan: Plan,
    /// Plans that start from another pattern, for when far fewer symbols match that one.
    pub(crate) alternatives: Vec<Plan>,
    /// Unless a cell holds two symbols with one of these functors, no choice can arise.
    pub(crate) rivals: Vec<Functor>,
    /// Under `min.*`, the slot of a pattern whose symbol may be drawn without looking at the others.
    pub(crate) drawn: Option<usize>,
    /// Whether a promoter or inhibitor somewhere needs to know how many copies this rule took.
    pub(crate) keeps_count: bool,
    pub(crate) bulk: Option<Box<Bulk>>,
}

/// A symbol that a rule looks for. Its arguments hold no arithmetic.
#[derive(Clone, Debug)]
pub(crate) struct Pattern {
    pub(crate) template: Template,
    pub(crate) need: Need,
    pub(crate) text: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Need {
    /// So many copies of what is left.
    Consume(u64),
    /// So many copies at the start of the step.
    Present(u64),
    /// A copy at the start of the step, with their number in the register.
    Count(Register),
}

impl Need {
    #[inline]
    pub(crate) fn copies(self) -> u64 {
        match self {
            Self::Consume(copies) | Self::Present(copies) => copies,
            Self::Count(_) => 1,
        }
    }

    #[inline]
    pub(crate) fn consumes(self) -> bool {
        matches!(self, Self::Consume(_))
    }
}

#[derive(Debug)]
pub(crate) struct Inhibitor {
    pub(crate) plan: Plan,
    pub(crate) guards: Vec<Guard>,
    pub(crate) text: String,
}

#[derive(Debug)]
pub(crate) struct Transfer {
    pub(crate) direction: Direction,
    pub(crate) address: Option<Expr>,
    pub(crate) products: Vec<Product>,
}
