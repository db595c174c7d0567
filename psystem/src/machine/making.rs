//! The instructions for a rule's right side. What is sent, as by `down(…)`, goes from here to the outbox.

use super::Machine;
use crate::cell::Route;
use crate::plan::instruction::{Copies, Destination, Register, Source};
use crate::symbol::Flat;
use crate::{StepError, Symbol, Turn, Value};

impl Machine {
    /// Produces or sends copies of a symbol. Like each instruction, it says whether the rule goes on.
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
        match made {
            Ok(()) => true,
            Err(error) => self.fail(error),
        }
    }

    /// The same for a symbol that is not [flat](Flat), which few are.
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

    /// `None` for a symbol that stays in the cell.
    #[inline(always)]
    pub(super) fn route(&self, to: &Destination) -> Option<Route> {
        match *to {
            Destination::Here => None,
            Destination::Children => Some(Route::EVERY_CHILD),
            Destination::Neighbours(direction, id) => {
                Some(Route { direction, address: id.and_then(|id| self.values.int(id)) })
            }
        }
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
}
