//! A node's cells as actors: the model made literal.
//!
//! `actor.rs` is the cell, `mail.rs` what it gets, and `arcs.rs` its senders. `clock.rs` makes a pass, by calling
//! those that have work, and `steppers.rs` lends them their working memory. `tasks.rs` and `spreading.rs` only
//! choose the threads on which that happens.

mod actor;
mod arcs;
mod clock;
mod mail;
mod spreading;
mod steppers;
mod tasks;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use actor::Actor;
pub use arcs::OutgoingArcs;
use arcs::Sender;
use clock::Clock;
use futures_channel::mpsc::{UnboundedReceiver, unbounded};
use mail::{ActorIndex, Letter, Mail, ToClock};
use psquad_digraph::CellIndex;
use psquad_proto::{Assignment, Message, TraceParent};
use psquad_psystem::{Address, Cell, HeldLease, Pass, PassReport, Port, SavedCell, Wake};
use steppers::Steppers;
use tasks::Tasks;
use tokio::runtime::{Builder, Runtime};
use tokio_util::task::AbortOnDropHandle;

use crate::LoadError;
use crate::spans::NodeSpans;

#[derive(Debug)]
pub(crate) struct Actors {
    /// The cell of each actor, in ascending order.
    cells: Vec<CellIndex>,
    clock: Clock,
    tasks: Tasks,
    /// The far end of every arc to a cell of another node.
    for_other_nodes: UnboundedReceiver<Message>,
    /// The messages that have been taken out of `for_other_nodes` during a lease.
    outgoing: Vec<Message>,
    /// Schedules the actors on the calling thread. It has neither sockets nor timers.
    runtime: Runtime,
}

impl Actors {
    /// Starts an actor for each cell of the assignment, which begins as in `made`. They may spread over at most `threads` threads.
    pub(crate) fn start(
        assignment: Assignment,
        made: Vec<Cell>,
        threads: usize,
        spans: Option<NodeSpans>,
    ) -> Result<Self, LoadError> {
        let taps = assignment.taps();
        let Assignment { engine, clock: last_step, keep_records, cells: hosted, .. } = assignment;
        let runtime = Builder::new_current_thread().build()?;
        let steppers =
            Arc::new(Steppers::new(engine.clone(), keep_records || spans.is_some(), taps, threads));
        let cells: Vec<CellIndex> = hosted.iter().map(|hosted| hosted.cell).collect();
        let (to_actors, mailboxes): (Vec<_>, Vec<_>) = cells.iter().map(|_| unbounded()).unzip();
        let (to_clock, replies) = unbounded();
        let (to_other_nodes, for_other_nodes) = unbounded();

        let mut clock = Clock::new(to_actors, replies, keep_records);
        let mut handles = Vec::with_capacity(cells.len());
        for (((index, hosted), cell), mailbox) in (0..).zip(hosted).zip(made).zip(mailboxes) {
            let at = Address { cell: hosted.cell, id: hosted.id };
            clock.enrol(index, cell.weight(), engine.wake(&cell, at.cell, last_step.saturating_add(1)));
            let sender = |(port, _): (Port, _)| match index_of(&cells, port.cell) {
                Some(index) => (port, Sender::Local(index, clock.mailbox(index).clone())),
                None => (port, Sender::Remote(to_other_nodes.clone())),
            };
            let spans = spans.as_ref().map(|spans| spans.cell(at, &cell));
            let actor = Actor {
                at,
                cell,
                mailbox,
                letters: Vec::new(),
                children: OutgoingArcs::new(hosted.outgoing.into_iter().map(sender).collect()),
                clock: ToClock { index, replies: to_clock.clone() },
                steppers: Arc::clone(&steppers),
                spans,
            };
            handles.push(AbortOnDropHandle::new(runtime.spawn(actor.run())));
        }
        Ok(Self {
            cells,
            clock,
            tasks: Tasks::new(handles, threads),
            for_other_nodes,
            outgoing: Vec::new(),
            runtime,
        })
    }

    /// Puts a message that another node sent in `step` into its receivers' mailboxes.
    pub(crate) fn enqueue(&mut self, step: u64, Message { from, to, entries, span }: Message) {
        let letter = Letter { step, from, entries, span, wants_receipt: false };
        for index in to.into_iter().filter_map(|cell| index_of(&self.cells, cell)) {
            self.clock.post(index, Mail::Letter(letter.clone()));
            self.clock.schedule(index, Wake::Next);
        }
    }

    /// Runs [`Clock::pass`], which gives a turn to each actor that has work, and says what they did.
    pub(crate) fn pass(&mut self, step: u64, pass: Pass, span: &TraceParent) -> &mut PassReport {
        self.runtime.block_on(self.tasks.run_pass(&mut self.clock, step, pass, span.clone()));
        &mut self.clock.report
    }

    /// Takes one step after another, for as long as a lease allows. Reports on the last.
    pub(crate) fn step_alone(&mut self, lease: &mut HeldLease<'_>) -> &mut PassReport {
        self.runtime.block_on(async {
            loop {
                self.tasks.run_pass(&mut self.clock, lease.next_step(), Pass::Step, None).await;
                self.outgoing.extend(drain(&mut self.for_other_nodes));
                if !lease.count_and_go_on(&mut self.clock.report, !self.outgoing.is_empty()) {
                    break;
                }
            }
        });
        &mut self.clock.report
    }

    /// Takes out what they have sent to cells of other nodes.
    pub(crate) fn take_outgoing(&mut self) -> Vec<Message> {
        self.outgoing.drain(..).chain(drain(&mut self.for_other_nodes)).collect()
    }

    /// Saves every cell. No letter may be waiting, which is so after any pass that is not a step.
    pub(crate) fn save(&mut self, with_contents: bool) -> Vec<SavedCell> {
        self.runtime.block_on(self.clock.save(with_contents))
    }
}

fn index_of(cells: &[CellIndex], cell: CellIndex) -> Option<ActorIndex> {
    cells.binary_search(&cell).ok().map(|index| index as ActorIndex)
}

fn drain(messages: &mut UnboundedReceiver<Message>) -> impl Iterator<Item = Message> {
    std::iter::from_fn(|| messages.try_recv().ok())
}
