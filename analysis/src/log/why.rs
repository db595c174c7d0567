//! Tells why rules did not apply, and picks the idle cells that are worth telling of.

use std::collections::BTreeMap;

use psquad_digraph::CellIndex;
use psquad_psystem::{Entry, Outcome, RunSpec, State, Status, StepRecord};

use super::explanation::Explanation;
use super::options::Options;
use super::past::Past;
use crate::replay::{Effect, Evolution, Replay};
use crate::text::{abridged, label};

/// When a run halts, so many of the cells in the rarest state have their last transitions told.
const MOST_RECALLED: usize = 3;

pub(super) struct Explainer {
    pasts: Vec<Past>,
    /// The cells that evolved, were sent a message or met a fault. No other can have new reasons.
    touched: Vec<CellIndex>,
    has_explained: bool,
}

impl Explainer {
    pub(super) fn new(spec: &RunSpec) -> Self {
        Self {
            pasts: vec![Past::default(); spec.graph().cell_count()],
            touched: Vec::new(),
            has_explained: false,
        }
    }

    /// Takes in what the faults have done at the start of a step.
    pub(super) fn begin_step(&mut self, replay: &Replay) {
        for effect in replay.effects() {
            if let Effect::Arrived(late) = &effect.kind {
                self.pasts[late.to as usize].received(effect.step - 1, late.from, &late.symbols);
            }
            self.touched.push(effect.cell);
        }
    }

    /// Explains the cells that evolve in the step that has begun, and those that have just become
    /// idle or ignore a message. The first time it explains all.
    pub(super) fn explain_step(
        &mut self,
        replay: &Replay,
        record: &StepRecord,
        options: &Options,
    ) -> BTreeMap<CellIndex, Explanation> {
        let cells = replay.spec().graph().cells();
        if !std::mem::replace(&mut self.has_explained, true) {
            self.touched = cells.clone().collect();
        }
        let mut evolves: BTreeMap<CellIndex, bool> = self.touched.iter().map(|&cell| (cell, false)).collect();
        evolves.extend(record.cells.iter().map(|one| (one.cell, true)));
        evolves.retain(|&cell, _| cells.contains(&cell) && options.shows(cell) && !has_fired(replay, cell));
        let explain = |(cell, evolves)| (cell, self.explain(replay, cell, evolves, record.step));
        evolves.into_iter().map(explain).collect()
    }

    pub(super) fn end_step(&mut self, replay: &Replay, evolutions: &[Evolution]) {
        self.touched.clear();
        for evolution in evolutions {
            self.pasts[evolution.cell as usize].evolved(replay.step(), evolution);
            self.touched.push(evolution.cell);
        }
        for Evolution { cell: from, sent, .. } in evolutions {
            for (message, &to) in sent.iter().flat_map(|one| one.to.iter().map(move |to| (one, to))) {
                if replay.is_on_time(*from, to) {
                    self.pasts[to as usize].received(replay.step(), *from, &message.symbols);
                }
                self.touched.push(to);
            }
        }
        for effect in replay.effects() {
            match &effect.kind {
                Effect::Dropped(message) => self.pasts[message.to as usize].missed(message, None),
                Effect::Delayed(message, by) => self.pasts[message.to as usize].missed(message, Some(*by)),
                _ => {}
            }
        }
    }

    /// Explains every cell that is left waiting. It tells how some came to their state: the cells
    /// that were asked for, or else the first few.
    pub(super) fn at_halt(
        &self,
        replay: &Replay,
        options: &Options,
    ) -> impl Iterator<Item = (CellIndex, Explanation)> {
        let waiting = by_state(replay).into_iter().filter(|(_, cells)| !has_fired(replay, cells[0]));
        let ranked = waiting.enumerate().flat_map(|(group, (_, cells))| {
            cells.into_iter().enumerate().map(move |(nth, cell)| (cell, group == 0 && nth < MOST_RECALLED))
        });
        ranked.filter(|&(cell, _)| options.shows(cell)).map(|(cell, is_recalled)| {
            // A crash that was due in this step does not happen, so the last step says who has crashed.
            let mut why = self.explain(replay, cell, false, replay.step().max(1));
            if is_recalled || !options.cells.is_empty() {
                why.notes.extend(self.pasts[cell as usize].transition_notes(replay.spec()));
            }
            (cell, why)
        })
    }

    fn explain(&self, replay: &Replay, index: CellIndex, evolves: bool, crashed_by: u64) -> Explanation {
        let spec = replay.spec();
        let cell = replay.cell(index);
        let past = &self.pasts[index as usize];
        let engine = spec.engine();
        let step = replay.step().saturating_add(1);
        let explain = |cell| engine.explain(cell, spec.graph().id(index), step);
        if evolves {
            return Explanation { refusals: explain(cell), ..Explanation::default() };
        }
        let idle = |refusals, notes| Explanation {
            refusals,
            idle_content: Some(cell.content.entries().collect()),
            notes,
        };
        if let Some(crash) = engine.faults().crash_step(index).filter(|&crash| crash <= crashed_by) {
            return idle(Vec::new(), vec![format!("it crashed in step {crash}")]);
        } else if engine.faults().status(index, step) == Status::Frozen {
            return idle(Vec::new(), vec!["it is frozen".to_owned()]);
        }
        let refusals = explain(cell);
        // A symbol matters if some rule would get further with it. Without rules, any might.
        let matters = |entry: &Entry| {
            let mut with = cell.clone();
            spec.program().source().native
                || with.content.add(entry, engine.vocabulary()).is_ok()
                    && engine.explain(&with, spec.graph().id(index), step) != refusals
        };
        let notes = [past.missed_notes(spec, matters), past.unread_notes(spec, cell.state)].concat();
        idle(refusals, notes)
    }
}

/// Whether a run that ends so leaves cells that have not fired and cannot go on.
pub(super) fn has_waiting_cells(outcome: Outcome) -> bool {
    matches!(outcome, Outcome::Stalled | Outcome::Misfired | Outcome::Halted)
}

/// The cells that have not crashed, by state. The rarest comes first, as the likeliest cause of a stall.
fn by_state(replay: &Replay) -> Vec<(State, Vec<CellIndex>)> {
    let mut groups = BTreeMap::<State, Vec<CellIndex>>::new();
    for cell in replay.spec().graph().cells().filter(|&cell| !has_crashed(replay, cell)) {
        groups.entry(replay.cell(cell).state).or_default().push(cell);
    }
    let mut groups = Vec::from_iter(groups);
    groups.sort_by_key(|(_, cells)| cells.len());
    groups
}

/// The halt in a sentence.
pub(super) fn headline(replay: &Replay, outcome: Outcome) -> String {
    let graph = replay.spec().graph();
    let program = replay.spec().program();
    let crashed = Vec::from_iter(graph.cells().filter(|&cell| has_crashed(replay, cell)));
    let groups = by_state(replay)
        .into_iter()
        .map(|(state, cells)| (format!("In {}", program.state_name(state)), cells));
    let groups =
        groups.chain((!crashed.is_empty()).then(|| ("Crashed".to_owned(), crashed))).map(|(title, cells)| {
            format!(" {title}: {}.", abridged(cells.iter().map(|&cell| label(graph, cell))).join(", "))
        });
    let step = replay.step().saturating_add(1);
    format!("The run {outcome}: no rule applies in step {step}.{}", groups.collect::<String>())
}

fn has_fired(replay: &Replay, cell: CellIndex) -> bool {
    Some(replay.cell(cell).state) == replay.spec().program().final_state()
}

fn has_crashed(replay: &Replay, cell: CellIndex) -> bool {
    replay.spec().engine().faults().status(cell, replay.step()) == Status::Crashed
}
