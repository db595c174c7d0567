//! What comes into an actor's mailbox, and what it answers the clock.

use std::sync::Arc;

// A tokio channel takes a kilobyte before it holds anything, and there may be millions.
use futures_channel::mpsc::{UnboundedReceiver, UnboundedSender};
use psquad_digraph::CellIndex;
use psquad_proto::TraceParent;
use psquad_psystem::{Entry, Incoming, Pass, PassReport, SavedCell, Stepper, Tally, Wake};
use smallvec::SmallVec;

/// An actor's position among those of its node.
pub(super) type ActorIndex = u32;
pub(super) type Mailbox = UnboundedReceiver<Mail>;

#[derive(Debug)]
pub(super) enum Mail {
    Letter(Letter),
    Tick(Tick),
    Save {
        with_content: bool,
    },
    /// End the task, so that the actor can go on in another runtime.
    Move,
}

/// A message along one arc. The letters of a broadcast share their symbols.
#[derive(Clone, Debug)]
pub(super) struct Letter {
    /// The step in which it was sent.
    pub(super) step: u64,
    /// For faults, records and spans. The cell's program never sees it.
    pub(super) from: CellIndex,
    pub(super) entries: Arc<[Entry]>,
    /// The sender's `step` span, in a run that is traced.
    pub(super) span: TraceParent,
    /// Whether records are kept and the sender is on this node. For any other, the worker writes the receipt.
    pub(super) wants_receipt: bool,
}

/// The clock's call for a turn. Every letter of the step before is ahead of it in the mailbox.
#[derive(Clone, Debug)]
pub(super) struct Tick {
    pub(super) step: u64,
    pub(super) pass: Pass,
    /// Counts the passes, of which a step may have several.
    pub(super) pass_number: u64,
    /// The weight of all the node's cells as the pass began, for the limit on symbols.
    pub(super) weight: u64,
    pub(super) wants_receipts: bool,
    pub(super) span: TraceParent,
}

/// The large ones are boxed, since a channel moves each several times.
#[derive(Debug)]
pub(super) enum Reply {
    TurnDone(Box<TurnDone>),
    /// The record, receipts, tapped messages or failure of a turn, ahead of its `TurnDone`. Few turns have any.
    Details(Box<PassReport>),
    Saved(Box<SavedCell>),
    Panicked(ActorIndex),
}

/// What came of a turn. It tells the clock whom to call next, and nothing of what was sent.
#[derive(Debug)]
pub(super) struct TurnDone {
    pub(super) index: ActorIndex,
    pub(super) wake: Wake,
    /// The children on this node that now have a letter.
    pub(super) woken: SmallVec<[ActorIndex; 4]>,
    pub(super) tally: Tally,
}

/// An actor's line to its clock.
#[derive(Debug)]
pub(super) struct ToClock {
    pub(super) index: ActorIndex,
    pub(super) replies: UnboundedSender<Reply>,
}

impl Letter {
    /// One that is sent in the turn that `tick` calls for.
    #[inline]
    pub(super) fn new(tick: &Tick, from: CellIndex, entries: &[Entry], span: TraceParent) -> Self {
        Self { step: tick.step, from, entries: entries.into(), span, wants_receipt: tick.wants_receipts }
    }

    /// As a stepper reads it.
    #[inline]
    pub(super) fn incoming(&self) -> Incoming<'_> {
        Incoming { from: self.from, entries: &self.entries }
    }
}

impl ToClock {
    /// Tells what came of a turn, which it takes out of the stepper's report.
    #[inline]
    pub(super) fn turn_done(&self, wake: Wake, woken: SmallVec<[ActorIndex; 4]>, stepper: &mut Stepper) {
        let tally = stepper.take_tally();
        let report = stepper.report();
        if report.has_details() {
            self.reply(Reply::Details(Box::new(std::mem::take(report))));
        }
        self.reply(Reply::TurnDone(Box::new(TurnDone { index: self.index, wake, woken, tally })));
    }

    pub(super) fn saved(&self, cell: SavedCell) {
        self.reply(Reply::Saved(Box::new(cell)));
    }

    /// If the clock is gone, the actor is about to be stopped.
    #[inline]
    fn reply(&self, reply: Reply) {
        _ = self.replies.unbounded_send(reply);
    }
}

impl Drop for ToClock {
    fn drop(&mut self) {
        // A program written in Rust may panic, and the clock must not wait for ever.
        if std::thread::panicking() {
            self.reply(Reply::Panicked(self.index));
        }
    }
}
