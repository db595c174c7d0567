//! What a user asks about a run, in the words of the rule language. No step depends on it.

mod claim;
mod formula;
mod pattern;

pub use claim::{Claim, Quantifier};
pub use formula::Formula;
pub use pattern::Pattern;
