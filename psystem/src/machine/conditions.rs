//! The instructions for a rule's conditions: promoters, inhibitors, guards and ranges.

use std::ops::ControlFlow::Continue;

use super::interval::Interval;
use super::{Flow, Machine, Search};
use crate::content::{SMALL, Shelf};
use crate::language::syntax::{Comparison, Operator};
use crate::plan::instruction::{Instruction, Register, Source};
use crate::{Functor, StepError, Turn};

impl Machine {
    #[inline(always)]
    pub(super) fn has(
        &mut self,
        symbol: &Source,
        functor: Functor,
        is_promoter: bool,
        turn: &mut Turn<'_>,
    ) -> bool {
        let Some((shelf, held)) = turn.content.look_up(functor) else { return false };
        match (held, self.flat(symbol, turn)) {
            (Shelf::One(only), Some(flat)) => {
                self.left.tries -= 1;
                only.symbol.as_flat() == Some(flat)
            }
            (Shelf::Set(set), Some(flat)) => {
                let holds = set.members().holds(flat);
                self.left.tries -= i64::from(holds);
                holds
            }
            _ => !held.is_empty() && self.has_listed(symbol, shelf, is_promoter, turn),
        }
    }

    /// It counts the tries of a look-up: a short list is scanned, by an inhibitor up to its hit.
    #[inline(never)]
    fn has_listed(&mut self, symbol: &Source, shelf: u32, is_promoter: bool, turn: &mut Turn<'_>) -> bool {
        // A symbol that is too large to build is in no content.
        let symbol = self.symbol(symbol, turn).ok();
        let held = turn.content.shelf_mut(shelf);
        let position = symbol.and_then(|symbol| held.position(&symbol, &mut turn.scratch.storage));
        self.left.tries -= match position {
            _ if held.len() > SMALL => position.is_some().into(),
            Some(position) if !is_promoter => i64::from(position) + 1,
            _ => held.len() as i64,
        };
        position.is_some()
    }

    /// An error in an inhibitor's guard counts only if no other values block the instance, since
    /// the search stops at the first that do.
    #[inline(never)]
    pub(super) fn is_blocked_by(
        &mut self,
        inhibitor: &[Instruction],
        search: &mut Search<'_>,
        turn: &mut Turn<'_>,
    ) -> bool {
        let earlier = self.error.take();
        let is_blocked = self.run(inhibitor, search, turn).is_break();
        let own = std::mem::replace(&mut self.error, earlier);
        own.filter(|_| !is_blocked).into_iter().for_each(|error| self.note(error));
        is_blocked || own.is_some()
    }

    #[inline(always)]
    pub(super) fn compare(&mut self, left: Register, comparison: Comparison, right: Register) -> bool {
        match self.values.words(left, right) {
            Some((left, right)) => comparison.holds(left, right),
            None => self.compare_apart(left, comparison, right),
        }
    }

    /// Compares values of which one is kept apart.
    #[inline(never)]
    fn compare_apart(&mut self, left: Register, comparison: Comparison, right: Register) -> bool {
        match (self.values.int(left), comparison, self.values.int(right)) {
            (Some(left), _, Some(right)) => comparison.holds(left, right),
            (_, Comparison::Equal, _) => self.values.are_equal(left, right),
            (_, Comparison::Unequal, _) => !self.values.are_equal(left, right),
            _ => self.fail(StepError::OrderingOfSymbol),
        }
    }

    #[inline(always)]
    pub(super) fn calculate(
        &mut self,
        to: Register,
        left: Register,
        operator: Operator,
        right: Register,
    ) -> bool {
        let Some((left, right)) = self.values.words(left, right).or_else(|| self.integers(left, right))
        else {
            return self.fail(StepError::ArithmeticOnSymbol);
        };
        match operator.apply(left, right) {
            Ok(result) => self.values.set_int(to, result),
            Err(error) => return self.fail(error),
        }
        true
    }

    #[cold]
    #[inline(never)]
    fn integers(&self, left: Register, right: Register) -> Option<(i64, i64)> {
        self.values.int(left).zip(self.values.int(right))
    }

    #[inline(never)]
    pub(super) fn go_through(
        &mut self,
        [to, low, high]: [Register; 3],
        is_tested: bool,
        rest: &[Instruction],
        search: &mut Search<'_>,
        turn: &mut Turn<'_>,
    ) -> Flow {
        let Some((low, high)) = self.integers(low, high) else {
            self.note(StepError::OrderingOfSymbol);
            return Continue(());
        };
        let Some(all) = Interval::new(low, high) else { return Continue(()) };
        if is_tested {
            self.left.tries = self.left.tries.saturating_sub_unsigned(all.last().saturating_add(1)).max(-1);
            self.check_tries(search, turn)?;
        }
        let mut try_with = |values: Interval| {
            self.values.set_int(to, values.low);
            self.intervals.push(values);
            let flow = self.run(rest, search, turn);
            self.intervals.pop();
            flow
        };
        if is_tested { (0..=all.last()).try_for_each(|nth| try_with(all.nth(nth))) } else { try_with(all) }
    }
}
