//! The machine that runs a [`Plan`](crate::plan::Plan). Steps, the search of every choice, and explanations all use it.
//!
//! The rule `S a ->max S b down(c)` is four instructions, which run from the top:
//!
//! ```text
//! Count a             find the left side, or stop
//! ApplyToOne          work out how many times it applies, and consume that
//! Make b, Here        produce
//! Make c, Children    send
//! ```
//!
//! Each file uses only those below it:
//!
//! | File | Its job |
//! |---|---|
//! | `explain.rs` | Takes a step a rule at a time, to tell why some do not apply |
//! | `step.rs` | Goes through the rules of a state |
//! | `blocks.rs` | Chooses between the rules of a block |
//! | `rule.rs` | Applies one rule |
//! | `modes.rs`, `candidates.rs` | Lists a rule's instances and chooses among them, where they may compete |
//! | `interpreter.rs` | Runs a rule's instructions, and applies each instance as it finds it |
//! | `sieve.rs` | Only saves time: it takes a long list through each instruction at once |
//! | `multisets.rs` | Takes apart and builds the multisets that are arguments |
//! | `values.rs` | The registers |

mod blocks;
mod candidates;
mod explain;
mod interpreter;
mod interval;
mod modes;
mod multisets;
mod refusal;
mod rule;
mod sieve;
mod step;
mod taken;
mod values;

pub(crate) use explain::explain;
pub(crate) use interpreter::Machine;
pub use refusal::{Reason, Refusal};
pub(crate) use step::step;
