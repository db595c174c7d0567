//! Takes queued spans to the collector, one request at a time, by OTLP's rules for retries.

use std::hash::{BuildHasher, RandomState};
use std::time::Duration;

use super::arrivals::Arrivals;
use super::client::Client;
use super::error::Retry;
use super::queue::Queue;
use super::span::{Services, Span};

/// How long after the end of a run a request is still tried again.
pub(super) const GRACE: Duration = Duration::from_secs(6);
/// The shorter grace for a collector that has never answered, and so is probably not there.
const GRACE_UNANSWERED: Duration = Duration::from_secs(2);
const REQUEST_TIMEOUT: Duration = Duration::from_secs(30);
const FIRST_BACKOFF: Duration = Duration::from_millis(100);
const LONGEST_BACKOFF: Duration = Duration::from_millis(800);

pub(super) fn deliver_all(queue: &Queue, mut client: Client, services: &Services) {
    while let Some(spans) = queue.take(|span| services.size(span))
        && deliver(queue, &mut client, services, spans)
    {}
    queue.stop();
}

/// Tries until the collector has taken or refused the spans. Returns `false` if the time ran out.
fn deliver(queue: &Queue, client: &mut Client, services: &Services, spans: Vec<Span>) -> bool {
    let count = spans.len() as u64;
    let places: Vec<_> = spans.iter().map(|span| (span.trace(), span.is_root())).collect();
    let request = services.request(spans);
    let mut backoff = FIRST_BACKOFF;
    let rejected = loop {
        let error = match client.export(&request, REQUEST_TIMEOUT) {
            Ok(reply) if reply.rejected_spans <= 0 => {
                queue.note_warning(reply.error_message);
                break 0;
            }
            Ok(reply) => {
                queue.blame(format!("it rejected spans: {}", reply.error_message));
                break count.min(reply.rejected_spans.unsigned_abs());
            }
            Err(error) => error,
        };
        tracing::debug!(spans = count, cause = ?error.cause, "export failed");
        queue.blame(error.cause);
        let Retry::After(asked) = error.retry else { break count };
        let grace = if client.has_answered() { GRACE } else { GRACE_UNANSWERED };
        if !queue.pause(asked.max(with_jitter(backoff)), grace) {
            return false;
        }
        backoff = LONGEST_BACKOFF.min(backoff * 2);
    };
    queue.confirm(count - rejected, Arrivals::of(&places, rejected));
    true
}

/// Between a half and the whole, so that the nodes do not all come back at once.
fn with_jitter(pause: Duration) -> Duration {
    pause / 100 * (50 + (RandomState::new().hash_one(()) % 50) as u32)
}
