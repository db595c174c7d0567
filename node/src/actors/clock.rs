//! Calls the actors that have work in a pass, and waits for them. No letter between them passes through it.

use std::collections::VecDeque;

use futures_channel::mpsc::{UnboundedReceiver, UnboundedSender, unbounded};
use psquad_proto::TraceParent;
use psquad_psystem::{Alarms, Pass, PassReport, SavedCell, Wake};

use super::mail::{ActorIndex, Mail, Reply, Tick, TurnDone};

/// How many actors are called at a time. It bounds the replies that can pile up.
const AT_A_TIME: usize = 1_024;

/// The actor whose task has panicked.
#[derive(Debug)]
pub(super) struct Panicked(pub(super) ActorIndex);

#[derive(Debug)]
pub(super) struct Clock {
    mailboxes: Vec<UnboundedSender<Mail>>,
    replies: UnboundedReceiver<Reply>,
    /// The actors that have work in the next pass. An idle one costs nothing.
    due: VecDeque<ActorIndex>,
    is_due: Vec<bool>,
    /// The actors that the pass under way has still to call.
    uncalled: VecDeque<ActorIndex>,
    alarms: Alarms,
    passes: u64,
    /// The weight of all that the actors hold.
    weight: u64,
    wants_receipts: bool,
    /// What the actors did in the last pass.
    pub(super) report: PassReport,
}

impl Clock {
    pub(super) fn new(
        mailboxes: Vec<UnboundedSender<Mail>>,
        replies: UnboundedReceiver<Reply>,
        wants_receipts: bool,
    ) -> Self {
        Self {
            is_due: vec![false; mailboxes.len()],
            mailboxes,
            replies,
            due: VecDeque::new(),
            uncalled: VecDeque::new(),
            alarms: Alarms::default(),
            passes: 0,
            weight: 0,
            wants_receipts,
            report: PassReport::default(),
        }
    }

    /// Gives a turn to each actor that has work, and adds up its report.
    pub(super) async fn pass(&mut self, step: u64, pass: Pass, span: TraceParent) -> Result<(), Panicked> {
        while let Some(index) = self.alarms.ring(step) {
            self.schedule(index, Wake::Next);
        }
        std::mem::swap(&mut self.due, &mut self.uncalled);
        for &index in &self.uncalled {
            self.is_due[index as usize] = false;
        }
        self.passes += 1;
        self.report.clear();

        let tick = Tick {
            step,
            pass,
            pass_number: self.passes,
            weight: self.weight,
            wants_receipts: self.wants_receipts,
            span,
        };
        let mut turns_left = self.uncalled.len();
        for _ in 0..turns_left.min(AT_A_TIME) {
            self.call_next(&tick);
        }
        while turns_left > 0 {
            match self.replies.recv().await {
                Ok(Reply::TurnDone(done)) => {
                    turns_left -= 1;
                    self.take_in(&done);
                    self.call_next(&tick);
                }
                Ok(Reply::Details(details)) => self.report.merge(*details),
                Ok(Reply::Panicked(index)) => return Err(Panicked(index)),
                Ok(Reply::Saved(_)) | Err(_) => unreachable!("each actor that is called takes its turn"),
            }
        }

        self.weight = self.weight.saturating_add_signed(self.report.tally.growth);
        self.report.awake = !self.due.is_empty();
        self.report.wake_at = self.alarms.first();
        Ok(())
    }

    #[inline]
    fn call_next(&mut self, tick: &Tick) {
        if let Some(index) = self.uncalled.pop_front() {
            self.post(index, Mail::Tick(tick.clone()));
        }
    }

    #[inline]
    fn take_in(&mut self, TurnDone { index, wake, woken, tally }: &TurnDone) {
        for &child in woken {
            self.schedule(child, Wake::Next);
        }
        self.schedule(*index, *wake);
        self.report.tally.add(tally);
    }

    #[inline]
    pub(super) fn schedule(&mut self, index: ActorIndex, wake: Wake) {
        match wake {
            Wake::Next if !self.is_due[index as usize] => {
                self.is_due[index as usize] = true;
                self.due.push_back(index);
            }
            Wake::At(step) => self.alarms.set(step, index),
            Wake::Next | Wake::OnMessage => {}
        }
    }

    /// Takes on an actor whose cell has this weight.
    pub(super) fn enrol(&mut self, index: ActorIndex, weight: u64, wake: Wake) {
        self.weight += weight;
        self.schedule(index, wake);
    }

    pub(super) fn mailbox(&self, index: ActorIndex) -> &UnboundedSender<Mail> {
        &self.mailboxes[index as usize]
    }

    /// A mailbox closes only if its actor has panicked, of which a reply tells.
    #[inline]
    pub(super) fn post(&self, index: ActorIndex, mail: Mail) {
        _ = self.mailbox(index).unbounded_send(mail);
    }

    /// How many actors have work in the next pass, alarms aside.
    pub(super) fn due(&self) -> usize {
        self.due.len()
    }

    /// Has every actor save its cell, and gives those in order.
    pub(super) async fn save(&mut self, with_content: bool) -> Vec<SavedCell> {
        let mut saved = Vec::with_capacity(self.mailboxes.len());
        for mailboxes in self.mailboxes.chunks(AT_A_TIME) {
            for mailbox in mailboxes {
                _ = mailbox.unbounded_send(Mail::Save { with_content });
            }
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

/// A clock with no actors.
impl Default for Clock {
    fn default() -> Self {
        Self::new(Vec::new(), unbounded().1, false)
    }
}
