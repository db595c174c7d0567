//! Arithmetic, guards, and symbols with holes in them. Those of directives are worked out here.

use crate::language::syntax::{Comparison, Operator};
use crate::step_error::StepError;
use crate::symbol::{Entry, Functor, Symbol, Value, Vocabulary};

/// The number of a variable within its rule.
pub(crate) type Register = usize;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Expr {
    Int(i64),
    Variable(Register),
    Symbol(Template),
    Negated(Box<Expr>),
    Binary(Box<Expr>, Operator, Box<Expr>),
}

/// A symbol whose arguments are yet to be worked out or matched.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Template {
    pub(crate) functor: Functor,
    pub(crate) args: Box<[Expr]>,
}

/// Copies of a symbol to make.
#[derive(Clone, Debug)]
pub(crate) struct Product {
    pub(crate) template: Template,
    pub(crate) copies: Copies,
}

#[derive(Clone, Debug)]
pub(crate) enum Copies {
    Fixed(u64),
    Computed(Expr),
}

#[derive(Clone, Debug)]
pub(crate) struct Guard {
    pub(crate) left: Expr,
    pub(crate) comparison: Comparison,
    pub(crate) right: Expr,
    pub(crate) text: String,
}

/// The values of the variables, and the names to build symbols from.
#[derive(Clone, Copy)]
pub(crate) struct Bindings<'a> {
    pub(crate) values: &'a [Value],
    pub(crate) vocabulary: &'a Vocabulary,
}

impl Expr {
    pub(crate) fn value(&self, bindings: Bindings<'_>) -> Result<Value, StepError> {
        match self {
            Self::Variable(register) => Ok(bindings.values[*register].clone()),
            Self::Symbol(template) => template.build(bindings).map(Value::Symbol),
            _ => self.int(bindings, StepError::ArithmeticOnSymbol).map(Value::Int),
        }
    }

    /// Its value as an integer, or the error `otherwise` if it is none.
    #[inline]
    pub(crate) fn int(&self, bindings: Bindings<'_>, otherwise: StepError) -> Result<i64, StepError> {
        match self {
            Self::Int(value) => Ok(*value),
            Self::Variable(register) => bindings.values[*register].as_int().ok_or(otherwise),
            Self::Symbol(_) => Err(otherwise),
            Self::Negated(inner) => calculate(&Self::Int(0), Operator::Subtract, inner, bindings),
            Self::Binary(left, operator, right) => calculate(left, *operator, right, bindings),
        }
    }

    /// Its value, if it has no variables and can be worked out.
    pub(crate) fn constant(&self, vocabulary: &Vocabulary) -> Option<Value> {
        let mut is_constant = true;
        self.each_variable(&mut |_| is_constant = false);
        is_constant.then(|| self.value(Bindings { values: &[], vocabulary }).ok())?
    }

    /// Whether it is an integer or a variable, and so takes no working out.
    pub(crate) fn is_plain(&self) -> bool {
        matches!(self, Self::Int(_) | Self::Variable(_))
    }

    /// Calls `visit` on each variable in it.
    pub(crate) fn each_variable(&self, visit: &mut impl FnMut(Register)) {
        match self {
            Self::Int(_) => {}
            Self::Variable(register) => visit(*register),
            Self::Symbol(template) => {
                for arg in &template.args {
                    arg.each_variable(visit);
                }
            }
            Self::Negated(inner) => inner.each_variable(visit),
            Self::Binary(left, _, right) => {
                left.each_variable(visit);
                right.each_variable(visit);
            }
        }
    }
}

fn calculate(
    left: &Expr,
    operator: Operator,
    right: &Expr,
    bindings: Bindings<'_>,
) -> Result<i64, StepError> {
    let left = left.int(bindings, StepError::ArithmeticOnSymbol)?;
    let right = right.int(bindings, StepError::ArithmeticOnSymbol)?;
    operator.apply(left, right)
}

impl Template {
    pub(crate) fn build(&self, bindings: Bindings<'_>) -> Result<Symbol, StepError> {
        let args = self.args.iter().map(|arg| arg.value(bindings)).collect::<Result<_, _>>()?;
        bindings.vocabulary.symbol_of(self.functor, args)
    }

    pub(crate) fn variables(&self) -> Vec<Register> {
        let mut registers = Vec::new();
        for arg in &self.args {
            arg.each_variable(&mut |register| registers.push(register));
        }
        registers
    }
}

impl Product {
    pub(crate) fn each_variable(&self, visit: &mut impl FnMut(Register)) {
        for arg in &self.template.args {
            arg.each_variable(visit);
        }
        if let Copies::Computed(copies) = &self.copies {
            copies.each_variable(visit);
        }
    }

    /// What `times` applications make. The count may be zero.
    #[inline]
    pub(crate) fn make(&self, bindings: Bindings<'_>, times: u64) -> Result<Entry, StepError> {
        let copies = match &self.copies {
            Copies::Fixed(copies) => *copies,
            Copies::Computed(expr) => u64::try_from(expr.int(bindings, StepError::ArithmeticOnSymbol)?)
                .map_err(|_| StepError::NegativeCount)?,
        };
        let count = copies.checked_mul(times).ok_or(StepError::MultiplicityOverflow)?;
        Ok(Entry { symbol: self.template.build(bindings)?, count })
    }
}
