//! Collects the cells from the nodes: for a checkpoint, or for the result.

use std::collections::BTreeSet;

use psquad_proto::NodeId;
use psquad_psystem::{Checkpoint, SavedCell, Stop};

use super::Driver;
use crate::CoordinatorError;
use crate::cluster::Event;

impl Driver<'_> {
    pub(super) fn take_checkpoint(&mut self) -> Result<(), CoordinatorError> {
        self.deliver()?;
        self.save_checkpoint()
    }

    /// Likewise, where the last step's messages have been delivered already.
    pub(super) fn save_checkpoint(&mut self) -> Result<(), CoordinatorError> {
        let checkpoint = Checkpoint { progress: *self.progress(), cells: self.collect_cells(true)? };
        self.journal.checkpoint(&checkpoint)?;
        self.checkpoint = checkpoint;
        Ok(())
    }

    /// Works out the result of a run that has stopped.
    pub(super) fn conclude(&mut self, stop: Stop) -> Result<(), CoordinatorError> {
        let cells = self.collect_cells(self.with_contents)?;
        self.result = Some(Ok(self.progress().finish(stop, cells, &self.spec)));
        Ok(())
    }

    /// Every cell, in order of ID. No message may be under way.
    fn collect_cells(&mut self, with_contents: bool) -> Result<Vec<SavedCell>, CoordinatorError> {
        let step = self.progress().next_step();
        self.cluster.ask_for_cells(step, with_contents);
        let mut awaited: BTreeSet<NodeId> = (0..self.barrier.node_count() as NodeId).collect();
        let (mut all, mut last_node) = (Vec::new(), 0);
        while !awaited.is_empty() {
            match self.cluster.next_event()? {
                (node, Event::Saved(of_step, cells)) => {
                    if of_step.is_none_or(|of_step| of_step == step) && awaited.remove(&node) {
                        (all, last_node) = (joined(all, cells), node);
                    }
                }
                (_, Event::Rejected(rejection)) => self.journal.refused(rejection)?,
                (_, Event::Report(_)) => {}
            }
        }
        if !all.is_sorted_by_key(|saved| saved.cell) {
            all.sort_by_key(|saved| saved.cell);
        }
        if self.spec.fits(&all) { Ok(all) } else { Err(self.bad_report(last_node).into()) }
    }
}

/// The first list is not copied, since it may hold millions.
fn joined(mut all: Vec<SavedCell>, more: Vec<SavedCell>) -> Vec<SavedCell> {
    if all.is_empty() {
        return more;
    }
    all.extend(more);
    all
}
