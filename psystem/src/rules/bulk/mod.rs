//! A quicker way to apply the commonest kind of rule: one that rewrites flat symbols one by one.
//!
//! Such a rule consumes one symbol, and its promoters and inhibitors are known once that symbol is.
//! So its instances never compete, and a whole shelf can be filtered and rewritten in tight loops
//! over 32-bit integers, whose cache misses overlap. The result is the general matcher's, which
//! takes over whenever the rule or the content is of another kind.

mod compile;

use std::iter::once_with;

use super::rule::Rule;
use crate::cell::Route;
use crate::content::{Chosen, Place, SMALL};
use crate::language::syntax::Direction;
use crate::symbol::FLAT_ARITY;
use crate::{Content, Entry, Fault, Functor, Symbol, Turn, Value};

const SLOTS: usize = 16;
/// The first slots hold the arguments of the consumed symbol, and the next is always zero.
const ZERO: Slot = Slot(FLAT_ARITY as u8);

/// The place of an integer among a rule's [`Values`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Slot(u8);

#[derive(Clone, Copy, Debug, Default)]
struct Values([i32; SLOTS]);

impl Values {
    #[inline(always)]
    fn get(&self, slot: Slot) -> i32 {
        self.0[usize::from(slot.0) % SLOTS]
    }

    #[inline(always)]
    fn load(&mut self, first: Slot, args: [i32; FLAT_ARITY]) {
        self.0[usize::from(first.0)..][..FLAT_ARITY].copy_from_slice(&args);
    }

    /// Itself, with the arguments of a consumed symbol.
    #[inline(always)]
    fn with(&mut self, args: [i32; FLAT_ARITY]) -> &Self {
        self.load(Slot(0), args);
        self
    }
}

#[derive(Debug)]
pub(crate) struct Bulk {
    functor: Functor,
    copies: u64,
    constants: Values,
    /// Promoters with variables of their own, such as `id(I)`. The cell must hold just one of each.
    given: Box<[(Functor, Slot)]>,
    /// What does not depend on the consumed symbol, and so is tested once.
    conditions: Box<[Test]>,
    filters: Box<[Test]>,
    /// Whether the general matcher could look the consumed symbol up by some of its arguments.
    keyed: bool,
    outputs: Box<[Output]>,
}

#[derive(Debug)]
enum Test {
    Equal(Slot, Slot),
    /// Whether the symbol was there at the start of the step must be as given.
    Held(Stencil, bool),
}

/// A flat symbol whose arguments stand in slots.
#[derive(Clone, Copy, Debug)]
struct Stencil {
    functor: Functor,
    arity: u8,
    args: [Slot; FLAT_ARITY],
}

#[derive(Debug)]
struct Output {
    stencil: Stencil,
    /// Added to the arguments, for the likes of `f(K-1)`.
    offsets: Option<[i32; FLAT_ARITY]>,
    copies: u64,
    transfer: Option<(Direction, Option<Slot>)>,
}

impl Stencil {
    #[inline(always)]
    fn symbol(&self, values: &Values) -> Symbol {
        let [first, second, third] = self.args;
        Symbol::flat(
            self.functor,
            self.arity.into(),
            [values.get(first), values.get(second), values.get(third)],
        )
    }
}

impl Test {
    /// Keeps the chosen symbols that pass.
    fn sift(&self, chosen: &mut Vec<Chosen>, mut values: Values, content: &Content) {
        let Self::Held(stencil, wanted) = self else {
            return chosen.retain(|one| all_pass(std::slice::from_ref(self), values.with(one.args), content));
        };
        match content.shelf_of(stencil.functor).map(|shelf| content.shelf(shelf)) {
            Some(shelf) => {
                shelf.warm(chosen.iter().map(|one| stencil.symbol(values.with(one.args))));
                let holds = shelf.holds();
                chosen.retain(|one| holds(&stencil.symbol(values.with(one.args))) == *wanted);
            }
            None if *wanted => chosen.clear(),
            None => {}
        }
    }
}

#[inline(always)]
fn all_pass(tests: &[Test], values: &Values, content: &Content) -> bool {
    for test in tests {
        let passes = match test {
            Test::Equal(left, right) => values.get(*left) == values.get(*right),
            Test::Held(stencil, wanted) => content.find(&stencil.symbol(values)).is_some() == *wanted,
        };
        if !passes {
            return false;
        }
    }
    true
}

impl Bulk {
    /// Applies the rule and returns how many times, or else changes nothing and returns `None`.
    #[inline(always)]
    pub(super) fn apply(&self, rule: &Rule, turn: &mut Turn<'_>) -> Option<u128> {
        let content = &*turn.content;
        let shelf = content.shelf_of(self.functor)?;
        let entries = content.shelf(shelf).entries();
        if let [Entry { count: 0, .. }] = entries {
            return Some(0);
        }
        let mut values = self.constants;
        for &(functor, first) in &self.given {
            let [only] = content.entries_of(functor) else { return None };
            values.load(first, only.symbol.flat_args()?);
        }
        if !self.conditions.is_empty() && !self.conditions_hold(&values, content) {
            return Some(0);
        }
        let [only] = entries else {
            return self.apply_to_many(rule, shelf, &mut values, turn);
        };
        let (values, times) = (values.with(only.symbol.flat_args()?), self.times(rule, only.count));
        if times == 0 || !all_pass(&self.filters, values, content) {
            return Some(0);
        }
        turn.consume(Place { shelf, position: 0 }, self.copies * times);
        for output in &self.outputs {
            if let Err(fault) = output.make(values, times, turn) {
                turn.note(fault);
            }
        }
        Some(times.into())
    }

    #[inline(never)]
    fn conditions_hold(&self, values: &Values, content: &Content) -> bool {
        all_pass(&self.conditions, values, content)
    }

    #[inline(always)]
    fn times(&self, rule: &Rule, left: u64) -> u64 {
        match (rule.mode.repeatedly, self.copies) {
            (false, copies) => (left >= copies).into(),
            (true, 1) => left,
            (true, copies) => left / copies,
        }
    }

    #[inline(never)]
    fn apply_to_many(
        &self,
        rule: &Rule,
        shelf: u32,
        values: &mut Values,
        turn: &mut Turn<'_>,
    ) -> Option<u128> {
        if turn.content.shelf(shelf).is_used_up() {
            return Some(0);
        }
        let held = turn.content.shelf(shelf).entries().len();
        let has_quicker_way = held > SMALL
            && (!std::ptr::eq(turn.best_plan(rule), &rule.strategy.plan)
                || self.keyed && !turn.content.shelf_mut(shelf).allows_scan());
        if !rule.mode.every_instance || has_quicker_way || held as u64 > turn.engine.limits().max_instances {
            return None;
        }
        let mut chosen = std::mem::take(&mut turn.scratch.matching.chosen);
        let entries = turn.content.shelf(shelf).entries();
        chosen.resize(entries.len(), Chosen::default());
        let mut kept = 0;
        for (position, entry) in (0..).zip(entries) {
            // Written either way, since a branch on which entries are used up is often mispredicted.
            chosen[kept] =
                Chosen { position, args: entry.symbol.flat_args()?, times: self.times(rule, entry.count) };
            kept += usize::from(entry.count >= self.copies);
        }
        chosen.truncate(kept);
        self.filters.iter().for_each(|test| test.sift(&mut chosen, *values, turn.content));
        if !chosen.is_empty() {
            turn.consume_flat(shelf, &chosen, self.copies);
            for output in &self.outputs {
                if let Err(fault) = output.make_each(&chosen, values, turn) {
                    turn.note(fault);
                }
            }
        }
        let times = chosen.iter().map(|one| u128::from(one.times)).sum();
        turn.scratch.matching.chosen = chosen;
        Some(times)
    }
}

impl Output {
    fn make_each(&self, chosen: &[Chosen], values: &mut Values, turn: &mut Turn<'_>) -> Result<(), Fault> {
        let is_plain = self.offsets.is_none() && self.copies == 1;
        let entry = |one: &Chosen| self.entry(values.with(one.args), one.times);
        match self.transfer {
            None if is_plain => turn.produce_flat(chosen.iter().map(entry)),
            Some((Direction::Down, None)) if is_plain => turn.post_flat(chosen.iter().map(entry)),
            // Every symbol has its go, so that the fault does not depend on their order.
            _ => chosen
                .iter()
                .filter_map(|one| self.make(values.with(one.args), one.times, turn).err())
                .min()
                .map_or(Ok(()), Err),
        }
    }

    #[inline(always)]
    fn make(&self, values: &Values, times: u64, turn: &mut Turn<'_>) -> Result<(), Fault> {
        let count = self.copies.checked_mul(times).ok_or(Fault::MultiplicityOverflow)?;
        let in_place = once_with(|| self.entry(values, count));
        let symbol = match (&self.offsets, self.transfer) {
            (None, None) if count > 0 => return turn.produce_flat(in_place),
            (None, Some((Direction::Down, None))) if count > 0 => return turn.post_flat(in_place),
            (None, _) => self.stencil.symbol(values),
            (Some(offsets), _) => self.shifted(offsets, values, turn)?,
        };
        match self.transfer {
            None => turn.produce(Entry { symbol, count }),
            Some((direction, to)) => {
                let address = to.map(|slot| values.get(slot).into());
                turn.post(Route { direction, address }, Entry { symbol, count })
            }
        }
    }

    #[inline(always)]
    fn entry(&self, values: &Values, count: u64) -> Entry {
        Entry { symbol: self.stencil.symbol(values), count }
    }

    #[inline]
    fn shifted(
        &self,
        offsets: &[i32; FLAT_ARITY],
        values: &Values,
        turn: &Turn<'_>,
    ) -> Result<Symbol, Fault> {
        let Stencil { functor, arity, args } = self.stencil;
        let sum = |nth: usize| i64::from(values.get(args[nth])) + i64::from(offsets[nth]);
        let sums = [sum(0), sum(1), sum(2)];
        match (sums[0].try_into(), sums[1].try_into(), sums[2].try_into()) {
            (Ok(first), Ok(second), Ok(third)) => {
                Ok(Symbol::flat(functor, arity.into(), [first, second, third]))
            }
            _ => turn.vocabulary().symbol(functor, &sums.map(Value::Int)[..arity.into()]),
        }
    }
}
