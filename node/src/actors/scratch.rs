//! The working memory of a turn, which belongs to the thread, so that an idle actor has none.
//!
//! Nothing that one cell leaves in it changes another's step. It keeps shortcuts, and counts towards the limits.

use std::cell::RefCell;

use psquad_digraph::CellIndex;
use psquad_psystem::{Engine, Receipt, Stepper};

use super::mail::{Letter, Tick};

thread_local! {
    static SCRATCH: RefCell<Option<Box<ThreadStepper>>> = const { RefCell::new(None) };
}

#[derive(Debug)]
pub(super) struct ThreadStepper {
    stepper: Stepper,
    /// That of the last tick on this thread.
    round: u64,
}

impl ThreadStepper {
    pub(super) fn new(engine: &Engine, keep_records: bool) -> Box<Self> {
        let mut stepper = Stepper::new(engine.clone());
        if keep_records {
            stepper.keep_records();
        }
        Box::new(Self { stepper, round: 0 })
    }
}

/// Exchanges this thread's scratch. A thread must have one before actors run on it.
#[inline]
pub(super) fn swap(other: &mut Option<Box<ThreadStepper>>) {
    SCRATCH.with_borrow_mut(|own| std::mem::swap(own, other));
}

#[inline]
fn with<T>(work: impl FnOnce(&mut ThreadStepper) -> T) -> T {
    SCRATCH.with_borrow_mut(|own| work(own.as_mut().expect("an actor runs on a thread with no scratch")))
}

/// Lends this thread's stepper for one turn.
#[inline]
pub(super) fn with_stepper(tick: &Tick, turn: impl FnOnce(&mut Stepper)) {
    with(|ThreadStepper { stepper, round }| {
        if std::mem::replace(round, tick.round) != tick.round {
            stepper.begin(tick.step, tick.pass, tick.held);
        }
        turn(stepper);
    });
}

/// The account that the cell `to` gives of a letter.
pub(super) fn receipt(letter: &Letter, to: CellIndex) -> Receipt {
    let hash = with(|scratch| scratch.stepper.engine().vocabulary().hash_entries(&letter.symbols));
    Receipt { step: letter.step, from: letter.from, to, hash }
}
