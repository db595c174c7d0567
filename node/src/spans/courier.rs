//! The thread that takes queued spans to the collector, one request at a time.

use std::ops::ControlFlow::{self, Break, Continue};
use std::time::{Duration, Instant};

use super::collector::Line;
use super::exporter::{Depot, PROMPT};
use super::span::request;
use super::{Collector, Span};

/// Half of what a gRPC server takes by default.
const REQUEST_BYTES: usize = 2 << 20;
/// How long a span waits for others to travel with.
const LINGER: Duration = Duration::from_millis(200);
const REQUEST_TIMEOUT: Duration = Duration::from_secs(30);
const FIRST_PAUSE: Duration = Duration::from_millis(100);
const LONGEST_PAUSE: Duration = Duration::from_secs(2);
/// The tries that a request gets once the run has ended.
const LAST_TRIES: u32 = 3;

pub(super) fn serve(depot: &Depot, collector: Collector) {
    let mut line = Line::new(collector);
    while let Some(spans) = collect(depot)
        && deliver(depot, &mut line, spans).is_continue()
    {}
    depot.state().over = true;
    depot.notify();
}

/// Waits for the spans of one request.
fn collect(depot: &Depot) -> Option<Vec<Span>> {
    let state = depot.wait(depot.state(), Duration::MAX, |state| state.closing || !state.queue.is_empty());
    let mut state = depot.wait(state, LINGER, |state| state.closing || depot.is_worth_a_trip(state));
    if state.over || state.queue.is_empty() {
        return None;
    }
    let (mut spans, mut bytes) = (Vec::new(), 0);
    while bytes < REQUEST_BYTES
        && let Some(span) = state.queue.pop_front()
    {
        bytes += span.size();
        spans.push(span);
    }
    state.away_since = Some(Instant::now());
    depot.notify();
    Some(spans)
}

/// Tries until the collector has taken or refused the spans. Breaks if it is given up.
fn deliver(depot: &Depot, line: &mut Line, spans: Vec<Span>) -> ControlFlow<()> {
    let (count, request) = (spans.len() as u64, request(spans));
    let (mut pause, mut last_tries) = (FIRST_PAUSE, 0);
    loop {
        let reply = line.export(request.clone(), REQUEST_TIMEOUT);
        let mut state = depot.state();
        state.lagging = reply.is_err() || state.away_since.is_some_and(|since| since.elapsed() >= PROMPT);
        depot.notify();
        let may_pass = match reply {
            Ok(rejected) => {
                state.exported.delivered += count - rejected.rejected_spans.clamp(0, count as i64) as u64;
                if rejected.rejected_spans > 0 {
                    state.exported.cause = format!("it rejected spans: {}", rejected.error_message);
                }
                false
            }
            Err(setback) => {
                tracing::debug!(spans = count, cause = ?setback.cause, "export failed");
                state.exported.cause = setback.cause;
                setback.may_pass
            }
        };
        if !may_pass {
            state.away_since = None;
            return Continue(());
        }
        let closing = state.closing;
        last_tries += u32::from(closing);
        if state.over || last_tries == LAST_TRIES {
            return Break(());
        }
        drop(depot.wait(state, if closing { FIRST_PAUSE } else { pause }, |state| state.closing != closing));
        pause = LONGEST_PAUSE.min(pause * 2);
    }
}
