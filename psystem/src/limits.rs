//! How large programs and runs may grow.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// The longest program text, in bytes.
pub const MAX_PROGRAM_BYTES: usize = 16 << 20;
/// How deep brackets and operators may nest in a program's text.
pub const MAX_TEXT_NESTING: usize = 200;
/// How many symbols one rule may consume, be promoted by and be inhibited by, together.
pub const MAX_RULE_PATTERNS: usize = 200;
/// How many symbols all the rules of a program may look for, together. Each takes up to a kilobyte to plan.
pub const MAX_PROGRAM_PATTERNS: usize = 2_000_000;
/// How deep a symbol may nest while a program runs.
pub const MAX_SYMBOL_DEPTH: u32 = 1_000;
/// How many names and integers one symbol may have when it is written out.
pub const MAX_SYMBOL_SIZE: u32 = 1_000_000;
/// How many symbols a rule may try for each instance that it is allowed.
pub const TRIES_PER_INSTANCE: u64 = 10;

/// The limits of a run that a user can raise.
///
/// A recording or a message that lacks one of them gets its default.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Limits {
    /// The run ends as `step-limit` if a cell could still evolve after this many steps.
    pub max_steps: u64,
    /// The instances of one rule, in one cell and step.
    pub max_instances: u64,
    /// The distinct symbols in all cells and in one step's messages, by [`Symbol::weight`](crate::Symbol::weight).
    pub max_symbols: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self { max_steps: 100_000_000, max_instances: 10_000_000, max_symbols: 20_000_000 }
    }
}

/// Names one field of [`Limits`]. Every command makes its flags from these.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Limit {
    /// [`Limits::max_steps`].
    Steps,
    /// [`Limits::max_instances`].
    Instances,
    /// [`Limits::max_symbols`].
    Symbols,
}

/// The limits that a user has set. The others keep the values that they have.
pub type ChosenLimits = BTreeMap<Limit, u64>;

impl Limit {
    /// Every limit, in the order of `--help`.
    pub const ALL: &[Self] = &[Self::Steps, Self::Instances, Self::Symbols];

    /// Its flag, without the leading dashes.
    pub fn flag(self) -> &'static str {
        match self {
            Self::Steps => "max-steps",
            Self::Instances => "max-instances",
            Self::Symbols => "max-symbols",
        }
    }

    /// What it counts, as an error names that.
    pub fn unit(self) -> &'static str {
        match self {
            Self::Steps => "steps",
            Self::Instances => "instances",
            Self::Symbols => "symbols in its cells and messages",
        }
    }

    /// What `--help` says of it.
    pub fn help(self) -> &'static str {
        match self {
            Self::Steps => "The most steps in a run",
            Self::Instances => "The most instances of one rule, in one cell and step",
            Self::Symbols => "The most distinct symbols in all cells and one step's messages",
        }
    }
}

impl Limits {
    /// The value of one limit.
    pub fn get(mut self, limit: Limit) -> u64 {
        *self.field(limit)
    }

    /// These limits, but for those that the user has set.
    pub fn with(mut self, chosen: &ChosenLimits) -> Self {
        for (&limit, &value) in chosen {
            *self.field(limit) = value;
        }
        self
    }

    fn field(&mut self, limit: Limit) -> &mut u64 {
        match limit {
            Limit::Steps => &mut self.max_steps,
            Limit::Instances => &mut self.max_instances,
            Limit::Symbols => &mut self.max_symbols,
        }
    }
}
