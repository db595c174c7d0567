//! A checked rule.

use super::expr::{Expr, Guard, Product, Register, Template};
use super::names::{RuleId, State};
use crate::language::syntax::{BlockKind, Direction, Mode};

#[derive(Debug)]
pub(crate) struct Rule {
    pub(crate) id: RuleId,
    pub(crate) states: Vec<State>,
    /// `None` for the state that the cell is in.
    pub(crate) target: Option<State>,
    pub(crate) mode: Mode,
    /// What it consumes, and then its promoters. A pattern's place in this list is its *slot*.
    pub(crate) patterns: Vec<Pattern>,
    /// How many of the patterns are consumed.
    pub(crate) consumed: usize,
    /// The braces in those patterns.
    pub(crate) braces: Vec<Braces>,
    pub(crate) inhibitors: Vec<Inhibitor>,
    pub(crate) guards: Vec<Guard>,
    /// What is tested after those, from the first range that gives a variable its value.
    pub(crate) ranged: Vec<Condition>,
    pub(crate) produced: Vec<Product>,
    pub(crate) transfers: Vec<Transfer>,
    /// The name of each register.
    pub(crate) variables: Vec<String>,
    pub(crate) block: Option<Block>,
}

/// The block that a rule stands in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Block {
    pub(crate) kind: BlockKind,
    /// Its first rule, which seeds its choices.
    pub(crate) first: RuleId,
}

impl Rule {
    /// The ranges that give its variables values.
    #[inline]
    pub(crate) fn ranges(&self) -> impl Iterator<Item = &Range> {
        self.ranged.iter().filter_map(Condition::range)
    }

    /// Its inhibitors, with those that wait for a range.
    pub(crate) fn all_inhibitors(&self) -> impl Iterator<Item = &Inhibitor> {
        let late = self
            .ranged
            .iter()
            .filter_map(|one| if let Condition::Inhibitor(late) = one { Some(late) } else { None });
        self.inhibitors.iter().chain(late)
    }
}

/// A symbol that a rule looks for. Its arguments hold no arithmetic.
#[derive(Clone, Debug)]
pub(crate) struct Pattern {
    pub(crate) template: Template,
    pub(crate) need: Need,
    pub(crate) text: String,
}

impl Pattern {
    /// The variables of its arguments and of its count.
    pub(crate) fn variables(&self) -> Vec<Register> {
        let mut variables = self.template.variables();
        if let Need::Count(count) = self.need {
            variables.push(count);
        }
        variables
    }
}

/// A multiset in a pattern, such as `{v(K) Rest}`.
///
/// In the pattern's template a nameless variable takes its place. So a look-up finds the symbol as it finds any
/// other, and the multiset is taken apart afterwards.
#[derive(Debug)]
pub(crate) struct Braces {
    /// The nameless variable, which holds the whole multiset.
    pub(crate) whole: Register,
    /// The symbols in it. One whose count is a variable takes all the copies that there are.
    pub(crate) members: Vec<Pattern>,
    /// The distinct variables in it, each with how many times it stands there.
    pub(crate) parts: Vec<(Register, u64)>,
}

impl Braces {
    /// Every variable that it mentions, and the nameless one.
    pub(crate) fn variables(&self) -> Vec<Register> {
        let mut variables = vec![self.whole];
        variables.extend(self.members.iter().flat_map(Pattern::variables));
        variables.extend(self.parts.iter().map(|(part, _)| part));
        variables
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Need {
    /// This many copies of what is left.
    Consume(u64),
    /// This many copies at the start of the step.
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
    pub(crate) patterns: Vec<Pattern>,
    pub(crate) braces: Vec<Braces>,
    pub(crate) guards: Vec<Guard>,
    pub(crate) ranged: Vec<Condition>,
    /// All the variables that it mentions.
    pub(crate) variables: Vec<Register>,
    pub(crate) text: String,
}

impl Inhibitor {
    /// Its pattern, if that is all that it has.
    pub(crate) fn lone_pattern(&self) -> Option<&Pattern> {
        match &self.patterns[..] {
            [only] if self.braces.is_empty() && self.guards.is_empty() && self.ranged.is_empty() => {
                Some(only)
            }
            _ => None,
        }
    }
}

#[derive(Debug)]
pub(crate) struct Transfer {
    pub(crate) direction: Direction,
    pub(crate) address: Option<Expr>,
    pub(crate) products: Vec<Product>,
}

/// Something that is tested from the first range on that gives a variable its value.
#[derive(Debug)]
pub(crate) enum Condition {
    Range(Range),
    Guard(Guard),
    /// One that mentions the variable of a range, and so must wait for it.
    Inhibitor(Inhibitor),
}

#[derive(Debug)]
pub(crate) struct Range {
    pub(crate) register: Register,
    pub(crate) low: Expr,
    pub(crate) high: Expr,
    /// Whether a later condition uses the variable. If none does, its values need not be listed.
    pub(crate) is_tested: bool,
    pub(crate) text: String,
}

impl Condition {
    pub(crate) fn range(&self) -> Option<&Range> {
        if let Self::Range(range) = self { Some(range) } else { None }
    }

    /// Calls `visit` on each variable that it reads.
    pub(crate) fn each_variable(&self, visit: &mut impl FnMut(Register)) {
        match self {
            Self::Range(Range { low: left, high: right, .. }) | Self::Guard(Guard { left, right, .. }) => {
                left.each_variable(visit);
                right.each_variable(visit);
            }
            Self::Inhibitor(inhibitor) => {
                for &variable in &inhibitor.variables {
                    visit(variable);
                }
            }
        }
    }
}

/// Notes which ranges are tested, once the conditions are in their order.
pub(super) fn mark_tested(conditions: &mut [Condition]) {
    let mut read = rustc_hash::FxHashSet::default();
    for condition in conditions.iter_mut().rev() {
        condition.each_variable(&mut |register| _ = read.insert(register));
        if let Condition::Range(range) = condition {
            range.is_tested = read.contains(&range.register);
        }
    }
}
