//! Arithmetic that stands alone, with which a user asks about a run.

use super::excerpt::Excerpt;
use crate::language::{Parser, Problem, ProgramError};
use crate::rules::expr::{Bindings, Expr};
use crate::rules::scope::Scope;
use crate::step_error::StepError;
use crate::symbol::{Value, Vocabulary};

/// Integer arithmetic on some variables, such as `3*E+3`.
#[derive(Clone, Debug)]
pub struct Formula(Expr);

impl Formula {
    /// Reads a formula that may use these variables.
    pub fn read(excerpt: &Excerpt<'_>, variables: &[&str]) -> Result<Self, ProgramError> {
        let read = || {
            let mut parser = Parser::new(excerpt.text, excerpt.span.clone());
            let term = parser.term()?;
            parser.expect_end("an operator")?;
            let known = format!("is one of {}", variables.join(", "));
            let mut vocabulary = Vocabulary::default();
            let expr = Scope::new(excerpt.text, &mut vocabulary, variables, &known).expr(&term)?;
            match vocabulary.signatures().first() {
                None => Ok(Self(expr)),
                Some((name, _)) => {
                    Err(Problem::new(&term.span, format!("expected a variable that {known}, found `{name}`")))
                }
            }
        };
        read().map_err(|problem| excerpt.locate(problem))
    }

    /// Its value, given those of all its variables.
    pub fn value(&self, values: &[i64]) -> Result<i64, StepError> {
        let values: Vec<Value> = values.iter().copied().map(Value::Int).collect();
        let bindings = Bindings { values: &values, vocabulary: &Vocabulary::default() };
        self.0.int(bindings, StepError::ArithmeticOnSymbol)
    }
}
