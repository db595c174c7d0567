//! A node with no network: its cells behind its gate, and its half of the barrier.

mod batches;
mod cells;

use std::time::Instant;

use batches::Batches;
pub use cells::Hosting;
use cells::{HostedCells, arcs_fit};
use psquad_proto::{Assignment, Batch, Call, Message, NodeId, Report};
use psquad_psystem::{Engine, GateReason, HeldLease, Pass, Receipt, Rejection, SavedCell, TableError};
use tokio::runtime::{Builder, Runtime};

use crate::gate::Gate;
use crate::spans::NodeSpans;

/// Why a node cannot hold its cells.
#[derive(Debug, thiserror::Error)]
pub enum LoadError {
    /// A cell's content cannot be read.
    #[error(transparent)]
    Content(#[from] TableError),
    /// The cells are out of order, or an arc names a cell that is not among them.
    #[error("its arcs do not fit its cells")]
    Arcs,
    /// The system refused a runtime.
    #[error(transparent)]
    Runtime(#[from] std::io::Error),
}

/// Works through the calls of one node in one incarnation. Calls and batches may come in any order.
#[derive(Debug)]
pub struct Worker {
    engine: Engine,
    cells: HostedCells,
    gate: Gate,
    batches: Batches,
    call: Option<Call>,
    /// How many of the call's awaited batches, from the first, are known to be there.
    arrived: usize,
    /// The receiver's account of other nodes' messages since the last report, if records are kept.
    receipts: Option<Vec<Receipt>>,
    /// Schedules the actors on the calling thread. It has neither sockets nor timers.
    runtime: Runtime,
}

/// What a call gives rise to.
#[derive(Debug)]
pub struct Output {
    /// For the children's nodes.
    pub batches: Vec<(NodeId, Batch)>,
    /// For the coordinator. It changes hands too often to be copied each time.
    pub report: Box<Report>,
}

impl Worker {
    /// Takes on the cells of an assignment. `spans` is for a run that somebody traces.
    pub fn new(
        assignment: Assignment,
        hosting: Hosting,
        spans: Option<NodeSpans>,
    ) -> Result<Self, LoadError> {
        if !arcs_fit(&assignment) {
            return Err(LoadError::Arcs);
        }
        let (gate, batches) = (Gate::new(&assignment.incoming, assignment.clock), Batches::new(&assignment));
        let (engine, receipts) = (assignment.engine.clone(), assignment.keep_records.then(Vec::new));
        let runtime = Builder::new_current_thread().build()?;
        let cells = HostedCells::new(assignment, hosting, spans, runtime.handle())?;
        Ok(Self { engine, cells, gate, batches, call: None, arrived: 0, receipts, runtime })
    }

    /// Takes in a batch from a node whose stream has shown its token.
    pub fn receive(&mut self, node: NodeId, batch: Batch) {
        if let Some(receipts) = &mut self.receipts {
            for Message { from, to, entries, .. } in &batch.messages {
                let hash = self.engine.vocabulary().hash_entries(entries);
                receipts.extend(Receipt::of_each(batch.step, *from, to, hash));
            }
        }
        self.gate.receive(node, batch);
    }

    /// Refuses a frame from such a node that gave no batch.
    pub(crate) fn refuse(&mut self, node: NodeId, step: u64, reason: GateReason) {
        self.gate.refuse(node, step, reason);
    }

    /// Takes in the coordinator's call.
    pub fn call(&mut self, mut call: Call) {
        call.awaited.sort_unstable();
        (self.call, self.arrived) = (Some(call), 0);
    }

    /// A node whose batch the call is still waiting for.
    pub fn awaited(&mut self) -> Option<NodeId> {
        let call = self.call.as_ref()?;
        let mut waiting = call.awaited[self.arrived..].iter();
        self.arrived += waiting
            .position(|&node| !self.gate.has_heard(node, call.step))
            .unwrap_or(call.awaited.len() - self.arrived);
        call.awaited.get(self.arrived).copied()
    }

    /// Answers the call, if all its batches are there. Only a lease asks `now` for the time.
    pub fn poll(&mut self, now: impl FnMut() -> Instant) -> Option<Output> {
        if self.awaited().is_some() {
            return None;
        }
        let call = self.call.take()?;
        self.gate.open(call.step, &call.awaited, |message| self.cells.deliver(call.step - 1, message));
        let passes =
            make_passes(&mut self.cells, &mut self.batches, &self.engine, call, self.receipts.as_mut(), now);
        let mut report = self.runtime.block_on(passes);
        let sent = self.batches.take(report.step);
        report.sent_to.extend(sent.iter().map(|(node, _)| *node));
        Some(Output { batches: sent, report })
    }

    /// Saves every cell. No message may be under way.
    pub fn save(&mut self, with_contents: bool) -> Vec<SavedCell> {
        self.gate.refuse_leftovers();
        self.runtime.block_on(self.cells.save(with_contents))
    }

    /// What the gate has refused since this was last called.
    pub fn take_rejections(&mut self) -> Vec<Rejection> {
        self.gate.take_rejections()
    }
}

/// Makes the pass that was called for, and under a lease the next ones too. Reports on the last.
async fn make_passes(
    cells: &mut HostedCells,
    batches: &mut Batches,
    engine: &Engine,
    Call { mut step, pass, tick, lease, .. }: Call,
    mut remote_receipts: Option<&mut Vec<Receipt>>,
    now: impl FnMut() -> Instant,
) -> Box<Report> {
    let keep_records = remote_receipts.is_some();
    let mut lease = lease
        .filter(|_| pass == Pass::Step)
        .map(|lease| HeldLease::new(*lease, engine.limits(), keep_records, now));
    loop {
        let mut output = cells.pass(step, pass, &tick, batches).await;
        remote_receipts.iter_mut().for_each(|remote| output.receipts.append(remote));
        if let Some(next) = lease.as_mut().and_then(|lease| lease.count(&mut output, !batches.is_empty())) {
            step = next;
            continue;
        }
        // Spans have the cells keep records that the coordinator may not want.
        output.report.records.retain(|_| keep_records);
        return Box::new(Report::of(step, pass, output, lease.map(HeldLease::hand_back)));
    }
}
