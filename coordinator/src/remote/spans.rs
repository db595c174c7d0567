//! Has the nodes export their spans, and collects their accounts of it.

use std::collections::BTreeSet;
use std::time::Duration;

use psquad_node::spans::Arrivals;
use psquad_proto::wire::command::Kind as Command;
use psquad_proto::wire::event::Kind as Said;
use psquad_proto::{NodeId, wire};

use super::Remote;
use crate::traces::QUEUED_SPANS;

/// The fewest spans that a node may queue, however many the nodes are.
const SMALLEST_QUEUE: usize = 2_048;
/// The time for a node's answer to come back.
const GRACE: Duration = Duration::from_secs(1);

impl Remote<'_> {
    /// What every node of a traced run is told, but for the names of its cells.
    pub(super) fn tracing(&self) -> Option<wire::Tracing> {
        self.options.traces.as_ref().map(|traces| wire::Tracing {
            queue: SMALLEST_QUEUE.max(QUEUED_SPANS / self.links.len()) as u32,
            names: Vec::new(),
            name: traces.name.clone(),
            collector: Some(traces.collector.to_wire()),
        })
    }

    pub(super) fn note_exported(&mut self, node: NodeId, exported: wire::Exported) {
        if let Some(exporter) = &self.exporter {
            exporter.credit(Arrivals::told(&exported.traces));
        }
        self.exported.insert((self.incarnation.number, node), exported);
    }

    pub(super) fn flush(&mut self, patience: Duration) -> Vec<wire::Exported> {
        let is_there = |node: &NodeId| !self.listeners[*node as usize].is_finished();
        let mut waiting: BTreeSet<NodeId> = (0..self.links.len() as NodeId).filter(is_there).collect();
        let flush = wire::Flush { patience_ms: patience.as_millis() as u32 };
        self.links.iter().for_each(|link| link.send(Command::Flush(flush)));
        let deadline = tokio::time::Instant::now() + patience + GRACE;
        while !waiting.is_empty() {
            let heard = async { tokio::time::timeout_at(deadline, self.heard.recv()).await };
            match self.reactor.block_on(heard) {
                Ok(Some((node, Ok(Said::Exported(exported))))) => {
                    if exported.flushed {
                        waiting.remove(&node);
                    }
                    self.note_exported(node, exported);
                }
                Ok(Some((node, Err(_)))) => _ = waiting.remove(&node),
                Ok(Some(_)) => {}
                Ok(None) | Err(_) => break,
            }
        }
        std::mem::take(&mut self.exported).into_values().collect()
    }
}
