//! Writes down the operations along one way through a turn. What is already known is worked out at once.

use smallvec::SmallVec;

use super::op::{FIRST_CONSTANT, Loaded, Op, Register, Registers, Template};
use super::unstored::{MOST_UNSTORED, UnstoredKinds};
use crate::content::FunctorSet;
use crate::language::syntax::{Comparison, Operator};
use crate::rules::names::State;
use crate::symbol::{FLAT_ARITY, Flat, Functor, Word};

/// The most operations on one way through a turn. A longer way is left to the machine, whose index finds one rule among many sooner.
pub(super) const MOST_OPS: usize = 96;

/// Which symbols a turn begins with, as far as a shortcut takes that for granted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Shape {
    /// Those functors in the content that the state's rules look for.
    pub(super) present: FunctorSet,
    pub(super) unstored: UnstoredKinds,
}

/// One way through the turns of a state, as far as some tests.
#[derive(Clone, Debug)]
pub(super) struct Branch {
    pub(super) state: State,
    pub(super) shape: Shape,
    /// Whether each test passed.
    pub(super) outcomes: Vec<bool>,
}

/// The turn needs the machine.
pub(super) struct Declined;

/// An integer or a name. One that is known is the bits of its [`Word`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operand {
    Known(i64),
    In(Register),
}

/// A flat symbol with its arguments, which are padded with zeros.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Term {
    pub(super) blank: Flat,
    pub(super) args: [Operand; FLAT_ARITY],
}

#[derive(PartialEq, Eq)]
enum Test {
    Compare(Operand, Comparison, Operand),
    Has(Term),
}

/// The operations along one way, from the start of the turn.
///
/// Each test has the outcome that the branch gives it, or past the
/// branch's last one passes. Only the operations after that one are kept, since the others exist already.
pub(super) struct Path<'a> {
    /// Those that are yet to be met.
    outcomes: &'a [bool],
    ops: Vec<Op>,
    /// How many operations there are from the start of the turn.
    length: usize,
    registers: &'a mut Registers,
    /// The first few are for mail that is unstored.
    next_register: u8,
    tested: Vec<(Test, bool)>,
    calculated: Vec<((Operand, Operator, Operand), Register)>,
    /// Registers that a test has shown to equal a constant.
    equal: Vec<(Register, i64)>,
    /// Registers whose values fit in a flat symbol, or else the turn will be declined.
    small: Vec<Register>,
    /// Arguments that nothing has yet taken for integers, and so may be names.
    maybe_names: Vec<Register>,
    /// Registers that are taken to hold small integers, though no operation has checked that yet.
    unchecked: SmallVec<[Register; 16]>,
}

impl<'a> Path<'a> {
    pub(super) fn new(branch: &'a Branch, registers: &'a mut Registers) -> Self {
        Self {
            outcomes: &branch.outcomes,
            ops: Vec::new(),
            length: 0,
            registers,
            next_register: MOST_UNSTORED as u8 * Loaded::WIDTH,
            tested: Vec::new(),
            calculated: Vec::new(),
            equal: Vec::new(),
            small: Vec::new(),
            maybe_names: Vec::new(),
            unchecked: SmallVec::new(),
        }
    }

    /// The operations that follow the branch's last test.
    pub(super) fn into_ops(self) -> Vec<Op> {
        self.ops
    }

    pub(super) fn push(&mut self, op: Op) -> Result<(), Declined> {
        self.length += 1;
        if self.length > MOST_OPS {
            return Err(Declined);
        }
        if self.outcomes.is_empty() {
            self.ops.push(op);
        }
        Ok(())
    }

    /// Adds a test, and gives its outcome on this way.
    fn push_test(&mut self, op: Op) -> Result<bool, Declined> {
        self.push(op)?;
        Ok(self.outcomes.split_off_first().copied().unwrap_or(true))
    }

    fn allocate(&mut self, registers: u8) -> Result<u8, Declined> {
        self.next_register += registers;
        (self.next_register <= FIRST_CONSTANT).then(|| self.next_register - registers).ok_or(Declined)
    }

    /// The operand as a constant, if a test has shown it to be one.
    fn simplest(&self, operand: Operand) -> Operand {
        let known = self.equal.iter().find(|(register, _)| Operand::In(*register) == operand);
        known.map_or(operand, |&(_, value)| Operand::Known(value))
    }

    pub(super) fn register(&mut self, operand: Operand) -> Result<Register, Declined> {
        match operand {
            Operand::Known(value) => self.registers.constant(value).ok_or(Declined),
            Operand::In(register) => Ok(register),
        }
    }

    /// Loads the only symbol of a functor, and says whether it has just one copy.
    pub(super) fn load(&mut self, functor: Functor, arity: usize) -> Result<(Loaded, bool), Declined> {
        let to = Loaded(self.allocate(Loaded::WIDTH)?);
        // A symbol with arguments mostly has one copy, and then no count needs any arithmetic.
        match arity {
            0 => self.push(Op::LoadCount { to, functor }).map(|()| (to, false)),
            _ => Ok((to, self.push_test(Op::Load { to, functor, otherwise: 0 })?)),
        }
    }

    /// The symbol that has been loaded, and its count.
    pub(super) fn loaded(&mut self, loaded: Loaded, blank: Flat, is_single: bool) -> (Term, Operand) {
        let mut args = [Operand::Known(0); FLAT_ARITY];
        for (nth, arg) in args[..blank.arity()].iter_mut().enumerate() {
            *arg = Operand::In(loaded.argument(nth));
            self.small.push(loaded.argument(nth));
            self.maybe_names.push(loaded.argument(nth));
        }
        let count = if is_single { Operand::Known(1) } else { Operand::In(loaded.count()) };
        self.tested.push((Test::Compare(count, Comparison::AtLeast, Operand::Known(1)), true));
        (Term { blank, args }, count)
    }

    pub(super) fn compare(
        &mut self,
        left: Operand,
        comparison: Comparison,
        right: Operand,
    ) -> Result<bool, Declined> {
        let left = self.simplest(left);
        let right = self.simplest(right);
        if comparison.is_ordering() {
            self.expect_integer(left)?;
            self.expect_integer(right)?;
        } else {
            for (one, other) in [(left, right), (right, left)] {
                // A result of arithmetic must not be taken for the name that has the same bits.
                if let Operand::In(result) = one
                    && self.may_be_name(other)
                    && !self.small.contains(&result)
                {
                    self.push(Op::ExpectInteger(result))?;
                }
            }
        }
        if let (Operand::Known(left), Operand::Known(right)) = (left, right) {
            return Ok(comparison.holds(left, right));
        }
        let holds = self.test(Test::Compare(left, comparison, right), |path| {
            let left = path.register(left)?;
            let right = path.register(right)?;
            Ok(match comparison {
                Comparison::Equal => Op::Equal { left, right, otherwise: 0 },
                _ => Op::Compare { left, comparison, right, otherwise: 0 },
            })
        })?;
        if let (true, Operand::In(register), Comparison::Equal, Operand::Known(value)) =
            (holds, left, comparison, right)
        {
            self.equal.push((register, value));
        }
        Ok(holds)
    }

    fn may_be_name(&self, operand: Operand) -> bool {
        match operand {
            Operand::Known(bits) => Word::of_int(bits).is_none(),
            Operand::In(register) => self.maybe_names.contains(&register),
        }
    }

    /// Takes an operand for an integer, so that the turn is declined if it is a name. Gives it in its simplest form.
    pub(super) fn expect_integer(&mut self, operand: Operand) -> Result<Operand, Declined> {
        let operand = self.simplest(operand);
        if self.may_be_name(operand) {
            let Operand::In(register) = operand else { return Err(Declined) };
            self.maybe_names.retain(|&other| other != register);
            self.unchecked.push(register);
        }
        Ok(operand)
    }

    pub(super) fn has(&mut self, symbol: Term) -> Result<bool, Declined> {
        self.test(Test::Has(symbol), |path| {
            let symbol = path.template(symbol)?;
            path.check_assumptions()?;
            Ok(Op::Has { symbol, otherwise: 0 })
        })
    }

    /// Checks, in one operation, all the values that have been taken for small integers.
    ///
    /// It must come before a symbol is built or the turn ends. Until then a wrong value can do no harm.
    pub(super) fn check_assumptions(&mut self) -> Result<(), Declined> {
        let unchecked = std::mem::take(&mut self.unchecked);
        if unchecked.is_empty() { Ok(()) } else { self.push(Op::ExpectSmall(unchecked)) }
    }

    /// Makes a test, unless this way has made it before.
    fn test(
        &mut self,
        test: Test,
        op: impl FnOnce(&mut Self) -> Result<Op, Declined>,
    ) -> Result<bool, Declined> {
        if let Some(&(_, passed)) = self.tested.iter().find(|(earlier, _)| *earlier == test) {
            return Ok(passed);
        }
        let op = op(self)?;
        let passed = self.push_test(op)?;
        self.tested.push((test, passed));
        Ok(passed)
    }

    pub(super) fn calculate(
        &mut self,
        left: Operand,
        operator: Operator,
        right: Operand,
    ) -> Result<Operand, Declined> {
        use Operand::{In, Known};
        use Operator::{Add, Divide, Multiply, Remainder, Subtract};
        let sum = (self.expect_integer(left)?, operator, self.expect_integer(right)?);
        match sum {
            (Known(left), _, Known(right)) => {
                let result = operator.apply(left, right).ok().and_then(Word::of_int);
                return result.map(|word| Known(word.bits())).ok_or(Declined);
            }
            (same, Add | Subtract, Known(0)) | (same, Multiply | Divide, Known(1)) => return Ok(same),
            (Known(0), Add, same) | (Known(1), Multiply, same) => return Ok(same),
            (_, Remainder, Known(1)) => return Ok(Known(0)),
            (left, Subtract, right) if left == right => return Ok(Known(0)),
            _ => {}
        }
        if let Some(&(_, result)) = self.calculated.iter().find(|(earlier, _)| *earlier == sum) {
            return Ok(In(result));
        }
        let to = Register(self.allocate(1)?);
        let left = self.register(sum.0)?;
        // A division is slow, and many are by two.
        let op = match (operator, exponent_of_two(sum.2)) {
            (Divide, Some(bits)) => Op::Shift { to, value: left, bits },
            (Remainder, Some(bits)) => Op::Mask { to, value: left, bits },
            _ => Op::Calculate { to, left, operator, right: self.register(sum.2)? },
        };
        self.calculated.push((sum, to));
        self.push(op).map(|()| In(to))
    }

    pub(super) fn least(&mut self, left: Operand, right: Operand) -> Result<Operand, Declined> {
        if let (Operand::Known(left), Operand::Known(right)) = (left, right) {
            return Ok(Operand::Known(left.min(right)));
        }
        let to = Register(self.allocate(1)?);
        let left = self.register(left)?;
        let right = self.register(right)?;
        self.push(Op::Least { to, left, right }).map(|()| Operand::In(to))
    }

    /// Takes the arguments to fit in a flat symbol, so that the turn is declined if they do not.
    pub(super) fn template(&mut self, Term { blank, args }: Term) -> Result<Template, Declined> {
        let mut registers = [Register(0); FLAT_ARITY];
        for (register, arg) in registers.iter_mut().zip(args) {
            match arg {
                Operand::Known(value) if i32::try_from(value).is_err() => return Err(Declined),
                Operand::In(result) if !self.small.contains(&result) => {
                    self.small.push(result);
                    self.unchecked.push(result);
                }
                _ => {}
            }
            *register = self.register(arg)?;
        }
        Ok(Template { blank, args: registers })
    }
}

/// The power of two that an operand is known to be.
fn exponent_of_two(operand: Operand) -> Option<u32> {
    let Operand::Known(value @ 1..) = operand else { return None };
    (value.count_ones() == 1).then(|| value.trailing_zeros())
}
