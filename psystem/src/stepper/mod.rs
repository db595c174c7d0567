//! One turn of one cell, which is the same in every mode. Begin with [`Stepper::turn`].

mod explain;
mod faults;
mod moves;

use std::ops::Range;

pub use moves::{Move, MoveLister, TooManyMoves};
use psquad_digraph::CellIndex;

use crate::cell::{Address, Cell, Engine, Ports, PreparedStep, Scratch, SharedLimit, Turn, Wake};
use crate::choice::Picks;
use crate::faults::Status;
use crate::hash::Mixer;
use crate::machine::{self, Machine};
use crate::rules::names::State;
use crate::run::{
    Applied, CellRecord, Failure, Pass, PassReport, Receipt, Sent, Stray, Tally, Tapped, Taps, Vanished,
    digest,
};
use crate::shortcut::{Shortcuts, Taken, Unstored};
use crate::step_error::StepError;
use crate::symbol::{Entry, Flat, encode_entries};

/// More symbols than any memory holds, and few enough that sums of them cannot overflow.
const MOST_SYMBOLS: u64 = 1 << 62;
// No real cell or state has these numbers.
const NO_CELL: CellIndex = CellIndex::MAX;
const NO_STATE: State = State(u32::MAX);

/// Steps the cells of one thread, one at a time, and adds up what they did.
#[derive(Debug)]
pub struct Stepper {
    engine: Engine,
    // What every turn asks of the engine is kept at hand.
    has_faults: bool,
    final_state: State,

    /// Whether it keeps records or has taps. Most runs do neither, and so make one test for both.
    is_followed: bool,
    taps: Taps,

    // What runs the rules, and the effects of the turn in progress.
    machine: Box<Machine>,
    shortcuts: Shortcuts,
    /// Mail of the turn in progress that is not yet in the content. It is empty between turns.
    unstored: Unstored,
    scratch: Scratch,

    // The pass in progress.
    step: u64,
    pass: Pass,
    report: PassReport,
    /// The step, as the digest takes it in.
    hashed_step: Mixer,
    /// How much weight the pass may add, in contents and messages, within the limit on symbols.
    most_added: i64,
    /// How much it may add before it looks at the limit again. With a [`SharedLimit`] that can be sooner.
    look_at: i64,
    /// How much of what it has added it has told the other threads.
    told: i64,
    /// The last cell that had too many instances, and so took long to fail.
    exhausted: CellIndex,
    /// The last cell whose content overflowed as its messages arrived, and so cannot step.
    overflowed: CellIndex,
}

/// A message that has come for a cell.
#[derive(Clone, Copy, Debug)]
pub struct Incoming<'a> {
    /// The sender. Only faults and receipts look at it: the cell's program never learns it.
    pub from: CellIndex,
    /// The symbols.
    pub entries: &'a [Entry],
}

impl Stepper {
    /// A stepper for any cells of a run.
    pub fn new(engine: Engine) -> Self {
        Self {
            has_faults: !engine.faults().is_empty(),
            final_state: engine.program().final_state().unwrap_or(NO_STATE),
            is_followed: false,
            taps: Taps::default(),
            machine: Box::new(Machine::new(&engine)),
            shortcuts: Shortcuts::new(&engine),
            unstored: Unstored::default(),
            scratch: Scratch::new(&engine),
            step: 0,
            pass: Pass::Step,
            report: PassReport::default(),
            hashed_step: digest::of_step(0),
            most_added: 0,
            look_at: 0,
            told: 0,
            exhausted: NO_CELL,
            overflowed: NO_CELL,
            engine,
        }
    }

    /// Begins a pass, which takes in the messages of `step` − 1, over cells that weigh `weight` together.
    #[inline(always)]
    pub fn begin(&mut self, step: u64, pass: Pass, weight: u64) {
        self.step = step;
        self.pass = pass;
        self.hashed_step = digest::of_step(step);
        self.most_added =
            (self.engine.limits().max_symbols.min(MOST_SYMBOLS) as i64).wrapping_sub_unsigned(weight);
        self.look_at = self.most_added;
        if self.scratch.share.is_shared() {
            self.look_at = self.most_added.min(self.scratch.share.allowance as i64);
            self.told = 0;
            self.scratch.share.begin_pass((step, pass as u8), self.most_added);
        }
        self.report.clear();
    }

    /// What the cells have done in this pass so far.
    #[inline]
    pub fn report(&mut self) -> &mut PassReport {
        &mut self.report
    }

    /// Takes the counts out of the report. The limit on symbols still counts over the whole pass.
    #[inline]
    pub fn take_tally(&mut self) -> Tally {
        let added = self.report.tally.added();
        self.most_added -= added;
        self.look_at -= added;
        self.told = self.told.wrapping_sub(added);
        std::mem::take(&mut self.report.tally)
    }

    /// Keeps to the limit on symbols together with the steppers of other threads, which make the same passes.
    pub fn share_limit(&mut self, shared: &SharedLimit) {
        self.scratch.share.join(shared, self.engine.limits().max_symbols);
    }

    /// Makes each report hold a record of every cell that evolved.
    pub fn keep_records(&mut self) {
        self.scratch.consumed = Some(Vec::new());
        self.shortcuts = Shortcuts::Never;
        self.machine.watch();
        self.is_followed = true;
    }

    /// Makes reports hold the messages that are sent to tapped cells.
    pub fn tap(&mut self, taps: Taps) {
        self.is_followed |= !taps.is_empty();
        self.taps = taps;
    }

    /// Makes every cell take the first option of each choice, and notes whether one had any. The engine must have no script.
    pub fn watch_choices(&mut self) {
        self.scratch.picks = Some(Picks::default());
        self.shortcuts = Shortcuts::Never;
    }

    /// Whether a cell has had a choice since [`Self::watch_choices`].
    pub fn has_chosen(&self) -> bool {
        self.scratch.picks.as_ref().is_some_and(Picks::has_been_asked)
    }

    /// Whether reports include a record for each cell that evolved.
    #[inline]
    pub fn keeps_records(&self) -> bool {
        self.scratch.consumed.is_some()
    }

    pub(crate) fn shortcut_turns(&self) -> u64 {
        self.shortcuts.turns()
    }

    /// The engine.
    #[inline]
    pub fn engine(&self) -> &Engine {
        &self.engine
    }

    // ---- The ordinary turn: receive, evolve, send ----

    /// Gives a cell its turn, and says when it wants the next.
    ///
    /// `mail` is what was sent to it in the step before. `send` gets each message that it sends in this one,
    /// with the range of its `ports` that the message leaves by.
    #[inline(always)]
    pub fn turn<'m>(
        &mut self,
        cell: &mut Cell,
        at: Address,
        mail: impl Iterator<Item = Incoming<'m>>,
        ports: &impl Ports,
        send: impl FnMut(Range<usize>, &[Entry]),
    ) -> Wake {
        self.receive(cell, at, mail);
        if !self.takes_step(cell, at) {
            return self.rest(cell, at);
        }
        let evolved = self.evolve(cell, at);
        self.send_and_end_turn(cell, at, evolved, ports, send)
    }

    /// Adds each message to the content, unless a fault drops it or holds it back. A few symbols may be left
    /// unstored, in case a shortcut uses them up.
    #[inline(always)]
    pub(crate) fn receive<'m>(
        &mut self,
        cell: &mut Cell,
        at: Address,
        mail: impl Iterator<Item = Incoming<'m>>,
    ) {
        for message in mail {
            // Nothing is left unstored in a run with faults, so this need not ask them.
            let unstored_before = self.unstored.weight();
            if let [only] = message.entries
                && self.unstored.take(only, cell.content.present())
            {
                self.report.tally.growth += (self.unstored.weight() - unstored_before) as i64;
                continue;
            }
            if self.is_over_limit() {
                return;
            }
            if self.has_faults && self.intercept(cell, at, message) {
                continue;
            }
            self.receive_entries(cell, at, message.entries);
        }
    }

    /// Takes in what some messages add up to, just before the cell's turn. Only a run without faults adds any up.
    #[inline(always)]
    pub(crate) fn receive_sum(&mut self, cell: &mut Cell, at: Address, sum: Option<(Flat, u64)>) {
        if let Some((symbol, count)) = sum
            && !cell.content.add_to_counter(symbol, count, self.engine.vocabulary())
        {
            let entries = &[Entry { symbol: symbol.into(), count }];
            self.receive(cell, at, std::iter::once(Incoming { from: NO_CELL, entries }));
        }
    }

    #[inline(never)]
    fn receive_entries(&mut self, cell: &mut Cell, at: Address, mut entries: &[Entry]) {
        let before = self.weight_with_unstored(cell);
        if entries.len() > 1 {
            let taken =
                entries.iter().take_while(|entry| self.unstored.take(entry, cell.content.present())).count();
            entries = &entries[taken..];
        }
        self.add_to_content(cell, at, entries);
        if self.unstored.overlaps(cell.content.present()) {
            self.store_the_unstored(cell, at);
        }
        self.report.tally.growth += (self.weight_with_unstored(cell) - before) as i64;
    }

    /// The weight of a cell's content. The limit on symbols counts the unstored ones as if they were in it.
    #[inline]
    fn weight_with_unstored(&self, cell: &Cell) -> u64 {
        cell.content.weight() + self.unstored.weight()
    }

    #[inline(never)]
    fn store_the_unstored(&mut self, cell: &mut Cell, at: Address) {
        let Self { unstored, engine, scratch, .. } = self;
        let mut has_overflowed = false;
        for (symbol, count) in unstored.drain() {
            has_overflowed |=
                cell.content.add_flat(symbol, count, engine.vocabulary(), &mut scratch.storage).is_err();
        }
        if has_overflowed {
            self.report_overflow(at.cell);
        }
    }

    #[inline(always)]
    fn add_to_content(&mut self, cell: &mut Cell, at: Address, entries: &[Entry]) {
        if cell.content.add_all(entries, self.engine.vocabulary(), &mut self.scratch.storage).is_err() {
            self.report_overflow(at.cell);
        }
    }

    /// Lets any faults act on the cell, and says whether it then takes a step.
    #[inline]
    pub(crate) fn takes_step(&mut self, cell: &mut Cell, at: Address) -> bool {
        let is_running = !self.has_faults || self.inject_faults(cell, at);
        is_running && self.pass == Pass::Step && self.may_step(cell, at)
    }

    /// Whether a cell may step: it has not fired, and the run is not already sure to fail.
    #[inline]
    fn may_step(&mut self, cell: &Cell, at: Address) -> bool {
        !self.is_cut_short(at) && cell.state != self.final_state
    }

    /// Takes the step of a cell that has its mail, and says whether it evolved. An error goes into the report.
    #[inline(always)]
    fn evolve(&mut self, cell: &mut Cell, at: Address) -> bool {
        let before = self.weight_with_unstored(cell);
        // After a few thousand turns, the simplest take a shortcut. One that declines has changed nothing.
        let evolved = match self.shortcuts.step(&self.engine, cell, &mut self.unstored, &mut self.scratch) {
            Taken::Evolved => true,
            Taken::Idle => false,
            Taken::Overflowed => self.report_error(at, StepError::MultiplicityOverflow),
            Taken::Declined => {
                self.run_program(cell, at).unwrap_or_else(|error| self.report_error(at, error))
            }
        };
        self.report.tally.count_growth(before, cell.content.weight());
        evolved
    }

    /// Runs the cell's program on a [`Turn`], and commits that. Says whether the cell evolved.
    #[inline(never)]
    fn run_program(&mut self, cell: &mut Cell, at: Address) -> Result<bool, StepError> {
        if self.unstored.weight() > 0 {
            self.store_the_unstored(cell, at);
        }
        let program = self.engine.program();
        // Faults act on what is in the content, so with them all mail goes there.
        if self.shortcuts.warm_up(program.plan()) && !self.has_faults {
            self.unstored.open();
        }
        let mut turn = Turn::begin(&self.engine, cell, &mut self.scratch, at.id, self.step);
        match program.native_step() {
            None => machine::step(&mut self.machine, program.plan(), &mut turn)?,
            Some(native) => native.step(&mut turn)?,
        }
        turn.commit()
    }

    /// Sends what a cell's step has put in the outbox, and says when it wants its next turn.
    #[inline(always)]
    pub(crate) fn send_and_end_turn(
        &mut self,
        cell: &mut Cell,
        at: Address,
        evolved: bool,
        ports: &impl Ports,
        send: impl FnMut(Range<usize>, &[Entry]),
    ) -> Wake {
        if evolved {
            self.count_evolution(cell, at);
            if self.send_messages(ports, send) {
                self.count_vanished(at, ports);
            }
            if self.is_followed {
                if self.keeps_records() {
                    self.write_record(cell, at, ports);
                }
                if self.taps.has_sender(at.cell) {
                    self.write_tapped(ports);
                }
            }
            self.scratch.outbox.clear();
        }
        if self.scratch.share.is_in_large_turn() {
            self.end_large_turn();
        }
        if self.has_faults {
            self.wake_under_faults(cell, at, evolved)
        } else if evolved && self.engine.is_awake(cell) {
            Wake::Next
        } else {
            Wake::OnMessage
        }
    }

    /// Counts each message in the outbox, and passes it to `send`. It stops at the limit on symbols.
    ///
    /// Says whether some addressed symbols were not sent.
    #[inline(always)]
    fn send_messages(&mut self, ports: &impl Ports, mut send: impl FnMut(Range<usize>, &[Entry])) -> bool {
        let outbox = &mut self.scratch.outbox;
        let tally = &mut self.report.tally;
        let most_added = &self.most_added;
        outbox.for_each_message(
            ports,
            #[inline(always)]
            move |port_range, entries| {
                send(port_range.clone(), entries);
                tally.count_messages(port_range.len(), entries);
                tally.added() <= *most_added
            },
        )
    }

    /// Accounts for the symbols that were addressed to no child. In rules they vanish, as in the paper.
    #[cold]
    #[inline(never)]
    fn count_vanished(&mut self, at: Address, ports: &impl Ports) {
        for (address, entries) in self.scratch.outbox.vanished(ports) {
            if self.engine.program().source().native {
                let cause = format!("it sends to {address}, which is not a child");
                return self.report.fail(Failure::new(self.step, at.cell, cause));
            }
            let tally = &mut self.report.tally;
            tally.vanished =
                entries.iter().fold(tally.vanished, |sum, entry| sum.saturating_add(entry.count));
            // A record lists them, so they weigh on the limit as a message does.
            tally.carried += entries.iter().map(|entry| entry.symbol.weight()).sum::<u64>();
            if self.engine.is_held_to_simplex() {
                self.report.strays.push(Stray { cell: at.cell, address });
            }
        }
    }

    #[inline]
    fn count_evolution(&mut self, cell: &Cell, at: Address) {
        let state = self.engine.program().state_hash(cell.state);
        let tally = &mut self.report.tally;
        tally.evolved += 1;
        tally.fired += u64::from(cell.state == self.final_state);
        let share = digest::evolution(self.hashed_step, at.id, state, cell.content.hash());
        tally.digest = tally.digest.wrapping_add(share);
    }

    // ---- Turns that end with no step ----

    /// Ends the turn of a cell that takes no step.
    #[inline(never)]
    pub(crate) fn rest(&mut self, cell: &mut Cell, at: Address) -> Wake {
        self.store_the_unstored(cell, at);
        // A step would have brought the hash up to date with the mail.
        cell.content.close(self.engine.vocabulary(), &mut self.scratch.storage);
        match self.pass {
            // The step itself is still to come.
            Pass::Deliver => return self.engine.wake(cell, at.cell, self.step),
            Pass::Probe => self.probe(cell, at),
            Pass::Step => {}
        }
        self.engine.alarm(cell, at.cell, self.step.saturating_add(1))
    }

    /// Counts the cell as evolved if it would. One such cell is enough.
    fn probe(&mut self, cell: &Cell, at: Address) {
        let is_running = || self.engine.faults().status(at.cell, self.step) == Status::Running;
        if self.report.tally.evolved == 0 && is_running() && self.may_step(cell, at) {
            self.report.tally.evolved = self.would_evolve(cell, at).into();
        }
    }

    /// Tries a step on a copy of a cell. A rule that would fail is a rule that applies.
    #[cold]
    fn would_evolve(&mut self, cell: &Cell, at: Address) -> bool {
        let evolves = self.run_program(&mut cell.clone(), at) != Ok(false);
        self.scratch.discard();
        if self.scratch.share.is_in_large_turn() {
            self.end_large_turn();
        }
        evolves
    }

    // ---- Steps that another process has worked out ----

    /// Applies a step that has been worked out already. A cell that has none takes an ordinary one.
    pub(crate) fn evolve_as_prepared(
        &mut self,
        cell: &mut Cell,
        at: Address,
        step: Option<PreparedStep<'_>>,
    ) -> bool {
        let Some(step) = step else { return self.evolve(cell, at) };
        let before = cell.content.weight();
        let mut turn = Turn::begin(&self.engine, cell, &mut self.scratch, at.id, self.step);
        let result = step(&mut turn).and_then(|()| turn.commit());
        self.report.tally.count_growth(before, cell.content.weight());
        result.unwrap_or_else(|error| self.report_error(at, error))
    }

    // ---- Failures ----

    /// Whether a cell need not step, since the run is sure to fail as it would if the cell did.
    #[inline]
    fn is_cut_short(&mut self, at: Address) -> bool {
        // After other failures every cell still steps, or their order would decide whether the limit
        // on symbols is reached. Too many instances are slow to find, so after that error only
        // cells of a lower ID step, since the error of the lowest ID is the one reported.
        at.cell >= self.exhausted || at.cell == self.overflowed || self.is_over_limit()
    }

    /// Whether the pass has broken the limit on symbols. What it has added never shrinks, and the others'
    /// share can only add to it. So the barrier is sure to end the run, in whatever order the cells step.
    #[inline]
    fn is_over_limit(&mut self) -> bool {
        self.report.tally.added() > self.look_at && self.look_at_limit()
    }

    /// Tells any other threads what it has added, and says whether all together are over the limit.
    #[cold]
    #[inline(never)]
    fn look_at_limit(&mut self) -> bool {
        let added = self.report.tally.added();
        if let Some(left) = self.scratch.share.tell(added - self.told) {
            self.told = added;
            self.most_added = added.saturating_add(left);
            self.look_at = added.saturating_add(left.min(self.scratch.share.allowance as i64));
        }
        added > self.most_added
    }

    /// Ends a turn that other threads may be waiting for.
    #[cold]
    #[inline(never)]
    fn end_large_turn(&mut self) {
        self.look_at_limit();
        // Otherwise every thread would come to keep room for a large turn.
        self.scratch.produced = Vec::new();
        self.scratch.outbox.free();
        self.scratch.share.end_large_turn();
    }

    /// Puts an error into the report. Returns `false`, since a cell whose step fails has not evolved.
    #[cold]
    #[inline(never)]
    fn report_error(&mut self, at: Address, error: StepError) -> bool {
        if matches!(error, StepError::TooManyInstances { .. }) {
            self.exhausted = at.cell;
        }
        let is_limit = error.is_limit();
        let cause = self.scratch.reason_to_stop.take().unwrap_or_else(|| error.to_string());
        self.report.fail(Failure {
            step: self.step,
            cell: at.cell,
            rule: self.scratch.culprit,
            cause,
            is_limit,
        });
        self.scratch.discard();
        false
    }

    /// Reports that the copies of a symbol overflowed as mail arrived.
    ///
    /// That belongs to the sending step, so it is the same error whichever pass finds it.
    #[cold]
    #[inline(never)]
    fn report_overflow(&mut self, cell: CellIndex) {
        self.overflowed = cell;
        let cause = format!("as its messages arrive, {}", StepError::MultiplicityOverflow);
        self.report.fail(Failure::new(self.step - 1, cell, cause));
    }

    // ---- Records ----

    /// Adds to the report the account that the cell `to` gives of a message that was sent in `step`.
    pub fn write_receipt(&mut self, step: u64, Incoming { from, entries }: Incoming<'_>, to: CellIndex) {
        let hash = self.engine.vocabulary().hash_entries(entries);
        self.report.receipts.push(Receipt { step, from, to, hash });
    }

    /// Adds to the report what a cell has sent to tapped cells in its step.
    #[cold]
    #[inline(never)]
    fn write_tapped(&mut self, ports: &impl Ports) {
        // Past the limit the step fails, and the messages may be too many to go through.
        if self.is_over_limit() {
            return;
        }
        let Self { scratch, report, taps, step, .. } = self;
        scratch.outbox.for_each_message(ports, |port_range, entries| {
            let copies = entries.iter().map(|entry| u128::from(entry.count)).sum();
            let receivers = port_range.map(|nth| ports.port(nth).cell).filter(|&to| taps.has_receiver(to));
            report.tapped.extend(receivers.map(|to| Tapped { step: *step, to, copies }));
            true
        });
    }

    /// Adds to the report what a cell has done in its step.
    #[inline(never)]
    fn write_record(&mut self, cell: &Cell, at: Address, ports: &impl Ports) {
        // Past the limit the step fails, and the messages may be too many to list.
        let is_within_limit = !self.is_over_limit();
        let mut sent = Vec::new();
        let Scratch { outbox, applied, consumed, produced, .. } = &mut self.scratch;
        let has_unsent = outbox.for_each_message(ports, |port_range, entries| {
            sent.push(Sent {
                to: port_range.map(|nth| ports.port(nth).cell).collect(),
                table: table(entries),
            });
            is_within_limit
        });
        let mut vanished = Vec::new();
        if has_unsent {
            let by_address = outbox.vanished(ports).into_iter();
            vanished
                .extend(by_address.map(|(address, entries)| Vanished { address, table: table(&entries) }));
        }
        self.report.records.push(CellRecord {
            cell: at.cell,
            state: cell.state,
            applied: applied.iter().map(|one| Applied { rule: one.rule, times: one.times }).collect(),
            consumed: table(consumed.as_deref().unwrap_or_default()),
            produced: table(produced),
            sent,
            vanished,
        });
    }
}

impl Clone for Stepper {
    /// No result depends on what it keeps between passes, so the copy starts afresh.
    fn clone(&self) -> Self {
        let mut clone = Self::new(self.engine.clone());
        if self.keeps_records() {
            clone.keep_records();
        }
        clone.tap(self.taps.clone());
        clone
    }
}

fn table(entries: &[Entry]) -> Vec<u8> {
    let mut table = Vec::new();
    encode_entries(entries, &mut table);
    table
}
