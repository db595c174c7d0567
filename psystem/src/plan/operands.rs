//! Turns arithmetic, guards and templates into instructions. What is constant is worked out at once.

use super::instruction::{Copies, Gathered, Instruction, Register, Source};
use super::registers::RegisterFile;
use crate::language::syntax::{Comparison, Operator};
use crate::rules::expr::{self, Element, Expr, Guard, Template};
use crate::rules::rule::Range;
use crate::step_error::StepError;
use crate::symbol::{FLAT_ARITY, Flat, Functor, Symbol, Value, Vocabulary};

/// A list of instructions that grows.
pub(super) struct Emitter<'a> {
    instructions: Vec<Instruction>,
    registers: &'a mut RegisterFile,
    pub(super) vocabulary: &'a Vocabulary,
    /// How many local registers are in use.
    locals: usize,
    /// The register of each variable that has been given one.
    pub(super) variables: Vec<Option<Register>>,
}

impl<'a> Emitter<'a> {
    pub(super) fn new(variables: usize, registers: &'a mut RegisterFile, vocabulary: &'a Vocabulary) -> Self {
        Self { instructions: Vec::new(), registers, vocabulary, locals: 0, variables: vec![None; variables] }
    }

    pub(super) fn push(&mut self, instruction: Instruction) {
        self.instructions.push(instruction);
    }

    pub(super) fn len(&self) -> usize {
        self.instructions.len()
    }

    pub(super) fn at(&mut self, nth: usize) -> &mut Instruction {
        &mut self.instructions[nth]
    }

    /// The instructions, and the register of each variable.
    pub(super) fn finish(self) -> (Box<[Instruction]>, Box<[Option<Register>]>) {
        (self.instructions.into(), self.variables.into())
    }

    pub(super) fn variable(&mut self, variable: usize) -> Register {
        let register = self.variables[variable].unwrap_or_else(|| self.result());
        *self.variables[variable].insert(register)
    }

    /// Registers in a row for the arguments of a flat symbol.
    pub(super) fn arguments(&mut self) -> [Register; FLAT_ARITY] {
        self.locals = self.locals.next_multiple_of(FLAT_ARITY);
        std::array::from_fn(|_| self.result())
    }

    pub(super) fn constant(&mut self, symbol: Symbol) -> Register {
        self.registers.constant(Value::Symbol(symbol))
    }

    fn result(&mut self) -> Register {
        self.locals += 1;
        self.registers.local(self.locals - 1)
    }

    fn constant_in(&self, register: Register) -> Option<&Value> {
        self.registers.meaning(register).err()
    }

    /// The symbol with these arguments, if they are constants and it can be built.
    pub(super) fn constant_symbol(&self, functor: Functor, args: &[Register]) -> Option<Symbol> {
        let args: Vec<Value> =
            args.iter().map(|&arg| self.constant_in(arg).cloned()).collect::<Option<_>>()?;
        self.vocabulary.symbol(functor, &args).ok()
    }

    pub(super) fn symbol(&mut self, Template { functor, args }: &Template) -> Source {
        let args: Vec<Register> = args.iter().map(|arg| self.value(arg)).collect();
        match self.constant_symbol(*functor, &args) {
            Some(symbol) => Source::Constant(symbol),
            None if args.len() <= FLAT_ARITY => {
                let zero = self.registers.constant(Value::Int(0));
                let padded = std::array::from_fn(|nth| args.get(nth).copied().unwrap_or(zero));
                Source::Short { blank: Flat::blank(*functor, args.len()), args: padded }
            }
            None => Source::Long { functor: *functor, args: args.into() },
        }
    }

    pub(super) fn value(&mut self, expr: &Expr) -> Register {
        match expr {
            Expr::Int(value) => self.registers.constant(Value::Int(*value)),
            Expr::Variable(variable) => self.variable(*variable),
            Expr::Symbol(template) => match self.symbol(template) {
                Source::Constant(symbol) => self.constant(symbol),
                symbol => {
                    let to = self.result();
                    self.push(Instruction::Build { to, symbol });
                    to
                }
            },
            Expr::Text(text) => self.registers.constant(Value::Text(text.clone())),
            Expr::Multiset(_) if let Some(constant) = expr.constant(self.vocabulary) => {
                self.registers.constant(constant)
            }
            Expr::Multiset(elements) => {
                let elements = elements.iter().map(|element| self.gathered(element)).collect();
                let to = self.result();
                self.push(Instruction::Gather { to, elements });
                to
            }
            Expr::Negated(inner) => self.calculate(&Expr::Int(0), Operator::Subtract, inner),
            Expr::Binary(left, operator, right) => self.calculate(left, *operator, right),
        }
    }

    fn gathered(&mut self, element: &Element) -> Gathered {
        let copies = self.copies(&element.copies);
        Gathered { value: self.value(&element.value), is_part: element.is_part(), copies }
    }

    pub(super) fn copies(&mut self, copies: &expr::Copies) -> Copies {
        match copies {
            expr::Copies::Fixed(copies) => Copies::Fixed(*copies),
            expr::Copies::Computed(count) => Copies::In(self.integer(count, StepError::ArithmeticOnSymbol)),
        }
    }

    fn calculate(&mut self, left: &Expr, operator: Operator, right: &Expr) -> Register {
        let (left, right) = self.integers(left, right, StepError::ArithmeticOnSymbol);
        let [first, second] = [left, right].map(|side| self.constant_in(side).and_then(Value::as_int));
        if let Some(Ok(result)) = first.zip(second).map(|(first, second)| operator.apply(first, second)) {
            return self.registers.constant(Value::Int(result));
        }
        let to = self.result();
        self.push(Instruction::Calculate { to, left, operator, right });
        to
    }

    /// A value that is `error` unless it is an integer. If it is a variable, its user must test that.
    pub(super) fn integer(&mut self, expr: &Expr, error: StepError) -> Register {
        if matches!(expr, Expr::Symbol(_) | Expr::Text(_) | Expr::Multiset(_)) {
            self.push(Instruction::Fail(error));
            return self.value(&Expr::Int(0));
        }
        self.value(expr)
    }

    /// [`Self::integer`], tested here and now.
    pub(super) fn tested_integer(&mut self, expr: &Expr, error: StepError) -> Register {
        let value = self.integer(expr, error);
        if matches!(expr, Expr::Variable(_)) {
            self.push(Instruction::ExpectInteger { value, error });
        }
        value
    }

    /// An error on the left comes before any on the right.
    fn integers(&mut self, left: &Expr, right: &Expr, error: StepError) -> (Register, Register) {
        let is_safe = right.is_plain() || matches!(right.constant(self.vocabulary), Some(Value::Int(_)));
        let left = if is_safe { self.integer(left, error) } else { self.tested_integer(left, error) };
        (left, self.integer(right, error))
    }

    pub(super) fn always_holds(&self, Guard { left, comparison, right, .. }: &Guard) -> bool {
        match (left.constant(self.vocabulary), right.constant(self.vocabulary)) {
            (Some(Value::Int(left)), Some(Value::Int(right))) => comparison.holds(left, right),
            _ => false,
        }
    }

    pub(super) fn guard(&mut self, guard: &Guard) {
        let (left, right) = match guard.comparison {
            _ if self.always_holds(guard) => return,
            Comparison::Equal | Comparison::Unequal => (self.value(&guard.left), self.value(&guard.right)),
            _ => self.integers(&guard.left, &guard.right, StepError::OrderingOfSymbol),
        };
        self.push(Instruction::Compare { left, comparison: guard.comparison, right });
    }

    pub(super) fn range(&mut self, range: &Range, is_rival: bool) {
        let (low, high) = self.integers(&range.low, &range.high, StepError::OrderingOfSymbol);
        let to = self.variable(range.register);
        self.push(Instruction::Range { to, low, high, is_tested: range.is_tested, is_rival });
    }
}
