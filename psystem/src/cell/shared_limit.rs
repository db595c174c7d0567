//! Keeps the threads of one run within the limit on symbols together, while a pass is under way.
//!
//! The barrier judges the limit only once a pass is over. Until then each thread could fill the whole of it. So
//! threads tell each other now and then how much they have added, and take their *large* turns one at a time.
//!
//! No result depends on this. A thread stops early only when the pass is sure to end over the limit.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

/// All that the threads have not yet told each other is at most the limit divided by this.
const LIMIT_PER_UNTOLD: u64 = 4;

/// A step, and which kind of pass of that step.
pub(crate) type PassName = (u64, u8);

/// What the steppers of one run in one process share. Clones are handles to the same.
#[derive(Clone, Debug)]
pub struct SharedLimit(Arc<Shared>);

#[derive(Debug)]
struct Shared {
    threads: u64,
    ledger: Mutex<Ledger>,
    large_turn_ended: Condvar,
}

#[derive(Debug, Default)]
struct Ledger {
    pass: PassName,
    /// The weight that the threads are known to have added in that pass.
    added: i64,
    is_large_turn_under_way: bool,
}

impl Ledger {
    fn added_in(&mut self, pass: PassName) -> &mut i64 {
        // Passes do not overlap, so the first to name a new one clears the count.
        if self.pass != pass {
            self.pass = pass;
            self.added = 0;
        }
        &mut self.added
    }
}

impl SharedLimit {
    /// One for steppers on this many threads.
    pub fn new(threads: usize) -> Self {
        Self(Arc::new(Shared {
            threads: threads.max(1) as u64,
            ledger: Mutex::default(),
            large_turn_ended: Condvar::new(),
        }))
    }

    fn ledger(&self) -> MutexGuard<'_, Ledger> {
        self.0.ledger.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The threads together have passed the limit.
pub(crate) struct OverLimit;

/// One stepper's part in a [`SharedLimit`]. By default the stepper is alone, and nothing is ever large.
#[derive(Debug)]
pub(crate) struct LimitShare {
    shared: Option<SharedLimit>,
    /// How much weight it may add before it tells the others. A turn that makes or lists more is large.
    pub(crate) allowance: u64,
    pass: PassName,
    /// How much weight the threads together may add in that pass.
    room: i64,
    /// Only its own thread uses this. It is atomic so that a search, which only borrows the turn, can set it.
    is_in_large_turn: AtomicBool,
}

impl Default for LimitShare {
    fn default() -> Self {
        Self {
            shared: None,
            allowance: i64::MAX as u64,
            pass: (0, 0),
            room: 0,
            is_in_large_turn: AtomicBool::new(false),
        }
    }
}

impl LimitShare {
    pub(crate) fn join(&mut self, shared: &SharedLimit, max_symbols: u64) {
        if shared.0.threads > 1 {
            self.allowance = max_symbols / LIMIT_PER_UNTOLD / shared.0.threads;
            self.shared = Some(shared.clone());
        }
    }

    #[inline]
    pub(crate) fn is_shared(&self) -> bool {
        self.shared.is_some()
    }

    #[inline]
    pub(crate) fn begin_pass(&mut self, pass: PassName, room: i64) {
        self.pass = pass;
        self.room = room;
    }

    /// Tells the others of more weight that it has added, and gives the room that is left. That is negative once
    /// the limit is passed. A stepper that is alone gets `None`.
    pub(crate) fn tell(&self, more: i64) -> Option<i64> {
        let mut ledger = self.shared.as_ref()?.ledger();
        let added = ledger.added_in(self.pass);
        *added = added.saturating_add(more);
        Some(self.room.saturating_sub(*added))
    }

    /// Waits until no other thread is in a large turn, unless this turn has done so already.
    #[cold]
    pub(crate) fn begin_large_turn(&self) -> Result<(), OverLimit> {
        let Some(shared) = &self.shared else { return Ok(()) };
        if self.is_in_large_turn() {
            return Ok(());
        }
        let waited =
            shared.0.large_turn_ended.wait_while(shared.ledger(), |ledger| ledger.is_large_turn_under_way);
        let mut ledger = waited.unwrap_or_else(PoisonError::into_inner);
        if *ledger.added_in(self.pass) > self.room {
            return Err(OverLimit);
        }
        ledger.is_large_turn_under_way = true;
        self.is_in_large_turn.store(true, Relaxed);
        Ok(())
    }

    #[inline]
    pub(crate) fn is_in_large_turn(&self) -> bool {
        self.is_in_large_turn.load(Relaxed)
    }

    /// Lets another thread take a large turn, if this one was in one.
    pub(crate) fn end_large_turn(&mut self) {
        if std::mem::take(self.is_in_large_turn.get_mut())
            && let Some(shared) = &self.shared
        {
            shared.ledger().is_large_turn_under_way = false;
            shared.0.large_turn_ended.notify_all();
        }
    }
}

impl Drop for LimitShare {
    fn drop(&mut self) {
        self.end_large_turn();
    }
}
