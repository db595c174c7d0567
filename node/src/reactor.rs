//! A network runtime that costs no thread switch, yet stays alive through a long computation.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

use tokio::runtime::{Builder, Runtime};
use tokio::task::JoinHandle;

/// How often the standby thread looks whether it is needed. It takes up to two looks to find out,
/// which must fit well within the shortest patience, a second.
const WATCH: Duration = Duration::from_millis(250);
/// How soon it hands the runtime back.
const SHIFT: Duration = Duration::from_millis(10);

/// A single-threaded runtime whose owner does its work between calls of [`Self::block_on`].
///
/// Handing each step to a worker thread would add two wake-ups to it. Instead the owner steps on
/// the network's thread, and if it stays away, a standby thread drives the runtime meanwhile. So
/// keepalives are answered, and a node that is only slow is not given up.
#[derive(Debug)]
pub struct Reactor(Arc<Shared>);

#[derive(Debug)]
struct Shared {
    runtime: Runtime,
    /// Counts the owner's comings and goings. It is even while the owner is away.
    visits: AtomicU64,
}

impl Reactor {
    /// Starts the runtime and its standby thread.
    pub fn new() -> io::Result<Self> {
        let runtime = Builder::new_current_thread().enable_all().build()?;
        let shared = Arc::new(Shared { runtime, visits: AtomicU64::new(0) });
        let watched = Arc::downgrade(&shared);
        thread::Builder::new().name("standby".into()).spawn(move || {
            let mut seen = 1;
            while let Some(needed) = watched.upgrade().map(|shared| shared.stand_in(&mut seen)) {
                if !needed {
                    thread::sleep(WATCH);
                }
            }
        })?;
        Ok(Self(shared))
    }

    /// Drives the network until `future` is ready.
    pub fn block_on<T>(&self, future: impl Future<Output = T>) -> T {
        self.0.visits.fetch_add(1, Relaxed);
        let output = self.0.runtime.block_on(future);
        self.0.visits.fetch_add(1, Relaxed);
        output
    }

    /// Starts a task.
    pub fn spawn<T: Send + 'static>(&self, task: impl Future<Output = T> + Send + 'static) -> JoinHandle<T> {
        self.0.runtime.spawn(task)
    }
}

impl Shared {
    /// Takes a shift if the owner has been away since `seen`, and says whether it did.
    fn stand_in(&self, seen: &mut u64) -> bool {
        let visits = self.visits.load(Relaxed);
        let needed = std::mem::replace(seen, visits) == visits && visits.is_multiple_of(2);
        if needed {
            self.runtime.block_on(async { tokio::time::sleep(SHIFT).await });
        }
        needed
    }
}
