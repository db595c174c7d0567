//! Ends a run that takes too long.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError::Timeout};
use std::time::Duration;
use std::{io, process, thread};

use crate::exit::Verdict;
use crate::terminal;

/// How long a run has to end its step and take a checkpoint, once its time is up.
const GRACE: Duration = Duration::from_secs(5);

/// Counts down for as long as it lives.
pub struct Countdown {
    limit: Duration,
    expired: Arc<AtomicBool>,
    _alive: mpsc::Sender<()>,
}

impl Countdown {
    /// Raises `stop` after `limit`. If the run goes on, as in one very long step, it then ends the process,
    /// which a recording survives as it does a kill.
    pub fn start(limit: Duration, stop: Arc<AtomicBool>) -> io::Result<Self> {
        let (alive, dropped) = mpsc::channel();
        let expired = Arc::<AtomicBool>::default();
        let flags = [Arc::clone(&expired), stop];
        thread::Builder::new().spawn(move || {
            if dropped.recv_timeout(limit) == Err(Timeout) {
                for flag in flags {
                    flag.store(true, Relaxed);
                }
                if dropped.recv_timeout(GRACE) == Err(Timeout) {
                    terminal::tell(format_args!("error: {}, in the middle of a step", explain(limit)));
                    process::exit(Verdict::Open as i32);
                }
            }
        })?;
        Ok(Self { limit, expired, _alive: alive })
    }

    /// What to say of a run that was interrupted, if this is why.
    pub fn cause(&self) -> Option<String> {
        self.expired.load(Relaxed).then(|| explain(self.limit))
    }
}

fn explain(limit: Duration) -> String {
    format!("no verdict within the --timeout of {} s", limit.as_secs_f64())
}
