//! The global step barrier, as a state machine with no I/O.
//!
//! Its caller asks for a step, a delivery or a checkpoint. [`Barrier::handle`] then takes in what the
//! nodes say, and [`Barrier::poll`] gives out what to do, until it is [`Effect::Done`]. It serves one
//! incarnation. A pass calls only the nodes that have work, so an idle one costs nothing.

use std::collections::VecDeque;

use psquad_proto::{Call, NodeId, Report};
use psquad_psystem::{
    Advance, Alarms, Checkpoint, Finished, Lease, Leased, Pass, PassReport, Progress, RunError, RunSpec,
    SavedCell, StepRecord, Stop,
};
use smallvec::SmallVec;

use crate::accounts::Accounts;
use crate::cluster::{Event, Order};

/// What the barrier wants done. The rare and large are boxed, so that the others are cheap to move.
#[derive(Debug)]
pub(crate) enum Effect {
    Send(NodeId, Order),
    Record(Box<StepRecord>),
    Checkpoint(Box<Checkpoint>),
    /// What was asked for is done, and nothing more happens until it is asked again.
    Done,
    Finished(Box<Finished>),
    Failed(Box<RunError>),
    /// A node said something impossible.
    BadReport(NodeId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Phase {
    /// Between two steps, or after the end.
    Resting,
    Passing(Pass),
    /// Collecting the cells, for the result or else for a checkpoint.
    Saving(Option<Stop>),
}

#[derive(Debug, Default)]
struct Node {
    /// Whether the barrier is waiting for its answer.
    busy: bool,
    /// Whether it is in `Barrier::due`.
    due: bool,
    /// The nodes that have sent it a batch in this pass.
    senders: SmallVec<[NodeId; 4]>,
}

#[derive(Debug)]
pub(crate) struct Barrier {
    spec: RunSpec,
    with_contents: bool,
    progress: Progress,
    phase: Phase,
    nodes: Vec<Node>,
    /// How many of them are busy.
    busy: usize,
    /// The nodes that have work in the next pass, and those that have some in a later step.
    due: Vec<NodeId>,
    alarms: Alarms,
    /// The last step that the one node of this pass may take, if it holds a lease.
    leased_until: Option<u64>,
    report: PassReport,
    saved: Vec<SavedCell>,
    accounts: Option<Accounts>,
    effects: VecDeque<Effect>,
}

impl Barrier {
    /// A barrier for nodes that were loaded at `progress`. Its first pass calls them all.
    pub(crate) fn new(
        spec: &RunSpec,
        progress: Progress,
        nodes: usize,
        keep_records: bool,
        with_contents: bool,
    ) -> Self {
        Self {
            spec: spec.clone(),
            with_contents,
            progress,
            phase: Phase::Resting,
            nodes: (0..nodes).map(|_| Node { due: true, ..Node::default() }).collect(),
            busy: 0,
            due: (0..nodes as NodeId).collect(),
            alarms: Alarms::default(),
            leased_until: None,
            report: PassReport::default(),
            saved: Vec::new(),
            accounts: keep_records.then(Accounts::default),
            effects: VecDeque::new(),
        }
    }

    pub(crate) fn progress(&self) -> &Progress {
        &self.progress
    }

    pub(crate) fn poll(&mut self) -> Option<Effect> {
        self.effects.pop_front()
    }

    /// Begins the next step. A node that alone has work may go on by itself, up to step `lease_until`.
    pub(crate) fn step(&mut self, lease_until: Option<u64>) {
        self.begin(self.progress.next_pass(&self.spec), lease_until);
    }

    /// Has the last step's messages taken in, which completes its record.
    pub(crate) fn deliver(&mut self) {
        self.begin(Pass::Deliver, None);
    }

    /// Takes a checkpoint, once the messages have been delivered.
    pub(crate) fn checkpoint(&mut self) {
        self.save(None);
    }

    /// An answer that was not asked for, or was already given, is ignored.
    pub(crate) fn handle(&mut self, node: NodeId, event: Event) {
        let is_busy = self.nodes.get(node as usize).is_some_and(|node| node.busy);
        match (event, self.phase) {
            (Event::Report(report), Phase::Passing(pass)) if is_busy && self.answers(&report, pass) => {
                if !self.is_possible(node, &report) {
                    return self.rest(Effect::BadReport(node));
                }
                self.take_report(node, *report);
                if self.release(node) {
                    self.end_pass(pass);
                }
            }
            (Event::Saved(step, cells), Phase::Saving(stop))
                if is_busy && step.is_none_or(|step| step == self.progress.next_step()) =>
            {
                if self.saved.is_empty() {
                    self.saved = cells;
                } else {
                    self.saved.extend(cells);
                }
                if self.release(node) {
                    self.end_saving(stop, node);
                }
            }
            _ => {}
        }
    }

    fn begin(&mut self, pass: Pass, lease_until: Option<u64>) {
        let step = self.progress.next_step();
        while let Some(node) = self.alarms.ring(step) {
            self.make_due(node);
        }
        let until = lease_until.unwrap_or(step).min(self.spec.engine().limits().max_steps);
        let until = self.alarms.first().map_or(until, |alarm| until.min(alarm - 1));
        self.leased_until = (self.due.len() == 1 && until > step).then_some(until);
        (self.phase, self.busy) = (Phase::Passing(pass), self.due.len());
        self.report.clear();
        for id in self.due.drain(..) {
            let node = &mut self.nodes[id as usize];
            (node.busy, node.due) = (true, false);
            let awaited = std::mem::take(&mut node.senders);
            let lease = self.leased_until.map(|until| Box::new(Lease { progress: self.progress, until }));
            self.effects
                .push_back(Effect::Send(id, Order::Call(Call { step, pass, awaited, lease, span: None })));
        }
        if self.busy == 0 {
            self.end_pass(pass);
        }
    }

    fn answers(&self, report: &Report, pass: Pass) -> bool {
        let step = self.progress.next_step();
        let is_in_turn = match (&report.leased, self.leased_until) {
            (None, _) => report.step == step,
            (Some(leased), Some(until)) => {
                (step..=until).contains(&report.step) && report.step == leased.progress.next_step()
            }
            (Some(_), None) => false,
        };
        is_in_turn && report.pass == pass
    }

    fn is_possible(&self, node: NodeId, report: &Report) -> bool {
        let records = report.leased.iter().flat_map(|leased| &leased.records);
        let has_every_record = self.accounts.is_none()
            || records.map(|record| record.step).eq(self.progress.next_step()..report.step);
        has_every_record && report.sent_to.iter().all(|&to| to != node && (to as usize) < self.nodes.len())
    }

    fn take_report(&mut self, id: NodeId, report: Report) {
        if let Some(Leased { progress, records }) = report.leased.map(|leased| *leased) {
            self.progress = progress;
            records.into_iter().for_each(|record| self.open_record(record));
        }
        for &receiver in &report.sent_to {
            self.nodes[receiver as usize].senders.push(id);
        }
        report.sent_to.into_iter().chain(report.cells.awake.then_some(id)).for_each(|id| self.make_due(id));
        report.cells.wake_at.into_iter().for_each(|step| self.alarms.set(step, id));
        self.report.merge(report.cells);
    }

    fn make_due(&mut self, node: NodeId) {
        if !std::mem::replace(&mut self.nodes[node as usize].due, true) {
            self.due.push(node);
        }
    }

    /// Returns whether that was the last node.
    fn release(&mut self, node: NodeId) -> bool {
        self.nodes[node as usize].busy = false;
        self.busy -= 1;
        self.busy == 0
    }

    fn end_pass(&mut self, pass: Pass) {
        let step = self.progress.next_step();
        self.report.wake_by(self.alarms.first());
        if let Some(accounts) = &mut self.accounts {
            accounts.receive(std::mem::take(&mut self.report.receipts));
        }
        match self.progress.advance(pass, &self.report, &self.spec) {
            Ok(Advance::Stepped) => {
                let cells = std::mem::take(&mut self.report.records);
                self.open_record(StepRecord { step, cells, ..StepRecord::default() });
                self.rest(Effect::Done);
            }
            Ok(Advance::Quiet) => {
                self.close_record();
                self.rest(Effect::Done);
            }
            Ok(Advance::Stopped(stop)) => self.save(Some(stop)),
            Err(error) => {
                self.accounts.iter_mut().for_each(|accounts| accounts.forget(step));
                self.close_record();
                self.rest(Effect::Failed(Box::new(error)));
            }
        }
    }

    fn save(&mut self, stop: Option<Stop>) {
        let (step, with_contents) = (self.progress.next_step(), self.with_contents || stop.is_none());
        (self.phase, self.busy) = (Phase::Saving(stop), self.nodes.len());
        for (id, node) in (0..).zip(&mut self.nodes) {
            node.busy = true;
            self.effects.push_back(Effect::Send(id, Order::Save { step, with_contents }));
        }
    }

    fn end_saving(&mut self, stop: Option<Stop>, last: NodeId) {
        let mut cells = std::mem::take(&mut self.saved);
        if !cells.is_sorted_by_key(|saved| saved.cell) {
            cells.sort_by_key(|saved| saved.cell);
        }
        if !self.spec.fits(&cells) {
            return self.rest(Effect::BadReport(last));
        }
        self.close_record();
        match stop {
            Some(stop) => {
                self.rest(Effect::Finished(Box::new(self.progress.finish(stop, cells, &self.spec))))
            }
            None => {
                self.effects
                    .push_back(Effect::Checkpoint(Box::new(Checkpoint { progress: self.progress, cells })));
                self.rest(Effect::Done);
            }
        }
    }

    fn open_record(&mut self, record: StepRecord) {
        self.effects.extend(self.accounts.as_mut().and_then(|all| all.open(record)).map(Effect::Record));
    }

    fn close_record(&mut self) {
        self.effects.extend(self.accounts.as_mut().and_then(Accounts::close).map(Effect::Record));
    }

    fn rest(&mut self, effect: Effect) {
        self.phase = Phase::Resting;
        self.effects.push_back(effect);
    }
}
