//! Symbols, the rule language, the cell step, faults and the shard. It has no I/O and no async.
//!
//! A cell's step is a pure function of its ID, the step, the seed, its state and its content.
//!
//! To follow a message, read these in order:
//!
//! 1. [`Shard::pass`] gives a turn to each cell that has work, and makes what they send the next pass's mail.
//! 2. [`Stepper::turn`] is that turn: receive, evolve, send.
//! 3. `machine/mod.rs` shows how a rule runs, and in `Machine::make` it sends.
//! 4. [`Turn`] is all that a program may do in its turn, and `cell/outbox.rs` holds what it sends.
//!
//! The modules stand on floors. Each uses only those below it, and `tests/engine/floors.rs` holds them to that.
//!
//! | Floor | Its job |
//! |---|---|
//! | `simulation`, `query` | A whole run in one shard, and what a user asks about one |
//! | `shard` | Some cells, and the mail that waits for them |
//! | `stepper` | One turn of one cell |
//! | `run` | What a run starts from, and how its reports add up |
//! | `machine`, `shortcut` | Run a plan. Shortcuts only save time |
//! | `program`, `cell`, `faults` | A program is given a turn and a turn shows its program, so they share a floor |
//! | `plan` | Each rule's instructions. `down(…)` becomes one in `plan/effects.rs` |
//! | `content`, `choice` | A cell's multiset, and where choices come from |
//! | `rules` | Rules that are checked, with their names numbered |
//! | `language` | From text to a syntax tree |
//! | `symbol` | What cells hold and send |
//!
//! An *entry* is a symbol with its number of copies. A *port* is one of a cell's outgoing channels. *Weight* is
//! what the limit on symbols counts: one for a symbol such as `x(1,2)`, and more for a nested one.
//!
//! A function is `inline(always)` only if the benchmarks' workloads take more instructions without it, or if it is
//! a large piece of the turn's one loop, where the compiler would make a call.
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

pub use cell::{
    Accelerators, Address, Cell, CellProgram, Engine, Port, Ports, PreparedStep, SavedCell, SharedLimit,
    Turn, Wake,
};
pub use choice::{Draw, Script};
pub use content::Content;
pub use faults::{
    Arrival, CellFate, CellFault, Chance, Fault, FaultError, FaultKind, FaultState, FaultSummary, Faults,
    MessageCounts, MessageFault, SavedFaultState, Status, StoredFault, Target, add_if_it_fits,
};
pub use language::{Diagnostic, ProgramError};
pub use limits::{ChosenLimits, Limit, Limits};
pub use machine::{Reason, Refusal};
pub use program::{ConstantError, ContentError, Coverage, Fingerprint, Origin, Program, Source, SourceError};
pub use query::{Asking, Excerpt, Formula, Match, Pattern};
pub use rules::names::{Declarations, RuleId, State};
pub use run::*;
pub use shard::{Alarms, Outgoing, Shard};
pub use simulation::Simulation;
pub use step_error::StepError;
pub use stepper::{Incoming, Move, MoveLister, Stepper, TooManyMoves};
pub use symbol::{
    Entry, Functor, Multiset, Symbol, TableError, Text, Value, Vocabulary, decode_entries, encode_entries,
};
pub use text::did_you_mean;
