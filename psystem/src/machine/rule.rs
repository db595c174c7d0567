//! Applies one rule, and deals with what it has met on the way: a choice, a better join or an error.

use super::{Detour, Machine, Search, modes};
use crate::content::SMALL;
use crate::plan::{Code, Procedure};
use crate::{State, StepError, Turn};

/// Another join takes over where its first pattern has this many times fewer symbols to try.
const JOIN_ADVANTAGE: usize = 16;

impl Machine {
    /// Applies a rule as far as its mode says, and notes it in the turn if it applied at all.
    #[inline(always)]
    pub(super) fn apply(
        &mut self,
        rule: &Procedure,
        target: State,
        turn: &mut Turn<'_>,
    ) -> Result<(), StepError> {
        self.begin();
        _ = self.execute(&rule.code.instructions, &mut Search { rule, visit: None }, turn);
        self.end_rule(rule, target, turn)
    }

    /// Gives the error that a rule has met, or else notes how many times it applied.
    #[inline(always)]
    pub(super) fn end_rule(
        &mut self,
        rule: &Procedure,
        target: State,
        turn: &mut Turn<'_>,
    ) -> Result<(), StepError> {
        if self.is_eventful || self.left.tries < 0 {
            self.follow_up(rule, turn)?;
        }
        if self.total > 0 {
            turn.applied(rule.id, self.total, target);
        }
        Ok(())
    }

    /// Takes the detour that a rule has broken off for, and clears up after it.
    #[inline(never)]
    fn follow_up(&mut self, rule: &Procedure, turn: &mut Turn<'_>) -> Result<(), StepError> {
        let search = &mut Search { rule, visit: None };
        while let Some(detour) = self.detour.take() {
            self.begin();
            match detour {
                Detour::BetterJoin => _ = self.run(&best_code(rule, turn).instructions, search, turn),
                Detour::Choice if rule.mode.every_instance => modes::fire_every(rule, self, turn),
                Detour::Choice => modes::fire_one(rule, self, turn),
            }
        }
        _ = self.check_tries(search, turn);
        if !self.last_hits.is_empty() {
            self.last_hits = Default::default();
        }
        self.is_eventful = false;
        let Some(error) = self.error.take() else { return Ok(()) };
        turn.scratch.culprit = Some(rule.id);
        Err(error)
    }
}

/// The rule's instructions, with its patterns in the order that suits the content. It holds all through a step.
#[inline(always)]
pub(super) fn best_code<'r>(rule: &'r Procedure, turn: &Turn<'_>) -> &'r Code {
    #[inline(never)]
    fn compare<'r>(rule: &'r Procedure, usual: usize, turn: &Turn<'_>) -> &'r Code {
        let fewest = rule
            .alternatives
            .iter()
            .map(|code| (first_tries(code, turn), code))
            .min_by_key(|(tries, _)| *tries);
        fewest
            .filter(|(tries, _)| tries * JOIN_ADVANTAGE + SMALL < usual)
            .map_or(&rule.code, |(_, code)| code)
    }
    let usual = if rule.alternatives.is_empty() { 0 } else { first_tries(&rule.code, turn) };
    if usual <= SMALL { &rule.code } else { compare(rule, usual, turn) }
}

#[inline(always)]
fn first_tries(code: &Code, turn: &Turn<'_>) -> usize {
    code.driver.map_or(0, |functor| turn.content.symbols_of(functor).len())
}
