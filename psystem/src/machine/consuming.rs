//! Applies an instance that has been found: works out how many times, and consumes its symbols.

use std::ops::ControlFlow::{self, Break, Continue};

use super::{Flow, Machine, Search};
use crate::content::Place;
use crate::plan::Procedure;
use crate::{Functor, Turn};

impl Machine {
    /// Shows the instance at hand, or else consumes its symbols. Says whether its products follow.
    #[inline(never)]
    pub(super) fn apply_instance(
        &mut self,
        search: &mut Search<'_>,
        turn: &mut Turn<'_>,
    ) -> ControlFlow<(), bool> {
        self.count_instances(1, turn)?;
        if let Some(visit) = &mut search.visit {
            return visit(self, turn).map_continue(|()| false);
        }
        self.consume(search.rule, None, turn);
        Continue(true)
    }

    /// The same, in fewer steps, for a rule that consumes one symbol while nobody watches.
    #[inline(always)]
    pub(super) fn apply_to_one(&mut self, copies: u64, repeatedly: bool, turn: &mut Turn<'_>) {
        self.left.instances -= 1;
        let taken = |left: u64| {
            let times = if repeatedly { whole_times(left, copies) } else { 1 };
            (self.times, self.total) = (times, self.total + u128::from(times));
            times * copies
        };
        turn.content.consume_by(self.places[0], taken, turn.vocabulary);
    }

    /// Consumes the symbols of the instance at hand, for so many times or else as its mode says.
    #[inline(always)]
    pub(super) fn consume(&mut self, rule: &Procedure, times: Option<u64>, turn: &mut Turn<'_>) {
        let times =
            times.unwrap_or_else(|| if rule.mode.repeatedly { self.most_times(rule, turn) } else { 1 });
        (self.times, self.total) = (times, self.total + u128::from(times));
        for (&place, copies) in self.places.iter().zip(&rule.consumed) {
            if rule.keeps_count {
                self.taken.add(place, copies * times);
            }
            turn.consume(place, copies * times);
        }
    }

    /// The instance is applicable, so what it needs of each symbol fits in what is left.
    #[inline(always)]
    fn most_times(&self, rule: &Procedure, turn: &Turn<'_>) -> u64 {
        let mut most = if rule.consumed.is_empty() { 1 } else { u64::MAX };
        for (&place, &copies) in self.places.iter().zip(&rule.consumed) {
            let needed = if rule.has_twins { self.needed_at(place, rule) } else { copies };
            most = most.min(whole_times(turn.content.entry(place).count, needed));
        }
        most
    }

    #[inline(never)]
    fn needed_at(&self, place: Place, rule: &Procedure) -> u64 {
        self.places
            .iter()
            .zip(&rule.consumed)
            .filter(|(other, _)| **other == place)
            .map(|(_, copies)| copies)
            .sum()
    }

    #[inline(never)]
    pub(super) fn erase(&mut self, functor: Functor, turn: &mut Turn<'_>) -> Flow {
        if let Some((shelf, held)) = turn.content.look_up(functor).filter(|(_, held)| held.unspent() > 0) {
            self.count_instances(held.unspent() as u64, turn)?;
            self.total = turn.erase(shelf);
        }
        Continue(())
    }

    #[inline(always)]
    pub(super) fn count_instances(&mut self, instances: u64, turn: &Turn<'_>) -> Flow {
        let Some(left) = self.left.instances.checked_sub(instances) else {
            self.note(turn.engine.too_many_instances());
            return Break(());
        };
        self.left.instances = left;
        Continue(())
    }
}

#[inline(always)]
pub(super) fn whole_times(left: u64, needed: u64) -> u64 {
    if needed > 1 { left / needed } else { left }
}
