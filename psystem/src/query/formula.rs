//! Arithmetic that stands alone, with which a user asks about a run.

use crate::language::syntax::Span;
use crate::language::{self, Notation, Parser, Problem, ProgramError};
use crate::rules::expr::{Bindings, Expr};
use crate::rules::scope::Scope;
use crate::step_error::StepError;
use crate::symbol::{Value, Vocabulary};

/// Integer arithmetic on some variables, such as `3*E+3`.
#[derive(Clone, Debug)]
pub struct Formula {
    expr: Expr,
    mentioned: Vec<String>,
}

impl Formula {
    /// Reads a formula. `origin` stands for the file in error messages.
    pub fn parse(origin: &str, text: &str, variables: &[&str]) -> Result<Self, ProgramError> {
        Self::read(text, 0, variables).map_err(|problem| problem.locate(origin, text))
    }

    /// Reads the text from `start` on.
    pub(super) fn read(text: &str, start: usize, variables: &[&str]) -> Result<Self, Problem> {
        let mut parser = Parser::new(text, start..text.len());
        let term = parser.term()?;
        parser.expect_end("an operator")?;
        let known = format!("is one of {}", variables.join(", "));
        let mut vocabulary = Vocabulary::default();
        let expr = Scope::new(text, &mut vocabulary, variables, &known).expr(&term)?;
        match vocabulary.signatures().first() {
            None => Ok(Self { expr, mentioned: mentioned(text, start, variables) }),
            Some((name, _)) => {
                Err(Problem::new(&term.span, format!("expected a variable that {known}, found `{name}`")))
            }
        }
    }

    /// Whether the value of this variable matters to it.
    pub fn mentions(&self, variable: &str) -> bool {
        self.mentioned.iter().any(|name| name == variable)
    }

    /// Its value, given those of all its variables.
    pub fn value(&self, values: &[i64]) -> Result<i64, StepError> {
        let bindings = Bindings { values: &integers(values), vocabulary: &Vocabulary::default() };
        self.expr.int(bindings, StepError::ArithmeticOnSymbol)
    }
}

/// The names and numbers in a text from `start` on, with their places.
pub(super) fn words(text: &str, start: usize) -> impl Iterator<Item = (&str, Span)> {
    language::words(text, start..text.len(), Notation::Papers)
}

pub(super) fn mentioned(text: &str, start: usize, variables: &[&str]) -> Vec<String> {
    words(text, start).filter(|(word, _)| variables.contains(word)).map(|(word, _)| word.to_owned()).collect()
}

pub(super) fn integers(values: &[i64]) -> Vec<Value> {
    values.iter().copied().map(Value::Int).collect()
}
