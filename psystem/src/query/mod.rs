//! What a user asks about a cell, in the words of the rule language. No step depends on it.

mod excerpt;
mod formula;
mod pattern;

pub use excerpt::Excerpt;
pub use formula::Formula;
pub use pattern::{Asking, Match, Pattern};
