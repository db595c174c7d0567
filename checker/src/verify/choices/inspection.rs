//! Looks for what is wrong with a configuration, or with a set of them that cannot be left.

use std::sync::atomic::Ordering::Relaxed;

use psquad_digraph::CellIndex;
use psquad_psystem::Outcome;

use super::Search;
use super::configurations::ConfigurationId;
use super::locals::{Identity, odd_factor};
use super::model::{Turn, combinations};
use crate::verify::When;
use crate::verify::claims::{Breach, Unworkable};
use crate::verify::trial::Goal;

/// What is wrong with a configuration.
#[derive(Debug)]
pub(super) enum Finding {
    /// The claim with this number fails.
    Claim(usize, Breach),
    /// The run halts there, and has neither fired nor halted as it should.
    Outcome(Outcome),
    /// It is at the limit on steps, and goes on.
    StepLimit,
    /// A cell evolves after as many steps as this bound allows.
    TooSlow(i64),
    /// The next step ends in an error, if the cell takes these picks.
    Error(Option<(CellIndex, Vec<u64>)>),
    /// This cell has fired.
    Fired(CellIndex),
    /// It is part of a trap, and fails this claim if the run need not end.
    Trap(Option<(usize, Breach)>),
}

impl Finding {
    pub(super) fn is_in_next_step(&self) -> bool {
        matches!(self, Self::Error(_) | Self::TooSlow(_))
    }
}

/// How the search goes on from a configuration.
pub(super) enum Sequel {
    /// With so many combinations of moves.
    Moves(u64),
    /// The run ends, with cells that have this fingerprint.
    Ending(u128),
    Wrong(Box<Finding>),
}

impl Search<'_> {
    /// `turns` is room to work in.
    pub(super) fn inspect<'m>(
        &'m self,
        id: ConfigurationId,
        turns: &mut Vec<Turn<'m>>,
    ) -> Result<Sequel, Unworkable> {
        let (model, key) = (&self.model, self.configurations.key(id));
        let outlook = model.turns(Some(key), turns);
        let (clock, has_halted) = (outlook.step - 1, outlook.has_halted());
        let weight =
            model.live(key).fold(0, |sum, (id, _)| model.locals.get(id).1.weight.saturating_add(sum));
        let is_at_limit = outlook.goes_on && self.max_steps.is_some_and(|most| clock >= most);
        let wrong = |finding| Ok(Sequel::Wrong(Box::new(finding)));

        if weight > model.spec.engine().limits().max_symbols {
            return wrong(Finding::Error(None));
        }
        if self.goal == Goal::NoFiring {
            if let Some((_, identity)) = model.live(key).find(|(_, identity)| identity.volley > 0) {
                return wrong(Finding::Fired(identity.cell));
            }
            if has_halted || is_at_limit {
                return Ok(Sequel::Moves(0));
            }
        }
        if let Some((claim, breach)) = self.first_breach(When::Always, key, has_halted)? {
            return wrong(Finding::Claim(claim, breach));
        }
        for claim in self.judge.claims(When::Possibly) {
            if self.breach(claim, key, has_halted)?.is_none() && !self.has_held[claim].load(Relaxed) {
                self.has_held[claim].store(true, Relaxed);
            }
        }
        let last_step = if outlook.evolves { outlook.step } else { 0 };
        if let Some(bound) = self.judge.bound.filter(|&bound| last_step as i64 > bound) {
            return wrong(Finding::TooSlow(bound));
        }
        if is_at_limit {
            return wrong(Finding::StepLimit);
        }
        if let Some((cell, picks)) = outlook.failure {
            return wrong(Finding::Error(Some((cell, picks.to_vec()))));
        }
        if !has_halted {
            return Ok(Sequel::Moves(combinations(turns)));
        }
        match (model.outcome(key), self.first_breach(When::Finally, key, true)) {
            (outcome, _) if !outcome.is_success() => wrong(Finding::Outcome(outcome)),
            (_, breach) => match breach? {
                Some((claim, breach)) => wrong(Finding::Claim(claim, breach)),
                None => Ok(Sequel::Ending(self.fingerprint(key))),
            },
        }
    }

    /// The configuration that is cheapest to reach, of those in traps that should not be there.
    pub(super) fn first_trapped(&self) -> Result<Option<(ConfigurationId, Finding)>, Unworkable> {
        let (mut first, rank) = (Ok(None), |id| (self.configurations.way(id).cost, id));
        self.steps.each_trap(|members| {
            for &id in members {
                if !first
                    .as_ref()
                    .is_ok_and(|first: &Option<(_, _)>| first.as_ref().is_none_or(|it| rank(id) < rank(it.0)))
                {
                    continue;
                }
                if !self.model.choices.endless {
                    first = Ok(Some((id, Finding::Trap(None))));
                } else if let Some(breach) =
                    self.first_breach(When::Finally, self.configurations.key(id), false).transpose()
                {
                    first = breach.map(|breach| Some((id, Finding::Trap(Some(breach)))));
                }
            }
        });
        first
    }

    fn first_breach(
        &self,
        when: When,
        key: &[u32],
        has_halted: bool,
    ) -> Result<Option<(usize, Breach)>, Unworkable> {
        for claim in self.judge.claims(when) {
            if let Some(breach) = self.breach(claim, key, has_halted)? {
                return Ok(Some((claim, breach)));
            }
        }
        Ok(None)
    }

    fn breach(&self, claim: usize, key: &[u32], has_halted: bool) -> Result<Option<Breach>, Unworkable> {
        let locals = &self.model.locals;
        let cells =
            self.model.live(key).map(|(id, identity)| (identity.cell, &locals.get(id).1.matches[claim]));
        self.judge.breach(claim, cells, has_halted)
    }

    /// Of the states and contents alone, so that endings in different steps count as one.
    fn fingerprint(&self, key: &[u32]) -> u128 {
        let of_cell = |(_, &Identity { cell, state, hash, .. }): (_, &Identity)| {
            odd_factor(u64::from(cell) << 32 | u64::from(state.0)).wrapping_mul(hash.wrapping_add(1))
        };
        self.model.live(key).map(of_cell).fold(0, u128::wrapping_add)
    }
}
