//! One node's cells, which answer the coordinator's calls. Every mode has its nodes' work done here.
//!
//! [`Worker::answer`] is the whole of it: batches go in, the cells make a pass, and batches come out.

mod cells;
mod directory;
mod load;

use std::time::Instant;

use cells::HostedCells;
use directory::Directory;
pub use load::{Hosting, LoadError};
use psquad_proto::{Batch, Call, Message, NodeId, Page, Report, Save, Waybill};
use psquad_psystem::{Engine, HeldLease, Pass, Receipt, SavedCell};

/// One node's cells. It has no I/O: its caller carries the batches between nodes.
#[derive(Debug)]
pub struct Worker {
    engine: Engine,
    cells: HostedCells,
    directory: Directory,
    keep_records: bool,
    /// The receipts for what has come from other nodes since the last answer.
    receipts: Vec<Receipt>,
    /// The cells that were last saved, from the next page on. They are in reverse, so that the list can shrink.
    unsent: Vec<SavedCell>,
}

/// A worker's answer to a call.
#[derive(Debug)]
pub struct Answer {
    /// For the nodes of its cells' children, in the order of the report's waybills.
    pub batches: Vec<(NodeId, Batch)>,
    /// For the coordinator. It changes hands too often to be copied each time.
    pub report: Box<Report>,
}

impl Worker {
    /// Gives its cells the batches of the step before, and makes the pass that is called for.
    ///
    /// Under a [lease](HeldLease) it makes pass after pass, and asks `now` for the time.
    pub fn answer(&mut self, call: Call, received: Vec<Batch>, mut now: impl FnMut() -> Instant) -> Answer {
        for batch in received {
            self.cells.enqueue(batch);
        }
        let (step, cells, leased) = match call.lease {
            // No other node has work, as is usual where there is just one. So it need not wait between steps.
            Some(lease) if call.pass == Pass::Step => {
                let mut lease = HeldLease::new(*lease, self.engine.limits(), self.keep_records, &mut now);
                let last_report = self.cells.step_alone(&mut lease);
                let (last_step, earlier_steps) = lease.hand_back();
                (last_step, last_report, Some(earlier_steps))
            }
            _ => (call.step, self.cells.pass(call.step, call.pass, &call.span), None),
        };
        let batches = self.directory.sort_into_batches(step, self.cells.take_outgoing());
        let sent_to = batches.iter().map(|&(node, _)| Waybill { node, checksum: 0 }).collect();
        let mut report = Box::new(Report { step, pass: call.pass, cells, sent_to, leased });
        self.complete_records(&mut report);
        Answer { batches, report }
    }

    /// Notes, if records are kept, that a batch has come. The audit must also see what a gate then refuses.
    ///
    /// The receipts for messages within the node are written by its shard, or by its actors.
    pub fn write_receipts(&mut self, batch: &Batch) {
        if self.keep_records {
            for Message { from, to, entries, .. } in &batch.messages {
                let hash = self.engine.vocabulary().hash_entries(entries);
                self.receipts.extend(Receipt::of_each(batch.step, *from, to, hash));
            }
        }
    }

    fn complete_records(&mut self, Report { cells, leased, .. }: &mut Report) {
        if self.keep_records {
            // These receipts complete the step before the call, so they go with the first step after that.
            let first_leased = leased.as_mut().and_then(|leased| leased.records.first_mut());
            first_leased
                .map_or(&mut cells.receipts, |record| &mut record.receipts)
                .append(&mut self.receipts);
        } else {
            // Traced actors keep records for their spans, which the coordinator has not asked for.
            cells.records.clear();
        }
    }

    /// Gives the first page of its cells, or the next. No message may be under way.
    pub fn save(&mut self, Save { number, with_contents, goes_on, page_bytes }: Save) -> Page {
        if !goes_on {
            // All at once, so that the nodes save side by side though their pages are read in turn.
            self.unsent = self.cells.save(with_contents);
            self.unsent.reverse();
        }
        let mut cells = Vec::new();
        let mut bytes = 0;
        while let Some(saved) = self.unsent.pop_if(|_| bytes <= page_bytes) {
            bytes += saved.size();
            cells.push(saved);
        }
        // In the inline mode, the coordinator's own lists grow meanwhile, and would add to the peak.
        if self.unsent.len() <= self.unsent.capacity() / 8 * 7 {
            self.unsent.shrink_to_fit();
        }
        Page { number, cells, more: !self.unsent.is_empty() }
    }
}
