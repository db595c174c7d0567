//! What comes into an actor's mailbox, and what it answers the clock.

use std::sync::Arc;

// A tokio channel takes a kilobyte before it holds anything, and there may be millions.
use futures_channel::mpsc::{UnboundedReceiver, UnboundedSender};
use psquad_digraph::CellIndex;
use psquad_proto::Carried;
use psquad_psystem::{Entry, Pass, Receipt, SavedCell, StepReport, Stepper, Tally, Wake};
use smallvec::SmallVec;

/// An actor's place among those of its clock.
pub(super) type Slot = u32;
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
pub(crate) struct Letter {
    /// The step in which it was sent.
    pub(crate) step: u64,
    /// For faults, records and spans. The cell's program never sees it.
    pub(crate) from: CellIndex,
    pub(crate) symbols: Arc<[Entry]>,
    /// The sender's step, with the time at which that began, in a run that is traced.
    pub(crate) span: Carried,
    pub(super) wants_receipt: bool,
}

/// The clock's call for a turn. Every letter of the step before is ahead of it in the mailbox.
#[derive(Clone, Debug)]
pub(super) struct Tick {
    pub(super) step: u64,
    pub(super) pass: Pass,
    /// Counts the passes, of which a step may have several.
    pub(super) round: u64,
    /// The weight of all the clock's cells as the pass began, for the limit on symbols.
    pub(super) held: u64,
    pub(super) wants_receipts: bool,
    pub(super) span: Carried,
}

/// The large ones are boxed, since a channel moves each several times.
#[derive(Debug)]
pub(super) enum Reply {
    Turned(Box<Turned>),
    /// The record or the failure of a turn, ahead of its `Turned`. Few turns have either.
    Details(Box<StepReport>),
    Received(Receipt),
    /// A letter along an arc to this cell of another node.
    Leaving(CellIndex, Letter),
    Saved(Box<SavedCell>),
    Panicked(Slot),
}

/// What came of a turn. It tells the clock whom to call next, and nothing of what was sent.
#[derive(Debug)]
pub(super) struct Turned {
    pub(super) slot: Slot,
    pub(super) wake: Wake,
    /// The children on this node that now have a letter.
    pub(super) woken: SmallVec<[Slot; 4]>,
    pub(super) tally: Tally,
}

/// An actor's line to its clock.
#[derive(Debug)]
pub(super) struct ToClock {
    pub(super) slot: Slot,
    pub(super) replies: UnboundedSender<Reply>,
}

impl Letter {
    #[inline]
    pub(super) fn new(tick: &Tick, from: CellIndex, symbols: &[Entry], span: Carried) -> Self {
        Self { step: tick.step, from, symbols: symbols.into(), span, wants_receipt: tick.wants_receipts }
    }
}

impl ToClock {
    /// If the clock is gone, the actor is about to be stopped.
    #[inline]
    pub(super) fn reply(&self, reply: Reply) {
        _ = self.replies.unbounded_send(reply);
    }

    /// Tells what came of a turn.
    #[inline]
    pub(super) fn turned(&self, wake: Wake, woken: SmallVec<[Slot; 4]>, stepper: &mut Stepper) {
        let (tally, report) = (stepper.take_tally(), stepper.report());
        if report.failure.is_some() || !report.records.is_empty() {
            self.reply(Reply::Details(Box::new(std::mem::take(report))));
        }
        self.reply(Reply::Turned(Box::new(Turned { slot: self.slot, wake, woken, tally })));
    }
}

impl Drop for ToClock {
    fn drop(&mut self) {
        // A program written in Rust may panic, and the clock must not wait for ever.
        if std::thread::panicking() {
            self.reply(Reply::Panicked(self.slot));
        }
    }
}
