//! Applies one rule, and deals with what it has met on the way: a choice, a better join or an error.

use super::interpreter::{Detour, Machine};
use super::modes;
use crate::cell::Turn;
use crate::plan::Procedure;
use crate::rules::names::State;
use crate::step_error::StepError;

/// Applies a rule as far as its mode says, and notes it in the turn if it applied at all.
#[inline(always)]
pub(super) fn apply_rule(
    machine: &mut Machine,
    rule: &Procedure,
    target: State,
    turn: &mut Turn<'_>,
) -> Result<(), StepError> {
    machine.run_rule(rule, turn);
    end_rule(machine, rule, target, turn)
}

/// Gives the error that a rule has met, or else notes how many times it applied.
#[inline(always)]
pub(super) fn end_rule(
    machine: &mut Machine,
    rule: &Procedure,
    target: State,
    turn: &mut Turn<'_>,
) -> Result<(), StepError> {
    if machine.needs_follow_up() {
        follow_up(machine, rule, turn)?;
    }
    if machine.times_applied() > 0 {
        turn.applied(rule.id, machine.times_applied(), target);
    }
    Ok(())
}

/// Takes the detour that a rule has broken off for, and clears up after it.
#[inline(never)]
fn follow_up(machine: &mut Machine, rule: &Procedure, turn: &mut Turn<'_>) -> Result<(), StepError> {
    // A better join may in turn meet a choice.
    while let Some(detour) = machine.take_detour() {
        machine.begin();
        match detour {
            Detour::BetterJoin => machine.run_best_join(rule, turn),
            Detour::Choice if rule.mode.every_instance => modes::fire_every(rule, machine, turn),
            Detour::Choice => modes::fire_one(rule, machine, turn),
        }
    }
    let result = machine.clear_up(rule, turn);
    if result.is_err() {
        turn.scratch.culprit = Some(rule.id);
    }
    result
}
