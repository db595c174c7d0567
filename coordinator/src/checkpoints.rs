//! Decides when to take a checkpoint.

use std::num::NonZeroU64;
use std::time::{Duration, Instant};

use psquad_psystem::Progress;

/// The run goes on for this many times a checkpoint's cost before the next, so they take under 5%.
const RUN_PER_CHECKPOINT: u32 = 30;
const SHORTEST_INTERVAL: Duration = Duration::from_secs(1);
/// A cautious guess at the cost of saving a symbol, since contents may have grown since the last time.
const NANOS_PER_SYMBOL: u64 = 40;

pub(crate) struct Checkpoints {
    every: Option<NonZeroU64>,
    /// The clock at the last checkpoint.
    last: u64,
    /// When the last checkpoint began or ended.
    since: Instant,
    last_cost: Duration,
}

impl Checkpoints {
    pub(crate) fn new(every: Option<NonZeroU64>, clock: u64) -> Self {
        Self { every, last: clock, since: Instant::now(), last_cost: Duration::ZERO }
    }

    /// Whether the user has said how many steps lie between them.
    pub(crate) fn are_asked_for(&self) -> bool {
        self.every.is_some()
    }

    /// The step after which one is due, if they go by steps.
    pub(crate) fn next_step(&self) -> u64 {
        self.every.map_or(u64::MAX, |every| (self.last / every + 1).saturating_mul(every.get()))
    }

    /// Returns whether one is due after this step, and if so begins to time it.
    pub(crate) fn begin_if_due(&mut self, progress: &Progress) -> bool {
        let cost = self.last_cost.max(Duration::from_nanos(progress.held.saturating_mul(NANOS_PER_SYMBOL)));
        let is_due = match self.every {
            Some(_) => progress.clock >= self.next_step(),
            None => self.since.elapsed() >= SHORTEST_INTERVAL.max(cost * RUN_PER_CHECKPOINT),
        };
        if is_due {
            self.since = Instant::now();
        }
        is_due
    }

    pub(crate) fn taken(&mut self, progress: &Progress) {
        self.last = progress.clock;
        self.last_cost = self.since.elapsed();
        self.since = Instant::now();
        tracing::debug!(step = progress.clock, cost_us = self.last_cost.as_micros(), "checkpoint");
    }
}
