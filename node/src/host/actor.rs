//! A cell as a tokio task, which alone owns its state, its content and its outgoing arcs.

use std::sync::{Arc, Mutex, MutexGuard};

use psquad_psystem::{Address, Agenda, Cell, SavedCell, Stepper};
use tokio::sync::Notify;

use super::outgoing::{OutgoingArcs, Post};

/// What the actors of one host share with it. One runs at a time, so the lock is never contended.
#[derive(Debug)]
pub(super) struct Office {
    pub(super) desk: Mutex<Desk>,
    /// Rings when an actor has an errand.
    pub(super) bells: Box<[Notify]>,
    /// Rings when the last of them is done.
    pub(super) done: Notify,
}

#[derive(Debug)]
pub(super) struct Desk {
    pub(super) errand: Errand,
    /// The actors that have not yet done it.
    pub(super) busy: usize,
    pub(super) stepper: Stepper,
    /// The mail of this pass.
    pub(super) due: Box<Agenda>,
    pub(super) post: Post,
    pub(super) saved: Vec<SavedCell>,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Errand {
    Turn,
    Save { with_content: bool },
}

impl Office {
    /// Passes on the panic of a program written in Rust, as the inline mode would.
    pub(super) fn desk(&self) -> MutexGuard<'_, Desk> {
        self.desk.lock().expect("a cell's program panicked")
    }
}

#[derive(Debug)]
pub(super) struct Actor {
    pub(super) cell: Cell,
    pub(super) at: Address,
    pub(super) arcs: OutgoingArcs,
    /// Its number on this host.
    pub(super) number: u32,
    pub(super) office: Arc<Office>,
}

impl Actor {
    #[expect(clippy::manual_async_fn, reason = "an `async fn` would store the actor twice in its task")]
    pub(super) fn run(mut self) -> impl Future<Output = ()> {
        async move {
            loop {
                self.office.bells[self.number as usize].notified().await;
                self.do_errand();
            }
        }
    }

    #[inline]
    fn do_errand(&mut self) {
        let Self { cell, at, arcs, number, office } = self;
        let Desk { errand, busy, stepper, due, post, saved } = &mut *office.desk();
        match *errand {
            Errand::Turn => {
                due.parcels_for(*number).for_each(|parcel| stepper.absorb(cell, *at, parcel));
                if stepper.turn(cell, *at, arcs, |by, parcel| arcs.send(by, parcel, post)) {
                    post.local.wake(*number);
                }
            }
            Errand::Save { with_content } => saved.push(cell.save(at.cell, with_content)),
        }
        *busy -= 1;
        if *busy == 0 {
            office.done.notify_one();
        }
    }
}

impl Drop for Actor {
    fn drop(&mut self) {
        // After a panic the host must not wait for ever.
        if self.office.desk.is_poisoned() {
            self.office.done.notify_one();
        }
    }
}
