//! The faults of a live run, with what a page did to them, so that going back in time can undo that.

use psquad_digraph::CellIndex;
use psquad_psystem::{CellFault, Fault, FaultError, FaultKind, MessageFault, RunSpec};
use serde::Serialize;

use super::command::Intervention;
use super::workshop::Refusal;
use crate::Pair;

#[derive(Clone)]
pub(super) struct Timeline(Vec<Entry>);

#[derive(Clone)]
struct Entry {
    fault: Fault,
    /// Whether a page added it. The others are part of the experiment, and stay when it goes back.
    is_added: bool,
    /// The step from which a cut is mended.
    mended_at: Option<u64>,
}

impl Entry {
    fn first_step(&self) -> u64 {
        *self.fault.steps.start()
    }

    /// The fault as the run has it.
    fn in_force(&self) -> Fault {
        let last = self.mended_at.map_or(*self.fault.steps.end(), |step| step - 1);
        Fault { steps: self.first_step()..=last, ..self.fault.clone() }
    }
}

impl Timeline {
    /// The faults that a run was given.
    pub(super) fn of(spec: &RunSpec) -> Self {
        let given = |fault: &Fault| Entry { fault: fault.clone(), is_added: false, mended_at: None };
        Self(spec.engine().faults().iter().map(given).collect())
    }

    /// Undoes what a page did to the steps after this one.
    pub(super) fn go_back(&mut self, step: u64) {
        self.0.retain(|entry| !entry.is_added || entry.first_step() <= step);
        for entry in &mut self.0 {
            entry.mended_at.take_if(|mended_at| *mended_at > step);
        }
    }

    /// Takes out the `nth` fault, and gives the first step in which it acted.
    pub(super) fn remove(&mut self, nth: usize) -> u64 {
        self.0.remove(nth).first_step()
    }

    /// Changes the faults from `step` on.
    pub(super) fn intervene(&mut self, intervention: Intervention, step: u64) -> Result<(), Refusal> {
        let for_good = step..=Fault::FOR_EVER;
        let fault = match intervention {
            Intervention::Mend { from, to } => return self.mend((from, to), step),
            Intervention::Delay { steps: 0, .. } | Intervention::Freeze { steps: 0, .. } => {
                return Err(Refusal::new("that takes at least one step"));
            }
            Intervention::Cut { from, to } => Fault::on_arc((from, to), for_good, MessageFault::Drop),
            Intervention::Delay { from, to, steps } => {
                Fault::on_arc((from, to), for_good, MessageFault::delay(steps..=steps))
            }
            Intervention::Freeze { cell, steps } => {
                Fault::on_cell(cell, step..=step.saturating_add(steps - 1), CellFault::Freeze)
            }
            Intervention::Crash { cell } => Fault::crash(cell, step),
            Intervention::Put { cell, symbols } => Fault::on_cell(cell, step..=step, CellFault::Put(symbols)),
        };
        self.0.push(Entry { fault, is_added: true, mended_at: None });
        Ok(())
    }

    fn mend(&mut self, arc: Pair, step: u64) -> Result<(), Refusal> {
        let cuts =
            |entry: &Entry| cut_arc(&entry.fault) == Some(arc) && entry.in_force().steps.contains(&step);
        if !self.0.iter().any(cuts) {
            return Err(Refusal::new("that arc is not cut"));
        }
        // A cut that is mended before it has acted leaves nothing to write down.
        self.0.retain(|entry| !cuts(entry) || entry.first_step() < step);
        for entry in self.0.iter_mut().filter(|entry| cuts(entry)) {
            entry.mended_at = Some(step);
        }
        Ok(())
    }

    /// Whether each fault that has begun by `step` has the same number in `other`. A run knows them by number.
    pub(super) fn keeps_numbers(&self, other: &Self, step: u64) -> bool {
        let mut begun = self.0.iter().enumerate().filter(|(_, entry)| entry.first_step() <= step);
        begun.all(|(nth, entry)| other.0.get(nth).is_some_and(|same| same.fault == entry.fault))
    }

    /// `spec` with these faults in place of its own.
    pub(super) fn applied_to(&self, spec: &RunSpec) -> Result<RunSpec, FaultError> {
        let faults: Vec<_> = self.0.iter().map(Entry::in_force).collect();
        // Those that are unchanged stay as the user spelt them.
        let unchanged =
            spec.engine().faults().iter().zip(&faults).take_while(|(old, new)| old == new).count();
        let mut spec = spec.clone();
        let mut numbers = 0..;
        spec.retain_faults(|_| numbers.next() < Some(unchanged));
        for fault in &faults[unchanged..] {
            spec.inject(fault)?;
        }
        Ok(spec)
    }
}

/// The arc on which a fault loses every message, if it is such a fault.
fn cut_arc(fault: &Fault) -> Option<Pair> {
    match fault.kind {
        FaultKind::Message { from, to, action: MessageFault::Drop, .. } if fault.is_certain() => from.zip(to),
        _ => None,
    }
}

/// A fault as a page lists it.
#[derive(Serialize)]
pub(super) struct ListedFault {
    text: String,
    cut: Option<Cut>,
}

#[derive(Serialize)]
struct Cut {
    from: CellIndex,
    to: CellIndex,
    first: u64,
    last: Option<u64>,
}

pub(super) fn listed(spec: &RunSpec) -> Vec<ListedFault> {
    let faults = spec.engine().faults();
    let list = |(fault, text): (&Fault, &str)| {
        let (first, last) = fault.steps.clone().into_inner();
        let last = (last < Fault::FOR_EVER).then_some(last);
        ListedFault {
            text: text.to_owned(),
            cut: cut_arc(fault).map(|(from, to)| Cut { from, to, first, last }),
        }
    };
    faults.iter().zip(faults.specs()).map(list).collect()
}
