//! The coordinator's exporter: which traces have arrived, how many spans are lost, and the limit on them.

use std::collections::{BTreeMap, VecDeque};
use std::time::{Duration, Instant};

use psquad_node::spans::Exporter;
use psquad_proto::wire::Exported;

use crate::traces::{LostSpans, QUEUED_SPANS, Trace, TraceOptions};
use crate::{Notice, Observer};

pub(super) struct Export {
    pub(super) exporter: Exporter,
    options: TraceOptions,
    /// The traces that have ended and are not yet announced, in order.
    awaited: VecDeque<Awaited>,
    /// The spans that have arrived, of each of those traces and of the one that is open.
    arrived: BTreeMap<u128, u64>,
    is_full: bool,
}

struct Awaited {
    trace: Trace,
    spans: u64,
    has_root: bool,
}

impl Export {
    pub(super) fn start(options: &TraceOptions) -> Self {
        if let Some(wait) = options.wait {
            Exporter::await_collector(&options.collector, wait);
        }
        let exporter = Exporter::start(options.collector.clone(), options.name.as_deref(), QUEUED_SPANS);
        Self {
            exporter,
            options: options.clone(),
            awaited: VecDeque::new(),
            arrived: BTreeMap::new(),
            is_full: false,
        }
    }

    /// Whether the run has had all the spans that it may.
    pub(super) fn is_full(&self) -> bool {
        self.is_full
    }

    /// Notes the number of `spans` that the run has after `step`, and returns whether that is the limit.
    pub(super) fn fill(&mut self, spans: u64, step: u64, observer: &mut dyn Observer) -> bool {
        self.is_full = self.options.max_spans.is_some_and(|most| spans >= most.get());
        if self.is_full {
            observer.notice(Notice::SpanLimit { spans, step });
        }
        self.is_full
    }

    /// Notes a trace that has ended with this number of `spans`.
    pub(super) fn expect(&mut self, trace: Trace, spans: u64) {
        self.awaited.push_back(Awaited { trace, spans, has_root: false });
    }

    /// Tells of the traces that have arrived, in order.
    pub(super) fn announce(&mut self, observer: &mut dyn Observer) {
        let arrivals = self.exporter.take_arrivals();
        for (id, spans) in arrivals.spans {
            let count = self.arrived.entry(id).or_default();
            *count = count.saturating_add(spans);
        }
        for id in arrivals.roots {
            if let Some(awaited) = self.awaited.iter_mut().rfind(|awaited| awaited.trace.id == id) {
                awaited.has_root = true;
            }
        }
        while let Some(first) = self.awaited.front()
            && self.has_arrived(first)
        {
            observer.notice(Notice::Traced(first.trace));
            self.arrived.remove(&first.trace.id);
            self.awaited.pop_front();
        }
    }

    /// A trace is worth opening once the collector has its root, and most of its spans.
    fn has_arrived(&self, awaited: &Awaited) -> bool {
        awaited.has_root
            && self.arrived.get(&awaited.trace.id).is_some_and(|&spans| spans > awaited.spans / 2)
    }

    /// Waits for what is left of the run's `spans`, here and on the nodes, and tells of any loss.
    pub(super) fn finish(
        mut self,
        spans: u64,
        flush_nodes: impl FnOnce(Duration) -> Vec<Exported>,
        observer: &mut dyn Observer,
    ) {
        let start = Instant::now();
        self.exporter.close();
        let mut accounts = flush_nodes(Exporter::GRACE);
        accounts.push(self.exporter.flush(Exporter::GRACE.saturating_sub(start.elapsed())));
        self.announce(observer);
        // These were waiting behind a trace that is now known to be lost.
        for awaited in self.awaited.iter().filter(|awaited| self.has_arrived(awaited)) {
            observer.notice(Notice::Traced(awaited.trace));
        }
        if let Some(account) = accounts.iter().find(|account| !account.warning.is_empty()) {
            observer.notice(Notice::CollectorWarned(&account.warning));
        }
        let lost = accounts.iter().fold(spans, |lost, account| lost.saturating_sub(account.delivered));
        if lost > 0 {
            let cause = accounts.iter().rev().map(|account| &*account.cause).find(|cause| !cause.is_empty());
            let cause = cause.unwrap_or("a node was lost, or did not account for its spans");
            let collector = &self.options.collector;
            observer.notice(Notice::SpansLost(LostSpans { collector, lost, of: spans, cause }));
        }
    }
}
