//! Injects a run's faults into its replay. A recording holds their specs, and none of their effects.

use psquad_digraph::CellIndex;
use psquad_psystem::{Arrival, Entry};

use super::{Effect, FaultEffect, Replay, Transfer};

/// What a fault has in store for a step.
#[derive(Clone, Debug)]
pub(super) enum Due {
    /// A late message. It is in its receiver's content from the end of the step before.
    Message { transfer: Transfer, is_delivered: bool },
    /// A `put`, or a change of status.
    Cell(CellIndex),
}

impl Replay {
    /// Passes a message of the present step to one receiver, as the faults allow.
    pub(super) fn send(&mut self, from: CellIndex, to: CellIndex, symbols: &[Entry]) {
        let step = self.step;
        let arrival = self.arrival(from, to);
        let is_late = arrival != Arrival::ON_TIME && arrival != Arrival::Dropped;
        if is_late && self.spec.engine().faults().keeps_order(from, to) {
            self.last_late.insert((from, to), (step, arrival));
        }
        let transfer = || Transfer { sent_in: step, from, to, arrival, symbols: symbols.to_vec() };
        for cause in arrival.causes() {
            self.effects.push(FaultEffect { step, cell: from, kind: Effect::of(&cause, transfer()) });
        }
        for usable in arrival.usable_in(step) {
            if usable - 1 == step {
                self.add(to, symbols);
            } else {
                self.due
                    .entry(usable)
                    .or_default()
                    .push(Due::Message { transfer: transfer(), is_delivered: false });
            }
        }
    }

    /// What becomes of the message that goes along an arc in the last step.
    pub fn arrival(&self, from: CellIndex, to: CellIndex) -> Arrival {
        match self.last_late.get(&(from, to)) {
            Some(&(sent_in, arrival)) if sent_in == self.step => arrival,
            last => {
                let ahead = last.and_then(|(sent_in, arrival)| arrival.usable_in(*sent_in).next());
                self.spec.engine().faults().arrival_behind(self.step, from, to, ahead)
            }
        }
    }

    /// Whether the message that went along an arc in the last step is usable in the next.
    pub fn is_on_time(&self, from: CellIndex, to: CellIndex) -> bool {
        self.arrival(from, to).usable_in(self.step).next() == self.step.checked_add(1)
    }

    /// Adds the late messages that are usable in the next step to their receivers' contents.
    pub(super) fn deliver_late(&mut self) {
        let next = self.step.saturating_add(1);
        let Some(mut all) = self.due.remove(&next) else { return };
        for due in &mut all {
            if let Due::Message { transfer, is_delivered: is_delivered @ false } = due {
                self.add(transfer.to, &transfer.symbols);
                *is_delivered = true;
            }
        }
        self.due.insert(next, all);
    }

    /// Does what is due up to the start of `step`.
    pub(super) fn inject(&mut self, step: u64) {
        while let Some(first) = self.due.first_entry().filter(|first| *first.key() <= step) {
            let (step, all) = first.remove_entry();
            for due in all {
                match due {
                    Due::Cell(cell) => self.inject_into(cell, step),
                    Due::Message { transfer, is_delivered } => {
                        if !is_delivered {
                            self.add(transfer.to, &transfer.symbols);
                        }
                        self.effects.push(FaultEffect {
                            step,
                            cell: transfer.to,
                            kind: Effect::Arrived(transfer),
                        });
                    }
                }
            }
        }
    }

    fn inject_into(&mut self, cell: CellIndex, step: u64) {
        let engine = self.spec.engine();
        let fate = engine.faults().cell_fate(cell, step);
        if fate.status != engine.faults().status(cell, step - 1) {
            self.effects.push(FaultEffect { step, cell, kind: Effect::Became(fate.status) });
        }
        if fate.alters_content() {
            self.effects.push(FaultEffect {
                step,
                cell,
                kind: Effect::Put(fate.symbols().cloned().collect()),
            });
        }
        let altered = fate.alter(&mut self.cells[cell as usize].content, engine.vocabulary());
        drop(fate);
        self.holds(altered.is_ok());
        self.schedule(cell, step);
    }

    /// Finds the next `put` or change of status of every cell.
    pub(super) fn schedule_cells(&mut self) {
        self.due.retain(|_, all| {
            all.retain(|due| !matches!(due, Due::Cell(_)));
            !all.is_empty()
        });
        if !self.spec.engine().faults().is_empty() {
            for cell in self.spec.graph().cells() {
                self.schedule(cell, self.step);
            }
        }
    }

    fn schedule(&mut self, cell: CellIndex, after: u64) {
        if let Some(step) = self.spec.engine().faults().next_change(cell, after) {
            self.due.entry(step).or_default().push(Due::Cell(cell));
        }
    }
}
