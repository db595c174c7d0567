//! Chooses between the rules of a block.

use smallvec::SmallVec;

use super::Machine;
use super::candidates::Candidates;
use crate::choice::Competition;
use crate::hash::Domain;
use crate::language::syntax::BlockKind;
use crate::plan::Procedure;
use crate::rules::rule::Block;
use crate::{State, StepError, Turn};

/// Rules of one block, from top to bottom, with the states that they lead to.
type Members<'r> = SmallVec<[(&'r Procedure, State); 8]>;

impl Machine {
    /// `members` holds at least those of the block's rules that are applicable in the cell's state,
    /// and none that an earlier target rules out.
    pub(super) fn apply_block(
        &mut self,
        block: Block,
        members: Members<'_>,
        turn: &mut Turn<'_>,
    ) -> Result<(), StepError> {
        match block.kind {
            BlockKind::One if turn.is_seeded() => self.first_in_random_order(members, turn),
            BlockKind::One => self.one_by_pick(block, members, turn),
            BlockKind::Parallel => self.parallel(block, &members, turn),
        }
    }

    /// Each applicable rule is as likely as any other to come first, and the rest need not be matched.
    fn first_in_random_order(
        &mut self,
        mut members: Members<'_>,
        turn: &mut Turn<'_>,
    ) -> Result<(), StepError> {
        members.sort_by_cached_key(|(rule, _)| turn.seed_for(Domain::Block, rule.id).finish());
        let applied = turn.scratch.applied.len();
        for (rule, target) in members {
            self.apply(rule, target, turn)?;
            if turn.scratch.applied.len() > applied {
                break;
            }
        }
        Ok(())
    }

    fn one_by_pick(
        &mut self,
        block: Block,
        members: Members<'_>,
        turn: &mut Turn<'_>,
    ) -> Result<(), StepError> {
        let mut applicable = Members::new();
        for (rule, target) in members {
            self.begin();
            if !Candidates::grouped(rule, None, self, turn).is_empty() {
                applicable.push((rule, target));
            }
            self.end_rule(rule, target, turn)?;
        }
        let Some(last) = applicable.len().checked_sub(1) else { return Ok(()) };
        let (rule, target) = applicable[turn.chooser(Domain::Block, block.first).up_to(last as u64) as usize];
        self.apply(rule, target, turn)
    }

    fn parallel(
        &mut self,
        block: Block,
        members: &Members<'_>,
        turn: &mut Turn<'_>,
    ) -> Result<(), StepError> {
        let (mut competition, mut targets, mut lists) = (Competition::new(true), Vec::new(), Vec::new());
        for &(rule, target) in members {
            self.begin();
            let candidates = Candidates::singly(rule, self, turn);
            self.end_rule(rule, target, turn)?;
            candidates.enter(&mut competition, turn);
            targets.resize(competition.times().len(), target);
            lists.push(candidates);
        }
        turn.chooser(Domain::Block, block.first).split(&mut competition, &targets);
        let mut times = competition.times().iter().copied();
        for (&(rule, target), candidates) in members.iter().zip(lists) {
            self.begin();
            candidates.fire(&mut times, self, turn);
            self.end_rule(rule, target, turn)?;
        }
        Ok(())
    }
}
