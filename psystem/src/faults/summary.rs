//! What the faults did to a whole run.

use std::collections::BTreeSet;

use psquad_digraph::CellIndex;

use super::fault::Kind;
use super::{Faults, MessageCounts, Status};
use crate::cell::SavedCell;

/// What the faults did to a run.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct FaultSummary {
    /// The last step that the run passed, which may be later than the last in which a cell evolved.
    pub clock: u64,
    /// What became of the messages.
    pub messages: MessageCounts,
    /// The cells that crashed, in order of ID.
    pub crashed: Vec<CellIndex>,
    /// The specs that hit a message or a cell, in the order in which they were given.
    pub hit: Vec<String>,
}

impl Faults {
    /// The summary of a run whose clock stopped at `clock`, and which ended with `cells`.
    pub(crate) fn summary(&self, clock: u64, cells: &[SavedCell]) -> FaultSummary {
        let (mut messages, mut hit_by) = (MessageCounts::default(), BTreeSet::<u32>::new());
        for state in cells.iter().filter_map(|saved| saved.faults.as_deref()) {
            messages.add(state.counts);
            hit_by.extend(&state.hit_by);
        }
        let hit = (0..).zip(&self.all).filter(|(number, fault)| match fault.kind {
            Kind::Message { .. } => hit_by.contains(number),
            _ => *fault.steps.start() <= clock,
        });
        let indices = cells.iter().map(|saved| saved.cell);
        FaultSummary {
            clock,
            messages,
            crashed: indices.filter(|&cell| self.status(cell, clock) == Status::Crashed).collect(),
            hit: hit.map(|(_, fault)| fault.stored.spec.clone()).collect(),
        }
    }
}
