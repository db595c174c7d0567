//! A rule's applicable instances, in an order that does not depend on how they were found.
//!
//! Each instance gets a *ticket*, a hash of its symbols and values, and the lowest comes first.

use smallvec::SmallVec;

use super::interpreter::{Instance, Machine};
use super::interval::Interval;
use crate::cell::Turn;
use crate::choice::Competition;
use crate::content::Place;
use crate::hash::{Domain, Mixer};
use crate::plan::Procedure;
use crate::step_error::StepError;

/// The applicable instances of one rule, in order of ticket.
pub(super) struct Candidates<'r> {
    rule: &'r Procedure,
    ranges: usize,
    /// The ticket of each, and its row in the two lists.
    order: SmallVec<[(u64, usize); 16]>,
    places: SmallVec<[Place; 32]>,
    values: Vec<Interval>,
}

/// What the tickets of one rule start from in one cell and step.
///
/// Picks name instances by their order, so under picks it is the same in every cell and step.
pub(super) fn ticket_seed(rule: &Procedure, turn: &Turn<'_>) -> Mixer {
    if turn.is_seeded() { turn.seed_for(Domain::Choice, rule.id) } else { Mixer::new(Domain::Choice) }
}

impl<'r> Candidates<'r> {
    /// Every instance by itself. There are none if the search broke off.
    pub(super) fn singly(rule: &'r Procedure, machine: &mut Machine, turn: &mut Turn<'_>) -> Self {
        let mut allowed = u128::from(turn.engine.limits().max_instances);
        let too_many = turn.engine.too_many_instances();
        Self::gather(rule, None, machine, turn, |instance, add| {
            if instance.values.is_empty() {
                return add(instance);
            }
            let count = Interval::combinations(instance.values);
            allowed = count.and_then(|count| allowed.checked_sub(count)).ok_or(too_many)?;
            Interval::each_combination(instance.values, |values| add(Instance { values, ..instance }))
        })
    }

    /// The instances as the matcher gives them, so that a vast range costs no more than a small one.
    pub(super) fn grouped(
        rule: &'r Procedure,
        drawn: Option<u32>,
        machine: &mut Machine,
        turn: &mut Turn<'_>,
    ) -> Self {
        Self::gather(rule, drawn, machine, turn, |instance, add| add(instance))
    }

    fn gather(
        rule: &'r Procedure,
        drawn: Option<u32>,
        machine: &mut Machine,
        turn: &mut Turn<'_>,
        mut expand: impl FnMut(
            Instance<'_>,
            &mut dyn FnMut(Instance<'_>) -> Result<(), StepError>,
        ) -> Result<(), StepError>,
    ) -> Self {
        let mut all = Self {
            rule,
            ranges: rule.written.ranges().count(),
            order: SmallVec::new(),
            places: SmallVec::new(),
            values: Vec::new(),
        };
        let seed = ticket_seed(rule, turn);

        let small = (turn.engine.max_tries() as u64).min(turn.scratch.share.allowance);
        let search = machine.each_instance(rule, drawn, seed, turn, |found, symbols, turn| {
            expand(found, &mut |instance| {
                let ticket = instance
                    .values
                    .iter()
                    .map(|values| values.low as u64)
                    .fold(symbols, Mixer::word)
                    .finish();
                all.order.push((ticket as u64, all.order.len()));
                for &place in instance.places {
                    all.places.push(place);
                }
                for &values in instance.values {
                    all.values.push(values);
                }
                let listed = (all.places.len() + all.values.len()) as u64;
                if listed <= small { Ok(()) } else { admit_long_list(listed, turn) }
            })
        });

        if search.is_break() {
            all.order.clear();
        }
        all.order.sort_unstable_by_key(|&(ticket, _)| ticket);
        all
    }

    pub(super) fn is_empty(&self) -> bool {
        self.order.is_empty()
    }

    pub(super) fn iter(&self) -> impl ExactSizeIterator<Item = Instance<'_>> + Clone {
        let width = self.rule.code.slots;
        self.order.iter().map(move |&(_, row)| Instance {
            places: &self.places[row * width..][..width],
            values: &self.values[row * self.ranges..][..self.ranges],
        })
    }

    /// Adds them to a competition, in order. The rule must consume something.
    pub(super) fn enter(&self, competition: &mut Competition, turn: &Turn<'_>) {
        for instance in self.iter() {
            let consumed = self.rule.consumed.iter().zip(instance.places);
            competition.add(consumed.map(|(&copies, &place)| {
                let entry = turn.content.entry(place);
                (turn.vocabulary.hash(&entry.symbol), copies, entry.count)
            }));
        }
    }

    /// Applies each as many times as the competition gave it.
    pub(super) fn fire(
        &self,
        times: &mut impl Iterator<Item = u64>,
        machine: &mut Machine,
        turn: &mut Turn<'_>,
    ) {
        for (instance, times) in self.iter().zip(times) {
            machine.fire_instance(self.rule, instance, Some(times), turn);
        }
    }
}

/// Lets a list of instances grow to this many places and values, if the limits allow.
#[cold]
fn admit_long_list(listed: u64, turn: &Turn<'_>) -> Result<(), StepError> {
    // A rule of many patterns would fill the memory with fewer instances than the limit.
    if listed > turn.engine.max_tries() as u64 {
        return Err(turn.engine.too_many_instances());
    }
    turn.scratch.share.begin_large_turn().map_err(|_| turn.engine.too_many_symbols())
}
