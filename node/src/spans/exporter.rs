//! The one queue of a process's spans.

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use psquad_proto::wire::Exported;

use super::{Collector, Span, courier};

/// A collector that answers within this time is keeping up, and a full queue waits for it.
pub(super) const PROMPT: Duration = Duration::from_secs(2);

/// Sends spans to a collector from a thread of its own. Clones share the queue.
///
/// When the queue is full, a collector that keeps up sets the pace of the run. One that is slow or
/// gone loses spans instead.
#[derive(Clone, Debug)]
pub struct Exporter(Arc<Handle>);

/// Lets the courier go when the last exporter does.
#[derive(Debug)]
struct Handle(Arc<Depot>);

#[derive(Debug)]
pub(super) struct Depot {
    capacity: usize,
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Debug, Default)]
pub(super) struct State {
    pub(super) queue: VecDeque<Span>,
    /// When the courier set out with the request that is under way.
    pub(super) away_since: Option<Instant>,
    /// Whether the last try failed or was not prompt.
    pub(super) lagging: bool,
    /// No more spans will come.
    pub(super) closing: bool,
    /// No more spans will go.
    pub(super) over: bool,
    /// All the spans that it was given, queued or not.
    offered: u64,
    pub(super) exported: Exported,
}

impl Exporter {
    /// Starts one whose queue holds `capacity` spans.
    pub fn start(collector: Collector, capacity: usize) -> Self {
        let depot = Arc::new(Depot { capacity, state: Mutex::default(), changed: Condvar::new() });
        let served = Arc::clone(&depot);
        let thread = std::thread::Builder::new().name("spans".into());
        if let Err(error) = thread.spawn(move || courier::serve(&served, collector)) {
            let mut state = depot.state();
            (state.over, state.exported.cause) = (true, format!("cannot start a thread: {error}"));
        }
        Self(Arc::new(Handle(depot)))
    }

    /// Queues a span, or drops it.
    pub fn export(&self, span: Span) {
        let depot = &self.0.0;
        let mut state = depot.state();
        state.offered += 1;
        while state.queue.len() >= depot.capacity {
            let away = state.away_since.map_or(Duration::ZERO, |since| since.elapsed());
            if state.lagging || state.over || away >= PROMPT {
                return state.blame_slowness();
            }
            state =
                depot.wait(state, PROMPT - away, |state| state.queue.len() < depot.capacity || state.lagging);
        }
        state.queue.push_back(span);
        if state.queue.len() == 1 || depot.is_worth_a_trip(&state) && state.away_since.is_none() {
            depot.notify();
        }
    }

    /// How many spans the collector has confirmed so far.
    pub fn delivered(&self) -> u64 {
        self.0.0.state().exported.delivered
    }

    /// Sends what is left, for at most `patience`, and ends.
    pub fn flush(&self, patience: Duration) -> Exported {
        let depot = &self.0.0;
        depot.close();
        let mut state = depot.wait(depot.state(), patience, |state| state.over);
        if !std::mem::replace(&mut state.over, true) {
            state.blame_slowness();
        }
        if state.exported.delivered == state.offered {
            // A setback that passed must not be blamed for another process's loss.
            state.exported.cause.clear();
        }
        Exported { flushed: true, ..state.exported.clone() }
    }
}

impl Drop for Handle {
    fn drop(&mut self) {
        self.0.close();
    }
}

impl State {
    fn blame_slowness(&mut self) {
        if self.exported.cause.is_empty() {
            self.exported.cause = "it answers too slowly".to_owned();
        }
    }
}

impl Depot {
    pub(super) fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn wait<'a>(
        &self,
        state: MutexGuard<'a, State>,
        longest: Duration,
        until: impl Fn(&State) -> bool,
    ) -> MutexGuard<'a, State> {
        let waited = self.changed.wait_timeout_while(state, longest, |state| !until(state));
        waited.unwrap_or_else(PoisonError::into_inner).0
    }

    pub(super) fn notify(&self) {
        self.changed.notify_all();
    }

    pub(super) fn is_worth_a_trip(&self, state: &State) -> bool {
        state.queue.len() >= self.capacity / 8
    }

    fn close(&self) {
        self.state().closing = true;
        self.notify();
    }
}

#[cfg(test)]
mod tests {
    use std::time::SystemTime;

    use super::super::{Ids, Service};
    use super::*;

    /// One for two spans, whose courier the test plays.
    fn exporter(state: State) -> Exporter {
        let depot = Depot { capacity: 2, state: Mutex::new(state), changed: Condvar::new() };
        Exporter(Arc::new(Handle(Arc::new(depot))))
    }

    fn export(exporter: &Exporter, spans: usize) {
        let (service, mut ids) = (Service::new("test", None), Ids::default());
        for _ in 0..spans {
            exporter.export(Span::new(&service, "step", ids.span_in(1), [SystemTime::now(); 2]));
        }
    }

    #[test]
    fn a_full_queue_waits_for_a_collector_that_keeps_up() {
        let exporter = exporter(State::default());
        let depot = &exporter.0.0;
        std::thread::scope(|scope| {
            scope.spawn(|| export(&exporter, 100));
            for _ in 0..100 {
                let mut state = depot.wait(depot.state(), PROMPT * 30, |state| !state.queue.is_empty());
                assert!(state.queue.len() <= 2 && state.queue.pop_front().is_some());
                depot.notify();
            }
        });
    }

    #[test]
    fn a_full_queue_drops_spans_if_the_collector_lags_or_is_overdue() {
        let nearly_overdue = Instant::now().checked_sub(PROMPT - Duration::from_millis(20));
        for state in [
            State { lagging: true, ..State::default() },
            State { away_since: nearly_overdue, ..State::default() },
        ] {
            let exporter = exporter(state);
            export(&exporter, 100);
            assert_eq!(exporter.0.0.state().queue.len(), 2);
        }
    }
}
