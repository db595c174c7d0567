//! Steps that one node takes with no barrier, while it alone has work.

use std::time::{Duration, Instant};

use super::progress::Progress;
use super::record::StepRecord;
use super::report::PassReport;
use crate::limits::Limits;

/// About how long a lease is held, so that the coordinator can show progress and stop the run.
const LONGEST: Duration = Duration::from_millis(20);
/// The most steps between two readings of the clock. A reading costs as much as a light step.
const MOST_STEPS_UNTIMED: u32 = 32;

/// Leave to step on alone, with the run's totals to add to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lease {
    /// The run's totals.
    pub progress: Progress,
    /// The last step that the holder may take.
    pub until: u64,
}

/// The steps that a node has counted by itself.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Leased {
    /// The run's totals after them.
    pub progress: Progress,
    /// If records are kept, one for each, with all the receipts that the node had by its end.
    pub records: Vec<StepRecord>,
}

/// A lease in use.
///
/// Its holder takes steps 5, 6 and 7, say. It counts 5 and 6 by itself, and reports on 7 as if it had been called
/// for just that. So a step that sends to another node, halts, fails or meets a limit always goes to the barrier.
pub struct HeldLease<'a> {
    leased: Leased,
    until: u64,
    limits: Limits,
    keep_records: bool,
    now: &'a mut dyn FnMut() -> Instant,
    began: Instant,
    steps: u32,
    /// The step at which the clock is next read. The gaps grow as more steps fit in the time.
    next_look: u32,
}

impl<'a> HeldLease<'a> {
    /// Begins to use a lease. `now` tells the time.
    pub fn new(
        Lease { progress, until }: Lease,
        limits: &Limits,
        keep_records: bool,
        now: &'a mut dyn FnMut() -> Instant,
    ) -> Self {
        let leased = Leased { progress, records: Vec::new() };
        Self { leased, until, limits: *limits, keep_records, began: now(), now, steps: 0, next_look: 1 }
    }

    /// The first step that is not yet counted.
    #[inline]
    pub fn next_step(&self) -> u64 {
        self.leased.progress.next_step()
    }

    /// Counts that step if the holder may go on, and says whether it may. `has_sent` is whether the step
    /// sent to another node.
    #[inline]
    pub fn count_and_go_on(&mut self, report: &mut PassReport, has_sent: bool) -> bool {
        let step = self.next_step();
        let goes_on = !has_sent
            && report.awake
            && step < self.until
            && report.tally.evolved > 0
            && report.failure.is_none()
            && report.strays.is_empty()
            && self.leased.progress.broken_limit(&report.tally, &self.limits).is_none()
            && self.has_time();
        if goes_on {
            self.leased.progress.count_step(&report.tally);
            if self.keep_records {
                self.leased.records.push(StepRecord::taken_from(step, report));
            }
        }
        goes_on
    }

    /// The last step that was taken, which is not counted, and the steps before it.
    pub fn hand_back(self) -> (u64, Box<Leased>) {
        (self.next_step(), Box::new(self.leased))
    }

    #[inline]
    fn has_time(&mut self) -> bool {
        self.steps += 1;
        if self.steps < self.next_look {
            return true;
        }
        self.next_look += self.steps.min(MOST_STEPS_UNTIMED);
        (self.now)().saturating_duration_since(self.began) < LONGEST
    }
}
