//! Arithmetic, guards, and symbols with holes in them. Those of directives are worked out here.

use smallvec::SmallVec;

use crate::language::syntax::{Comparison, Operator};
use crate::step_error::StepError;
use crate::symbol::{Entry, FLAT_ARITY, Functor, Symbol, Text, Value, Vocabulary, gather};

/// The number of a variable within its rule.
pub(crate) type Register = usize;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Expr {
    Int(i64),
    Variable(Register),
    Symbol(Template),
    Text(Text),
    Multiset(Box<[Element]>),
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

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Copies {
    Fixed(u64),
    Computed(Expr),
}

/// Copies of a symbol in braces, or of the multiset that a variable holds.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Element {
    pub(crate) value: Expr,
    pub(crate) copies: Copies,
}

impl Element {
    /// Whether it is a variable, which stands for a part of the multiset.
    pub(crate) fn is_part(&self) -> bool {
        matches!(self.value, Expr::Variable(_))
    }
}

impl Copies {
    fn value(&self, bindings: Bindings<'_>) -> Result<u64, StepError> {
        match self {
            Self::Fixed(copies) => Ok(*copies),
            Self::Computed(expr) => u64::try_from(expr.int(bindings, StepError::ArithmeticOnSymbol)?)
                .map_err(|_| StepError::NegativeCount),
        }
    }

    fn each_variable(&self, visit: &mut impl FnMut(Register)) {
        if let Self::Computed(copies) = self {
            copies.each_variable(visit);
        }
    }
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
            Self::Text(text) => Ok(Value::Text(text.clone())),
            Self::Multiset(elements) => {
                let mut entries = Vec::new();
                for element in elements {
                    let copies = element.copies.value(bindings)?;
                    gather(&mut entries, element.value.value(bindings)?, element.is_part(), copies)?;
                }
                bindings.vocabulary.multiset(entries).map(Value::Multiset)
            }
            _ => self.int(bindings, StepError::ArithmeticOnSymbol).map(Value::Int),
        }
    }

    /// Its value as an integer, or the error `otherwise` if it is none.
    #[inline]
    pub(crate) fn int(&self, bindings: Bindings<'_>, otherwise: StepError) -> Result<i64, StepError> {
        match self {
            Self::Int(value) => Ok(*value),
            Self::Variable(register) => bindings.values[*register].as_int().ok_or(otherwise),
            Self::Symbol(_) | Self::Text(_) | Self::Multiset(_) => Err(otherwise),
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
            Self::Int(_) | Self::Text(_) => {}
            Self::Multiset(elements) => {
                for element in elements {
                    element.value.each_variable(visit);
                    element.copies.each_variable(visit);
                }
            }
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
        let args: SmallVec<[Value; FLAT_ARITY]> =
            self.args.iter().map(|arg| arg.value(bindings)).collect::<Result<_, _>>()?;
        bindings.vocabulary.symbol(self.functor, &args)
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
        self.copies.each_variable(visit);
    }

    /// What `times` applications make. The count may be zero.
    #[inline]
    pub(crate) fn make(&self, bindings: Bindings<'_>, times: u64) -> Result<Entry, StepError> {
        let copies = self.copies.value(bindings)?;
        let count = copies.checked_mul(times).ok_or(StepError::MultiplicityOverflow)?;
        Ok(Entry { symbol: self.template.build(bindings)?, count })
    }
}
