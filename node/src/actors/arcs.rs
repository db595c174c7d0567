//! The senders through which a cell reaches its children.

use std::ops::Range;

use futures_channel::mpsc::UnboundedSender;
use psquad_proto::Message;
use psquad_psystem::{Port, Ports};
use smallvec::{SmallVec, smallvec};

use super::mail::{ActorIndex, Letter, Mail};

/// A cell's senders: one for each outgoing arc, and no others. All that they can do is send.
///
/// Only the node makes them, from the arcs that the coordinator assigned.
#[derive(Debug)]
pub struct OutgoingArcs {
    senders: Box<[(Port, Sender)]>,
}

#[derive(Debug)]
pub(super) enum Sender {
    /// Into the mailbox of an actor on this node.
    Local(ActorIndex, UnboundedSender<Mail>),
    /// To the worker, which puts it in the batch for another node.
    Remote(UnboundedSender<Message>),
}

impl OutgoingArcs {
    pub(super) fn new(senders: Box<[(Port, Sender)]>) -> Self {
        Self { senders }
    }

    /// Sends a letter by each port in a range, and adds the receivers on this node to `woken`.
    #[inline]
    pub(super) fn send(
        &self,
        port_range: Range<usize>,
        letter: Letter,
        woken: &mut SmallVec<[ActorIndex; 4]>,
    ) {
        let letters = std::iter::repeat_n(letter, port_range.len());
        // A mailbox closes only as the run ends.
        for ((port, sender), letter) in self.senders[port_range].iter().zip(letters) {
            match sender {
                Sender::Local(index, mailbox) => {
                    _ = mailbox.unbounded_send(Mail::Letter(letter));
                    woken.push(*index);
                }
                Sender::Remote(worker) => {
                    let Letter { from, entries, span, .. } = letter;
                    _ = worker.unbounded_send(Message { from, to: smallvec![port.cell], entries, span });
                }
            }
        }
    }
}

impl Ports for OutgoingArcs {
    #[inline]
    fn count(&self) -> usize {
        self.senders.len()
    }

    #[inline]
    fn port(&self, nth: usize) -> Port {
        self.senders[nth].0
    }
}
