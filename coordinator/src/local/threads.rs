//! Runs the passes of several nodes side by side, if that is worth waking threads for.

use std::time::{Duration, Instant};

use rayon::{ThreadPool, ThreadPoolBuilder};

/// Jobs are spread over threads if the last ones took longer than waking those does.
const WORTH_THREADS: Duration = Duration::from_micros(60);

pub(super) struct Threads {
    count: usize,
    /// The total time of the jobs, when there was last more than one.
    last_work: Duration,
    /// The threads beside the caller's, from the first jobs that are worth them.
    pool: Option<ThreadPool>,
}

impl Threads {
    /// `count` includes the caller's thread.
    pub(super) fn new(count: usize) -> Self {
        Self { count, last_work: Duration::ZERO, pool: None }
    }

    /// Does each job, and gives the results in the same order.
    pub(super) fn map<J: Send, R: Send>(&mut self, jobs: Vec<J>, work: impl Fn(J) -> R + Sync) -> Vec<R> {
        if jobs.len() <= 1 {
            return jobs.into_iter().map(work).collect();
        }
        let timed = |job| {
            let began = Instant::now();
            (work(job), began.elapsed())
        };
        let results = match self.pool_if_worthwhile() {
            Some(pool) => map_side_by_side(pool, jobs, &timed),
            None => jobs.into_iter().map(timed).collect(),
        };
        self.last_work = results.iter().map(|(_, took)| *took).sum();
        results.into_iter().map(|(result, _)| result).collect()
    }

    fn pool_if_worthwhile(&mut self) -> Option<&ThreadPool> {
        if self.count == 1 || self.last_work <= WORTH_THREADS {
            return None;
        }
        if self.pool.is_none() {
            match ThreadPoolBuilder::new().num_threads(self.count - 1).build() {
                Ok(pool) => self.pool = Some(pool),
                // Without threads the run is merely slower.
                Err(_) => self.count = 1,
            }
        }
        self.pool.as_ref()
    }
}

/// The caller does the first job, where a parallel iterator would have it sleep.
fn map_side_by_side<J: Send, R: Send>(
    pool: &ThreadPool,
    jobs: Vec<J>,
    work: &(impl Fn(J) -> R + Sync),
) -> Vec<R> {
    let mut results: Vec<Option<R>> = jobs.iter().map(|_| None).collect();
    let mut jobs = jobs.into_iter().zip(&mut results).map(|(job, result)| move || *result = Some(work(job)));
    pool.in_place_scope(|scope| {
        let own = jobs.next();
        for job in jobs {
            scope.spawn(move |_| job());
        }
        if let Some(job) = own {
            job();
        }
    });
    results.into_iter().flatten().collect()
}
