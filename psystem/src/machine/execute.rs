//! The loop over one rule's instructions.

use std::ops::ControlFlow::{Break, Continue};

use super::{Detour, Flow, Machine, Search};
use crate::Turn;
use crate::content::{Place, Shelf};
use crate::plan::instruction::Instruction;

impl Machine {
    /// Runs instructions until one fails or none is left. One with several candidates runs the rest for each.
    #[inline(always)]
    pub(super) fn execute(
        &mut self,
        code: &[Instruction],
        search: &mut Search<'_>,
        turn: &mut Turn<'_>,
    ) -> Flow {
        let mut rest = code.iter();
        while let Some(instruction) = rest.next() {
            let passes = match *instruction {
                // Matching the left side: `search.rs`.
                Instruction::Count { functor, slot, copies } => {
                    let Some((shelf, Shelf::One(only))) = turn.content.look_up(functor) else { break };
                    self.left.tries -= 1;
                    self.places[usize::from(slot)] = Place { shelf, position: 0 };
                    only.count >= copies
                }
                Instruction::Find(ref lookup) => match turn.content.look_up(lookup.functor) {
                    None => false,
                    Some((shelf, Shelf::One(only))) => {
                        self.left.tries -= 1;
                        self.claim(lookup, Place { shelf, position: 0 }, only)
                    }
                    Some((shelf, _)) => return self.find_each(lookup, shelf, rest.as_slice(), search, turn),
                },

                // Promoters, inhibitors, ranges and guards: `conditions.rs`.
                Instruction::Has { ref symbol, functor, wanted } => {
                    self.has(symbol, functor, wanted, turn) == wanted
                }
                Instruction::Unless { len } => {
                    let (inhibitor, after) = rest.as_slice().split_at(len as usize);
                    rest = after.iter();
                    !self.is_blocked_by(inhibitor, search, turn)
                }
                Instruction::Block => return Break(()),
                Instruction::Range { is_rival: true, .. } if search.visit.is_none() => {
                    return self.break_off(Detour::Choice);
                }
                Instruction::Range { to, low, high, is_tested, .. } => {
                    return self.go_through([to, low, high], is_tested, rest.as_slice(), search, turn);
                }
                Instruction::Compare { left, comparison, right } => self.compare(left, comparison, right),
                Instruction::Calculate { to, left, operator, right } => {
                    self.calculate(to, left, operator, right)
                }
                Instruction::ExpectInteger { value, error } => {
                    self.values.int(value).is_some() || self.fail(error)
                }
                Instruction::Fail(error) => self.fail(error),

                // Consuming what has matched: `consuming.rs`.
                Instruction::Recheck { copies } if turn.content.entry(self.places[0]).count >= copies => true,
                Instruction::Recheck { .. } => return self.count_instances(1, turn),
                Instruction::ApplyToOne { copies, repeatedly }
                    if self.is_unwatched && self.left.instances > 0 =>
                {
                    self.apply_to_one(copies, repeatedly, turn);
                    true
                }
                Instruction::Apply | Instruction::ApplyToOne { .. } => self.apply_instance(search, turn)?,
                Instruction::Erase { functor } => return self.erase(functor, turn),

                // Producing and sending the right side: `making.rs`.
                Instruction::Build { to, ref symbol } => self.build(to, symbol, turn),
                Instruction::Copies(copies) => self.multiply(copies),
                Instruction::Make { ref symbol, ref to, has_copies } => {
                    self.make(symbol, if has_copies { self.copies } else { self.times }, to, turn)
                }
            };
            if !passes {
                break;
            }
        }
        Continue(())
    }

    /// The same, as a call and not inlined, for the places where speed matters less.
    #[inline(never)]
    pub(super) fn run(&mut self, code: &[Instruction], search: &mut Search<'_>, turn: &mut Turn<'_>) -> Flow {
        self.execute(code, search, turn)
    }
}
