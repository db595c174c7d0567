//! A cluster whose nodes are in this process: a shard for each thread in the inline mode, or one node of actors.

mod launch;
mod threads;

use std::collections::{BTreeMap, VecDeque};
use std::mem::take;
use std::time::Instant;

use launch::Layout;
use psquad_node::spans::Exporter;
use psquad_node::{Answer, Worker};
use psquad_proto::{Batch, Call, NodeId};
use psquad_psystem::{Checkpoint, RunSpec};
use threads::Threads;

use crate::cluster::{Cluster, Event};
use crate::{CoordinatorError, Loss, Observer};

pub(crate) struct Local {
    layout: Layout,
    nodes: Vec<LocalNode>,
    threads: Threads,
    /// What the nodes have said, and the driver has not yet heard.
    events: VecDeque<(NodeId, Event)>,
    exporter: Option<Exporter>,
}

struct LocalNode {
    worker: Worker,
    /// What other nodes have sent it since its last answer.
    received: Vec<Batch>,
}

impl LocalNode {
    fn new(worker: Worker) -> Self {
        Self { worker, received: Vec::new() }
    }

    /// Every batch that the call awaits is there, since none is handed on during a pass.
    fn answer(&mut self, call: Call) -> Answer {
        self.received.iter().for_each(|batch| self.worker.write_receipts(batch));
        self.worker.answer(call, take(&mut self.received), Instant::now)
    }
}

impl Cluster for Local {
    fn launch(
        &mut self,
        spec: &RunSpec,
        from: &Checkpoint,
        keep_records: bool,
        _: &mut dyn Observer,
    ) -> Result<usize, CoordinatorError> {
        self.nodes.clear();
        match self.layout {
            Layout::Shards { size } => {
                _ = self.add_shards(spec, spec.restore(from)?, from.progress.clock, size, keep_records)?
            }
            Layout::Actors { threads } => self.add_actors(spec, from, threads, keep_records)?,
        }
        Ok(self.nodes.len())
    }

    /// The nodes make their passes side by side, and then their batches are handed on.
    fn call(&mut self, calls: Vec<(NodeId, Call)>) {
        let mut calls = BTreeMap::from_iter(calls);
        let called = (0..).zip(&mut self.nodes).filter_map(|(id, node)| Some((id, node, calls.remove(&id)?)));
        let answers = self.threads.map(called.collect(), |(id, node, call)| (id, node.answer(call)));
        for (id, Answer { batches, report }) in answers {
            for (receiver, batch) in batches {
                self.nodes[receiver as usize].received.push(batch);
            }
            self.events.push_back((id, Event::Report(report)));
        }
    }

    /// The first node answers for all, since joining their lists would take half as much memory again.
    fn ask_for_cells(&mut self, step: u64, with_contents: bool) {
        let mut cells = Vec::new();
        self.nodes.iter_mut().for_each(|node| node.worker.save(with_contents, &mut cells));
        for id in 0..self.nodes.len() as NodeId {
            self.events.push_back((id, Event::Saved(Some(step), take(&mut cells))));
        }
    }

    fn next_event(&mut self) -> Result<(NodeId, Event), Loss> {
        self.events.pop_front().ok_or_else(|| failure("none was called"))
    }

    fn share_exporter(&mut self, exporter: &Exporter) {
        self.exporter = Some(exporter.clone());
    }
}

fn failure(cause: &str) -> Loss {
    Loss { what: "the cells in this process".to_owned(), cause: cause.to_owned(), permanent: true }
}
