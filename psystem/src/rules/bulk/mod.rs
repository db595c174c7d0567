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
use crate::content::{Chosen, Place, SMALL, Shelf};
use crate::language::syntax::Direction;
use crate::symbol::{FLAT_ARITY, Flat};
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
    fn with(&mut self, consumed: Flat) -> &Self {
        self.load(Slot(0), consumed.args());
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
    blank: Flat,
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
    fn symbol(&self, values: &Values) -> Flat {
        let [first, second, third] = self.args;
        self.blank.filled([values.get(first), values.get(second), values.get(third)])
    }
}

impl Test {
    /// Keeps the chosen symbols that pass.
    fn sift(&self, chosen: &mut Vec<Chosen>, mut values: Values, content: &Content) {
        match self {
            Self::Equal(left, right) => {
                keep(chosen, |symbol| values.with(symbol).get(*left) == values.get(*right))
            }
            Self::Held(stencil, wanted) => {
                let shelf = content.symbols_of(stencil.blank.functor());
                keep(chosen, |symbol| shelf.holds(stencil.symbol(values.with(symbol))) == *wanted);
            }
        }
    }
}

/// `retain` without a branch on the answer, which would often be mispredicted.
#[inline(always)]
fn keep(chosen: &mut Vec<Chosen>, mut passes: impl FnMut(Flat) -> bool) {
    let (all, mut kept) = (chosen.as_mut_slice(), 0);
    for nth in 0..all.len() {
        let one = all[nth];
        all[kept] = one;
        kept += usize::from(passes(one.symbol));
    }
    chosen.truncate(kept);
}

#[inline(always)]
fn all_pass(tests: &[Test], values: &Values, content: &Content) -> bool {
    for test in tests {
        let passes = match test {
            Test::Equal(left, right) => values.get(*left) == values.get(*right),
            Test::Held(stencil, wanted) => {
                content.symbols_of(stencil.blank.functor()).holds(stencil.symbol(values)) == *wanted
            }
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
        let only = content.shelf(shelf).only();
        if let Some((_, 0)) = only {
            return Some(0);
        }
        let mut values = self.constants;
        for &(functor, first) in &self.given {
            values.load(first, content.symbols_of(functor).only()?.0.args());
        }
        if !self.conditions.is_empty() && !self.conditions_hold(&values, content) {
            return Some(0);
        }
        let Some((symbol, left)) = only else {
            return self.apply_to_many(rule, shelf, &mut values, turn);
        };
        let (values, times) = (values.with(symbol), self.times(rule, left));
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
        let held = turn.content.shelf(shelf).len();
        // A list that has only just arrived is scanned, since indexing it would take longer.
        let has_quicker_way = held > SMALL
            && (self.keyed || !rule.strategy.alternatives.is_empty())
            && turn.content.shelf_mut(shelf).list().is_none_or(|list| !list.allows_scan())
            && (self.keyed || !std::ptr::eq(turn.best_plan(rule), &rule.strategy.plan));
        if !rule.mode.every_instance || has_quicker_way || held as u64 > turn.engine.limits().max_instances {
            return None;
        }
        if self.copies == 1
            && self.filters.is_empty()
            && self.outputs.is_empty()
            && let Some(erased) = turn.erase_set(shelf)
        {
            return Some(erased.into());
        }
        turn.content.shelf_mut(shelf).unpack();
        let mut chosen = std::mem::take(&mut turn.scratch.matching.chosen);
        self.choose(rule, turn.content.shelf(shelf), &mut chosen)?;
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

    /// Lists the symbols that have enough copies left, if all are flat.
    fn choose(&self, rule: &Rule, shelf: &Shelf, chosen: &mut Vec<Chosen>) -> Option<()> {
        let entries = shelf.by_position();
        if chosen.len() < entries.len() {
            chosen.resize(
                entries.len(),
                Chosen { symbol: entries[0].symbol.as_flat()?, position: 0, times: 0 },
            );
        }
        let (all, mut kept) = (chosen.as_mut_slice(), 0);
        for (position, entry) in (0..).zip(entries) {
            // Written either way, since a branch on which entries are used up is often mispredicted.
            all[kept] =
                Chosen { symbol: entry.symbol.as_flat()?, position, times: self.times(rule, entry.count) };
            kept += usize::from(entry.count >= self.copies);
        }
        chosen.truncate(kept);
        Some(())
    }
}

impl Output {
    fn make_each(&self, chosen: &[Chosen], values: &mut Values, turn: &mut Turn<'_>) -> Result<(), Fault> {
        let is_plain = self.offsets.is_none() && self.copies == 1;
        let entry = |one: &Chosen| self.entry(values.with(one.symbol), one.times);
        match self.transfer {
            None if is_plain => turn.produce_flat(chosen.iter().map(entry)),
            Some((Direction::Down, None)) if is_plain => turn.post_flat(chosen.iter().map(entry)),
            // Every symbol has its go, so that the fault does not depend on their order.
            _ => chosen
                .iter()
                .filter_map(|one| self.make(values.with(one.symbol), one.times, turn).err())
                .min()
                .map_or(Ok(()), Err),
        }
    }

    #[inline(always)]
    fn make(&self, values: &Values, times: u64, turn: &mut Turn<'_>) -> Result<(), Fault> {
        let count = self.copies.checked_mul(times).ok_or(Fault::MultiplicityOverflow)?;
        let in_place = once_with(|| self.entry(values, count));
        let symbol = match (&self.offsets, self.transfer) {
            (None, None) => return turn.produce_flat(in_place),
            (None, Some((Direction::Down, None))) => return turn.post_flat(in_place),
            (None, _) => self.stencil.symbol(values).into(),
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
        Entry { symbol: self.stencil.symbol(values).into(), count }
    }

    #[inline]
    fn shifted(
        &self,
        offsets: &[i32; FLAT_ARITY],
        values: &Values,
        turn: &Turn<'_>,
    ) -> Result<Symbol, Fault> {
        let Stencil { blank, args } = self.stencil;
        let sum = |nth: usize| i64::from(values.get(args[nth])) + i64::from(offsets[nth]);
        let sums = [sum(0), sum(1), sum(2)];
        match (sums[0].try_into(), sums[1].try_into(), sums[2].try_into()) {
            (Ok(first), Ok(second), Ok(third)) => Ok(blank.filled([first, second, third]).into()),
            _ => turn.vocabulary().symbol(blank.functor(), &sums.map(Value::Int)[..blank.arity()]),
        }
    }
}
