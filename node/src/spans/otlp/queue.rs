//! The spans of a process that wait for the collector, and the account of what became of them.

use std::collections::VecDeque;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use psquad_proto::wire::Exported;

use super::arrivals::Arrivals;
use super::span::Span;

/// A collector that takes a request within this time, with all its tries, is keeping up.
const PROMPT: Duration = Duration::from_secs(2);
/// How long a span waits for others to travel with.
const LINGER: Duration = Duration::from_millis(200);
/// The most bytes in a request. Proxies such as nginx take only 1 MiB by default.
const REQUEST_BYTES: usize = 900 << 10;

/// When it is full, a collector that keeps up sets the pace of the run. Any other loses spans instead.
#[derive(Debug)]
pub(super) struct Queue {
    capacity: usize,
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Debug, Default)]
struct State {
    spans: VecDeque<Span>,
    /// When the request that is under way was first tried.
    sending_since: Option<Instant>,
    /// Whether the request before it was not prompt.
    lagging: bool,
    /// When it was closed, after which no more spans come.
    closed: Option<Instant>,
    /// No more spans go.
    stopped: bool,
    /// All the spans that it was given, queued or not.
    offered: u64,
    account: Exported,
    /// What has arrived since somebody last asked.
    arrivals: Arrivals,
}

impl Queue {
    pub(super) fn new(capacity: usize) -> Self {
        Self { capacity, state: Mutex::default(), changed: Condvar::new() }
    }

    /// Queues a span, or drops it.
    pub(super) fn push(&self, span: Span) {
        let mut state = self.state();
        state.offered += 1;
        while state.spans.len() >= self.capacity {
            let waited = state.sending_since.map_or(Duration::ZERO, |since| since.elapsed());
            if state.lagging || state.stopped || waited >= PROMPT {
                return state.blame_slowness();
            }
            state = self.wait(state, PROMPT - waited, |state| state.spans.len() < self.capacity);
        }
        state.spans.push_back(span);
        if state.spans.len() == 1 || self.fills_a_request(&state) && state.sending_since.is_none() {
            self.changed.notify_all();
        }
    }

    /// Waits for the spans of the next request. `None` once there will be no more.
    pub(super) fn take(&self, size: impl Fn(&Span) -> usize) -> Option<Vec<Span>> {
        let state =
            self.wait(self.state(), Duration::MAX, |state| state.is_closed() || !state.spans.is_empty());
        let mut state = self.wait(state, LINGER, |state| state.is_closed() || self.fills_a_request(state));
        if state.stopped || state.spans.is_empty() {
            return None;
        }
        let mut bytes = 0;
        let fitting = state.spans.iter().take_while(|span| {
            bytes += size(span);
            bytes <= REQUEST_BYTES
        });
        let count = fitting.count().max(1);
        let spans = state.spans.drain(..count).collect();
        state.sending_since = Some(Instant::now());
        self.changed.notify_all();
        Some(spans)
    }

    /// Notes that the request is done with, and what of it the collector has confirmed.
    pub(super) fn confirm(&self, spans: u64, arrivals: Arrivals) {
        let mut state = self.state();
        state.lagging = state.sending_since.take().is_some_and(|since| since.elapsed() >= PROMPT);
        state.account.delivered += spans;
        state.arrivals.add(arrivals);
    }

    /// Notes what the collector has confirmed to another process.
    pub(super) fn credit(&self, arrivals: Arrivals) {
        self.state().arrivals.add(arrivals);
    }

    /// Keeps the first warning of the collector's own.
    pub(super) fn note_warning(&self, warning: String) {
        let mut state = self.state();
        if state.account.warning.is_empty() {
            state.account.warning = warning;
        }
    }

    /// Notes why spans may be lost.
    pub(super) fn blame(&self, cause: String) {
        self.state().account.cause = cause;
    }

    /// Waits before another try. It refuses if that would come more than `grace` after the closing.
    pub(super) fn pause(&self, pause: Duration, grace: Duration) -> bool {
        let start = Instant::now();
        let is_too_late = |state: &State| {
            let since_closing =
                |closed: Instant| pause.saturating_sub(start.elapsed()).saturating_add(closed.elapsed());
            state.stopped || state.closed.is_some_and(|closed| since_closing(closed) > grace)
        };
        !is_too_late(&self.wait(self.state(), pause, is_too_late))
    }

    /// No more spans will come.
    pub(super) fn close(&self) {
        self.state().closed.get_or_insert_with(Instant::now);
        self.changed.notify_all();
    }

    /// No more spans will go.
    pub(super) fn stop(&self) {
        self.state().stopped = true;
        self.changed.notify_all();
    }

    /// Closes it, waits at most `patience` for the rest to go, and gives the last account.
    pub(super) fn flush(&self, patience: Duration) -> Exported {
        self.close();
        let mut state = self.wait(self.state(), patience, |state| state.stopped);
        if !std::mem::replace(&mut state.stopped, true) {
            state.blame_slowness();
        }
        if state.account.delivered == state.offered {
            // A failure that passed must not be blamed for another process's loss.
            state.account.cause.clear();
        }
        Exported { flushed: true, ..state.account.clone() }
    }

    pub(super) fn delivered(&self) -> u64 {
        self.state().account.delivered
    }

    pub(super) fn take_arrivals(&self) -> Arrivals {
        std::mem::take(&mut self.state().arrivals)
    }

    fn fills_a_request(&self, state: &State) -> bool {
        state.spans.len() >= self.capacity / 8
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn wait<'a>(
        &self,
        state: MutexGuard<'a, State>,
        longest: Duration,
        until: impl Fn(&State) -> bool,
    ) -> MutexGuard<'a, State> {
        let waited = self.changed.wait_timeout_while(state, longest, |state| !until(state));
        waited.unwrap_or_else(PoisonError::into_inner).0
    }
}

impl State {
    fn is_closed(&self) -> bool {
        self.closed.is_some()
    }

    fn blame_slowness(&mut self) {
        if self.account.cause.is_empty() {
            self.account.cause = "it answers too slowly".to_owned();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn push(queue: &Queue, spans: usize) {
        (0..spans).for_each(|_| queue.push(Span::default()));
    }

    #[test]
    fn a_full_queue_waits_for_a_collector_that_keeps_up() {
        let queue = Queue::new(2);
        std::thread::scope(|scope| {
            scope.spawn(|| {
                push(&queue, 100);
                queue.close();
            });
            while let Some(spans) = queue.take(|_| 1) {
                assert!(spans.len() <= 2);
                queue.confirm(spans.len() as u64, Arrivals::default());
            }
        });
        assert_eq!(queue.delivered(), 100);
    }

    #[test]
    fn a_full_queue_drops_spans_if_the_collector_lags_or_is_overdue() {
        let nearly_overdue = Instant::now().checked_sub(PROMPT - Duration::from_millis(20));
        for state in [
            State { lagging: true, ..State::default() },
            State { sending_since: nearly_overdue, ..State::default() },
        ] {
            let queue = Queue { state: Mutex::new(state), ..Queue::new(2) };
            push(&queue, 100);
            assert_eq!(queue.state().spans.len(), 2);
        }
    }

    #[test]
    fn a_pause_that_would_outlast_the_grace_is_refused_at_once() {
        let queue = Queue::new(2);
        let hour = Duration::from_secs(3_600);
        assert!(queue.pause(Duration::from_millis(1), Duration::ZERO), "there is no hurry while it is open");
        queue.close();
        assert!(queue.pause(Duration::from_millis(1), hour));
        assert!(!queue.pause(hour * 2, hour));
        assert!(!queue.pause(Duration::MAX, hour));
    }
}
