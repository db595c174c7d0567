//! Orders a rule's patterns into a join, so that each look-up uses what the earlier ones bound.

use std::sync::Arc;

use super::instruction::{PatternSlot, Twins};
use crate::content::has_own_bit;
use crate::rules::expr::Expr;
use crate::rules::rule::{Need, Pattern};
use crate::symbol::Functor;

/// What is known at some point of a join.
#[derive(Clone)]
pub(super) struct Known {
    /// Which variables have a value.
    bound: Vec<bool>,
    /// The functor of `id(…)`. A cell usually holds one such symbol, so it goes early.
    id: Option<Functor>,
}

impl Known {
    pub(super) fn new(variables: usize, id: Option<Functor>) -> Self {
        Self { bound: vec![false; variables], id }
    }

    /// Gives a variable a value, and says whether it had none.
    pub(super) fn bind(&mut self, variable: usize) -> bool {
        !std::mem::replace(&mut self.bound[variable], true)
    }

    pub(super) fn knows(&self, arg: &Expr) -> bool {
        let mut known = true;
        arg.each_variable(&mut |variable| known &= self.bound[variable]);
        known
    }

    /// Whether many symbols may fit a pattern.
    pub(super) fn leaves_open(&self, pattern: &Pattern) -> bool {
        self.cost(pattern, false) > 1
    }

    /// The variables of some patterns, if those are sure to match whenever the rule is tried at all.
    ///
    /// That is so of promoters that any symbol of their functor fits, as in `| child(C,W)`. A rule is tried only if
    /// the cell holds each functor that it needs.
    pub(super) fn variables_if_sure<'p>(
        &self,
        patterns: impl Iterator<Item = &'p Pattern>,
    ) -> Option<Vec<usize>> {
        let mut variables = Vec::new();
        for Pattern { template, need, .. } in patterns {
            if *need != Need::Present(1) || !has_own_bit(template.functor) {
                return None;
            }
            for arg in &template.args {
                match *arg {
                    Expr::Variable(free) if !self.bound[free] && !variables.contains(&free) => {
                        variables.push(free)
                    }
                    _ => return None,
                }
            }
        }
        Some(variables)
    }

    /// The place in `waiting` of the pattern to look up next. `driver` goes before other open ones.
    pub(super) fn next(
        &self,
        patterns: &[Pattern],
        waiting: &[usize],
        driver: Option<usize>,
    ) -> Option<usize> {
        (0..waiting.len()).min_by_key(|&at| self.cost(&patterns[waiting[at]], Some(waiting[at]) == driver))
    }

    /// A rank for how many symbols may fit a pattern: 0 if all its arguments are known, up to 4 if none is.
    fn cost(&self, Pattern { template, .. }: &Pattern, is_driver: bool) -> u8 {
        let known = template.args.iter().filter(|arg| self.knows(arg)).count();
        match () {
            () if known == template.args.len() => 0,
            () if Some(template.functor) == self.id => 1,
            () if is_driver => 2,
            () if known > 0 => 3,
            () => 4,
        }
    }
}

/// Patterns of one kind may want copies of the same symbol.
fn kind(pattern: &Pattern) -> (Functor, bool) {
    (pattern.template.functor, pattern.need.consumes())
}

/// For each pattern, whether another is of its kind.
pub(super) fn have_twins(patterns: &[Pattern]) -> Vec<bool> {
    let mut kinds: Vec<_> = patterns.iter().map(kind).collect();
    kinds.sort_unstable();
    let is_repeated = |one| kinds.get(kinds.partition_point(|other| *other < one) + 1) == Some(&one);
    patterns.iter().map(kind).map(is_repeated).collect()
}

/// The twins of each pattern, when they are looked up in this order and their slots start at `first`.
pub(super) fn twins(patterns: &[Pattern], mut order: Vec<usize>, first: PatternSlot) -> Vec<Twins> {
    let mut twins = vec![Twins::default(); patterns.len()];
    order.sort_by_key(|&nth| kind(&patterns[nth]));
    for members in
        order.chunk_by(|&a, &b| kind(&patterns[a]) == kind(&patterns[b])).filter(|all| all.len() > 1)
    {
        let family: Arc<[_]> =
            members.iter().map(|&nth| (first + nth as PatternSlot, patterns[nth].need.copies())).collect();
        for (earlier, &nth) in members.iter().enumerate() {
            twins[nth] = Twins { family: Some(Arc::clone(&family)), earlier };
        }
    }
    twins
}
