//! The spans that have arrived, counted by trace, so that a trace is announced only if it is worth opening.

use std::collections::BTreeMap;

use psquad_proto::wire::TraceCount;

/// What the collector has confirmed, by trace.
#[derive(Debug, Default)]
pub struct Arrivals {
    /// The number of each trace's spans.
    pub spans: BTreeMap<u128, u64>,
    /// The traces whose roots are among them, in order.
    pub roots: Vec<u128>,
}

impl Arrivals {
    /// What has arrived of a request, given each span's trace and whether it is the root of that.
    pub(super) fn of(request: &[(u128, bool)], rejected: u64) -> Self {
        let mut arrivals = Self::default();
        for &(trace, is_root) in request {
            *arrivals.spans.entry(trace).or_default() += 1;
            arrivals.roots.extend(is_root.then_some(trace));
        }
        // It does not say which it rejected, so any one trace may have lost them all.
        for count in arrivals.spans.values_mut() {
            *count = count.saturating_sub(rejected);
        }
        arrivals
    }

    /// What a node says has arrived.
    pub fn told(counts: &[TraceCount]) -> Self {
        let read =
            |count: &TraceCount| Some((u128::from_be_bytes(count.id[..].try_into().ok()?), count.spans));
        Self { spans: counts.iter().filter_map(read).collect(), roots: Vec::new() }
    }

    /// The counts, as a node tells them. A node has no roots.
    pub(crate) fn to_wire(&self) -> Vec<TraceCount> {
        self.spans.iter().map(|(id, &spans)| TraceCount { id: id.to_be_bytes().to_vec(), spans }).collect()
    }

    pub(super) fn add(&mut self, more: Self) {
        for (trace, spans) in more.spans {
            let count = self.spans.entry(trace).or_default();
            *count = count.saturating_add(spans);
        }
        self.roots.extend(more.roots);
    }
}
