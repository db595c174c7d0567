//! The gate of a node that has a network. Nothing from that reaches a cell any other way.

#[cfg(test)]
mod tests;

use psquad_digraph::CellIndex;
use psquad_proto::{Batch, IncomingArc, Message, NodeId, Waybill};
use psquad_psystem::{GateReason, Rejection};
use rustc_hash::FxHashMap;

/// An honest sender is at most one step ahead of its receiver.
const MOST_UNCONSUMED: u8 = 2;
/// Cap on the rejections that are reported, so that they cannot flood the coordinator. Refusing goes on.
const MOST_REPORTED: usize = 10_000;

/// Admits only messages along the assigned arcs, and holds them until their step.
#[derive(Debug)]
pub(crate) struct Gate {
    arcs: FxHashMap<(CellIndex, CellIndex), Admission>,
    senders: FxHashMap<NodeId, Sender>,
    /// The batches that wait for their step, in order of arrival, each with its sender and its checksum as it came.
    admitted: Vec<(Waybill, Batch)>,
    /// Batches of earlier steps are too late.
    earliest: u64,
    rejections: Rejections,
}

/// A batch that is not the one that its sender told the barrier of.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct ChangedBatch {
    pub(crate) sender: NodeId,
    pub(crate) step: u64,
}

#[derive(Debug)]
struct Admission {
    node: NodeId,
    /// The last step in which this arc carried a message.
    last_step: u64,
}

#[derive(Debug, Default)]
struct Sender {
    /// The highest step that it has claimed. No batch up to this one can be admitted any more.
    latest: u64,
    /// The highest step that it had claimed before `latest`.
    previous: u64,
    /// How many of its batches are held.
    unconsumed: u8,
}

impl Sender {
    /// Notes that a batch says it is of `step`, and returns whether that is in order.
    fn claim(&mut self, step: u64) -> bool {
        let in_order = step > self.latest;
        if in_order {
            self.previous = std::mem::replace(&mut self.latest, step);
        }
        in_order
    }
}

impl Gate {
    /// A gate for a run whose clock stands at `clock`, with no message under way.
    pub(crate) fn new(incoming: &[IncomingArc], clock: u64) -> Self {
        let admission = |arc: &IncomingArc| ((arc.from, arc.to), Admission { node: arc.node, last_step: 0 });
        Self {
            arcs: incoming.iter().map(admission).collect(),
            senders: FxHashMap::default(),
            admitted: Vec::new(),
            earliest: clock.saturating_add(1),
            rejections: Rejections::default(),
        }
    }

    /// Takes in a batch from a node whose stream has shown its token.
    pub(crate) fn receive(&mut self, came: Waybill, mut batch: Batch) {
        let node = came.node;
        let sender = self.senders.entry(node).or_default();
        let step = batch.step;
        if !sender.claim(step) || step < self.earliest {
            return self.rejections.add_batch(node, &batch);
        }
        if sender.unconsumed < MOST_UNCONSUMED {
            sender.unconsumed += 1;
        } else if let Some(oldest) = self.admitted.iter().position(|(held, _)| held.node == node) {
            // An announced batch would already have been consumed.
            self.rejections.add_batch(node, &self.admitted.remove(oldest).1);
        }
        batch.messages.retain_mut(|Message { from, to, .. }| {
            to.retain(|to| {
                let reason = match self.arcs.get_mut(&(*from, *to)).filter(|arc| arc.node == node) {
                    None => GateReason::Arc,
                    Some(arc) if arc.last_step == step => GateReason::Step,
                    Some(arc) => {
                        arc.last_step = step;
                        return true;
                    }
                };
                self.rejections.add(reason, node, step, Some((*from, *to)));
                false
            });
            !to.is_empty()
        });
        self.admitted.push((came, batch));
    }

    /// Refuses a frame that gave no batch. A malformed one was still its sender's batch for `step`.
    pub(crate) fn refuse(&mut self, node: NodeId, step: u64, reason: GateReason) {
        if reason == GateReason::Malformed {
            self.senders.entry(node).or_default().claim(step);
        }
        self.rejections.add(reason, node, step, None);
    }

    /// Whether the batch that a node sent in the step before `step` is there, or a refusal stands in its place.
    ///
    /// A sender that merely skips the batch is waited for, so that the run ends and says so.
    pub(crate) fn has_heard(&self, node: NodeId, step: u64) -> bool {
        let Some(&Sender { latest, previous, .. }) = self.senders.get(&node) else { return false };
        let sent_in = step.saturating_sub(1);
        // Its batch of `step` itself may have come too. After a still later one, no honest batch can come.
        latest == sent_in || previous == sent_in || latest > step
    }

    /// Gives out what was sent in the step before `step` and is `awaited`, which is in order of node.
    /// What was sent in `step` itself stays. Anything else is refused.
    pub(crate) fn open(&mut self, step: u64, awaited: &[Waybill]) -> Result<Vec<Batch>, ChangedBatch> {
        let mut due = Vec::new();
        self.earliest = step;
        for (came, batch) in self.admitted.extract_if(.., |(_, batch)| batch.step != step) {
            self.senders.entry(came.node).and_modify(|sender| sender.unconsumed -= 1);
            match awaited.binary_search_by_key(&came.node, |sent| sent.node) {
                Ok(nth) if batch.step.checked_add(1) == Some(step) => {
                    if came != awaited[nth] {
                        return Err(ChangedBatch { sender: came.node, step: batch.step });
                    }
                    due.push(batch);
                }
                _ => self.rejections.add_batch(came.node, &batch),
            }
        }
        Ok(due)
    }

    /// Refuses all that is left. The run is at rest, so no sender has announced it.
    pub(crate) fn refuse_leftovers(&mut self) {
        for (Waybill { node, .. }, batch) in self.admitted.drain(..) {
            self.senders.entry(node).and_modify(|sender| sender.unconsumed = 0);
            self.rejections.add_batch(node, &batch);
        }
    }

    /// What it has refused since this was last called.
    pub(crate) fn take_rejections(&mut self) -> Vec<Rejection> {
        std::mem::take(&mut self.rejections.unreported)
    }
}

#[derive(Debug, Default)]
struct Rejections {
    unreported: Vec<Rejection>,
    count: usize,
}

impl Rejections {
    #[cold]
    fn add(&mut self, reason: GateReason, node: NodeId, step: u64, arc: Option<(CellIndex, CellIndex)>) {
        if self.count < MOST_REPORTED {
            self.count += 1;
            let peer = format!("node {}", u64::from(node) + 1);
            self.unreported.push(Rejection { reason, step: Some(step), arc, peer });
        }
    }

    /// Refuses each message of a batch for its step, or if it has none, the batch itself.
    #[cold]
    fn add_batch(&mut self, node: NodeId, batch: &Batch) {
        let before = self.count;
        for Message { from, to, .. } in &batch.messages {
            for &to in to {
                self.add(GateReason::Step, node, batch.step, Some((*from, to)));
            }
        }
        if self.count == before {
            self.add(GateReason::Step, node, batch.step, None);
        }
    }
}
