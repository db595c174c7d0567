//! A cluster whose nodes are in this process: a shard for each thread in the inline mode, or one node of actors.

mod threads;

use std::collections::{BTreeMap, VecDeque};
use std::mem::take;
use std::num::NonZeroUsize;
use std::time::Instant;

use psquad_digraph::CellIndex;
use psquad_node::spans::{Exporter, NodeSpans};
use psquad_node::{Answer, Hosting, Worker};
use psquad_proto::{Batch, Call, NodeId};
use psquad_psystem::{Cell, Checkpoint, Progress, RunSpec, Shard, SharedLimit, SpecError};
use threads::Threads;

use crate::assignment::Shares;
use crate::cluster::{Cluster, Event};
use crate::tracer::cell_names;
use crate::{CoordinatorError, Loss, Observer};

/// Unless the user says otherwise, fewer cells than this are not worth a thread.
const CELLS_PER_THREAD: usize = 32;
/// Default cap on actors: 3 million idle ones use about 3 GiB. Giving the threads (`--nodes`) overrides it.
const MOST_ACTORS: usize = 3_000_000;

#[derive(Clone, Copy)]
enum Layout {
    /// Each node holds `size` consecutive cells, as a shard.
    Shards { size: usize },
    /// One node, whose actors may spread over at most `threads` threads.
    Actors { threads: usize },
}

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
        for batch in &self.received {
            self.worker.write_receipts(batch);
        }
        self.worker.answer(call, take(&mut self.received), Instant::now)
    }
}

impl Local {
    /// The inline mode. By default it has a thread for each core that is worth using.
    pub(crate) fn inline(spec: &RunSpec, threads: Option<NonZeroUsize>) -> Self {
        Self::for_shards(spec, shard_size(spec, threads))
    }

    /// The inline mode, launched from the start with no checkpoint, which for millions of cells would double
    /// the memory. Also gives the number of its nodes, and the run's first totals.
    pub(crate) fn launch_inline(
        spec: &RunSpec,
        threads: Option<NonZeroUsize>,
        keep_records: bool,
    ) -> Result<(Self, usize, Progress), SpecError> {
        let size = shard_size(spec, threads);
        let mut local = Self::for_shards(spec, size);
        let held = local.add_shards(spec, spec.first_cells(), 0, size, keep_records)?;
        let nodes = local.nodes.len();
        Ok((local, nodes, Progress { held, ..Progress::default() }))
    }

    /// The actor mode. By default it may have a thread for each core.
    pub(crate) fn actors(spec: &RunSpec, threads: Option<NonZeroUsize>) -> Result<Self, CoordinatorError> {
        if threads.is_none() && spec.graph().cell_count() > MOST_ACTORS {
            return Err(CoordinatorError::TooManyActors(MOST_ACTORS));
        }
        let threads = threads.map_or(usize::MAX, NonZeroUsize::get).min(cores());
        Ok(Self::new(Layout::Actors { threads }, 1))
    }

    fn for_shards(spec: &RunSpec, size: usize) -> Self {
        Self::new(Layout::Shards { size }, spec.graph().cell_count().div_ceil(size))
    }

    fn new(layout: Layout, nodes: usize) -> Self {
        Self {
            layout,
            nodes: Vec::new(),
            threads: Threads::new(nodes),
            events: VecDeque::new(),
            exporter: None,
        }
    }

    /// Cuts all the cells into shards of `size`, and returns what they weigh.
    fn add_shards(
        &mut self,
        spec: &RunSpec,
        mut cells: impl Iterator<Item = Result<Cell, SpecError>>,
        clock: u64,
        size: usize,
        keep_records: bool,
    ) -> Result<u64, SpecError> {
        let count = spec.graph().cell_count();
        let limit = SharedLimit::new(count.div_ceil(size));
        let mut weight = 0;
        for first in (0..count).step_by(size) {
            let mut own = Vec::with_capacity(size.min(count - first));
            for cell in cells.by_ref().take(size) {
                own.push(cell?);
            }
            let mut shard = Shard::slice(spec, clock, first as CellIndex, own);
            if keep_records {
                shard.keep_records();
            }
            shard.share_limit(&limit);
            weight += shard.weight();
            self.nodes.push(LocalNode::new(Worker::of_slice(spec.engine().clone(), shard, size)));
        }
        Ok(weight)
    }

    fn add_actors(
        &mut self,
        spec: &RunSpec,
        from: &Checkpoint,
        threads: usize,
        keep_records: bool,
    ) -> Result<(), CoordinatorError> {
        let all_on_one_node = vec![0; spec.graph().cell_count()];
        let assignment = Shares::new(spec, all_on_one_node, from, keep_records).of(0)?;
        let spans = NodeSpans::new(&assignment, || cell_names(spec, &assignment), self.exporter.as_ref());
        let worker = Worker::load(assignment, Hosting::Actors(threads), spans);
        self.nodes.push(LocalNode::new(worker.map_err(|error| failure(&error.to_string()))?));
        Ok(())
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
        for node in self.nodes.iter_mut() {
            node.worker.save(with_contents, &mut cells);
        }
        for id in 0..self.nodes.len() as NodeId {
            self.events.push_back((id, Event::Saved(step, take(&mut cells))));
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

fn shard_size(spec: &RunSpec, threads: Option<NonZeroUsize>) -> usize {
    let cells = spec.graph().cell_count();
    let threads = threads.map_or_else(|| cores().min(cells / CELLS_PER_THREAD), NonZeroUsize::get);
    cells.div_ceil(threads.max(1)).max(1)
}

fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, NonZeroUsize::get)
}
