//! One run's subscriber in one process, with the thread that sends what it collects.

use std::sync::Arc;
use std::time::{Duration, Instant};

use psquad_proto::wire::Exported;
use tracing::Dispatch;
use tracing_subscriber::Registry;
use tracing_subscriber::layer::SubscriberExt;

use super::arrivals::Arrivals;
use super::client::Client;
use super::collector::Collector;
use super::delivery;
use super::error::Retry;
use super::layer::OtlpLayer;
use super::queue::Queue;
use super::span::Services;

/// Sends the spans that are opened under its subscriber to a collector. Clones share all.
#[derive(Clone, Debug)]
pub struct Exporter(Arc<Shared>);

#[derive(Debug)]
struct Shared {
    queue: Arc<Queue>,
    subscriber: Dispatch,
}

impl Exporter {
    /// How long the collector has for the spans that are left when a run ends.
    pub const GRACE: Duration = delivery::GRACE;

    /// Starts one whose queue holds `capacity` spans. With a `name`, every service begins with it.
    pub fn start(collector: Collector, name: Option<&str>, capacity: usize) -> Self {
        let queue = Arc::new(Queue::new(capacity));
        let emptied = Arc::clone(&queue);
        let services = Services::new(name, &collector.resource);
        let client = Client::new(collector);
        let thread = std::thread::Builder::new().name("spans".into());
        if let Err(error) = thread.spawn(move || delivery::deliver_all(&emptied, client, &services)) {
            queue.blame(format!("cannot start a thread: {error}"));
            queue.stop();
        }
        let subscriber = Registry::default().with(OtlpLayer::new(Arc::clone(&queue))).into();
        Self(Arc::new(Shared { queue, subscriber }))
    }

    /// Waits until a collector answers, or for as long as `patience`.
    pub fn await_collector(collector: &Collector, patience: Duration) {
        const PAUSE: Duration = Duration::from_millis(200);
        let start = Instant::now();
        let mut client = Client::new(collector.clone());
        while let Some(left) = patience.checked_sub(start.elapsed())
            && let Err(error) = client.export(&Default::default(), left)
            && let Retry::After(asked) = error.retry
        {
            std::thread::sleep(asked.max(PAUSE).min(patience.saturating_sub(start.elapsed())));
        }
    }

    /// The subscriber whose spans it sends.
    pub fn subscriber(&self) -> Dispatch {
        self.0.subscriber.clone()
    }

    /// How many spans the collector has confirmed so far.
    pub fn delivered(&self) -> u64 {
        self.0.queue.delivered()
    }

    /// What the collector has confirmed since this was last called.
    pub fn take_arrivals(&self) -> Arrivals {
        self.0.queue.take_arrivals()
    }

    /// Adds what the collector has confirmed to a node, so that the coordinator's arrivals are the whole run's.
    pub fn credit(&self, arrivals: Arrivals) {
        self.0.queue.credit(arrivals);
    }

    /// Says that no more spans will come, so that those that are left go at once.
    pub fn close(&self) {
        self.0.queue.close();
    }

    /// Sends what is left, for at most `patience`, and ends.
    pub fn flush(&self, patience: Duration) -> Exported {
        self.0.queue.flush(patience)
    }
}

impl Drop for Shared {
    fn drop(&mut self) {
        self.queue.close();
    }
}
