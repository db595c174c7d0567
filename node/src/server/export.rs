//! A session's exporter, and its accounts to the coordinator.

use std::time::Duration;

use psquad_proto::{Assignment, wire};

use crate::protocol::Export;
use crate::spans::{Collector, CollectorError, Exporter, NodeSpans};

#[derive(Debug)]
struct Accounted {
    exporter: Exporter,
    /// The delivered spans that the coordinator knows of.
    told: u64,
}

pub(super) fn start(
    tracing: wire::Tracing,
    assignment: &Assignment,
) -> Result<(Box<dyn Export>, Option<NodeSpans>), CollectorError> {
    let collector = Collector::from_wire(tracing.collector.unwrap_or_default())?;
    let queue = tracing.queue.max(1) as usize;
    let exporter = Exporter::start(collector, tracing.name.as_deref(), queue);
    let spans = NodeSpans::new(assignment, || tracing.names, Some(&exporter));
    Ok((Box::new(Accounted { exporter, told: 0 }), spans))
}

impl Export for Accounted {
    fn news(&mut self) -> Option<wire::Exported> {
        let delivered = self.exporter.delivered();
        if std::mem::replace(&mut self.told, delivered) == delivered {
            return None;
        }
        Some(wire::Exported {
            delivered,
            traces: self.exporter.take_arrivals().to_wire(),
            ..Default::default()
        })
    }

    fn flush(self: Box<Self>, flush: wire::Flush) -> wire::Exported {
        let account = self.exporter.flush(Duration::from_millis(flush.patience_ms.into()));
        wire::Exported { traces: self.exporter.take_arrivals().to_wire(), ..account }
    }
}
