//! Goes through the rules of a cell's state, from the top.

use super::Machine;
use crate::content::FunctorSet;
use crate::plan::{Dispatch, Listing, Plan, RuleTree};
use crate::symbol::Flat;
use crate::{StepError, Turn};

impl Machine {
    /// Takes one step of one cell.
    #[inline(always)]
    pub(crate) fn step(&mut self, plan: &Plan, turn: &mut Turn<'_>) -> Result<(), StepError> {
        let Some(dispatch) = plan.dispatch(turn.state()) else { return Ok(()) };
        self.taken.clear();
        match &dispatch.tree {
            None => self.apply_each(plan, &dispatch.listings, turn),
            Some(tree) => self.apply_picked(plan, dispatch, tree, turn),
        }
    }

    /// Applies the listed rules in order, and skips those that plainly cannot apply.
    #[inline(never)]
    pub(super) fn apply_each(
        &mut self,
        plan: &Plan,
        listings: &[Listing],
        turn: &mut Turn<'_>,
    ) -> Result<(), StepError> {
        let (absent, mut rest) = (!turn.content.present(), listings);
        while let [listing, after @ ..] = rest {
            rest = if is_ruled_out(listing, absent, turn) {
                after
            } else if listing.key.is_some_and(|key| lacks(key, turn)) {
                &after[listing.followers as usize..]
            } else if listing.in_block {
                self.enter_block(plan, rest, turn)?
            } else {
                self.apply(&plan.procedures[listing.rule.index()], listing.target, turn)?;
                after
            };
        }
        Ok(())
    }

    /// A state with many rules has a tree, which picks out those that may apply.
    #[inline(never)]
    fn apply_picked(
        &mut self,
        plan: &Plan,
        dispatch: &Dispatch,
        tree: &RuleTree,
        turn: &mut Turn<'_>,
    ) -> Result<(), StepError> {
        let (mut found, mut listings) = std::mem::take(&mut self.picked);
        found.clear();
        tree.gather(turn.content, &mut found);
        found.sort_unstable();
        listings.clear();
        listings.extend(found.iter().map(|&nth| dispatch.listings[nth as usize].clone()));
        let stepped = self.apply_each(plan, &listings, turn);
        self.picked = (found, listings);
        stepped
    }

    /// Applies the block that `listings` begins in, from there on, and returns what comes after it.
    #[inline(never)]
    fn enter_block<'l>(
        &mut self,
        plan: &Plan,
        listings: &'l [Listing],
        turn: &mut Turn<'_>,
    ) -> Result<&'l [Listing], StepError> {
        let rule = |listing: &Listing| &plan.procedures[listing.rule.index()];
        let Some(block) = rule(&listings[0]).written.block else { return Ok(&listings[1..]) };
        let (members, rest) =
            listings.split_at(listings.partition_point(|one| rule(one).written.block == Some(block)));
        let open = members.iter().filter(|one| !is_ruled_out(one, !turn.content.present(), turn));
        self.apply_block(block, open.map(|one| (rule(one), one.target)).collect(), turn).map(|()| rest)
    }
}

/// Whether a rule needs a functor that is `absent`, or an earlier rule has chosen another target state.
#[inline(always)]
fn is_ruled_out(listing: &Listing, absent: FunctorSet, turn: &Turn<'_>) -> bool {
    listing.needs & absent != 0 || turn.target().is_some_and(|target| target != listing.target)
}

#[inline(never)]
fn lacks(key: Flat, turn: &mut Turn<'_>) -> bool {
    !turn.content.holds(key)
}
