//! The one cell step, with the bookkeeping that every mode shares.

mod explain;
mod injection;
mod moves;
mod sending;

use std::ops::Range;

pub use moves::{Move, TooManyMoves};
use psquad_digraph::CellIndex;

use crate::cell::{Broadcast, Scratch, Turn};
use crate::hash::Mixer;
use crate::machine::Machine;
use crate::run::digest;
use crate::shortcut::{Shortcuts, Unstored};
use crate::{
    Address, Cell, Engine, Entry, Failure, Pass, Ports, PreparedStep, State, Status, StepError, StepReport,
    Tally, Wake,
};

/// More symbols than any memory holds, and few enough that sums of them cannot overflow.
const MOST_ROOM: u64 = 1 << 62;
/// No digraph has so many cells, and no program so many states.
const NO_CELL: CellIndex = CellIndex::MAX;
const NO_STATE: State = State(u32::MAX);

/// What a step goes by, beside the cell.
#[derive(Default)]
pub(crate) struct StepInput<'a> {
    /// The cell's only mail, if it was left out of the content.
    pub(crate) unstored: Option<Unstored>,
    /// The step, if the program has worked it out already.
    pub(crate) prepared: Option<PreparedStep<'a>>,
}

/// Steps the cells of one thread, one at a time, and adds up what they did.
#[derive(Debug)]
pub struct Stepper {
    engine: Engine,
    scratch: Scratch,
    machine: Box<Machine>,
    shortcuts: Option<Box<Shortcuts>>,
    /// How many turns are to go before it has those, if it is ever to.
    warm_up: Option<u64>,
    step: u64,
    pass: Pass,
    report: StepReport,
    /// How much weight the pass may add, in contents and messages.
    room: i64,
    /// The step, as the digest takes it in.
    hashed_step: Mixer,
    /// The last cell that had too many instances, and so took long to fail.
    exhausted: CellIndex,
    /// The last cell whose content overflowed as its messages arrived, and so cannot step.
    overflowed: CellIndex,
    // What every turn asks of the engine is kept at hand.
    has_faults: bool,
    /// Whether every port leads to a child, and no record is kept of what it gets.
    sends_plainly: bool,
    final_state: State,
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

impl Stepper {
    /// A stepper for any cells of a run.
    pub fn new(engine: Engine) -> Self {
        let program = engine.program();
        let runs_only_rules =
            program.native_step().is_none() && program.coverage().is_none() && engine.script().is_none();
        Self {
            scratch: Scratch::new(&engine),
            machine: Box::new(Machine::new(&engine)),
            step: 0,
            pass: Pass::Step,
            report: StepReport::default(),
            room: 0,
            hashed_step: digest::of_step(0),
            exhausted: NO_CELL,
            overflowed: NO_CELL,
            has_faults: !engine.faults().is_empty(),
            shortcuts: None,
            warm_up: (runs_only_rules && Shortcuts::suit(&engine)).then_some(engine.warm_up()),
            sends_plainly: !program.is_duplex(),
            final_state: program.final_state().unwrap_or(NO_STATE),
            engine,
        }
    }

    /// Makes each report hold a record of every cell that evolved.
    pub fn keep_records(&mut self) {
        (self.scratch.consumed, self.sends_plainly) = (Some(Vec::new()), false);
        (self.shortcuts, self.warm_up) = (None, None);
        self.machine.watch();
    }

    /// Whether it does.
    #[inline]
    pub fn keeps_records(&self) -> bool {
        self.scratch.consumed.is_some()
    }

    /// How many of its turns have been taken by a shortcut, and not by the machine.
    pub(crate) fn shortcut_turns(&self) -> u64 {
        self.shortcuts.as_ref().map_or(0, |shortcuts| shortcuts.turns)
    }

    /// The engine.
    #[inline]
    pub fn engine(&self) -> &Engine {
        &self.engine
    }

    /// Begins a pass, which takes in the messages of `step` − 1, over cells that weigh `held` together.
    #[inline(always)]
    pub fn begin(&mut self, step: u64, pass: Pass, held: u64) {
        (self.step, self.pass, self.hashed_step) = (step, pass, digest::of_step(step));
        self.room = (self.engine.limits().max_symbols.min(MOST_ROOM) as i64).wrapping_sub_unsigned(held);
        self.report.clear();
    }

    /// What the cells have done in this pass so far.
    #[inline]
    pub fn report(&mut self) -> &mut StepReport {
        &mut self.report
    }

    /// Takes the counts out of that. The limit on symbols still counts over the whole pass.
    #[inline]
    pub fn take_tally(&mut self) -> Tally {
        self.room -= self.report.tally.added();
        std::mem::take(&mut self.report.tally)
    }

    /// Exchanges all that this pass has sent for an empty list.
    #[inline(always)]
    pub(crate) fn swap_sent(&mut self, empty: &mut Vec<Entry>) {
        *empty = std::mem::replace(&mut self.scratch.outbox.entries, std::mem::take(empty));
    }

    /// Gives a cell a message of the step before. Its turn must follow.
    ///
    /// Only faults look at the sender. The cell's program never learns it.
    #[inline(always)]
    pub fn receive(&mut self, cell: &mut Cell, at: Address, from: CellIndex, entries: &[Entry]) {
        if self.is_over_limit() || self.has_faults && self.intercept(cell, at, from, entries) {
            return;
        }
        let before = cell.content.weight();
        self.add_arrived(cell, at, entries);
        self.report.tally.growth += (cell.content.weight() - before) as i64;
    }

    #[inline(always)]
    fn add_arrived(&mut self, cell: &mut Cell, at: Address, entries: &[Entry]) {
        if cell.content.add_all(entries, self.engine.vocabulary(), &mut self.scratch.storage).is_err() {
            self.overflow(at.cell);
        }
    }

    /// It belongs to the sending step, so it is the same error whichever pass finds it.
    #[cold]
    #[inline(never)]
    fn overflow(&mut self, cell: CellIndex) {
        self.overflowed = cell;
        let cause = format!("as its messages arrive, {}", StepError::MultiplicityOverflow);
        self.report.fail(Failure { step: self.step - 1, cell, rule: None, cause });
    }

    /// Gives a cell its turn, after its messages. `send` gets each message, with the ports that it leaves by.
    #[inline]
    pub fn turn(
        &mut self,
        cell: &mut Cell,
        at: Address,
        ports: &impl Ports,
        mut send: impl FnMut(Range<usize>, &[Entry]),
    ) -> Wake {
        if !self.open_turn(cell, at) {
            return self.rest(cell, at);
        }
        let send = |sent: Broadcast<'_>| send(sent.ports, sent.entries);
        let wake = self.step(cell, at, StepInput::default(), || (ports, send));
        self.scratch.outbox.entries.clear();
        wake
    }

    /// Takes the place of [`Self::receive`] and [`Self::open_turn`] for a cell whose mail is one entry, if a
    /// shortcut may read that where it lies. It counts as received, and [`Self::step`] follows.
    #[inline(always)]
    pub(crate) fn receive_unstored(&mut self, cell: &Cell, at: Address, entry: &Entry) -> Option<Unstored> {
        let unstored = Unstored::of(entry, &cell.content)?;
        let may_leave = self.shortcuts.is_some() && !self.has_faults && self.pass == Pass::Step;
        (may_leave && self.may_step(cell, at)).then(|| {
            self.report.tally.growth += 1;
            unstored
        })
    }

    /// Lets the faults act on a cell, and says whether [`Self::step`] follows, or else [`Self::rest`].
    #[inline(always)]
    pub(crate) fn open_turn(&mut self, cell: &mut Cell, at: Address) -> bool {
        (!self.has_faults || self.inject(cell, at)) && self.pass == Pass::Step && self.may_step(cell, at)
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

    /// Takes a cell's step. If it has anything to send, `channels` gives its ports and what takes each message.
    #[inline(always)]
    pub(crate) fn step<P: Ports, S: FnMut(Broadcast<'_>)>(
        &mut self,
        cell: &mut Cell,
        at: Address,
        input: StepInput<'_>,
        channels: impl FnOnce() -> (P, S),
    ) -> Wake {
        // The unstored entry has been counted, as if the cell held it.
        let before = cell.content.weight() + u64::from(input.unstored.is_some());
        let evolved = self.evolve(cell, at, input).unwrap_or_else(|error| self.fail(at, error));
        self.report.tally.count_growth(before, cell.content.weight());
        if evolved {
            self.count_evolution(cell, at);
            self.send(cell, at, channels);
        }
        if self.has_faults {
            self.wake_under_faults(cell, at, evolved)
        } else if evolved && self.engine.is_awake(cell) {
            Wake::Next
        } else {
            Wake::OnMessage
        }
    }

    /// The turn of a cell that takes no step.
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
    fn evolve(&mut self, cell: &mut Cell, at: Address, input: StepInput<'_>) -> Result<bool, StepError> {
        self.scratch.outbox.begin_turn();
        if let Some(shortcuts) = &mut self.shortcuts
            && let Some(evolved) = shortcuts.step(&self.engine, cell, input.unstored, &mut self.scratch)
        {
            return evolved;
        }
        if let Some(unstored) = input.unstored {
            unstored.store(&mut cell.content, self.engine.vocabulary(), &mut self.scratch.storage);
        }
        self.run_program(cell, at, input.prepared)
    }

    /// Takes a step in full, with any program, and says whether the cell evolved.
    #[inline(never)]
    fn run_program(
        &mut self,
        cell: &mut Cell,
        at: Address,
        prepared: Option<PreparedStep<'_>>,
    ) -> Result<bool, StepError> {
        let program = self.engine.program();
        if self.warm_up == Some(0) {
            self.shortcuts = Some(Box::new(Shortcuts::new(program.plan())));
        }
        self.warm_up = self.warm_up.and_then(|turns| turns.checked_sub(1));
        let mut turn = Turn::begin(&self.engine, cell, &mut self.scratch, at.id, self.step);
        match (prepared, program.native_step()) {
            (Some(prepared), _) => prepared(&mut turn)?,
            (None, Some(native)) => native.step(&mut turn)?,
            (None, None) => self.machine.step(program.plan(), &mut turn)?,
        }
        if let Some(coverage) = program.coverage() {
            coverage.note(turn.scratch.applied.iter().map(|one| one.rule));
        }
        Ok(turn.commit()?.map(|state| cell.state = state).is_some())
    }

    /// A rule that would fail is a rule that applies.
    #[cold]
    fn would_evolve(&mut self, cell: &Cell, at: Address) -> bool {
        let evolves = self.evolve(&mut cell.clone(), at, StepInput::default()) != Ok(false);
        self.scratch.discard();
        evolves
    }

    #[cold]
    #[inline(never)]
    fn fail(&mut self, at: Address, error: StepError) -> bool {
        if matches!(error, StepError::TooManyInstances { .. }) {
            self.exhausted = at.cell;
        }
        let cause = self.scratch.reason_to_stop.take().unwrap_or_else(|| error.to_string());
        self.report.fail(Failure { step: self.step, cell: at.cell, rule: self.scratch.culprit, cause });
        self.scratch.discard();
        false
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
}
