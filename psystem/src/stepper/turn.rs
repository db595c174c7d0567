//! The ordinary turn of a cell, from top to bottom: receive, evolve, send.

use std::ops::Range;

use psquad_digraph::CellIndex;

use crate::run::digest;
use crate::{Address, Cell, Entry, Pass, Ports, StepError, Stepper, Turn, Wake};

/// A message that has come for a cell.
#[derive(Clone, Copy, Debug)]
pub struct Incoming<'a> {
    /// The sender. Only faults and receipts look at it: the cell's program never learns it.
    pub from: CellIndex,
    /// The symbols.
    pub entries: &'a [Entry],
}

impl Stepper {
    /// Gives a cell its turn, and says when it wants the next.
    ///
    /// `mail` is what was sent to it in the step before. `send` gets each message that it sends in this one,
    /// with the range of its `ports` that the message leaves by.
    #[inline(always)]
    pub fn turn<'m>(
        &mut self,
        cell: &mut Cell,
        at: Address,
        mail: impl Iterator<Item = Incoming<'m>> + Clone,
        ports: &impl Ports,
        send: impl FnMut(Range<usize>, &[Entry]),
    ) -> Wake {
        // After a few thousand turns, the simplest take a shortcut. It ends as the stages below would.
        if let Some(evolved) = self.try_shortcut_with_mail(cell, at, mail.clone()) {
            return self.send_and_end_turn(cell, at, evolved, ports, send);
        }

        self.receive(cell, at, mail);
        if !self.takes_step(cell, at) {
            return self.rest(cell, at);
        }
        let evolved = self.evolve(cell, at);
        self.send_and_end_turn(cell, at, evolved, ports, send)
    }

    /// Adds each message to the content, unless a fault drops it or holds it back.
    #[inline(always)]
    pub(crate) fn receive<'m>(
        &mut self,
        cell: &mut Cell,
        at: Address,
        mail: impl Iterator<Item = Incoming<'m>>,
    ) {
        for message in mail {
            if self.is_over_limit() {
                return;
            }
            if self.has_faults && self.intercept(cell, at, message) {
                continue;
            }
            let before = cell.content.weight();
            self.add_to_content(cell, at, message.entries);
            self.report.tally.growth += (cell.content.weight() - before) as i64;
        }
    }

    #[inline(always)]
    pub(super) fn add_to_content(&mut self, cell: &mut Cell, at: Address, entries: &[Entry]) {
        if cell.content.add_all(entries, self.engine.vocabulary(), &mut self.scratch.storage).is_err() {
            self.report_overflow(at.cell);
        }
    }

    /// Lets any faults act on the cell, and says whether it then takes a step.
    #[inline(always)]
    pub(crate) fn takes_step(&mut self, cell: &mut Cell, at: Address) -> bool {
        let is_running = !self.has_faults || self.inject_faults(cell, at);
        is_running && self.pass == Pass::Step && self.may_step(cell, at)
    }

    /// A cell that has fired may not.
    #[inline(always)]
    pub(super) fn may_step(&self, cell: &Cell, at: Address) -> bool {
        !self.is_cut_short(at) && cell.state != self.final_state
    }

    /// Takes the step of a cell that has its mail, and says whether it evolved. An error goes into the report.
    #[inline(always)]
    pub(super) fn evolve(&mut self, cell: &mut Cell, at: Address) -> bool {
        let before = cell.content.weight();
        let result = match self.try_shortcut_step(cell) {
            Some(result) => result,
            None => self.run_program(cell, at),
        };
        self.report.tally.count_growth(before, cell.content.weight());
        result.unwrap_or_else(|error| self.report_error(at, error))
    }

    /// Runs the cell's program on a [`Turn`], and commits that. Says whether the cell evolved.
    #[inline(never)]
    pub(super) fn run_program(&mut self, cell: &mut Cell, at: Address) -> Result<bool, StepError> {
        let program = self.engine.program();
        self.shortcuts.count_turn_without(program.plan());
        let mut turn = Turn::begin(&self.engine, cell, &mut self.scratch, at.id, self.step);
        match program.native_step() {
            None => self.machine.step(program.plan(), &mut turn)?,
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
            self.send_messages(ports, send);
            if self.keeps_records() {
                self.write_record(cell, at, ports);
            }
            self.scratch.outbox.clear();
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
    #[inline(always)]
    fn send_messages(&mut self, ports: &impl Ports, mut send: impl FnMut(Range<usize>, &[Entry])) {
        let (outbox, tally, most_added) =
            (&mut self.scratch.outbox, &mut self.report.tally, &self.most_added);
        outbox.for_each_message(
            ports,
            #[inline(always)]
            move |port_range, entries| {
                send(port_range.clone(), entries);
                tally.count_messages(port_range.len(), entries);
                tally.added() <= *most_added
            },
        );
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
