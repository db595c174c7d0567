//! The gate and the inbox behind it. Nothing from another node reaches a cell any other way.

use psquad_digraph::CellIndex;
use psquad_proto::{Batch, IncomingArc, Message, NodeId};
use psquad_psystem::{GateReason, Rejection};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// An honest sender is at most one step ahead of its receiver.
const MOST_UNCONSUMED: usize = 2;

/// Admits only messages along the assigned arcs, and holds them until their step.
#[derive(Debug)]
pub(crate) struct Gate {
    arcs: FxHashMap<(CellIndex, CellIndex), Admission>,
    /// For each sending node, its batches in order of step.
    inbox: FxHashMap<NodeId, SmallVec<[Batch; MOST_UNCONSUMED]>>,
    /// Batches of earlier steps are too late.
    earliest: u64,
    batches_seen: u64,
    pub(crate) rejections: Vec<Rejection>,
}

#[derive(Debug)]
struct Admission {
    node: NodeId,
    /// The last batch that used this arc, by `batches_seen`.
    last_batch: u64,
}

impl Gate {
    /// A gate for a run that has taken `steps` steps, with no message under way.
    pub(crate) fn new(incoming: &[IncomingArc], steps: u64) -> Self {
        let arcs =
            incoming.iter().map(|arc| ((arc.from, arc.to), Admission { node: arc.node, last_batch: 0 }));
        let earliest = steps.saturating_add(1);
        Self {
            arcs: arcs.collect(),
            inbox: Default::default(),
            earliest,
            batches_seen: 0,
            rejections: Vec::new(),
        }
    }

    /// Takes in a batch from a node whose stream has shown its token.
    pub(crate) fn receive(&mut self, node: NodeId, mut batch: Batch) {
        let queue = self.inbox.entry(node).or_default();
        let in_order = batch.step >= self.earliest && queue.last().is_none_or(|last| last.step < batch.step);
        if !in_order || queue.len() == MOST_UNCONSUMED {
            return reject_batch(&mut self.rejections, node, &batch);
        }
        self.batches_seen += 1;
        for Message { from, to, .. } in &mut batch.messages {
            to.retain(|to| {
                let reason = match self.arcs.get_mut(&(*from, *to)).filter(|arc| arc.node == node) {
                    None => GateReason::Arc,
                    Some(arc) if arc.last_batch == self.batches_seen => GateReason::Step,
                    Some(arc) => {
                        arc.last_batch = self.batches_seen;
                        return true;
                    }
                };
                self.rejections.push(rejection(reason, node, batch.step, Some((*from, *to))));
                false
            });
        }
        queue.push(batch);
    }

    /// Whether a node's batch for `step` to take is there.
    pub(crate) fn has_batch(&self, node: NodeId, step: u64) -> bool {
        self.inbox
            .get(&node)
            .is_some_and(|queue| queue.iter().any(|batch| batch.step.checked_add(1) == Some(step)))
    }

    /// Hands out what the `awaited` nodes, in ascending order, sent in the step before `step`. What
    /// was sent in `step` itself stays. Anything else is rejected.
    pub(crate) fn open(&mut self, step: u64, awaited: &[NodeId], mut deliver: impl FnMut(Message)) {
        self.earliest = step;
        if self.inbox.is_empty() {
            return;
        }
        self.inbox.retain(|&node, queue| {
            for batch in std::mem::take(queue) {
                if batch.step == step {
                    queue.push(batch);
                } else if batch.step.checked_add(1) == Some(step) && awaited.binary_search(&node).is_ok() {
                    batch.messages.into_iter().for_each(&mut deliver);
                } else {
                    reject_batch(&mut self.rejections, node, &batch);
                }
            }
            !queue.is_empty()
        });
    }

    /// Rejects all that is left. The run is at rest, so no sender has owned up to it.
    pub(crate) fn reject_leftovers(&mut self) {
        for (node, queue) in self.inbox.drain() {
            queue.iter().for_each(|batch| reject_batch(&mut self.rejections, node, batch));
        }
    }
}

fn reject_batch(rejections: &mut Vec<Rejection>, node: NodeId, batch: &Batch) {
    let arcs = batch.messages.iter().flat_map(|message| message.to.iter().map(|&to| (message.from, to)));
    let before = rejections.len();
    rejections.extend(arcs.map(|arc| rejection(GateReason::Step, node, batch.step, Some(arc))));
    if rejections.len() == before {
        rejections.push(rejection(GateReason::Step, node, batch.step, None));
    }
}

pub(crate) fn rejection(
    reason: GateReason,
    node: NodeId,
    step: u64,
    arc: Option<(CellIndex, CellIndex)>,
) -> Rejection {
    Rejection { reason, step: Some(step), arc, peer: format!("node {}", u64::from(node) + 1) }
}
