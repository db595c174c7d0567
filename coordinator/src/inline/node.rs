//! One shard of the inline mode, with all the work on it that its thread can do alone.

use std::collections::BTreeMap;
use std::time::Instant;

use psquad_digraph::CellIndex;
use psquad_proto::{Call, NodeId, Report};
use psquad_psystem::{Engine, HeldLease, Outgoing, Receipt, Shard};

/// What the nodes of a run have in common.
#[derive(Clone, Copy)]
pub(super) struct Setting<'a> {
    pub(super) engine: &'a Engine,
    /// Each node but the last holds so many consecutive cells.
    pub(super) shard_size: usize,
    pub(super) keep_records: bool,
}

pub(super) struct InlineNode {
    pub(super) shard: Shard,
    /// The batches that other nodes have sent it since its last pass.
    pub(super) received: Vec<Vec<Outgoing>>,
    /// The batch that its last pass has left for each other node.
    pub(super) sent: BTreeMap<NodeId, Vec<Outgoing>>,
}

impl InlineNode {
    pub(super) fn new(shard: Shard) -> Self {
        Self { shard, received: Vec::new(), sent: BTreeMap::new() }
    }

    pub(super) fn answer(&mut self, call: &Call, setting: Setting<'_>) -> Report {
        for Outgoing { from, to, entries } in self.received.drain(..).flatten() {
            self.shard.deliver(from, &to, &entries);
        }
        let mut report = make_passes(&mut self.shard, call, setting);
        let node_of = |cell: CellIndex| (cell as usize / setting.shard_size) as NodeId;
        for Outgoing { from, to, entries } in self.shard.leaving().drain(..) {
            for to in to.chunk_by(|&a, &b| node_of(a) == node_of(b)) {
                let message = Outgoing { from, to: to.into(), entries: entries.clone() };
                self.sent.entry(node_of(to[0])).or_default().push(message);
            }
            if setting.keep_records {
                let hash = setting.engine.vocabulary().hash_entries(&entries);
                report.receipts.extend(Receipt::of_each(report.step, from, &to, hash));
            }
        }
        report.sent_to.extend(self.sent.keys().copied());
        report
    }
}

/// Makes the pass that was called for, and under a lease the next ones too. Reports on the last.
#[inline(never)]
fn make_passes(shard: &mut Shard, call: &Call, setting: Setting<'_>) -> Report {
    let hold = |&lease| HeldLease::new(lease, setting.engine.limits(), setting.keep_records, Instant::now);
    let (mut step, pass, mut lease) = (call.step, call.pass, call.lease.as_deref().map(hold));
    loop {
        shard.pass(step, pass);
        let has_sent = !shard.leaving().is_empty();
        let Some(next) = lease.as_mut().and_then(|lease| lease.count(&mut shard.output(), has_sent)) else {
            break;
        };
        step = next;
    }
    Report::of(step, pass, shard.output(), lease.map(HeldLease::hand_back))
}
