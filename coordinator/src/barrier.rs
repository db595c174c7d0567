//! The global step barrier: which nodes to call for a pass, and what their reports add up to. It has no I/O.
//!
//! A pass is [`Barrier::begin_pass`], [`Barrier::take_report`] until none is awaited, and [`Barrier::end_pass`].
//! Only the nodes that have work are called, so an idle one costs nothing.

use std::mem::{replace, take};

use psquad_proto::{Call, NodeId, Report, Waybill};
use psquad_psystem::{
    Advance, Alarms, Lease, Pass, PassReport, Progress, RunError, RunSpec, StepRecord, Tapped,
};
use smallvec::SmallVec;

use crate::accounts::Accounts;

/// The barrier of one launch of the cluster.
#[derive(Debug)]
pub(crate) struct Barrier {
    progress: Progress,
    nodes: Vec<NodeState>,
    /// The nodes that have work in the next pass.
    due: Vec<NodeId>,
    /// The nodes that have work in a later step.
    alarms: Alarms,
    /// The steps' records, if they are kept.
    accounts: Option<Accounts>,

    // The pass in progress.
    pass: Pass,
    /// The last step that its one node may take, if that holds a lease.
    leased_until: Option<u64>,
    reports_awaited: usize,
    /// The sum of the reports that have come.
    sum: PassReport,
}

#[derive(Debug, Default)]
struct NodeState {
    is_due: bool,
    owes_report: bool,
    /// The batches that have been sent to it. Its next call names them, and it holds what has come to that.
    incoming: SmallVec<[Waybill; 4]>,
}

/// A node has said something impossible.
#[derive(Debug)]
pub(crate) struct BadReport;

impl Barrier {
    /// A barrier for nodes that were loaded at `progress`. Its first pass calls them all.
    pub(crate) fn new(progress: Progress, nodes: usize, keep_records: bool) -> Self {
        Self {
            progress,
            nodes: (0..nodes).map(|_| NodeState { is_due: true, ..NodeState::default() }).collect(),
            due: (0..nodes as NodeId).collect(),
            alarms: Alarms::default(),
            accounts: keep_records.then(Accounts::default),
            pass: Pass::Step,
            leased_until: None,
            reports_awaited: 0,
            sum: PassReport::default(),
        }
    }

    pub(crate) fn progress(&self) -> &Progress {
        &self.progress
    }

    pub(crate) fn node_count(&self) -> usize {
        self.nodes.len()
    }

    /// Gives a call for each node that has work. One that alone has any may go on up to step `lease_until`.
    pub(crate) fn begin_pass(&mut self, pass: Pass, lease_until: Option<u64>) -> Vec<(NodeId, Call)> {
        let step = self.progress.next_step();
        while let Some(node) = self.alarms.ring(step) {
            self.make_due(node);
        }
        self.pass = pass;
        self.leased_until = lease_until.and_then(|until| self.last_step_alone(until));
        self.reports_awaited = self.due.len();
        self.sum.clear();

        let mut calls = Vec::with_capacity(self.due.len());
        for id in self.due.drain(..) {
            let node = &mut self.nodes[id as usize];
            node.is_due = false;
            node.owes_report = true;
            let lease = self.leased_until.map(|until| Box::new(Lease { progress: self.progress, until }));
            calls.push((id, Call { step, pass, awaited: take(&mut node.incoming), lease, span: None }));
        }
        calls
    }

    pub(crate) fn awaits_reports(&self) -> bool {
        self.reports_awaited > 0
    }

    /// Adds a node's report to the sum. One that was not asked for, or has already come, is ignored.
    pub(crate) fn take_report(&mut self, id: NodeId, report: Report) -> Result<(), BadReport> {
        if !self.is_awaited(id, &report) {
            return Ok(());
        }
        if !self.is_possible(id, &report) {
            return Err(BadReport);
        }
        self.nodes[id as usize].owes_report = false;
        self.reports_awaited -= 1;

        if let Some(leased) = report.leased {
            // The node has counted every step but its last, on which it reports as usual.
            self.progress = leased.progress;
            if let Some(accounts) = &mut self.accounts {
                accounts.add_leased(leased.records);
            }
        }
        for Waybill { node: receiver, checksum } in report.sent_to {
            self.nodes[receiver as usize].incoming.push(Waybill { node: id, checksum });
            self.make_due(receiver);
        }
        if report.cells.awake {
            self.make_due(id);
        }
        if let Some(step) = report.cells.wake_at {
            self.alarms.set(step, id);
        }
        self.sum.merge(report.cells);
        Ok(())
    }

    /// Counts the pass towards the run's totals, and says whether the run goes on.
    pub(crate) fn end_pass(&mut self, spec: &RunSpec) -> Result<Advance, RunError> {
        let step = self.progress.next_step();
        self.sum.wake_by(self.alarms.first());
        let advance = self.progress.advance(self.pass, &self.sum, spec);
        if let Some(accounts) = &mut self.accounts {
            accounts.add_pass(step, &mut self.sum, &advance);
        }
        advance
    }

    /// Takes out the records that are complete.
    pub(crate) fn take_records(&mut self) -> Vec<StepRecord> {
        self.accounts.as_mut().map(Accounts::take_complete).unwrap_or_default()
    }

    /// Takes out the messages to tapped cells, in order. A step that has failed has none.
    pub(crate) fn take_tapped(&mut self) -> Vec<Tapped> {
        let mut tapped = take(&mut self.sum.tapped);
        tapped.retain(|message| message.step <= self.progress.clock);
        tapped.sort_unstable();
        tapped
    }

    fn make_due(&mut self, node: NodeId) {
        if !replace(&mut self.nodes[node as usize].is_due, true) {
            self.due.push(node);
        }
    }

    /// How far towards `until` one node alone has work, if that is for more than a step.
    fn last_step_alone(&self, until: u64) -> Option<u64> {
        let until = self.alarms.first().map_or(until, |alarm| until.min(alarm - 1));
        (self.due.len() == 1 && until > self.progress.next_step()).then_some(until)
    }

    fn is_awaited(&self, id: NodeId, report: &Report) -> bool {
        let step = self.progress.next_step();
        let is_of_this_step = match (&report.leased, self.leased_until) {
            (None, _) => report.step == step,
            (Some(leased), Some(until)) => {
                (step..=until).contains(&report.step) && report.step == leased.progress.next_step()
            }
            (Some(_), None) => false,
        };
        let is_owed = self.nodes.get(id as usize).is_some_and(|node| node.owes_report);
        is_owed && is_of_this_step && report.pass == self.pass
    }

    fn is_possible(&self, id: NodeId, report: &Report) -> bool {
        let records = report.leased.iter().flat_map(|leased| &leased.records);
        let has_every_record = self.accounts.is_none()
            || records.map(|record| record.step).eq(self.progress.next_step()..report.step);
        let steps = self.progress.next_step()..=report.step;
        has_every_record
            && report.cells.tapped.iter().all(|message| steps.contains(&message.step))
            && report.sent_to.iter().all(|to| to.node != id && (to.node as usize) < self.nodes.len())
    }
}
