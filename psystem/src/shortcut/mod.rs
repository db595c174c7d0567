//! The plan, specialised for cells that hold one symbol of each name that their rules look up.
//!
//! Such a turn has no search and no choice. Once the state and the names in the cell are known, all that
//! is left of it is some arithmetic, a few tests, and writes to known shelves. A *shortcut* is that
//! remainder. It is derived from the plan's own instructions, a branch at a time, as turns come to need it.
//!
//! A shortcut tests everything before it changes anything. So wherever it meets more (a list, a nested
//! symbol, a choice, an error) it declines, and the machine takes the whole turn.
//!
//! Take `S n(K) ->min S n(K-1) if K > 0` and `S n(K) ->min T`, in a cell that holds an `n`. The first
//! derivation takes every test to pass:
//!
//! ```text
//! load n, or else jump if it has several copies
//! compare K > 0, or else jump
//! calculate K - 1;  expect it small;  replace n;  end in S
//! ```
//!
//! When a turn first fails `K > 0`, the rules are gone through again from the top, with the outcomes
//! "passed, failed". That finds the same operations up to the failed test, which are dropped, and then
//! `clear n; end in T`, to which the test jumps from then on.

mod derive;
mod ending;
mod op;
mod path;
mod table;
mod unstored;

use table::Table;
pub(crate) use table::Taken;
pub(crate) use unstored::Unstored;

use crate::cell::{Cell, Engine, Scratch};
use crate::limits::MAX_RULE_PATTERNS;
use crate::plan::Plan;

/// The shortcuts of one stepper.
#[derive(Debug)]
pub(crate) enum Shortcuts {
    Never,
    /// The machine takes this many more turns first.
    After(u64),
    Ready(Box<Table>),
}

impl Shortcuts {
    pub(crate) fn new(engine: &Engine) -> Self {
        let program = engine.program();
        let runs_only_rules =
            program.native_step().is_none() && program.coverage().is_none() && engine.script().is_none();
        // Shortcuts count neither tries, instances nor symbols, so each limit must be out of their reach.
        let is_within_limits = engine.max_tries() >= MAX_RULE_PATTERNS as i64
            && engine.limits().max_symbols >= path::MOST_OPS as u64;
        match engine.accelerators().shortcuts_after {
            Some(turns) if runs_only_rules && is_within_limits => Self::After(turns),
            _ => Self::Never,
        }
    }

    /// Counts a turn that the machine takes, and gets ready after enough of those. Returns true that one time.
    #[inline]
    pub(crate) fn warm_up(&mut self, plan: &Plan) -> bool {
        let Self::After(turns) = self else { return false };
        match turns.checked_sub(1) {
            Some(left) => *turns = left,
            None => *self = Self::Ready(Box::new(Table::new(plan))),
        }
        matches!(self, Self::Ready(_))
    }

    /// Takes a cell's step, or else declines and changes nothing.
    #[inline(always)]
    pub(crate) fn step(
        &mut self,
        engine: &Engine,
        cell: &mut Cell,
        unstored: &mut Unstored,
        scratch: &mut Scratch,
    ) -> Taken {
        let Self::Ready(table) = self else { return Taken::Declined };
        table.step(engine, cell, unstored, scratch)
    }

    /// How many turns they have taken.
    pub(crate) fn turns(&self) -> u64 {
        if let Self::Ready(table) = self { table.turns } else { 0 }
    }
}
