//! Runs a node's cells as actors, on a runtime of their own.
//!
//! The runtime has no thread: it runs on whichever thread asks for a pass. So a step with one
//! active cell wakes no other thread, and several hosts can step side by side.

mod actor;
mod outgoing;

use std::future::poll_fn;
use std::sync::{Arc, Mutex};
use std::task::Poll;

use actor::{Actor, Bell, Desk, Errand, Office};
pub use outgoing::OutgoingArcs;
use outgoing::{Destination, Handle, Post};
use psquad_digraph::CellIndex;
use psquad_proto::{Assignment, Batch, HostedCell, Message, NodeId, Report};
use psquad_psystem::{Address, Agenda, Parcel, Pass, Receipt, SavedCell, Stepper, TableError};
use tokio::runtime::{Builder, Runtime};

/// Why a node cannot host its share of a run.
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

#[derive(Debug)]
pub(crate) struct Host {
    runtime: Runtime,
    office: Arc<Office>,
    /// The cell that each number stands for, in ascending order.
    cells: Vec<CellIndex>,
    keep_records: bool,
}

impl Host {
    pub(crate) fn new(assignment: Assignment) -> Result<Self, LoadError> {
        let Assignment { node, engine, keep_records, cells: hosted, incoming, .. } = assignment;
        let cells: Vec<CellIndex> = hosted.iter().map(|hosted| hosted.saved.cell).collect();
        let number_of =
            |cell: CellIndex| cells.binary_search(&cell).map(|at| at as u32).or(Err(LoadError::Arcs));
        if !cells.is_sorted_by(|a, b| a < b) || incoming.iter().any(|arc| number_of(arc.to).is_err()) {
            return Err(LoadError::Arcs);
        }
        let post = Post { local: Agenda::new(cells.len()), remote: Default::default() };
        let (stepper, due) = (Stepper::new(engine.clone(), 0), Agenda::new(cells.len()));
        let (errand, bells) = (Errand::Turn, vec![Bell::default(); cells.len()].into());
        let desk = Desk { errand, bells, busy: 0, host: None, stepper, due, post, saved: Vec::new() };
        let office = Arc::new(Office(Mutex::new(desk)));
        let runtime = Builder::new_current_thread().build()?;

        let (mut desk, mut held) = (office.desk(), 0);
        for (number, HostedCell { saved, id, outgoing }) in (0..).zip(hosted) {
            let handle = |(port, at): (psquad_psystem::Port, NodeId)| {
                let destination =
                    if at == node { Destination::Here(number_of(port.cell)?) } else { Destination::Node(at) };
                Ok(Handle { port, destination })
            };
            let handles = outgoing.into_iter().map(handle).collect::<Result<_, LoadError>>()?;
            let cell = saved.restore(engine.vocabulary())?;
            held += cell.content.weight();
            if engine.is_awake(&cell) {
                desk.due.wake(number);
            }
            let (at, arcs) = (Address { cell: saved.cell, id }, OutgoingArcs::new(saved.cell, handles));
            runtime.spawn(Actor { cell, at, arcs, number, office: Arc::clone(&office) }.run());
        }
        desk.stepper = Stepper::new(engine, held);
        if keep_records {
            desk.stepper.keep_records();
        }
        drop(desk);
        // Lets every actor start, and go to sleep, before the first step.
        runtime.block_on(async { _ = tokio::spawn(async {}).await });
        Ok(Self { runtime, office, cells, keep_records })
    }

    /// Hands over a message that the gate has admitted, for the next pass.
    pub(crate) fn deliver(&mut self, mut message: Message) {
        message.to.retain(|cell| self.cells.binary_search(cell).map(|number| *cell = number as u32).is_ok());
        self.office.desk().due.post(message.from, &message.to, Parcel { entries: &message.entries });
    }

    /// Gives a turn to each cell that has work, and adds what they sent to other nodes to `batches`.
    pub(crate) fn pass(&mut self, step: u64, pass: Pass, batches: &mut Vec<(NodeId, Batch)>) -> Box<Report> {
        self.errand(Errand::Turn, |desk| {
            desk.stepper.begin(step, pass);
            desk.due.cells().iter().for_each(|&number| desk.bells[number as usize].ring());
            desk.due.cells().len()
        });
        let Desk { stepper, due, post, .. } = &mut *self.office.desk();
        due.clear();
        std::mem::swap(due, &mut post.local);
        let mut receipts = Vec::new();
        if self.keep_records {
            let local = due.receipts(step, stepper.engine().vocabulary());
            receipts.extend(local.map(|receipt| Receipt { to: self.cells[receipt.to as usize], ..receipt }));
        }
        let (cells, awake) = (std::mem::take(stepper.report()), !due.cells().is_empty());
        let mut report = Box::new(Report { step, pass, cells, awake, sent_to: Default::default(), receipts });
        if !post.remote.is_empty() {
            report.sent_to.extend(post.remote.keys().copied());
            batches.extend(post.remote.drain().map(|(node, messages)| (node, Batch { step, messages })));
        }
        report
    }

    /// Saves every cell. No message may be under way.
    pub(crate) fn save(&mut self, with_content: bool) -> Vec<SavedCell> {
        self.errand(Errand::Save { with_content }, |desk| {
            desk.bells.iter_mut().for_each(Bell::ring);
            desk.bells.len()
        });
        std::mem::take(&mut self.office.desk().saved)
    }

    /// Waits for the actors whose bells `ring` rings, and whose number it returns.
    fn errand(&self, errand: Errand, ring: impl FnOnce(&mut Desk) -> usize) {
        let mut ring = Some(ring);
        self.runtime.block_on(poll_fn(|context| {
            let mut desk = self.office.desk();
            // From inside the runtime, where waking a task takes no lock.
            if let Some(ring) = ring.take() {
                (desk.errand, desk.busy) = (errand, ring(&mut desk));
            }
            desk.host.get_or_insert_with(|| context.waker().clone()).clone_from(context.waker());
            if desk.busy == 0 { Poll::Ready(()) } else { Poll::Pending }
        }));
    }
}
