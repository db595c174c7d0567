//! Goes through the rules of a cell's state, from the top.

use super::{Detour, Machine, Search, modes};
use crate::content::{FunctorSet, SMALL};
use crate::plan::{Code, Dispatch, Listing, Node, Plan, Procedure};
use crate::{State, StepError, Turn};

/// Another join takes over where its first pattern has this many times fewer symbols to try.
const JOIN_ADVANTAGE: usize = 16;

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

    #[inline(never)]
    fn apply_picked(
        &mut self,
        plan: &Plan,
        dispatch: &Dispatch,
        tree: &Node,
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

    #[inline(never)]
    pub(super) fn apply_each(
        &mut self,
        plan: &Plan,
        listings: &[Listing],
        turn: &mut Turn<'_>,
    ) -> Result<(), StepError> {
        let (absent, mut rest) = (!turn.content.present(), listings.iter());
        while let Some(listing) = rest.next() {
            if is_ruled_out(listing, absent, turn) {
                continue;
            }
            if listing.key.is_some() || listing.in_block {
                let from_here = &listings[listings.len() - rest.len() - 1..];
                if let Some(after) = self.pass_over(plan, from_here, turn)? {
                    rest = after.iter();
                    continue;
                }
            }
            self.apply(&plan.procedures[listing.rule.index()], listing.target, turn)?;
        }
        Ok(())
    }

    /// Deals with the first listings if they are a block or lack their key, and returns what comes after.
    #[inline(never)]
    fn pass_over<'l>(
        &mut self,
        plan: &Plan,
        listings: &'l [Listing],
        turn: &mut Turn<'_>,
    ) -> Result<Option<&'l [Listing]>, StepError> {
        let Some(key) = listings[0].key else { return self.enter_block(plan, listings, turn).map(Some) };
        Ok((!turn.content.holds(key)).then(|| &listings[1 + listings[0].followers as usize..]))
    }

    /// Applies the block that `listings` begins in, from there on, and returns what comes after it.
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

#[inline(always)]
fn is_ruled_out(listing: &Listing, absent: FunctorSet, turn: &Turn<'_>) -> bool {
    listing.needs & absent != 0 || turn.target().is_some_and(|target| target != listing.target)
}

/// It is the same all through a step.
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
