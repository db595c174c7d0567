//! A cell as a tokio task, which alone owns its state, its content and its outgoing arcs.

use std::future::poll_fn;
use std::sync::{Arc, Mutex, MutexGuard};
use std::task::{Context, Poll, Waker};

use psquad_psystem::{Address, Agenda, Cell, SavedCell, Stepper};

use super::outgoing::{OutgoingArcs, Post};

/// What the actors of one host share with it. One runs at a time, so the lock is never contended.
#[derive(Debug)]
pub(super) struct Office(pub(super) Mutex<Desk>);

#[derive(Debug)]
pub(super) struct Desk {
    pub(super) errand: Errand,
    /// For each actor. Under the one lock they cost a step less than a `Notify` each would.
    pub(super) bells: Box<[Bell]>,
    /// The actors that have not yet done the errand.
    pub(super) busy: usize,
    /// Woken by the last of them.
    pub(super) host: Option<Waker>,
    pub(super) stepper: Stepper,
    /// The mail of this pass.
    pub(super) due: Box<Agenda>,
    pub(super) post: Post,
    pub(super) saved: Vec<SavedCell>,
}

/// Tells an actor that it has an errand.
#[derive(Clone, Debug, Default)]
pub(super) struct Bell {
    rung: bool,
    task: Option<Waker>,
}

impl Bell {
    #[inline]
    pub(super) fn ring(&mut self) {
        self.rung = true;
        self.task.iter().for_each(Waker::wake_by_ref);
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Errand {
    Turn,
    Save { with_content: bool },
}

impl Office {
    /// Passes on the panic of a program written in Rust, as the inline mode would.
    pub(super) fn desk(&self) -> MutexGuard<'_, Desk> {
        self.0.lock().expect("a cell's program panicked")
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
    /// Does its errands until the host is dropped.
    pub(super) fn run(mut self) -> impl Future<Output = ()> {
        poll_fn(move |context| {
            self.answer_bell(context);
            Poll::Pending
        })
    }

    #[inline]
    fn answer_bell(&mut self, context: &Context<'_>) {
        let Self { cell, at, arcs, number, office } = self;
        let Desk { errand, bells, busy, host, stepper, due, post, saved } = &mut *office.desk();
        let bell = &mut bells[*number as usize];
        bell.task.get_or_insert_with(|| context.waker().clone()).clone_from(context.waker());
        if !std::mem::take(&mut bell.rung) {
            return;
        }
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
            host.iter().for_each(Waker::wake_by_ref);
        }
    }
}

impl Drop for Actor {
    fn drop(&mut self) {
        // After a panic the host must not wait for ever.
        if let Err(poisoned) = self.office.0.lock() {
            poisoned.get_ref().host.iter().for_each(Waker::wake_by_ref);
        }
    }
}
