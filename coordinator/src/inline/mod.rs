//! The inline mode: a plain shard for each thread, which the barrier takes for its nodes.

mod node;

use std::collections::VecDeque;
use std::num::NonZeroUsize;
use std::time::{Duration, Instant};

use node::{InlineNode, Setting};
use psquad_digraph::CellIndex;
use psquad_proto::{Call, NodeId, Report};
use psquad_psystem::{Cell, Checkpoint, Progress, RunSpec, Shard, SpecError};
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::cluster::{Cluster, Event, Order};
use crate::{CoordinatorError, Loss, Observer};

/// Unless the user says otherwise, fewer cells than this are not worth a thread.
const CELLS_PER_THREAD: usize = 32;
/// A pass is spread over threads if the last one took longer than waking them does.
const WORTH_THREADS: Duration = Duration::from_micros(60);

pub(crate) struct Inline {
    spec: RunSpec,
    /// Each shard but the last holds so many consecutive cells.
    shard_size: usize,
    nodes: Vec<InlineNode>,
    keep_records: bool,
    /// The calls that have not yet been answered.
    calls: Vec<(NodeId, Call)>,
    events: VecDeque<(NodeId, Event)>,
    /// The work in the last pass that called several shards.
    last_work: Duration,
    /// The threads beside this one, from the first pass that is worth them.
    helpers: Option<ThreadPool>,
}

impl Inline {
    pub(crate) fn new(spec: &RunSpec, threads: Option<NonZeroUsize>) -> Self {
        let cells = spec.graph().cell_count();
        let cores = || std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
        let threads = threads.map_or_else(|| cores().min(cells / CELLS_PER_THREAD), NonZeroUsize::get);
        let (nodes, keep_records, calls, events, last_work, helpers) = Default::default();
        let shard_size = cells.div_ceil(threads.max(1)).max(1);
        Self { spec: spec.clone(), shard_size, nodes, keep_records, calls, events, last_work, helpers }
    }

    /// Launches a new run with no checkpoint, which for millions of cells would double the memory.
    pub(crate) fn launch_first(&mut self, keep_records: bool) -> Result<(usize, Progress), SpecError> {
        self.load(self.spec.clone().first_cells(), 0, keep_records)?;
        Ok((
            self.nodes.len(),
            Progress { held: self.nodes.iter().map(|node| node.shard.weight()).sum(), ..Progress::default() },
        ))
    }

    fn load(
        &mut self,
        mut cells: impl Iterator<Item = Result<Cell, SpecError>>,
        clock: u64,
        keep_records: bool,
    ) -> Result<(), SpecError> {
        let count = self.spec.graph().cell_count();
        (self.nodes, self.keep_records) = (Vec::new(), keep_records);
        for first in (0..count).step_by(self.shard_size) {
            let mut own = Vec::with_capacity(self.shard_size.min(count - first));
            cells.by_ref().take(self.shard_size).try_for_each(|cell| cell.map(|cell| own.push(cell)))?;
            let mut shard = Shard::slice(&self.spec, clock, first as CellIndex, own);
            if keep_records {
                shard.keep_records();
            }
            self.nodes.push(InlineNode::new(shard));
        }
        Ok(())
    }

    /// Has every node that was called make its pass, and only then hands their batches on.
    fn answer_calls(&mut self) {
        self.calls.sort_unstable_by_key(|(node, _)| *node);
        let reports = self.run_calls();
        for ((node, _), report) in self.calls.drain(..).zip(reports) {
            for (receiver, batch) in std::mem::take(&mut self.nodes[node as usize].sent) {
                self.nodes[receiver as usize].received.push(batch);
            }
            self.events.push_back((node, Event::Report(Box::new(report))));
        }
    }

    /// The calls are in order of their nodes.
    fn run_calls(&mut self) -> Vec<Report> {
        let Self { ref spec, shard_size, keep_records, ref calls, ref mut nodes, ref mut helpers, .. } =
            *self;
        let setting = Setting { engine: spec.engine(), shard_size, keep_records };
        if let [(node, call)] = &calls[..] {
            return vec![nodes[*node as usize].answer(call, setting)];
        }
        let is_heavy = self.last_work > WORTH_THREADS;
        if is_heavy && helpers.is_none() {
            // Without threads the run is merely slower.
            *helpers = ThreadPoolBuilder::new().num_threads((nodes.len() - 1).max(1)).build().ok();
        }
        let mut answers: Vec<Option<(Report, Duration)>> = calls.iter().map(|_| None).collect();
        let (mut nodes, mut next_id) = (nodes.iter_mut(), 0);
        let mut jobs = calls.iter().zip(&mut answers).filter_map(|((id, call), slot)| {
            let uncalled = id - next_id;
            next_id = id + 1;
            let node = nodes.nth(uncalled as usize)?;
            Some(move || {
                let start = Instant::now();
                *slot = Some((node.answer(call, setting), start.elapsed()));
            })
        });
        match helpers.as_ref().filter(|_| is_heavy) {
            None => jobs.for_each(|mut job| job()),
            Some(helpers) => helpers.in_place_scope(|scope| {
                let own = jobs.next();
                jobs.for_each(|mut job| scope.spawn(move |_| job()));
                own.into_iter().for_each(|mut job| job());
            }),
        }
        self.last_work = answers.iter().flatten().map(|(_, work)| *work).sum();
        answers.into_iter().flatten().map(|(answer, _)| answer).collect()
    }
}

impl Cluster for Inline {
    fn launch(
        &mut self,
        spec: &RunSpec,
        from: &Checkpoint,
        keep_records: bool,
        _: &mut dyn Observer,
    ) -> Result<usize, CoordinatorError> {
        self.spec = spec.clone();
        self.load(spec.restore(from)?, from.progress.clock, keep_records)?;
        Ok(self.nodes.len())
    }

    fn send(&mut self, node: NodeId, order: Order) {
        match order {
            Order::Call(call) => self.calls.push((node, call)),
            Order::Save { step, with_contents } => {
                // The first answers for all, since joining their lists would take half as much memory again.
                let nodes = if node == 0 { &self.nodes[..] } else { &[] };
                let mut cells = Vec::with_capacity(nodes.iter().map(|node| node.shard.cells().len()).sum());
                nodes.iter().for_each(|node| cells.extend(node.shard.save(with_contents)));
                self.events.push_back((node, Event::Saved(Some(step), cells)));
            }
        }
    }

    fn next_event(&mut self) -> Result<(NodeId, Event), Loss> {
        if !self.calls.is_empty() {
            self.answer_calls();
        }
        let unasked =
            || Loss { what: "the shards".to_owned(), cause: "none was called".to_owned(), permanent: true };
        self.events.pop_front().ok_or_else(unasked)
    }
}
