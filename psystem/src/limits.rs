//! How large programs and runs may grow.

use serde::{Deserialize, Serialize};

/// The longest program text, in bytes.
pub const MAX_PROGRAM_BYTES: usize = 16 << 20;
/// How deep brackets and operators may nest in a program's text.
pub const MAX_TEXT_NESTING: usize = 200;
/// How many symbols one rule may consume, be promoted by and be inhibited by, together.
pub const MAX_RULE_PATTERNS: usize = 200;
/// How many all the rules of a program may, together. Each takes up to a kilobyte to plan.
pub const MAX_PROGRAM_PATTERNS: usize = 2_000_000;
/// How deep a symbol may nest while a program runs.
pub const MAX_SYMBOL_DEPTH: u32 = 1_000;
/// How many names and integers one symbol may have when it is written out.
pub const MAX_SYMBOL_SIZE: u32 = 1_000_000;
/// How many symbols a rule may try for each instance that it is allowed.
pub const TRIES_PER_INSTANCE: u64 = 10;

/// The limits of a run that a user can raise.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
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
