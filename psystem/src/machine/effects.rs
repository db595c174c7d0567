//! What applying an instance does: it consumes symbols, and makes others.

use super::Machine;
use crate::cell::Route;
use crate::content::Place;
use crate::plan::Procedure;
use crate::plan::instruction::{Copies, Destination, Register, Source};
use crate::symbol::Flat;
use crate::{StepError, Symbol, Turn, Value};

impl Machine {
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

    #[inline(always)]
    pub(super) fn multiply(&mut self, copies: Copies) -> bool {
        let each = match copies {
            Copies::Fixed(copies) => copies,
            Copies::In(register) => match self.values.int(register).map(u64::try_from) {
                Some(Ok(copies)) => copies,
                Some(Err(_)) => return self.fail(StepError::NegativeCount),
                None => return self.fail(StepError::ArithmeticOnSymbol),
            },
        };
        let Some(copies) = each.checked_mul(self.times) else {
            return self.fail(StepError::MultiplicityOverflow);
        };
        self.copies = copies;
        true
    }

    #[inline(never)]
    pub(super) fn build(&mut self, to: Register, symbol: &Source, turn: &Turn<'_>) -> bool {
        match self.symbol(symbol, turn) {
            Ok(symbol) => self.values.set_apart(to, Value::Symbol(symbol)),
            Err(error) => return self.fail(error),
        }
        true
    }

    /// The symbol, if it is flat.
    #[inline(always)]
    pub(super) fn flat(&self, source: &Source, turn: &Turn<'_>) -> Option<Flat> {
        match *source {
            Source::Short { blank, args } => self.values.flat(blank, args),
            Source::Constant(ref symbol) => symbol.as_flat(),
            Source::Matched(slot) => turn.content.entry(self.places[usize::from(slot)]).symbol.as_flat(),
            Source::Long { .. } => None,
        }
    }

    #[inline(always)]
    pub(super) fn symbol(&self, source: &Source, turn: &Turn<'_>) -> Result<Symbol, StepError> {
        match source {
            Source::Constant(symbol) => Ok(symbol.clone()),
            Source::Matched(slot) => Ok(turn.content.entry(self.places[usize::from(*slot)]).symbol.clone()),
            Source::Short { blank, args } => match self.values.flat(*blank, *args) {
                Some(flat) => Ok(flat.into()),
                None => self.values.build(blank.functor(), &args[..blank.arity()], turn.vocabulary),
            },
            Source::Long { functor, args } => self.values.build(*functor, args, turn.vocabulary),
        }
    }

    /// Produces or sends copies of a symbol.
    #[inline(always)]
    pub(super) fn make(
        &mut self,
        source: &Source,
        count: u64,
        to: &Destination,
        turn: &mut Turn<'_>,
    ) -> bool {
        let made = match self.flat(source, turn) {
            Some(flat) => turn.make(Flat::WEIGHT, flat, count, self.route(to)),
            None => self.make_tree(source, count, to, turn),
        };
        made.map_or_else(|error| self.fail(error), |()| true)
    }

    #[inline(never)]
    fn make_tree(
        &self,
        source: &Source,
        count: u64,
        to: &Destination,
        turn: &mut Turn<'_>,
    ) -> Result<(), StepError> {
        let symbol = self.symbol(source, turn)?;
        turn.make(symbol.weight(), symbol, count, self.route(to))
    }

    #[inline(always)]
    fn route(&self, to: &Destination) -> Option<Route> {
        match *to {
            Destination::Here => None,
            Destination::Children => Some(Route::EVERY_CHILD),
            Destination::Neighbours(direction, id) => {
                Some(Route { direction, address: id.and_then(|id| self.values.int(id)) })
            }
        }
    }
}

#[inline(always)]
pub(super) fn whole_times(left: u64, needed: u64) -> u64 {
    if needed > 1 { left / needed } else { left }
}
