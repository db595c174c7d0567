//! The handles through which a cell sends.

use std::ops::Range;

use psquad_digraph::CellIndex;
use psquad_proto::{Message, NodeId};
use psquad_psystem::{Agenda, Parcel, Port, Ports};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

/// A cell's handles: one for each outgoing arc, and no others. All that a handle can do is send.
///
/// Only the host makes them, from the arcs that the coordinator assigned.
#[derive(Debug)]
pub struct OutgoingArcs {
    from: CellIndex,
    handles: Box<[Handle]>,
}

#[derive(Debug)]
pub(super) struct Handle {
    pub(super) port: Port,
    pub(super) destination: Destination,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Destination {
    /// The cell with this number on the same host.
    Here(u32),
    Node(NodeId),
}

/// Where a step's messages wait until the step is over.
#[derive(Debug)]
pub(super) struct Post {
    pub(super) local: Box<Agenda>,
    pub(super) remote: FxHashMap<NodeId, Vec<Message>>,
}

impl OutgoingArcs {
    pub(super) fn new(from: CellIndex, handles: Box<[Handle]>) -> Self {
        Self { from, handles }
    }

    /// Sends one message along each arc in `by`. Children on one node share its symbols.
    #[inline]
    pub(super) fn send(&self, by: Range<usize>, parcel: Parcel<'_>, post: &mut Post) {
        let (from, mut local) = (self.from, SmallVec::<[u32; 16]>::new());
        // The node that was served last. Its last message is this one, and need not be compared.
        let mut served = None;
        for Handle { port, destination } in &self.handles[by] {
            match *destination {
                Destination::Here(cell) => local.push(cell),
                Destination::Node(node) => {
                    let messages = post.remote.entry(node).or_default();
                    let is_served = served.replace(node) == Some(node);
                    match messages.last_mut() {
                        Some(last) if is_served || last.from == from && last.entries == parcel.entries => {
                            last.to.push(port.cell)
                        }
                        _ => {
                            let (to, entries) = (smallvec![port.cell], parcel.entries.to_vec());
                            messages.push(Message { from, to, entries, context: None });
                        }
                    }
                }
            }
        }
        if !local.is_empty() {
            post.local.post(from, &local, parcel);
        }
    }
}

impl Ports for OutgoingArcs {
    #[inline]
    fn count(&self) -> usize {
        self.handles.len()
    }

    #[inline]
    fn port(&self, nth: usize) -> Port {
        self.handles[nth].port
    }
}
