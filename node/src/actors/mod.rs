//! A node's cells as actors: the model made literal.
//!
//! `actor.rs` is the cell. The clock calls those that have work, and tokio schedules them: on the
//! thread that asks for a pass, or on its own worker threads while passes are heavy.

mod actor;
mod arcs;
mod clock;
mod mail;
mod scratch;
mod spreading;
#[cfg(test)]
mod tests;

use std::panic::resume_unwind;
use std::time::Instant;

use actor::Actor;
pub use arcs::OutgoingArcs;
use arcs::Sender;
use clock::{Clock, Leaving, Panicked};
use futures_channel::mpsc::unbounded;
use mail::{Letter, Mail, Slot, ToClock};
use psquad_digraph::CellIndex;
use psquad_proto::{Assignment, Carried, HostedCell, Message};
use psquad_psystem::{Address, Engine, Pass, PassOutput, Port, SavedCell, TableError, Wake};
use scratch::ThreadStepper;
use spreading::Spreading;
use tokio::runtime::{Builder, Handle, Runtime};
use tokio_util::task::AbortOnDropHandle;

use crate::spans::NodeSpans;

/// Its futures must run on the single-threaded runtime that it was started on.
#[derive(Debug)]
pub(crate) struct Actors {
    /// The cell in each slot, in ascending order.
    cells: Vec<CellIndex>,
    /// Actors round a cycle hold each other's senders, so no mailbox would close by itself.
    tasks: Vec<AbortOnDropHandle<Actor>>,
    /// `None` only while it is a task among the spread actors.
    clock: Option<Box<Clock>>,
    /// Lent to the caller's thread for each pass.
    scratch: Option<Box<ThreadStepper>>,
    engine: Engine,
    keep_records: bool,
    threads: usize,
    spreading: Spreading,
    /// Started when the actors are first spread.
    workers: Option<Runtime>,
}

impl Actors {
    /// Starts an actor for each cell. They may spread over so many `threads`.
    pub(crate) fn start(
        assignment: Assignment,
        threads: usize,
        spans: Option<NodeSpans>,
        runtime: &Handle,
    ) -> Result<Self, TableError> {
        let Assignment { engine, clock: last_step, keep_records: wants_receipts, cells: hosted, .. } =
            assignment;
        let cells: Vec<CellIndex> = hosted.iter().map(|hosted| hosted.saved.cell).collect();
        let (senders, mailboxes): (Vec<_>, Vec<_>) = cells.iter().map(|_| unbounded()).unzip();
        let (replies, to_read) = unbounded();
        let (mut clock, mut tasks) =
            (Clock::new(senders, to_read, wants_receipts), Vec::with_capacity(cells.len()));
        for ((slot, HostedCell { saved, id, outgoing }), mailbox) in (0..).zip(hosted).zip(mailboxes) {
            let sender = |(port, _): (Port, _)| match slot_of(&cells, port.cell) {
                Some(slot) => (port, Sender::Local(slot, clock.mailbox(slot).clone())),
                None => (port, Sender::Remote(replies.clone())),
            };
            let actor = Actor {
                at: Address { cell: saved.cell, id },
                cell: saved.restore(engine.vocabulary())?,
                mailbox,
                letters: Vec::new(),
                children: OutgoingArcs::new(outgoing.into_iter().map(sender).collect()),
                clock: ToClock { slot, replies: replies.clone() },
                spans: spans.as_ref().map(|spans| spans.cell(Address { cell: saved.cell, id })),
            };
            clock.enrol(
                slot,
                actor.cell.weight(),
                engine.wake(&actor.cell, saved.cell, last_step.saturating_add(1)),
            );
            tasks.push(AbortOnDropHandle::new(runtime.spawn(actor.run())));
        }
        let keep_records = wants_receipts || spans.is_some();
        let (clock, scratch) = (Some(Box::new(clock)), Some(ThreadStepper::new(&engine, keep_records)));
        let (spreading, workers) = (Spreading::START, None);
        Ok(Self { cells, tasks, clock, scratch, engine, keep_records, threads, spreading, workers })
    }

    /// Posts a message that another node sent in `step`, and that the gate has admitted.
    pub(crate) fn deliver(&mut self, step: u64, Message { from, to, entries, context }: Message) {
        let letter = Letter { step, from, symbols: entries.into(), span: context, wants_receipt: false };
        let clock = clock_of(&mut self.clock);
        for slot in to.into_iter().filter_map(|cell| slot_of(&self.cells, cell)) {
            clock.post(slot, Mail::Letter(letter.clone()));
            clock.schedule(slot, Wake::Next);
        }
    }

    /// Gives a turn to each actor that has work. Returns what they did, and what they sent to other nodes.
    ///
    /// The panic of a program written in Rust is passed on, as in the inline mode.
    pub(crate) async fn pass(
        &mut self,
        step: u64,
        pass: Pass,
        span: &Carried,
    ) -> (PassOutput<'_>, &mut Leaving) {
        let turns = clock_of(&mut self.clock).due();
        let began = (self.threads > 1 && self.spreading.needs_time(turns)).then(Instant::now);
        let passed = if self.spreading.is_spread() {
            self.pass_on_workers(step, pass, span.clone()).await
        } else {
            scratch::swap(&mut self.scratch);
            let passed = clock_of(&mut self.clock).pass(step, pass, span.clone()).await;
            scratch::swap(&mut self.scratch);
            passed
        };
        if let Err(Panicked(slot)) = passed {
            finish(&mut self.tasks[slot as usize]).await;
        }
        let next = self.spreading.after(turns, began.map(|began| began.elapsed()), self.tasks.len());
        if next.is_spread() == self.spreading.is_spread() {
            self.spreading = next;
        } else {
            self.change_threads(next).await;
        }
        clock_of(&mut self.clock).output()
    }

    /// Saves every cell. No letter may be waiting, which is so after any pass that is not a step.
    pub(crate) async fn save(&mut self, with_contents: bool) -> Vec<SavedCell> {
        clock_of(&mut self.clock).save(with_contents).await
    }

    /// The clock goes to the actors, or each of their replies would have to wake the caller's thread.
    async fn pass_on_workers(&mut self, step: u64, pass: Pass, span: Carried) -> Result<(), Panicked> {
        let mut clock = self.clock.take();
        let task =
            self.scheduler().spawn(async move { (clock_of(&mut clock).pass(step, pass, span).await, clock) });
        let passed;
        (passed, self.clock) = finish(&mut AbortOnDropHandle::new(task)).await;
        passed
    }

    /// Has every actor end its task, and starts it again where `spreading` says. Its mailbox goes with it.
    async fn change_threads(&mut self, spreading: Spreading) {
        if self.workers.is_none() {
            let (engine, keep_records) = (self.engine.clone(), self.keep_records);
            let mut builder = Builder::new_multi_thread();
            builder.worker_threads(self.threads).thread_name("actors");
            builder
                .on_thread_start(move || scratch::swap(&mut Some(ThreadStepper::new(&engine, keep_records))));
            let Ok(workers) = builder.build() else { return self.threads = 1 };
            self.workers = Some(workers);
        }
        self.spreading = spreading;
        let (scheduler, clock) = (self.scheduler(), clock_of(&mut self.clock));
        (0..self.tasks.len() as Slot).for_each(|slot| clock.post(slot, Mail::Move));
        for task in &mut self.tasks {
            *task = AbortOnDropHandle::new(scheduler.spawn(finish(task).await.run()));
        }
    }

    /// Where the actors run now.
    fn scheduler(&self) -> Handle {
        let workers = self.workers.as_ref().filter(|_| self.spreading.is_spread());
        workers.map_or_else(Handle::current, |workers| workers.handle().clone())
    }
}

fn slot_of(cells: &[CellIndex], cell: CellIndex) -> Option<Slot> {
    cells.binary_search(&cell).ok().map(|slot| slot as Slot)
}

#[inline]
fn clock_of(clock: &mut Option<Box<Clock>>) -> &mut Clock {
    clock.as_mut().expect("the clock is back after each pass")
}

/// Awaits a task, and passes its panic on.
async fn finish<T>(task: &mut AbortOnDropHandle<T>) -> T {
    task.await.unwrap_or_else(|error| resume_unwind(error.into_panic()))
}
