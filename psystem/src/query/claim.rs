//! Claims about a whole configuration, such as `exactly 1: Done leader(_)`.

use super::formula::{Formula, words};
use super::pattern::Pattern;
use crate::cell::Engine;
use crate::language::{Problem, ProgramError};
use crate::text::{did_you_mean, find_unquoted};

const QUANTIFIERS: [&str; 7] = ["all", "some", "none", "exactly", "at most", "at least", "agree"];

/// A statement that is true or false of a configuration.
#[derive(Clone, Debug)]
pub enum Claim {
    /// The run ends in it.
    Halted,
    /// A pattern matches in so many cells.
    Cells(Quantifier, Box<Pattern>),
}

/// In which cells a pattern must match.
#[derive(Clone, Debug)]
pub enum Quantifier {
    /// In every one.
    All,
    /// In at least one.
    Some,
    /// In none.
    None,
    /// In just so many.
    Exactly(Formula),
    /// In no more.
    AtMost(Formula),
    /// In no fewer.
    AtLeast(Formula),
    /// In any, so long as all matches give its variables the same values.
    Agree,
}

impl Claim {
    /// Reads a claim about the runs of `engine`. `origin` stands for the file in error messages.
    ///
    /// A count may use the variables `of_a_digraph`, and the pattern those `of_a_cell`.
    pub fn parse(
        origin: &str,
        text: &str,
        (of_a_digraph, of_a_cell): (&[&str], &[&str]),
        engine: &Engine,
    ) -> Result<Self, ProgramError> {
        let read = || {
            let Some(colon) = find_unquoted(text, ':') else {
                let expected = "expected `halted`, or a quantifier, a colon and a pattern, as in `all: done`";
                let message = format!("{expected}{}", did_you_mean(text.trim(), ["halted"]));
                let is_halted = text.trim() == "halted";
                return if is_halted {
                    Ok(Self::Halted)
                } else {
                    Err(Problem::new(&(0..text.len()), message))
                };
            };
            let quantifier = Quantifier::read(&text[..colon], of_a_digraph)?;
            let agrees = matches!(quantifier, Quantifier::Agree);
            let pattern = Pattern::read(text, colon + 1, of_a_cell, engine, agrees)?;
            pattern.require_known_symbols(text, engine)?;
            if agrees && !pattern.has_variables() {
                let given = of_a_cell.iter().find(|name| pattern.mentions(name));
                let note = given.map(|name| format!("; `{name}` already has a value")).unwrap_or_default();
                let message = format!("expected a variable to agree on, as in `agree: decide(V)`{note}");
                return Err(Problem::new(&pattern.span(), message));
            }
            Ok(Self::Cells(quantifier, Box::new(pattern)))
        };
        read().map_err(|problem| problem.locate(origin, text))
    }
}

impl Quantifier {
    fn read(text: &str, variables: &[&str]) -> Result<Self, Problem> {
        let first: Vec<_> = words(text, 0).take(2).collect();
        let count = |after: usize| Formula::read(text, first[after].1.end, variables);
        let second = first.get(1).map(|(word, _)| *word);
        let is_leading = first.first().is_some_and(|(_, span)| text[..span.start].trim().is_empty());
        Ok(match (text.trim(), first.first().filter(|_| is_leading).map(|(word, _)| *word), second) {
            ("all", ..) => Self::All,
            ("some", ..) => Self::Some,
            ("none", ..) => Self::None,
            ("agree", ..) => Self::Agree,
            (_, Some("exactly"), _) => Self::Exactly(count(0)?),
            (_, Some("at"), Some("most")) => Self::AtMost(count(1)?),
            (_, Some("at"), Some("least")) => Self::AtLeast(count(1)?),
            (found, ..) => {
                let hint = did_you_mean(found.trim_end_matches(|c: char| !c.is_alphabetic()), QUANTIFIERS);
                let all = "all, some, none, exactly N, at most N, at least N or agree";
                return Err(Problem::new(&(0..text.len()), format!("expected a quantifier: {all}{hint}")));
            }
        })
    }
}
