//! The one cell step, which every mode uses.
//!
//! [`Stepper::turn`] is the whole of it: `receiving.rs` adds the mail to the content, `evolving.rs` runs the
//! program, and `sending.rs` passes on what that has put in the outbox.

mod evolving;
mod explain;
mod faults;
mod moves;
mod receiving;
mod sending;

use std::ops::Range;

pub use moves::{Move, TooManyMoves};
use psquad_digraph::CellIndex;
pub use receiving::Incoming;

use crate::cell::Scratch;
use crate::hash::Mixer;
use crate::machine::Machine;
use crate::run::digest;
use crate::shortcut::Shortcuts;
use crate::{Address, Cell, Engine, Entry, Pass, PassReport, Ports, State, Status, Tally, Wake};

/// More symbols than any memory holds, and few enough that sums of them cannot overflow.
const MOST_ROOM: u64 = 1 << 62;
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
    room: i64,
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
            room: 0,
            exhausted: NO_CELL,
            overflowed: NO_CELL,
            engine,
        }
    }

    /// Begins a pass, which takes in the messages of `step` − 1, over cells that weigh `weight` together.
    #[inline(always)]
    pub fn begin(&mut self, step: u64, pass: Pass, weight: u64) {
        (self.step, self.pass, self.hashed_step) = (step, pass, digest::of_step(step));
        self.room = (self.engine.limits().max_symbols.min(MOST_ROOM) as i64).wrapping_sub_unsigned(weight);
        self.report.clear();
    }

    /// Gives a cell its turn, and says when it wants the next.
    ///
    /// `mail` is what was sent to it in the step before. `send` gets each message that it sends in this one,
    /// with the range of its `ports` by which that leaves.
    #[inline(always)]
    pub fn turn<'m>(
        &mut self,
        cell: &mut Cell,
        at: Address,
        mail: impl Iterator<Item = Incoming<'m>> + Clone,
        ports: &impl Ports,
        send: impl FnMut(Range<usize>, &[Entry]),
    ) -> Wake {
        let evolved = match self.receive_and_evolve_at_once(cell, at, mail.clone()) {
            Some(evolved) => evolved,
            None => {
                self.receive(cell, at, mail);
                if !self.takes_step(cell, at) {
                    return self.rest(cell, at);
                }
                self.evolve(cell, at, None)
            }
        };
        self.end_turn(cell, at, evolved, ports, send)
    }

    /// Lets the faults act on a cell that has its mail, and says whether it then takes a step.
    #[inline(always)]
    pub(crate) fn takes_step(&mut self, cell: &mut Cell, at: Address) -> bool {
        (!self.has_faults || self.inject_faults(cell, at))
            && self.pass == Pass::Step
            && self.may_step(cell, at)
    }

    /// Ends the turn of a cell that has taken a step.
    #[inline(always)]
    pub(crate) fn end_turn(
        &mut self,
        cell: &mut Cell,
        at: Address,
        evolved: bool,
        ports: &impl Ports,
        send: impl FnMut(Range<usize>, &[Entry]),
    ) -> Wake {
        if evolved {
            self.count_evolution(cell, at);
            self.send(cell, at, ports, send);
        }
        if self.has_faults {
            self.wake_under_faults(cell, at, evolved)
        } else if evolved && self.engine.is_awake(cell) {
            Wake::Next
        } else {
            Wake::OnMessage
        }
    }

    /// Ends the turn of a cell that takes no step.
    #[inline(never)]
    pub(crate) fn rest(&mut self, cell: &mut Cell, at: Address) -> Wake {
        cell.content.close(self.engine.vocabulary(), &mut self.scratch.storage);
        if self.pass == Pass::Deliver {
            return self.engine.wake(cell, at.cell, self.step);
        }
        let is_probed = self.pass == Pass::Probe && self.report.tally.evolved == 0 && self.may_step(cell, at);
        if is_probed && self.engine.faults().status(at.cell, self.step) == Status::Running {
            self.report.tally.evolved = self.would_evolve(cell, at).into();
        }
        self.engine.alarm(cell, at.cell, self.step.saturating_add(1))
    }

    #[inline(always)]
    fn may_step(&self, cell: &Cell, at: Address) -> bool {
        // After other failures every cell still steps, or their order would decide whether the limit
        // on symbols is reached. Too many instances are slow to find, so after that error only
        // cells of a lower ID step, since the error of the lowest ID is the one reported.
        at.cell < self.exhausted
            && at.cell != self.overflowed
            && !self.is_over_limit()
            && cell.state != self.final_state
    }

    /// What a pass has added never shrinks, and the others' share can only add to it. So the barrier
    /// is sure to end the run, in whatever order the cells step.
    #[inline(always)]
    fn is_over_limit(&self) -> bool {
        self.report.tally.added() > self.room
    }

    #[inline(always)]
    fn count_evolution(&mut self, cell: &Cell, at: Address) {
        let (state, tally) = (self.engine.program().state_hash(cell.state), &mut self.report.tally);
        tally.evolved += 1;
        tally.fired += u64::from(cell.state == self.final_state);
        let share = digest::evolution(self.hashed_step, at.id, state, cell.content.hash());
        tally.digest = tally.digest.wrapping_add(share);
    }

    /// What the cells have done in this pass so far.
    #[inline]
    pub fn report(&mut self) -> &mut PassReport {
        &mut self.report
    }

    /// Takes the counts out of that. The limit on symbols still counts over the whole pass.
    #[inline]
    pub fn take_tally(&mut self) -> Tally {
        self.room -= self.report.tally.added();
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

    pub(crate) fn shortcut_turns(&self) -> u64 {
        self.shortcuts.turns()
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
