//! All that modes and blocks ask of the machine: a rule's instances, and to apply one of them.

use std::ops::ControlFlow::{Break, Continue};

use super::interval::Interval;
use super::rule::best_code;
use super::{Flow, Machine, Search};
use crate::content::Place;
use crate::hash::Mixer;
use crate::plan::Procedure;
use crate::plan::instruction::{Instruction, Source};
use crate::{StepError, Turn};

/// An instance, or several that differ only in the values of ranges that nothing tests.
#[derive(Clone, Copy)]
pub(super) struct Instance<'a> {
    /// What each pattern of the rule has matched. That of a promoter which was only tested for is void.
    pub(super) places: &'a [Place],
    /// The values of each range that gives a variable its value.
    pub(super) values: &'a [Interval],
}

impl Machine {
    /// Shows `visit` each applicable instance, in no promised order, with `seed` and its symbols
    /// hashed together. With `drawn`, the rule's drawn pattern matches only the symbol at that
    /// position. It breaks off only after noting an error.
    pub(super) fn each_instance(
        &mut self,
        rule: &Procedure,
        drawn: Option<u32>,
        seed: Mixer,
        turn: &mut Turn<'_>,
        mut visit: impl FnMut(Instance<'_>, Mixer) -> Result<(), StepError>,
    ) -> Flow {
        let (code, mut error) = (best_code(rule, turn), None);
        let mut found = |machine: &Self, turn: &Turn<'_>| {
            let mut symbols = seed;
            for symbol in &code.symbols {
                symbols = symbols.hash(machine.hash(symbol, turn));
            }
            let instance =
                Instance { places: &machine.places[..code.symbols.len()], values: &machine.intervals };
            error = visit(instance, symbols).err();
            if error.is_some() { Break(()) } else { Continue(()) }
        };
        self.pinned = rule.drawn.zip(drawn).map(|((slot, _), position)| (slot, position));
        self.left.instances = self.allowance.instances;
        let mut search = Search { rule, visit: Some(&mut found) };
        let was_unwatched = std::mem::take(&mut self.is_unwatched);
        let flow = self.run(&code.instructions, &mut search, turn);
        self.is_unwatched = was_unwatched;
        let flow = if flow.is_continue() { self.check_tries(&search, turn) } else { flow };
        self.pinned = None;
        error.into_iter().for_each(|error| self.note(error));
        flow
    }

    #[inline(always)]
    fn hash(&self, symbol: &Source, turn: &Turn<'_>) -> u128 {
        #[inline(never)]
        fn built(machine: &Machine, symbol: &Source, turn: &Turn<'_>) -> u128 {
            machine.symbol(symbol, turn).map_or(0, |symbol| turn.vocabulary.hash(&symbol))
        }
        let Source::Matched(slot) = *symbol else { return built(self, symbol, turn) };
        turn.vocabulary.hash(&turn.content.entry(self.places[usize::from(slot)]).symbol)
    }

    /// Applies an instance so many times, or else as its mode says, if its symbols are still there.
    /// Each range takes the lowest of its values.
    #[inline(always)]
    pub(super) fn fire_instance(
        &mut self,
        rule: &Procedure,
        instance: Instance<'_>,
        times: Option<u64>,
        turn: &mut Turn<'_>,
    ) {
        let mut consumed = instance.places.iter().zip(&rule.consumed);
        if times != Some(0) && consumed.all(|(&place, &copies)| turn.content.entry(place).count >= copies) {
            self.fire_again(rule, instance, times, turn);
        }
    }

    /// Gives the variables their values again, and applies the instance.
    #[inline(never)]
    fn fire_again(
        &mut self,
        rule: &Procedure,
        instance: Instance<'_>,
        times: Option<u64>,
        turn: &mut Turn<'_>,
    ) {
        let code = best_code(rule, turn);
        let (matching, products) = code.instructions.split_at(code.matching);
        let (mut matching, mut values) = (matching.iter(), instance.values.iter());
        while let Some(instruction) = matching.next() {
            let is_there = match *instruction {
                Instruction::Count { slot, .. } => {
                    self.places[slot as usize] = instance.places[slot as usize];
                    true
                }
                Instruction::Find(ref lookup) => {
                    let place = instance.places[lookup.slot as usize];
                    self.claim(lookup, place, turn.content.entry(place))
                }
                Instruction::Range { to, .. } => {
                    values.next().inspect(|one| self.values.set_int(to, one.low)).is_some()
                }
                Instruction::Unless { len } => matching.nth(len as usize - 1).is_some(),
                _ => true,
            };
            if !is_there {
                return;
            }
        }
        self.consume(rule, times, turn);
        _ = self.run(products, &mut Search { rule, visit: None }, turn);
    }
}
