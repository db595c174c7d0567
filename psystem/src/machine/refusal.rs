//! Why a rule did not apply.

use std::fmt;

use crate::rules::names::RuleId;

/// A rule of the cell's state that did not apply.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Refusal {
    /// The rule.
    pub rule: RuleId,
    /// The first thing that stood in its way.
    pub reason: Reason,
    /// The variables of an instance that got that far, as `J=2, K=0`. It may be empty.
    pub bindings: String,
}

/// What kept a rule from applying. Each holds the text of the part of the rule to blame.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reason {
    /// The cell held no such symbol, or too few copies.
    Missing(String),
    /// The cell held the symbol, but earlier rules consumed it.
    UsedUp(String),
    /// This inhibitor blocked every instance.
    Inhibited(String),
    /// This guard was false for every instance.
    Guard(String),
    /// The rule would have applied, but an earlier one had fixed another target state.
    OtherTarget {
        /// The state that was fixed.
        fixed: String,
        /// The label of the rule that fixed it.
        by: String,
    },
    /// The rule was applicable, but its block chose the rules with these labels.
    NotChosen(Vec<String>),
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.reason {
            Reason::Missing(symbol) => write!(f, "missing {symbol}"),
            Reason::UsedUp(symbol) => write!(f, "missing {symbol}, which earlier rules consumed"),
            Reason::Inhibited(inhibitor) => write!(f, "blocked by the inhibitor {inhibitor}"),
            Reason::Guard(guard) => write!(f, "the guard {guard} is false"),
            Reason::OtherTarget { fixed, by } => write!(f, "another target state: rule {by} chose {fixed}"),
            Reason::NotChosen(by) => {
                write!(
                    f,
                    "applicable, but its block chose rule{} {}",
                    if by.len() > 1 { "s" } else { "" },
                    by.join(", ")
                )
            }
        }?;
        if self.bindings.is_empty() { Ok(()) } else { write!(f, " (with {})", self.bindings) }
    }
}
