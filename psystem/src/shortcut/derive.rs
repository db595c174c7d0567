//! Goes through a state's instructions with values that are not yet known, and so derives a shortcut.

use rustc_hash::FxHashMap;

use super::ending::{Lone, Product, ending};
use super::op::{Op, Registers};
use super::path::Operand::{self, Known};
use super::path::{Branch, Declined, MOST_OPS, Path, Term};
use crate::cell::Engine;
use crate::content::{FunctorSet, Layout, functor_bit, has_own_bit};
use crate::language::syntax::{BlockKind, Comparison, Operator};
use crate::plan::instruction::{
    Copies, Destination, Instruction, Lookup, Need, PatternSlot, Register, Source,
};
use crate::plan::{Listing, Plan, Procedure};
use crate::rules::names::State;
use crate::symbol::{FLAT_ARITY, Flat, Functor, Word};

/// The operations that follow a branch's last test.
pub(super) fn derive(engine: &Engine, branch: &Branch, registers: &mut Registers) -> Vec<Op> {
    let mut turn = Derivation {
        plan: engine.program().plan(),
        path: Path::new(branch, registers),
        present: branch.shape.present,
        lones: Vec::new(),
        values: FxHashMap::default(),
        matched: FxHashMap::default(),
        times: Known(1),
        copies: Known(1),
        products: Vec::new(),
        target: None,
    };
    for (loaded, functor, is_single) in branch.shape.unstored.iter() {
        let (_, arity) = engine.vocabulary().signatures()[functor.0 as usize];
        let (symbol, held) = turn.path.loaded(loaded, Flat::blank(functor, arity), is_single);
        turn.lones.push(Lone { stored: None, symbol, held, left: held });
        turn.present |= functor_bit(functor);
    }
    let ending = turn
        .apply_rules(branch.state)
        .and_then(|()| ending(&mut turn.path, &turn.lones, turn.products, turn.target));
    let mut ops = turn.path.into_ops();
    ops.extend(ending.unwrap_or_else(|Declined| vec![Op::Decline]));
    ops
}

struct Derivation<'a> {
    plan: &'a Plan,
    path: Path<'a>,
    present: FunctorSet,
    lones: Vec<Lone>,
    /// What the machine's registers and slots would hold.
    values: FxHashMap<Register, Operand>,
    matched: FxHashMap<PatternSlot, usize>,
    times: Operand,
    copies: Operand,
    products: Vec<Product>,
    /// The next state, once a rule has applied.
    target: Option<State>,
}

impl Derivation<'_> {
    fn apply_rules(&mut self, state: State) -> Result<(), Declined> {
        let plan = self.plan;
        let rule = |listing: &Listing| &plan.procedures[listing.rule.index()];
        let listings = plan.dispatch(state).map_or(&[][..], |dispatch| &dispatch.listings);
        for together in listings.chunk_by(|a, b| a.in_block && rule(a).written.block == rule(b).written.block)
        {
            let present = self.present;
            let target = self.target;
            let is_open =
                |one: &&Listing| one.needs & !present == 0 && target.is_none_or(|fixed| fixed == one.target);
            let mut rules: Vec<_> =
                together.iter().filter(is_open).map(|one| (rule(one), one.target)).collect();
            if together.len() > 1 {
                rules = self.unrivalled(rules)?;
            }
            for (rule, target) in rules {
                if self.passes(&rule.code.instructions, rule)? {
                    self.target = Some(target);
                }
            }
        }
        Ok(())
    }

    /// The applicable rules of a block. It declines if there is a choice between them.
    fn unrivalled<'r>(
        &mut self,
        rules: Vec<(&'r Procedure, State)>,
    ) -> Result<Vec<(&'r Procedure, State)>, Declined> {
        let mut applicable = Vec::<(&Procedure, State)>::new();
        for (rule, target) in rules {
            // Up to the instruction that would apply it.
            if !self.passes(&rule.code.instructions[..rule.code.matching - 1], rule)? {
                continue;
            }
            let is_parallel = rule.written.block.is_some_and(|block| block.kind == BlockKind::Parallel);
            let is_rival = |&(other, its_target): &(&Procedure, State)| {
                !is_parallel
                    || its_target != target
                    || consumed(other).any(|one| consumed(rule).any(|it| it == one))
            };
            if applicable.iter().any(is_rival) {
                return Err(Declined);
            }
            applicable.push((rule, target));
        }
        Ok(applicable)
    }

    /// Whether all the instructions pass. Each look-up has one candidate, so none is tried again.
    fn passes(&mut self, mut code: &[Instruction], rule: &Procedure) -> Result<bool, Declined> {
        while let Some(instruction) = code.split_off_first() {
            let passes = match *instruction {
                Instruction::Count { functor, slot, copies } => match self.lone(functor, 0)? {
                    Some(lone) => {
                        self.matched.insert(slot, lone);
                        self.at_least(self.lones[lone].left, copies.into())?
                    }
                    None => false,
                },
                Instruction::BindCount { functor, slot, to } => match self.lone(functor, 0)? {
                    Some(lone) => {
                        self.matched.insert(slot, lone);
                        self.values.insert(to, self.lones[lone].held);
                        true
                    }
                    None => false,
                },
                Instruction::Find(ref lookup) => self.find(lookup)?,
                Instruction::Has { ref symbol, functor, wanted } => self.has(symbol, functor)? == wanted,
                Instruction::Unless { len } => {
                    !self.passes(code.split_off(..len as usize).ok_or(Declined)?, rule)?
                }
                Instruction::Compare { left, comparison, right } => {
                    self.path.compare(self.value(left)?, comparison, self.value(right)?)?
                }
                Instruction::Erase { functor } => self.erase(functor, rule)?,
                _ => self.perform(instruction, rule).map(|()| true)?,
            };
            if !passes {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Does an instruction that fails only with an error.
    fn perform(&mut self, instruction: &Instruction, rule: &Procedure) -> Result<(), Declined> {
        match *instruction {
            Instruction::Block | Instruction::Recheck { .. } => {}
            Instruction::ExpectInteger { value, .. } => _ = self.path.expect_integer(self.value(value)?)?,
            Instruction::Calculate { to, left, operator, right } => {
                let result = self.path.calculate(self.value(left)?, operator, self.value(right)?)?;
                self.values.insert(to, result);
            }
            Instruction::Apply | Instruction::ApplyToOne { .. } => self.consume(rule)?,
            Instruction::Copies(copies) => {
                let each = match copies {
                    Copies::Fixed(copies) => count(copies.into())?,
                    Copies::In(register) => self.value(register)?,
                };
                // The branch that passes is derived first, so it should be the usual one.
                if !self.at_least(each, 0)? {
                    return Err(Declined);
                }
                self.copies = self.path.calculate(each, Operator::Multiply, self.times)?;
            }
            Instruction::Make { ref symbol, to, has_copies } if self.products.len() < MOST_OPS => {
                let address = match to {
                    Destination::Neighbours(_, Some(id)) => Some(self.value(id)?),
                    _ => None,
                };
                let symbol = self.term(symbol)?;
                let count = if has_copies { self.copies } else { self.times };
                self.products.push(Product { rule: rule.id, symbol, count, to, address });
            }
            _ => return Err(Declined),
        }
        Ok(())
    }

    /// A register's value. It declines at a constant that has no word.
    fn value(&self, register: Register) -> Result<Operand, Declined> {
        match self.plan.registers.meaning(register) {
            Ok(_) => self.values.get(&register).copied(),
            Err(constant) => {
                Some(Word::of(constant)).filter(|&word| word != Word::APART).map(|word| Known(word.bits()))
            }
        }
        .ok_or(Declined)
    }

    fn term(&self, source: &Source) -> Result<Term, Declined> {
        match *source {
            Source::Constant(ref symbol) => {
                let flat = symbol.as_flat().ok_or(Declined)?;
                let args = flat.args().map(|arg| Known(arg.into()));
                Ok(Term { blank: Flat::blank(flat.functor(), flat.arity()), args })
            }
            Source::Matched(slot) => Ok(self.lones[*self.matched.get(&slot).ok_or(Declined)?].symbol),
            Source::Short { blank, args: registers } => {
                let mut args = [Known(0); FLAT_ARITY];
                for (arg, &register) in args.iter_mut().zip(&registers[..blank.arity()]) {
                    *arg = self.value(register)?;
                }
                Ok(Term { blank, args })
            }
            Source::Long { .. } => Err(Declined),
        }
    }

    fn at_least(&mut self, value: Operand, least: u128) -> Result<bool, Declined> {
        self.path.compare(value, Comparison::AtLeast, count(least)?)
    }

    fn is_absent(&self, functor: Functor) -> bool {
        self.present & functor_bit(functor) == 0
    }

    fn loaded(&self, functor: Functor) -> Option<usize> {
        self.lones.iter().position(|lone| lone.symbol.blank.functor() == functor)
    }

    /// The number of a functor's only symbol, unless the cell has none.
    fn lone(&mut self, functor: Functor, arity: usize) -> Result<Option<usize>, Declined> {
        if !self.is_absent(functor) && self.loaded(functor).is_none() {
            if arity > FLAT_ARITY {
                return Err(Declined);
            }
            let (loaded, is_single) = self.path.load(functor, arity)?;
            let (symbol, held) = self.path.loaded(loaded, Flat::blank(functor, arity), is_single);
            self.lones.push(Lone { stored: Some(loaded), symbol, held, left: held });
        }
        Ok(self.loaded(functor))
    }

    fn find(&mut self, lookup: &Lookup) -> Result<bool, Declined> {
        let (Some(lone), Some(tests)) = (self.lone(lookup.functor, lookup.tests.len())?, &lookup.flat) else {
            return Ok(false);
        };
        let Lone { symbol, held, left, .. } = self.lones[lone];
        let of_twins: u128 = lookup.twins.iter().map(|&(_, copies)| u128::from(copies)).sum();
        let needed = of_twins + u128::from(lookup.need.copies());
        if !self.at_least(if lookup.need.consumes() { left } else { held }, needed)? {
            return Ok(false);
        }
        self.matched.insert(lookup.slot, lone);
        self.values.extend((tests.arguments.0..).map(Register).zip(symbol.args));
        for &[argument, wanted] in &tests.sames {
            // A constant that has no word is never the argument of a flat symbol.
            let Ok(wanted) = self.value(wanted) else { return Ok(false) };
            if !self.path.compare(self.value(argument)?, Comparison::Equal, wanted)? {
                return Ok(false);
            }
        }
        match lookup.need {
            Need::BindCount(register) => _ = self.values.insert(register, held),
            Need::SameCount(register) => {
                return self.path.compare(held, Comparison::Equal, self.value(register)?);
            }
            Need::Left(_) | Need::Held(_) => {}
        }
        Ok(true)
    }

    fn has(&mut self, symbol: &Source, functor: Functor) -> Result<bool, Declined> {
        if self.is_absent(functor) {
            return Ok(false);
        }
        let symbol = self.term(symbol)?;
        let lone = match self.plan.layouts[functor.0 as usize] {
            Layout::Counter if has_own_bit(functor) => return Ok(true),
            // Some rule is about to load it anyway.
            Layout::Buffer => self.lone(functor, symbol.blank.arity())?,
            _ => self.loaded(functor),
        };
        let Some(lone) = lone else { return self.path.has(symbol) };
        for (held, wanted) in self.lones[lone].symbol.args.into_iter().zip(symbol.args) {
            if !self.path.compare(held, Comparison::Equal, wanted)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn erase(&mut self, functor: Functor, rule: &Procedure) -> Result<bool, Declined> {
        let Some(lone) = self.lone(functor, rule.written.patterns[0].template.args.len())? else {
            return Ok(false);
        };
        let left = std::mem::replace(&mut self.lones[lone].left, Known(0));
        // Once the next state is fixed, it makes no difference whether anything was left.
        Ok(self.target.is_some() || self.at_least(left, 1)?)
    }

    /// Works out how many times the instance applies, and consumes its symbols.
    fn consume(&mut self, rule: &Procedure) -> Result<(), Declined> {
        let mut needs = Vec::<(usize, u128)>::new();
        for (slot, &copies) in (0..).zip(&rule.consumed) {
            let lone = *self.matched.get(&slot).ok_or(Declined)?;
            match needs.iter_mut().find(|(twin, _)| *twin == lone) {
                Some((_, needed)) => *needed += u128::from(copies),
                None => needs.push((lone, copies.into())),
            }
        }
        let mut most = None;
        for &(lone, needed) in needs.iter().filter(|_| rule.mode.repeatedly) {
            let times = self.path.calculate(self.lones[lone].left, Operator::Divide, count(needed)?)?;
            most = Some(most.map_or(Ok(times), |most| self.path.least(most, times))?);
        }
        self.times = most.unwrap_or(Known(1));
        for &(lone, needed) in &needs {
            let left = self.lones[lone].left;
            let needed = count(needed)?;
            self.lones[lone].left = if rule.mode.repeatedly && needs.len() == 1 {
                self.path.calculate(left, Operator::Remainder, needed)?
            } else {
                let taken = self.path.calculate(self.times, Operator::Multiply, needed)?;
                self.path.calculate(left, Operator::Subtract, taken)?
            };
        }
        Ok(())
    }
}

/// A count as an operand. Shortcuts count in signed integers, so a larger one is declined.
fn count(copies: u128) -> Result<Operand, Declined> {
    copies.try_into().map(Known).map_err(|_| Declined)
}

fn consumed(rule: &Procedure) -> impl Iterator<Item = Functor> {
    rule.written.patterns[..rule.consumed.len()].iter().map(|pattern| pattern.template.functor)
}
