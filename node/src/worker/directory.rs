//! Which node holds which cell, and so into which batch a message goes.

use std::collections::BTreeMap;
use std::sync::Arc;

use psquad_digraph::CellIndex;
use psquad_proto::{Batch, Message, NodeId};
use rustc_hash::FxHashMap;

#[derive(Debug)]
pub(super) enum Directory {
    /// Each node holds a slice of consecutive cells, of this size.
    Slices(usize),
    /// The node of each child that is not on this one.
    Listed(FxHashMap<CellIndex, NodeId>),
}

impl Directory {
    /// Makes one batch for each node that the messages of `step` are for.
    pub(super) fn sort_into_batches(&self, step: u64, messages: Vec<Message>) -> Vec<(NodeId, Batch)> {
        let mut batches = BTreeMap::<NodeId, Vec<Message>>::new();
        for message in messages {
            for to in message.to.chunk_by(|&a, &b| self.node_of(a) == self.node_of(b)) {
                if let Some(node) = self.node_of(to[0]) {
                    add(batches.entry(node).or_default(), &message, to);
                }
            }
        }
        batches.into_iter().map(|(node, messages)| (node, Batch { step, messages })).collect()
    }

    fn node_of(&self, cell: CellIndex) -> Option<NodeId> {
        match self {
            Self::Slices(size) => Some((cell as usize / size) as NodeId),
            Self::Listed(nodes) => nodes.get(&cell).copied(),
        }
    }
}

/// Adds a message for some of its receivers. Equal ones from one cell travel once.
fn add(batch: &mut Vec<Message>, Message { from, entries, span, .. }: &Message, to: &[CellIndex]) {
    match batch.last_mut() {
        Some(last)
            if last.from == *from && (Arc::ptr_eq(&last.entries, entries) || last.entries == *entries) =>
        {
            last.to.extend_from_slice(to);
        }
        _ => batch.push(Message { from: *from, to: to.into(), entries: entries.clone(), span: span.clone() }),
    }
}
