//! When to give up.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

/// How long work gets, past its deadline, to notice that and to say how far it got.
const GRACE: Duration = Duration::from_millis(500);

/// The time at which to give up, if there is one.
#[derive(Clone, Copy, Debug, Default)]
pub struct Deadline(Option<Instant>);

impl Deadline {
    /// This long from now.
    pub fn after(timeout: Option<Duration>) -> Self {
        Self(timeout.and_then(|timeout| Instant::now().checked_add(timeout)))
    }

    /// Whether the time is up.
    pub fn has_passed(self) -> bool {
        self.0.is_some_and(|deadline| Instant::now() >= deadline)
    }

    /// Gives the result of some work, unless that is still busy shortly after the deadline.
    ///
    /// Work looks at the time between steps, but nothing can interrupt one long step. Such work is left behind on
    /// its thread, where it stops after that step, or with the process.
    pub(crate) fn race<T: Send + 'static>(self, work: impl FnOnce() -> T + Send + 'static) -> Option<T> {
        let Some(deadline) = self.0 else { return Some(work()) };
        let (sender, receiver) = mpsc::channel();
        let worker = std::thread::spawn(move || _ = sender.send(work()));
        match receiver.recv_timeout(deadline.saturating_duration_since(Instant::now()).saturating_add(GRACE))
        {
            Ok(result) => Some(result),
            Err(RecvTimeoutError::Timeout) => None,
            Err(RecvTimeoutError::Disconnected) => {
                worker.join().map_or_else(|panic| std::panic::resume_unwind(panic), |()| None)
            }
        }
    }
}
