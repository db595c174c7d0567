//! Where tokio runs the actors: on the thread that asks for a pass, or on several while passes are heavy.
//!
//! No result depends on which.

use std::panic::resume_unwind;
use std::time::Instant;

use psquad_proto::TraceParent;
use psquad_psystem::Pass;
use tokio::runtime::{Builder, Handle, Runtime};
use tokio_util::task::AbortOnDropHandle;

use super::actor::Actor;
use super::clock::{Clock, Panicked};
use super::mail::{ActorIndex, Mail};
use super::spreading::Spreading;

/// The actors' tasks. Its futures must run on the single-threaded runtime that they were spawned on.
#[derive(Debug)]
pub(super) struct Tasks {
    /// Actors round a cycle hold each other's senders, so no mailbox would close by itself.
    pub(super) handles: Vec<AbortOnDropHandle<Actor>>,
    most_threads: usize,
    spreading: Spreading,
    /// Started when the actors are first spread.
    pool: Option<Runtime>,
}

impl Tasks {
    pub(super) fn new(handles: Vec<AbortOnDropHandle<Actor>>, most_threads: usize) -> Self {
        Self { handles, most_threads, spreading: Spreading::START, pool: None }
    }

    /// Runs [`Clock::pass`] where the actors are, and moves them if its time says so.
    ///
    /// The panic of a program written in Rust is passed on, as in the inline mode.
    pub(super) async fn run_pass(&mut self, clock: &mut Clock, step: u64, pass: Pass, span: TraceParent) {
        let turns = clock.due();
        let began = (self.most_threads > 1 && self.spreading.needs_time(turns)).then(Instant::now);
        let passed = if self.spreading.is_spread() {
            self.run_pass_in_pool(clock, step, pass, span).await
        } else {
            clock.pass(step, pass, span).await
        };
        if let Err(Panicked(index)) = passed {
            // This raises its panic here.
            join(&mut self.handles[index as usize]).await;
        }
        let next = self.spreading.after(turns, began.map(|began| began.elapsed()), self.handles.len());
        if next.is_spread() == self.spreading.is_spread() {
            self.spreading = next;
        } else {
            self.move_actors(clock, next).await;
        }
    }

    /// The clock goes to the actors, or each of their replies would have to wake the caller's thread.
    async fn run_pass_in_pool(
        &self,
        clock: &mut Clock,
        step: u64,
        pass: Pass,
        span: TraceParent,
    ) -> Result<(), Panicked> {
        let mut lent = Box::new(std::mem::take(clock));
        let task = self.runtime().spawn(async move { (lent.pass(step, pass, span).await, lent) });
        let (passed, lent) = join(&mut AbortOnDropHandle::new(task)).await;
        *clock = *lent;
        passed
    }

    /// Has every actor end its task, and starts it again where `spreading` says. Its mailbox goes with it.
    pub(super) async fn move_actors(&mut self, clock: &Clock, spreading: Spreading) {
        if self.pool.is_none() {
            match Builder::new_multi_thread().worker_threads(self.most_threads).thread_name("actors").build()
            {
                Ok(pool) => self.pool = Some(pool),
                // Without threads the run is merely slower.
                Err(_) => return self.most_threads = 1,
            }
        }
        self.spreading = spreading;
        let runtime = self.runtime();
        for index in 0..self.handles.len() as ActorIndex {
            clock.post(index, Mail::Move);
        }
        for handle in &mut self.handles {
            let actor = join(handle).await;
            *handle = AbortOnDropHandle::new(runtime.spawn(actor.run()));
        }
    }

    /// Where the actors run now.
    fn runtime(&self) -> Handle {
        let pool = self.pool.as_ref().filter(|_| self.spreading.is_spread());
        pool.map_or_else(Handle::current, |pool| pool.handle().clone())
    }
}

/// Awaits a task, and passes its panic on.
async fn join<T>(task: &mut AbortOnDropHandle<T>) -> T {
    task.await.unwrap_or_else(|error| resume_unwind(error.into_panic()))
}
