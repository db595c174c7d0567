//! Works on all cores within the memory of one run, with results that do not depend on the cores.
//!
//! Each thread gets a share of the limits. Work that succeeds within a share would have given the same
//! result with the whole, and work that fails is done again alone, with the whole.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use psquad_psystem::Limits;
use rayon::prelude::*;

/// How many items the threads share out at a time.
const BATCH: usize = 4096;
/// The cells and arcs that all threads together may be running on.
const SHARED_SIZE: u64 = 4_000_000;

/// The part of the limits on memory that some work may use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct MemoryShare(u64);

impl MemoryShare {
    pub(crate) const WHOLE: Self = Self(1);

    /// Its part of an amount.
    pub(crate) fn of(self, amount: u64) -> u64 {
        amount / self.0
    }

    pub(crate) fn limits(self, whole: Limits) -> Limits {
        Limits {
            max_instances: self.of(whole.max_instances),
            max_symbols: self.of(whole.max_symbols),
            ..whole
        }
    }
}

enum Attempt<R> {
    Waiting,
    Done(R),
    Alone,
}

impl MemoryShare {
    /// A share is that of one thread, so only the whole has more.
    fn threads(self) -> usize {
        if self == Self::WHOLE { rayon::current_num_threads() } else { 1 }
    }

    /// Does work that needs little memory on each item.
    pub(crate) fn map<T: Sync, R: Send>(self, items: &[T], work: impl Fn(&T) -> R + Sync + Send) -> Vec<R> {
        if self.threads().min(items.len()) > 1 {
            items.par_iter().map(work).collect()
        } else {
            items.iter().map(work).collect()
        }
    }

    /// Does `work` on the items, and hands each with its result to `take`, in order, until that breaks.
    ///
    /// `work` is told which part of this share it has. `size` gives an item's cells and arcs, since no limit of a run counts those.
    pub(crate) fn in_order<T: Sync, R: Send, E, B>(
        self,
        mut items: impl Iterator<Item = T>,
        size: impl Fn(&T) -> u64 + Sync,
        work: impl Fn(&T, MemoryShare) -> Result<R, E> + Sync,
        mut take: impl FnMut(&T, Result<R, E>) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let share = Self(self.threads() as u64);
        let attempt =
            |item: &T| if size(item) <= share.of(SHARED_SIZE) { work(item, share).ok() } else { None };
        let mut taken = 0;
        loop {
            // Batches start small, so that progress shows early, and little is wasted on an early failure.
            let batch: Vec<T> = items.by_ref().take(taken.clamp(16, BATCH)).collect();
            if batch.is_empty() {
                return ControlFlow::Continue(());
            }
            let is_shared = share != MemoryShare::WHOLE && batch.len() > 1;
            let mut slots: Vec<_> =
                batch.iter().map(|_| if is_shared { Attempt::Waiting } else { Attempt::Alone }).collect();
            for (nth, item) in batch.iter().enumerate() {
                if matches!(slots[nth], Attempt::Waiting) {
                    fill_to_first_failure(&batch[nth..], &mut slots[nth..], attempt);
                }
                match std::mem::replace(&mut slots[nth], Attempt::Alone) {
                    Attempt::Done(result) => take(item, Ok(result))?,
                    Attempt::Waiting | Attempt::Alone => take(item, work(item, MemoryShare::WHOLE))?,
                }
            }
            taken += batch.len();
        }
    }
}

/// What comes after a failure may never be needed, so it is left waiting.
fn fill_to_first_failure<T: Sync, R: Send>(
    items: &[T],
    slots: &mut [Attempt<R>],
    attempt: impl Fn(&T) -> Option<R> + Sync,
) {
    let first_failure = AtomicUsize::new(usize::MAX);
    let at_a_time = (items.len() / 512).max(1);
    items.par_iter().zip(slots).with_max_len(at_a_time).enumerate().for_each(|(nth, (item, slot))| {
        if matches!(slot, Attempt::Waiting) && nth < first_failure.load(Relaxed) {
            *slot = attempt(item).map_or(Attempt::Alone, Attempt::Done);
        }
        if matches!(slot, Attempt::Alone) {
            first_failure.fetch_min(nth, Relaxed);
        }
    });
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::AtomicU64;

    use super::*;

    #[test]
    fn the_work_in_progress_never_has_more_than_the_whole() {
        let in_use = AtomicU64::new(0);
        let most = AtomicU64::new(0);
        let mut results = Vec::new();
        let work = |&needs: &u64, share: MemoryShare| {
            most.fetch_max(in_use.fetch_add(share.of(800), Relaxed) + share.of(800), Relaxed);
            std::thread::yield_now();
            in_use.fetch_sub(share.of(800), Relaxed);
            if needs <= share.of(800) { Ok(needs) } else { Err(needs) }
        };
        let needs = || (0..300).map(|nth| nth * 37 % 900);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(8).build().expect("threads start");
        let take = |_: &u64, result| {
            results.push(result);
            ControlFlow::<()>::Continue(())
        };
        _ = pool.install(|| MemoryShare::WHOLE.in_order(needs(), |_| 0, work, take));
        assert_eq!(most.into_inner(), 800);
        assert!(results.into_iter().eq(needs().map(|needs| if needs <= 800 {
            Ok(needs)
        } else {
            Err(needs)
        })));
    }
}
