//! A session's exporter, and its accounts to the coordinator.

use std::time::Duration;

use psquad_proto::{Assignment, wire};

use crate::spans::{CellSpans, CollectorError, Exporter};

#[derive(Debug)]
pub(super) struct Export {
    exporter: Exporter,
    /// The delivered spans that the coordinator knows of.
    told: u64,
}

impl Export {
    pub(super) fn start(
        tracing: wire::Tracing,
        assignment: &Assignment,
    ) -> Result<(Self, CellSpans), CollectorError> {
        let exporter = Exporter::start(tracing.collector.parse()?, tracing.queue.max(1) as usize);
        let spans = CellSpans::new(assignment, tracing.names, exporter.clone());
        Ok((Self { exporter, told: 0 }, spans))
    }

    /// An account, if more spans have been delivered. It stands if the node is lost before it flushes.
    pub(super) fn news(&mut self) -> Option<wire::Exported> {
        let delivered = self.exporter.delivered();
        (std::mem::replace(&mut self.told, delivered) != delivered)
            .then(|| wire::Exported { delivered, ..Default::default() })
    }

    pub(super) fn flush(self, flush: wire::Flush) -> wire::Exported {
        self.exporter.flush(Duration::from_millis(flush.patience_ms.into()))
    }
}
