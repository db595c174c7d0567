//! One turn of one cell, which is the same in every mode.
//!
//! `turn.rs` goes through an ordinary one. The other files are for special cases, and a first reading may
//! skip them.

mod explain;
mod failures;
mod faults;
mod moves;
mod prepared;
mod records;
mod resting;
mod shortcuts;
mod turn;

pub use moves::{Move, TooManyMoves};
use psquad_digraph::CellIndex;
pub use turn::Incoming;

use crate::cell::Scratch;
use crate::hash::Mixer;
use crate::machine::Machine;
use crate::run::digest;
use crate::shortcut::Shortcuts;
use crate::{Engine, Pass, PassReport, State, Tally};

/// More symbols than any memory holds, and few enough that sums of them cannot overflow.
const MOST_SYMBOLS: u64 = 1 << 62;
/// No digraph has so many cells, and no program so many states.
const NO_CELL: CellIndex = CellIndex::MAX;
const NO_STATE: State = State(u32::MAX);

/// Steps the cells of one thread, one at a time, and adds up what they did.
#[derive(Debug)]
pub struct Stepper {
    engine: Engine,
    // What every turn asks of the engine is kept at hand.
    has_faults: bool,
    final_state: State,

    // What runs the rules, and the effects of the turn in progress.
    machine: Box<Machine>,
    shortcuts: Shortcuts,
    scratch: Scratch,

    // The pass in progress.
    step: u64,
    pass: Pass,
    report: PassReport,
    /// The step, as the digest takes it in.
    hashed_step: Mixer,
    /// How much weight the pass may add, in contents and messages, within the limit on symbols.
    most_added: i64,
    /// The last cell that had too many instances, and so took long to fail.
    exhausted: CellIndex,
    /// The last cell whose content overflowed as its messages arrived, and so cannot step.
    overflowed: CellIndex,
}

impl Stepper {
    /// A stepper for any cells of a run.
    pub fn new(engine: Engine) -> Self {
        Self {
            has_faults: !engine.faults().is_empty(),
            final_state: engine.program().final_state().unwrap_or(NO_STATE),
            machine: Box::new(Machine::new(&engine)),
            shortcuts: Shortcuts::new(&engine),
            scratch: Scratch::new(&engine),
            step: 0,
            pass: Pass::Step,
            report: PassReport::default(),
            hashed_step: digest::of_step(0),
            most_added: 0,
            exhausted: NO_CELL,
            overflowed: NO_CELL,
            engine,
        }
    }

    /// Begins a pass, which takes in the messages of `step` − 1, over cells that weigh `weight` together.
    #[inline(always)]
    pub fn begin(&mut self, step: u64, pass: Pass, weight: u64) {
        (self.step, self.pass, self.hashed_step) = (step, pass, digest::of_step(step));
        self.most_added =
            (self.engine.limits().max_symbols.min(MOST_SYMBOLS) as i64).wrapping_sub_unsigned(weight);
        self.report.clear();
    }

    /// What the cells have done in this pass so far.
    #[inline]
    pub fn report(&mut self) -> &mut PassReport {
        &mut self.report
    }

    /// Takes the counts out of that. The limit on symbols still counts over the whole pass.
    #[inline]
    pub fn take_tally(&mut self) -> Tally {
        self.most_added -= self.report.tally.added();
        std::mem::take(&mut self.report.tally)
    }

    /// Makes each report hold a record of every cell that evolved.
    pub fn keep_records(&mut self) {
        self.scratch.consumed = Some(Vec::new());
        self.shortcuts = Shortcuts::Never;
        self.machine.watch();
    }

    /// Whether it does.
    #[inline]
    pub fn keeps_records(&self) -> bool {
        self.scratch.consumed.is_some()
    }

    /// The engine.
    #[inline]
    pub fn engine(&self) -> &Engine {
        &self.engine
    }
}

impl Clone for Stepper {
    /// No result depends on what it keeps between passes, so the copy starts afresh.
    fn clone(&self) -> Self {
        let mut clone = Self::new(self.engine.clone());
        if self.keeps_records() {
            clone.keep_records();
        }
        clone
    }
}
