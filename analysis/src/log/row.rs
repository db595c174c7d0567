//! One row of a log, and what every format does with rows.

use std::borrow::Borrow;
use std::io::{self, Write};

use psquad_digraph::CellIndex;
use psquad_psystem::{Applied, Cell, Entry, RunSpec, State, Status};

use super::explanation::Explanation;
use crate::replay::{Evolution, FaultEffect, Message, Replay, Vanished};
use crate::text::label;

/// One cell in one step.
pub(super) struct Row<'a> {
    pub(super) spec: &'a RunSpec,
    pub(super) step: u64,
    pub(super) cell: CellIndex,
    /// The cell after the step.
    pub(super) now: &'a Cell,
    pub(super) evolution: Option<&'a Evolution>,
    pub(super) faults: Vec<&'a FaultEffect>,
    pub(super) why: Option<Explanation>,
}

/// A format.
pub(super) trait Table {
    fn row(&mut self, row: &Row<'_>, out: &mut dyn Write) -> io::Result<()>;

    /// A sentence between rows.
    fn remark(&mut self, text: &str, out: &mut dyn Write) -> io::Result<()>;

    fn finish(&mut self, _out: &mut dyn Write) -> io::Result<()> {
        Ok(())
    }
}

impl<'a> Row<'a> {
    pub(super) fn at_rest(replay: &'a Replay, step: u64, cell: CellIndex) -> Self {
        let spec = replay.spec();
        let now = replay.cell(cell);
        Self { spec, step, cell, now, evolution: None, faults: Vec::new(), why: None }
    }

    pub(super) fn applied(&self) -> &[Applied] {
        self.evolution.map_or(&[], |evolution| &evolution.applied)
    }

    pub(super) fn sent(&self) -> &[Message] {
        self.evolution.map_or(&[], |evolution| &evolution.sent)
    }

    pub(super) fn vanished(&self) -> &[Vanished] {
        self.evolution.map_or(&[], |evolution| &evolution.vanished)
    }

    /// What stands in place of the rules, if the cell did not evolve in a step.
    pub(super) fn rest(&self) -> Option<&'static str> {
        let faults = self.spec.engine().faults();
        (self.evolution.is_none() && self.step > 0).then(|| match faults.status(self.cell, self.step) {
            Status::Running => "(idle)",
            Status::Frozen => "(frozen)",
            // A crash that is due in the step in which the run halts does not happen.
            Status::Crashed if faults.crash_step(self.cell) == Some(self.step) && self.faults.is_empty() => {
                "(idle)"
            }
            Status::Crashed => "(crashed)",
        })
    }

    /// The lines that go under it. See [`Explanation::lines`] for `last_lacking`.
    pub(super) fn notes(&self, last_lacking: &mut String) -> Vec<String> {
        let why = self.why.iter().flat_map(|why| why.lines(self.spec, last_lacking));
        let vanished = self.vanished().iter().map(|one| one.describe(self.spec, self.cell));
        vanished.chain(self.faults.iter().map(|effect| effect.describe(self.spec))).chain(why).collect()
    }

    /// The name of its state, after that of the state that it left, if it left one.
    pub(super) fn states(&self) -> Vec<&str> {
        let left = self.evolution.map(|evolution| evolution.before).filter(|&state| state != self.now.state);
        left.into_iter()
            .chain([self.now.state])
            .map(|state: State| self.spec.program().state_name(state))
            .collect()
    }

    /// The content. That of a cell that did not evolve is the one that it was explained with.
    pub(super) fn content(&self) -> Vec<(String, u128)> {
        match self.why.as_ref().and_then(|why| why.idle_content.as_ref()) {
            Some(entries) => self.list(entries),
            None => self.list(self.now.content.entries()),
        }
    }

    pub(super) fn list(&self, entries: impl IntoIterator<Item: Borrow<Entry>>) -> Vec<(String, u128)> {
        self.spec.engine().vocabulary().list(entries)
    }

    pub(super) fn label(&self, cell: CellIndex) -> String {
        label(self.spec.graph(), cell)
    }
}

/// The labels of rules, each with how often it applied.
pub(super) fn rules(spec: &RunSpec, applied: &[Applied]) -> Vec<(String, u128)> {
    applied.iter().map(|one| (spec.program().rule_label(one.rule).to_owned(), one.times)).collect()
}

/// `a c^3`, as a program writes a multiset.
pub(super) fn powers(items: Vec<(String, u128)>) -> String {
    let power = |(text, count): (String, u128)| if count == 1 { text } else { format!("{text}^{count}") };
    items.into_iter().map(power).collect::<Vec<_>>().join(" ")
}
