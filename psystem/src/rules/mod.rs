//! Rule programs: compiled once into matching plans, and then run as a [`CellProgram`].

mod apply;
mod choice;
pub(crate) mod compile;
mod explain;
pub(crate) mod expr;
mod matcher;
mod plan;
pub(crate) mod rule;
pub(crate) mod scope;

pub use explain::{Reason, Refusal};
pub(crate) use matcher::MatchScratch;
use rule::Rule;

use crate::content::FunctorSet;
use crate::{CellProgram, Content, Fault, RuleId, State, Turn};

/// The compiled rules of a program.
#[derive(Debug, Default)]
pub(crate) struct RuleSet {
    pub(crate) rules: Vec<Rule>,
    /// For each state, its rules from top to bottom.
    by_state: Vec<Vec<Listing>>,
}

/// What it takes to skip a rule without looking at it.
#[derive(Clone, Copy, Debug)]
struct Listing {
    needs: FunctorSet,
    target: State,
    rule: RuleId,
}

impl RuleSet {
    fn listings(&self, state: State) -> &[Listing] {
        self.by_state.get(state.index()).map_or(&[], Vec::as_slice)
    }
}

impl CellProgram for RuleSet {
    fn step(&self, turn: &mut Turn<'_>) -> Result<(), Fault> {
        let absent = !turn.content().present();
        for listing in self.listings(turn.state()) {
            if listing.needs & absent == 0 && turn.target().is_none_or(|target| target == listing.target) {
                apply::apply(&self.rules[listing.rule.index()], listing.target, turn)?;
            }
        }
        Ok(())
    }

    fn may_evolve(&self, state: State, content: &Content) -> bool {
        self.listings(state).iter().any(|listing| listing.needs & !content.present() == 0)
    }
}
