//! Chooses between the rules of a block.

use std::sync::Arc;

use smallvec::SmallVec;

use super::candidates::Candidates;
use super::interpreter::Machine;
use super::rule::{apply_rule, end_rule};
use crate::cell::Turn;
use crate::choice::Competition;
use crate::hash::Domain;
use crate::language::syntax::BlockKind;
use crate::plan::{Plan, Procedure};
use crate::rules::names::State;
use crate::rules::rule::Block;
use crate::step_error::StepError;

/// Rules of one block, from top to bottom, with the states that they lead to.
type Members<'r> = SmallVec<[(&'r Procedure, State); 8]>;

/// Applies a block.
///
/// `members` gives at least those of the block's rules that are applicable in the cell's state,
/// and none that an earlier target rules out.
pub(super) fn apply_block<'r>(
    machine: &mut Machine,
    plan: &'r Plan,
    block: Block,
    members: impl FnOnce(&Turn<'_>) -> Members<'r>,
    turn: &mut Turn<'_>,
) -> Result<(), StepError> {
    match block.kind {
        BlockKind::One if turn.is_seeded() => first_in_random_order(machine, members(turn), turn),
        BlockKind::One => one_by_pick(machine, plan, block, members, turn),
        BlockKind::Parallel => parallel(machine, block, &members(turn), turn),
    }
}

/// Applies one rule of a `one` block, by trying them in a random order.
///
/// Each applicable rule is as likely as any other to come first, and the rest need not be matched.
fn first_in_random_order(
    machine: &mut Machine,
    mut members: Members<'_>,
    turn: &mut Turn<'_>,
) -> Result<(), StepError> {
    members.sort_by_cached_key(|(rule, _)| turn.seed_for(Domain::Block, rule.id).finish());
    let applied = turn.scratch.applied.len();
    for (rule, target) in members {
        apply_rule(machine, rule, target, turn)?;
        if turn.scratch.applied.len() > applied {
            break;
        }
    }
    Ok(())
}

/// Applies one rule of a `one` block. A pick counts only the applicable rules, so all must be matched first.
fn one_by_pick<'r>(
    machine: &mut Machine,
    plan: &'r Plan,
    block: Block,
    members: impl FnOnce(&Turn<'_>) -> Members<'r>,
    turn: &mut Turn<'_>,
) -> Result<(), StepError> {
    let applicable = match turn.scratch.picks.as_ref().and_then(|picks| picks.applicable_in(block.first)) {
        Some(known) => known,
        None => {
            let mut applicable = Vec::new();
            for (rule, target) in members(turn) {
                machine.begin();
                if !Candidates::grouped(rule, None, machine, turn).is_empty() {
                    applicable.push((rule.id, target));
                }
                end_rule(machine, rule, target, turn)?;
            }
            let applicable: Arc<[_]> = applicable.into();
            if let Some(picks) = &mut turn.scratch.picks {
                picks.note_applicable(block.first, &applicable);
            }
            applicable
        }
    };
    let Some(last) = applicable.len().checked_sub(1) else { return Ok(()) };
    let (rule, target) = applicable[turn.chooser(Domain::Block, block.first).up_to(last as u64) as usize];
    apply_rule(machine, &plan.procedures[rule.index()], target, turn)
}

/// Applies a `parallel` block: lists every rule's instances, shares out the copies, and then applies them.
fn parallel(
    machine: &mut Machine,
    block: Block,
    members: &Members<'_>,
    turn: &mut Turn<'_>,
) -> Result<(), StepError> {
    let mut competition = Competition::new(true);
    let mut targets = Vec::new();
    let mut lists = Vec::new();
    for &(rule, target) in members {
        machine.begin();
        let candidates = Candidates::singly(rule, machine, turn);
        end_rule(machine, rule, target, turn)?;
        candidates.enter(&mut competition, turn);
        targets.resize(competition.times().len(), target);
        lists.push(candidates);
    }
    turn.chooser(Domain::Block, block.first).split(&mut competition, &targets);
    let mut times = competition.times().iter().copied();
    for (&(rule, target), candidates) in members.iter().zip(lists) {
        machine.begin();
        candidates.fire(&mut times, machine, turn);
        end_rule(machine, rule, target, turn)?;
    }
    Ok(())
}
