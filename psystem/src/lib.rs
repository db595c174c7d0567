//! Symbols, the rule language, the cell step, faults and the shard. It has no I/O and no async.
//!
//! A cell's step is a pure function of its ID, the step, the seed, its state and its content.
//!
//! To follow a message, read these in order:
//!
//! 1. `shard/pass.rs` gives a turn to each cell that has work, and makes what they send the next pass's mail.
//! 2. `stepper/turn.rs` is that turn: receive, evolve, send.
//! 3. `machine/mod.rs` shows how a rule runs, and in `machine/making.rs` it sends.
//! 4. `cell/turn.rs` is all that a program may do in its turn, and `cell/outbox.rs` holds what it sends.
//!
//! A rule's text goes through `language`, `rules` and `plan` before the machine gets it: `down(…)` becomes an
//! instruction in `plan/effects.rs`. `shortcut` only saves time, and `run` adds up a whole run.
//!
//! An *entry* is a symbol with its number of copies. A *port* is one of a cell's outgoing channels. *Weight* is
//! what the limit on symbols counts: one for a symbol such as `x(1,2)`, and more for a nested one.
//!
//! Internal to psquad, with no stable API: depend on the `psquad` crate instead.

mod cell;
mod choice;
mod content;
mod faults;
mod hash;
mod language;
pub mod limits;
mod machine;
mod plan;
mod program;
mod query;
mod rules;
mod run;
mod shard;
mod shortcut;
mod simulation;
mod step_error;
mod stepper;
mod symbol;
pub mod text;

pub use cell::{Address, Cell, CellProgram, Engine, Port, Ports, PreparedStep, SavedCell, Turn, Wake};
pub use choice::{Draw, Script};
pub use content::Content;
pub use faults::{
    Arrival, FaultState, FaultSummary, Faults, MessageCounts, SavedFaultState, Status, StoredFault,
};
pub use language::ProgramError;
pub use language::syntax::BlockKind;
pub use limits::{ChosenLimits, Limit, Limits};
pub use machine::{Reason, Refusal};
pub use program::{
    ConstantError, ContentError, Coverage, Declarations, Program, RuleId, Source, SourceError, State,
};
pub use query::{Claim, Formula, Pattern, Quantifier};
pub use run::*;
pub use shard::{Alarms, Outgoing, Shard};
pub use simulation::Simulation;
pub use step_error::StepError;
pub use stepper::{Incoming, Move, Stepper, TooManyMoves};
pub use symbol::{Entry, Functor, Symbol, TableError, Value, Vocabulary, decode_entries, encode_entries};
pub use text::did_you_mean;
