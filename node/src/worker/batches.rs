//! Sorts what a node's cells send to other nodes into one batch for each.

use psquad_digraph::CellIndex;
use psquad_proto::{Assignment, Batch, Carried, Message, NodeId};
use psquad_psystem::Entry;
use rustc_hash::FxHashMap;
use smallvec::smallvec;

#[derive(Debug)]
pub(super) struct Batches {
    /// The node of each child that is not on this one.
    nodes: FxHashMap<CellIndex, NodeId>,
    messages: FxHashMap<NodeId, Vec<Message>>,
}

impl Batches {
    pub(super) fn new(assignment: &Assignment) -> Self {
        let arcs = assignment.cells.iter().flat_map(|hosted| &hosted.outgoing);
        let remote = arcs.filter(|(_, node)| *node != assignment.node).map(|(port, node)| (port.cell, *node));
        Self { nodes: remote.collect(), messages: FxHashMap::default() }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.messages.is_empty()
    }

    /// Adds equal messages from one cell. Children on one node share the symbols.
    pub(super) fn post(&mut self, from: CellIndex, to: &[CellIndex], entries: &[Entry], context: &Carried) {
        // The node that was served last. Its last message is this one, and need not be compared.
        let mut served = None;
        for (to, &node) in to.iter().filter_map(|to| Some((*to, self.nodes.get(to)?))) {
            let (messages, is_served) =
                (self.messages.entry(node).or_default(), served.replace(node) == Some(node));
            match messages.last_mut() {
                Some(last) if is_served || last.from == from && last.entries == entries => last.to.push(to),
                _ => messages.push(Message {
                    from,
                    to: smallvec![to],
                    entries: entries.to_vec(),
                    context: context.clone(),
                }),
            }
        }
    }

    /// Takes out all that was sent in `step`.
    pub(super) fn take(&mut self, step: u64) -> Vec<(NodeId, Batch)> {
        self.messages.drain().map(|(node, messages)| (node, Batch { step, messages })).collect()
    }
}
