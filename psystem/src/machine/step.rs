//! Goes through the rules of a cell's state, from the top.

use super::blocks::apply_block;
use super::interpreter::Machine;
use super::rule::apply_rule;
use crate::cell::Turn;
use crate::choice::Picks;
use crate::content::FunctorSet;
use crate::plan::{Dispatch, Listing, Plan, RuleTree};
use crate::step_error::StepError;
use crate::symbol::Flat;

/// Takes one step of one cell.
#[inline]
pub(crate) fn step(machine: &mut Machine, plan: &Plan, turn: &mut Turn<'_>) -> Result<(), StepError> {
    let Some(dispatch) = plan.dispatch(turn.state()) else { return Ok(()) };
    machine.begin_step();
    match &dispatch.tree {
        None => apply_each(machine, plan, &dispatch.listings, turn),
        Some(tree) => apply_picked(machine, plan, dispatch, tree, turn),
    }
}

/// Applies the listed rules in order, and skips those that plainly cannot apply.
#[inline(never)]
pub(super) fn apply_each(
    machine: &mut Machine,
    plan: &Plan,
    listings: &[Listing],
    turn: &mut Turn<'_>,
) -> Result<(), StepError> {
    let absent = !turn.content.present();
    let mut rest = listings;
    while let [listing, after @ ..] = rest {
        rest = if is_ruled_out(listing, absent, turn) {
            after
        } else if listing.key.is_some_and(|key| lacks(key, turn)) {
            &after[listing.followers as usize..]
        } else if listing.in_block {
            enter_block(machine, plan, rest, turn)?
        } else {
            apply_rule(machine, &plan.procedures[listing.rule.index()], listing.target, turn)?;
            after
        };
    }
    Ok(())
}

/// Applies the rules that the state's tree picks out. Only a state with many rules has one.
#[inline(never)]
fn apply_picked(
    machine: &mut Machine,
    plan: &Plan,
    dispatch: &Dispatch,
    tree: &RuleTree,
    turn: &mut Turn<'_>,
) -> Result<(), StepError> {
    let (mut found, mut listings) = std::mem::take(&mut machine.picked);
    // A cell that is stepped again with other picks has the same content, and so the same rules.
    if listings.is_empty() || !turn.scratch.picks.as_ref().is_some_and(Picks::is_retry) {
        found.clear();
        tree.gather(turn.content, &mut found);
        // The rules must apply from top to bottom.
        found.sort_unstable();
        listings.clear();
        listings.extend(found.iter().map(|&nth| dispatch.listings[nth as usize].clone()));
    }
    let stepped = apply_each(machine, plan, &listings, turn);
    machine.picked = (found, listings);
    stepped
}

/// Applies the block that `listings` begins in, from there on, and returns what comes after it.
#[inline(never)]
fn enter_block<'l>(
    machine: &mut Machine,
    plan: &Plan,
    listings: &'l [Listing],
    turn: &mut Turn<'_>,
) -> Result<&'l [Listing], StepError> {
    let rule = |listing: &Listing| &plan.procedures[listing.rule.index()];
    let Some(block) = rule(&listings[0]).written.block else { return Ok(&listings[1..]) };
    let (members, rest) =
        listings.split_at(listings.partition_point(|one| rule(one).written.block == Some(block)));
    let open = |turn: &Turn<'_>| {
        let open = members.iter().filter(|one| !is_ruled_out(one, !turn.content.present(), turn));
        open.map(|one| (rule(one), one.target)).collect()
    };
    apply_block(machine, plan, block, open, turn)?;
    Ok(rest)
}

/// Whether a rule needs a functor that is `absent`, or an earlier rule has chosen another target state.
#[inline]
fn is_ruled_out(listing: &Listing, absent: FunctorSet, turn: &Turn<'_>) -> bool {
    listing.needs & absent != 0 || turn.target().is_some_and(|target| target != listing.target)
}

#[inline(never)]
fn lacks(key: Flat, turn: &mut Turn<'_>) -> bool {
    !turn.content.holds(key)
}
