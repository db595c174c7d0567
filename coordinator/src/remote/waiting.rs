//! How long the coordinator waits for nodes, and how the user's signal ends a wait.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use psquad_node::Reactor;

use crate::{CoordinatorError, Observer, RunOptions};

/// A signal handler can only raise a flag, which is looked at this often.
const LOOK: Duration = Duration::from_millis(100);
/// The user hears of a wait after the first of these, and then at intervals of the second.
const FIRST_NOTICE: Duration = Duration::from_secs(1);
const NEXT_NOTICE: Duration = Duration::from_secs(10);

/// The wait for the nodes of one incarnation to appear.
#[derive(Clone, Copy, Debug)]
pub(super) struct Wait {
    pub(super) time: Duration,
    /// Whether the run is only starting. A host that is missing then is a mistake, and not a loss.
    pub(super) is_first: bool,
}

impl Wait {
    pub(super) fn new(options: &RunOptions, is_first: bool) -> Self {
        let time = match options.start_patience {
            Some(time) if is_first => time,
            _ => options.patience,
        };
        Self { time, is_first }
    }
}

/// What ends the message about a wait that was in vain.
impl fmt::Display for Wait {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let flag = if self.is_first { "--start-timeout" } else { "--connect-timeout" };
        write!(f, "(tried for {:?}; {flag} sets that)", self.time)
    }
}

/// The user's way to end a wait.
#[derive(Debug, Default)]
pub(super) struct Stop {
    pub(super) flag: Option<Arc<AtomicBool>>,
    /// The step of the checkpoint that the run then stays at.
    pub(super) step: u64,
}

impl Stop {
    /// Drives the network until `future` is ready, or fails once the flag is up.
    pub(super) fn wait<T>(
        &self,
        reactor: &Reactor,
        future: impl Future<Output = T>,
    ) -> Result<T, CoordinatorError> {
        reactor.block_on(async {
            let mut future = std::pin::pin!(future);
            loop {
                match tokio::time::timeout(LOOK, &mut future).await {
                    Ok(output) => return Ok(output),
                    Err(_) if self.flag.as_ref().is_some_and(|flag| flag.load(Relaxed)) => {
                        return Err(CoordinatorError::Interrupted(self.step));
                    }
                    Err(_) => {}
                }
            }
        })
    }
}

/// All that a wait for nodes needs.
pub(super) struct Waiter<'a> {
    pub(super) wait: Wait,
    pub(super) stop: &'a Stop,
    pub(super) reactor: &'a Reactor,
    pub(super) observer: &'a mut dyn Observer,
}

impl Waiter<'_> {
    /// Waits until `future` is ready. Now and then it calls `remind`, which may tell the user what is awaited.
    pub(super) fn until<T>(
        &mut self,
        future: impl Future<Output = T>,
        mut remind: impl FnMut(&mut dyn Observer),
    ) -> Result<T, CoordinatorError> {
        let mut future = std::pin::pin!(future);
        let mut quiet = FIRST_NOTICE;
        loop {
            match self.stop.wait(self.reactor, async { tokio::time::timeout(quiet, &mut future).await })? {
                Ok(output) => return Ok(output),
                Err(_) => remind(self.observer),
            }
            quiet = NEXT_NOTICE;
        }
    }
}
