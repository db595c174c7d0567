//! Where the choices of a step come from: the seed, or a list of picks.
//!
//! What a seed or a pick selects is part of the recording format. It depends on how symbols are
//! written, and never on the order in which they arrived or were found.

mod binomial;
mod competition;
mod picked;
mod random;
mod sample;
mod script;
mod split;

pub(crate) use competition::Competition;
pub(crate) use random::Random;
pub use sample::Draw;
pub(crate) use sample::{DRAW_ABOVE, Sampler};
pub(crate) use script::Picks;
pub use script::Script;

use crate::rules::names::State;

/// Makes the choices of one rule or block.
pub(crate) enum Chooser<'a> {
    /// With the chances that the language promises.
    Seeded(Random),
    /// As the picks say. Any picks make a legal move, and every legal move has some.
    Given(&'a mut Picks),
}

impl Chooser<'_> {
    /// One of `0..=last`.
    pub(crate) fn up_to(&mut self, last: u64) -> u64 {
        match self {
            Self::Seeded(random) => random.below(u128::from(last) + 1) as u64,
            Self::Given(picks) => picks.next(last),
        }
    }

    /// The place of one of some positive weights, or `None` if they are too large to add up.
    pub(crate) fn weighted(
        &mut self,
        weights: impl ExactSizeIterator<Item = Option<u128>> + Clone,
    ) -> Option<usize> {
        match self {
            Self::Seeded(random) if weights.len() > 1 => {
                let total = weights.clone().try_fold(0, |sum: u128, weight| sum.checked_add(weight?))?;
                let mut rest = random.below(total);
                weights
                    .flatten()
                    .position(|weight| rest.checked_sub(weight).map(|left| rest = left).is_none())
            }
            _ => Some(self.up_to(weights.len().checked_sub(1)? as u64) as usize),
        }
    }

    /// Applies instances once at a time for as long as any can be. `targets` has the state that each
    /// leads to; the first application rules out those with another.
    pub(crate) fn split(&mut self, competition: &mut Competition, targets: &[State]) {
        let mut distinct = targets.to_vec();
        distinct.dedup();
        let target = match (&mut *self, &distinct[..]) {
            (_, []) => return,
            (_, &[only]) => only,
            (Self::Seeded(random), _) => {
                let first = random.below(targets.len() as u128) as usize;
                competition.apply(first, 1);
                targets[first]
            }
            (Self::Given(picks), _) => distinct[picks.next(distinct.len() as u64 - 1) as usize],
        };
        let groups = competition.groups((0..targets.len()).filter(|&nth| targets[nth] == target));
        match self {
            Self::Seeded(random) => {
                for group in groups {
                    split::split(competition, group, random);
                }
            }
            Self::Given(picks) => picked::split(competition, &groups, picks),
        }
    }
}

impl Picks {
    /// Lets instances go one after another, each as often as it can, in an order that the picks give.
    pub(crate) fn take_turns(&mut self, competition: &mut Competition) {
        let groups = competition.groups(0..competition.times().len());
        picked::take_turns(competition, &groups, self);
    }
}
