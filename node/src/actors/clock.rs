//! Calls the actors that have work in a pass, and waits for them. No letter between them passes through it.

use std::collections::VecDeque;

use futures_channel::mpsc::{UnboundedReceiver, UnboundedSender};
use psquad_digraph::CellIndex;
use psquad_proto::Carried;
use psquad_psystem::{Alarms, Pass, PassOutput, Receipt, SavedCell, StepReport, Wake};

use super::mail::{Letter, Mail, Reply, Slot, Tick, Turned};

/// So many actors are called at a time, which bounds the replies that can pile up.
const AT_A_TIME: usize = 1_024;

/// The actor whose task has panicked.
#[derive(Debug)]
pub(super) struct Panicked(pub(super) Slot);

/// The letters for cells of other nodes.
pub(super) type Leaving = Vec<(CellIndex, Letter)>;

#[derive(Debug)]
pub(super) struct Clock {
    mailboxes: Vec<UnboundedSender<Mail>>,
    replies: UnboundedReceiver<Reply>,
    /// The actors that have work in the next pass. An idle one costs nothing.
    due: VecDeque<Slot>,
    is_due: Vec<bool>,
    /// Those of the pass under way that are still to be called.
    uncalled: VecDeque<Slot>,
    alarms: Alarms,
    round: u64,
    held: u64,
    wants_receipts: bool,
    report: StepReport,
    /// The receivers' account of the letters within the node, if records are kept.
    receipts: Vec<Receipt>,
    leaving: Leaving,
}

impl Clock {
    pub(super) fn new(
        mailboxes: Vec<UnboundedSender<Mail>>,
        replies: UnboundedReceiver<Reply>,
        wants_receipts: bool,
    ) -> Self {
        let ((due, uncalled, alarms, report, receipts, leaving), is_due) =
            (Default::default(), vec![false; mailboxes.len()]);
        Self {
            mailboxes,
            replies,
            due,
            is_due,
            uncalled,
            alarms,
            round: 0,
            held: 0,
            wants_receipts,
            report,
            receipts,
            leaving,
        }
    }

    /// Takes on an actor whose cell has this weight.
    pub(super) fn enrol(&mut self, slot: Slot, weight: u64, wake: Wake) {
        self.held += weight;
        self.schedule(slot, wake);
    }

    pub(super) fn mailbox(&self, slot: Slot) -> &UnboundedSender<Mail> {
        &self.mailboxes[slot as usize]
    }

    /// A mailbox closes only if its actor has panicked, of which a reply tells.
    #[inline]
    pub(super) fn post(&self, slot: Slot, mail: Mail) {
        _ = self.mailbox(slot).unbounded_send(mail);
    }

    /// How many actors have work in the next pass, alarms aside.
    pub(super) fn due(&self) -> usize {
        self.due.len()
    }

    #[inline]
    pub(super) fn schedule(&mut self, slot: Slot, wake: Wake) {
        match wake {
            Wake::Next if !std::mem::replace(&mut self.is_due[slot as usize], true) => {
                self.due.push_back(slot)
            }
            Wake::At(step) => self.alarms.set(step, slot),
            Wake::Next | Wake::OnMessage => {}
        }
    }

    /// Gives a turn to each actor that has work, and leaves the result for [`Self::output`].
    pub(super) async fn pass(&mut self, step: u64, pass: Pass, span: Carried) -> Result<(), Panicked> {
        while let Some(slot) = self.alarms.ring(step) {
            self.schedule(slot, Wake::Next);
        }
        std::mem::swap(&mut self.due, &mut self.uncalled);
        self.uncalled.iter().for_each(|&slot| self.is_due[slot as usize] = false);
        self.round += 1;
        self.report.clear();
        let tick = Tick {
            step,
            pass,
            round: self.round,
            held: self.held,
            wants_receipts: self.wants_receipts,
            span,
        };

        let (mut turns, mut letters) = (self.uncalled.len(), 0);
        (0..turns.min(AT_A_TIME)).for_each(|_| self.call_next(&tick));
        while turns > 0 || self.wants_receipts && self.receipts.len() < letters {
            match self.replies.recv().await {
                Ok(Reply::Turned(turned)) => {
                    let Turned { slot, wake, ref woken, ref tally } = *turned;
                    (turns, letters) = (turns - 1, letters + woken.len());
                    woken.iter().for_each(|&child| self.schedule(child, Wake::Next));
                    self.schedule(slot, wake);
                    self.report.tally.add(tally);
                    self.call_next(&tick);
                }
                Ok(Reply::Details(details)) => self.report.merge(*details),
                Ok(Reply::Received(receipt)) => self.receipts.push(receipt),
                Ok(Reply::Leaving(to, letter)) => self.leaving.push((to, letter)),
                Ok(Reply::Panicked(slot)) => return Err(Panicked(slot)),
                Ok(Reply::Saved(_)) | Err(_) => unreachable!("each actor that is called takes its turn"),
            }
        }
        self.held = self.held.saturating_add_signed(self.report.tally.growth);
        self.report.wake_at = self.alarms.first();
        Ok(())
    }

    pub(super) fn output(&mut self) -> (PassOutput<'_>, &mut Leaving) {
        let Self { report, receipts, leaving, due, .. } = self;
        (PassOutput { report, receipts, awake: !due.is_empty() }, leaving)
    }

    #[inline]
    fn call_next(&mut self, tick: &Tick) {
        if let Some(slot) = self.uncalled.pop_front() {
            self.post(slot, Mail::Tick(tick.clone()));
        }
    }

    /// Has every actor save its cell.
    pub(super) async fn save(&mut self, with_content: bool) -> Vec<SavedCell> {
        let mut saved = Vec::with_capacity(self.mailboxes.len());
        for mailboxes in self.mailboxes.chunks(AT_A_TIME) {
            mailboxes.iter().for_each(|mailbox| _ = mailbox.unbounded_send(Mail::Save { with_content }));
            for _ in mailboxes {
                let Ok(Reply::Saved(cell)) = self.replies.recv().await else {
                    panic!("an actor did not save its cell")
                };
                saved.push(*cell);
            }
        }
        saved.sort_unstable_by_key(|saved| saved.cell);
        saved
    }
}
