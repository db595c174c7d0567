//! What may stop a run before its end: Ctrl-C, SIGTERM and `--timeout`.

use std::io;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use crate::countdown::Countdown;
use crate::signals::Signals;

/// Raises one flag for all of them. The time counts for as long as it lives.
pub struct Stopper {
    signals: Signals,
    countdown: Option<Countdown>,
}

impl Stopper {
    /// If it `is_gentle`, the first signal only raises the flag, and a second ends the process at once.
    pub fn start(is_gentle: bool, limit: Option<Duration>) -> io::Result<Self> {
        let signals = Signals::new();
        if is_gentle {
            signals.defer_first()?;
        }
        let countdown =
            limit.map(|limit| Countdown::start(limit, Arc::clone(&signals.interrupted))).transpose()?;
        Ok(Self { signals, countdown })
    }

    pub fn flag(&self) -> Arc<AtomicBool> {
        Arc::clone(&self.signals.interrupted)
    }

    /// What to say of a run that was stopped because its time was up.
    pub fn timed_out(&self) -> Option<String> {
        self.countdown.as_ref()?.cause()
    }
}
