//! The two ways in which a worker can hold its cells. Both do the same things, under the same names.

use std::mem::take;

use psquad_proto::{Batch, Message, TraceParent};
use psquad_psystem::{HeldLease, Outgoing, Pass, PassReport, SavedCell, Shard};

use crate::actors::Actors;

#[derive(Debug)]
pub(super) enum HostedCells {
    /// A loop over plain data.
    Shard(Box<Shard>),
    /// A tokio task for each cell.
    Actors(Box<Actors>),
}

impl HostedCells {
    /// Takes in what another node sent, for the next pass.
    pub(super) fn enqueue(&mut self, Batch { step, messages }: Batch) {
        for message in messages {
            match self {
                Self::Shard(shard) => shard.enqueue(message.from, &message.to, &message.entries),
                Self::Actors(actors) => actors.enqueue(step, message),
            }
        }
    }

    /// Gives a turn to each cell that has work. Only actors have spans.
    pub(super) fn pass(&mut self, step: u64, pass: Pass, span: &TraceParent) -> PassReport {
        match self {
            Self::Shard(shard) => take(shard.pass(step, pass)),
            Self::Actors(actors) => take(actors.pass(step, pass, span)),
        }
    }

    /// Takes one step after another, for as long as a lease allows. Reports on the last.
    pub(super) fn step_alone(&mut self, lease: &mut HeldLease<'_>) -> PassReport {
        match self {
            Self::Shard(shard) => take(shard.step_alone(lease)),
            Self::Actors(actors) => take(actors.step_alone(lease)),
        }
    }

    /// Takes out what they have sent to cells of other nodes.
    pub(super) fn take_outgoing(&mut self) -> Vec<Message> {
        let untraced = |Outgoing { from, to, entries }| Message { from, to, entries, span: None };
        match self {
            Self::Shard(shard) => shard.take_outgoing().map(untraced).collect(),
            Self::Actors(actors) => actors.take_outgoing(),
        }
    }

    pub(super) fn save(&mut self, with_contents: bool) -> Vec<SavedCell> {
        match self {
            Self::Shard(shard) => shard.save(with_contents).collect(),
            Self::Actors(actors) => actors.save(with_contents),
        }
    }
}
