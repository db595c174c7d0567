//! The working memory of a turn, which belongs to the thread, so that an idle actor has none.
//!
//! Nothing that one cell leaves in it changes another's step. It keeps shortcuts, and counts towards the limits.

use std::cell::{RefCell, RefMut};

use psquad_psystem::{Engine, SharedLimit, Stepper, Taps};
use thread_local::ThreadLocal;

use super::mail::Tick;

/// A stepper for each thread on which a node's actors run.
#[derive(Debug)]
pub(super) struct Steppers {
    engine: Engine,
    keep_records: bool,
    taps: Taps,
    limit: SharedLimit,
    by_thread: ThreadLocal<RefCell<ThreadStepper>>,
}

#[derive(Debug)]
struct ThreadStepper {
    stepper: Box<Stepper>,
    /// The pass that it has last begun.
    pass_number: u64,
}

impl Steppers {
    pub(super) fn new(engine: Engine, keep_records: bool, taps: Taps, threads: usize) -> Self {
        Self { engine, keep_records, taps, limit: SharedLimit::new(threads), by_thread: ThreadLocal::new() }
    }

    /// Lends this thread's for one turn, with the tick's pass begun.
    #[inline]
    pub(super) fn lend(&self, tick: &Tick) -> RefMut<'_, Stepper> {
        let mut own = self.by_thread.get_or(|| self.create()).borrow_mut();
        if own.pass_number != tick.pass_number {
            own.pass_number = tick.pass_number;
            own.stepper.begin(tick.step, tick.pass, tick.weight);
        }
        RefMut::map(own, |own| &mut *own.stepper)
    }

    #[cold]
    fn create(&self) -> RefCell<ThreadStepper> {
        let mut stepper = Box::new(Stepper::new(self.engine.clone()));
        stepper.share_limit(&self.limit);
        if self.keep_records {
            stepper.keep_records();
        }
        stepper.tap(self.taps.clone());
        RefCell::new(ThreadStepper { stepper, pass_number: 0 })
    }
}
