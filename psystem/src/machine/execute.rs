//! What each instruction does.

use std::ops::ControlFlow::{self, Break, Continue};

use super::effects::whole_times;
use super::interval::Interval;
use super::{Detour, Flow, Machine, Search};
use crate::content::{Place, SMALL, Shelf};
use crate::language::syntax::{Comparison, Operator};
use crate::plan::instruction::{Instruction, Register, Source};
use crate::{Functor, StepError, Turn};

impl Machine {
    /// [`Self::execute`], as a call.
    #[inline(never)]
    pub(super) fn run(&mut self, code: &[Instruction], search: &mut Search<'_>, turn: &mut Turn<'_>) -> Flow {
        self.execute(code, search, turn)
    }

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
                Instruction::Count { functor, slot, copies } => {
                    let Some((shelf, Shelf::One(only))) = turn.content.look_up(functor) else { break };
                    self.left.tries -= 1;
                    self.places[usize::from(slot)] = Place { shelf, position: 0 };
                    only.count >= copies
                }
                Instruction::Find(ref lookup) => match turn.content.look_up(lookup.functor) {
                    Some((shelf, Shelf::One(only))) => {
                        self.left.tries -= 1;
                        self.claim(lookup, Place { shelf, position: 0 }, only)
                    }
                    Some((shelf, _)) => return self.find_each(lookup, shelf, rest.as_slice(), search, turn),
                    None => false,
                },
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
                Instruction::Compare { left, comparison, right } => match self.values.words(left, right) {
                    Some((left, right)) => comparison.holds(left, right),
                    None => self.compare(left, comparison, right),
                },
                Instruction::Calculate { to, left, operator, right } => {
                    self.calculate(to, left, operator, right)
                }
                Instruction::Build { to, ref symbol } => self.build(to, symbol, turn),
                Instruction::ExpectInteger { value, error } => {
                    self.values.int(value).is_some() || self.fail(error)
                }
                Instruction::Fail(error) => self.fail(error),
                Instruction::ApplyToOne { copies, repeatedly }
                    if self.is_unwatched && self.left.instances > 0 =>
                {
                    self.left.instances -= 1;
                    let taken = |left: u64| {
                        let times = if repeatedly { whole_times(left, copies) } else { 1 };
                        (self.times, self.total) = (times, self.total + u128::from(times));
                        times * copies
                    };
                    turn.content.consume_by(self.places[0], taken, turn.vocabulary);
                    true
                }
                Instruction::Apply | Instruction::ApplyToOne { .. } => self.apply_instance(search, turn)?,
                Instruction::Recheck { copies } if turn.content.entry(self.places[0]).count >= copies => true,
                Instruction::Recheck { .. } => return self.count_instances(1, turn),
                Instruction::Erase { functor } => return self.erase(functor, turn),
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

    /// Notes an error, at which the instruction fails.
    #[inline(always)]
    pub(super) fn fail(&mut self, error: StepError) -> bool {
        self.note(error);
        false
    }

    /// Shows the instance at hand, or else consumes its symbols. Says whether its products follow.
    #[inline(never)]
    fn apply_instance(&mut self, search: &mut Search<'_>, turn: &mut Turn<'_>) -> ControlFlow<(), bool> {
        self.count_instances(1, turn)?;
        if let Some(visit) = &mut search.visit {
            return visit(self, turn).map_continue(|()| false);
        }
        self.consume(search.rule, None, turn);
        Continue(true)
    }

    #[inline(never)]
    fn erase(&mut self, functor: Functor, turn: &mut Turn<'_>) -> Flow {
        if let Some((shelf, held)) = turn.content.look_up(functor).filter(|(_, held)| held.unspent() > 0) {
            self.count_instances(held.unspent() as u64, turn)?;
            self.total = turn.erase(shelf);
        }
        Continue(())
    }

    #[inline(always)]
    fn count_instances(&mut self, instances: u64, turn: &Turn<'_>) -> Flow {
        let Some(left) = self.left.instances.checked_sub(instances) else {
            self.note(turn.engine.too_many_instances());
            return Break(());
        };
        self.left.instances = left;
        Continue(())
    }

    #[inline(always)]
    fn has(&mut self, symbol: &Source, functor: Functor, is_promoter: bool, turn: &mut Turn<'_>) -> bool {
        let Some((shelf, held)) = turn.content.look_up(functor) else { return false };
        match (held, self.flat(symbol, turn)) {
            (Shelf::One(only), Some(flat)) => {
                self.left.tries -= 1;
                only.symbol.as_flat() == Some(flat)
            }
            (Shelf::Set(set), Some(flat)) => {
                let holds = set.members().holds(flat);
                self.left.tries -= i64::from(holds);
                holds
            }
            _ => !held.is_empty() && self.has_listed(symbol, shelf, is_promoter, turn),
        }
    }

    /// It counts the tries of a look-up: a short list is scanned, by an inhibitor up to its hit.
    #[inline(never)]
    fn has_listed(&mut self, symbol: &Source, shelf: u32, is_promoter: bool, turn: &mut Turn<'_>) -> bool {
        // A symbol that is too large to build is in no content.
        let symbol = self.symbol(symbol, turn).ok();
        let held = turn.content.shelf_mut(shelf);
        let position = symbol.and_then(|symbol| held.position(&symbol, &mut turn.scratch.storage));
        self.left.tries -= match position {
            _ if held.len() > SMALL => position.is_some().into(),
            Some(position) if !is_promoter => i64::from(position) + 1,
            _ => held.len() as i64,
        };
        position.is_some()
    }

    /// An error in an inhibitor's guard counts only if no other values block the instance, since
    /// the search stops at the first that do.
    #[inline(never)]
    fn is_blocked_by(
        &mut self,
        inhibitor: &[Instruction],
        search: &mut Search<'_>,
        turn: &mut Turn<'_>,
    ) -> bool {
        let earlier = self.error.take();
        let is_blocked = self.run(inhibitor, search, turn).is_break();
        let own = std::mem::replace(&mut self.error, earlier);
        own.filter(|_| !is_blocked).into_iter().for_each(|error| self.note(error));
        is_blocked || own.is_some()
    }

    /// Compares values of which one is kept apart.
    #[inline(never)]
    fn compare(&mut self, left: Register, comparison: Comparison, right: Register) -> bool {
        match (self.values.int(left), comparison, self.values.int(right)) {
            (Some(left), _, Some(right)) => comparison.holds(left, right),
            (_, Comparison::Equal, _) => self.values.are_equal(left, right),
            (_, Comparison::Unequal, _) => !self.values.are_equal(left, right),
            _ => self.fail(StepError::OrderingOfSymbol),
        }
    }

    #[inline(always)]
    fn calculate(&mut self, to: Register, left: Register, operator: Operator, right: Register) -> bool {
        let Some((left, right)) = self.values.words(left, right).or_else(|| self.integers(left, right))
        else {
            return self.fail(StepError::ArithmeticOnSymbol);
        };
        match operator.apply(left, right) {
            Ok(result) => self.values.set_int(to, result),
            Err(error) => return self.fail(error),
        }
        true
    }

    #[cold]
    #[inline(never)]
    fn integers(&self, left: Register, right: Register) -> Option<(i64, i64)> {
        self.values.int(left).zip(self.values.int(right))
    }

    #[inline(never)]
    fn go_through(
        &mut self,
        [to, low, high]: [Register; 3],
        is_tested: bool,
        rest: &[Instruction],
        search: &mut Search<'_>,
        turn: &mut Turn<'_>,
    ) -> Flow {
        let Some((low, high)) = self.integers(low, high) else {
            self.note(StepError::OrderingOfSymbol);
            return Continue(());
        };
        let Some(all) = Interval::new(low, high) else { return Continue(()) };
        if is_tested {
            self.left.tries = self.left.tries.saturating_sub_unsigned(all.last().saturating_add(1)).max(-1);
            self.check_tries(search, turn)?;
        }
        let mut try_with = |values: Interval| {
            self.values.set_int(to, values.low);
            self.intervals.push(values);
            let flow = self.run(rest, search, turn);
            self.intervals.pop();
            flow
        };
        if is_tested { (0..=all.last()).try_for_each(|nth| try_with(all.nth(nth))) } else { try_with(all) }
    }
}
