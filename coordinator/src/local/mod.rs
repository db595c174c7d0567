//! A cluster whose nodes are in this process: a shard for each thread in the inline mode, or one node of actors.

mod threads;

use std::collections::{BTreeMap, VecDeque};
use std::mem::take;
use std::num::NonZeroUsize;
use std::time::Instant;

use psquad_digraph::CellIndex;
use psquad_node::spans::{Exporter, NodeSpans};
use psquad_node::{Answer, Hosting, Worker};
use psquad_proto::{Batch, Call, NodeId, Save};
use psquad_psystem::{Cell, RunSpec, Shard, SharedLimit, SpecError};
use threads::Threads;

use crate::assignment::{Dealer, Launch};
use crate::cluster::{Cluster, Event, Loaded};
use crate::gathering::SMALLEST_PAGE;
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
        let size = shard_size(spec, threads);
        Self::new(Layout::Shards { size }, spec.graph().cell_count().div_ceil(size))
    }

    /// The actor mode. By default it may have a thread for each core.
    pub(crate) fn actors(spec: &RunSpec, threads: Option<NonZeroUsize>) -> Result<Self, CoordinatorError> {
        if threads.is_none() && spec.graph().cell_count() > MOST_ACTORS {
            return Err(CoordinatorError::TooManyActors(MOST_ACTORS));
        }
        let threads = threads.map_or(usize::MAX, NonZeroUsize::get).min(cores());
        Ok(Self::new(Layout::Actors { threads }, 1))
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
        launch: Launch<'_>,
        mut cells: impl Iterator<Item = Result<Cell, CoordinatorError>>,
        size: usize,
    ) -> Result<u64, CoordinatorError> {
        let spec = launch.spec;
        let count = spec.graph().cell_count();
        let limit = SharedLimit::new(count.div_ceil(size));
        let taps = launch.taps();
        let mut weight = 0;
        for first in (0..count).step_by(size) {
            let mut own = Vec::with_capacity(size.min(count - first));
            for cell in cells.by_ref().take(size) {
                own.push(cell?);
            }
            let mut shard = Shard::slice(spec, launch.clock(), first as CellIndex, own);
            if launch.keep_records {
                shard.keep_records();
            }
            shard.tap(taps.clone());
            shard.share_limit(&limit);
            weight += shard.weight();
            self.nodes.push(LocalNode::new(Worker::of_slice(spec.engine().clone(), shard, size)));
        }
        Ok(weight)
    }

    /// Puts all the cells on one node, and returns what they weigh.
    fn add_actors(&mut self, launch: Launch<'_>, threads: usize) -> Result<u64, CoordinatorError> {
        let all_on_one_node = vec![0; launch.spec.graph().cell_count()];
        let share = Dealer::new(launch, &all_on_one_node)?.deal(usize::MAX)?.remove(&0).unwrap_or_default();
        let assignment = launch.assignment(0, share);
        let names = || cell_names(launch.spec, &assignment.cells, &assignment.incoming);
        let spans = NodeSpans::new(&assignment, names, self.exporter.as_ref());
        let (worker, weight) = Worker::load(assignment, Hosting::Actors(threads), spans)
            .map_err(|error| failure(&error.to_string()))?;
        self.nodes.push(LocalNode::new(worker));
        Ok(weight)
    }
}

impl Cluster for Local {
    fn launch(&mut self, launch: Launch<'_>, _: &mut dyn Observer) -> Result<Loaded, CoordinatorError> {
        self.nodes.clear();
        let weight = match (self.layout, launch.checkpoint) {
            (Layout::Shards { size }, None) => {
                self.add_shards(launch, launch.spec.first_cells().map(|cell| Ok(cell?)), size)?
            }
            (Layout::Shards { size }, Some(checkpoint)) => {
                let vocabulary = launch.spec.engine().vocabulary();
                let cells = checkpoint
                    .cells()?
                    .map(|saved| Ok(saved?.restore(vocabulary).map_err(SpecError::from)?));
                self.add_shards(launch, cells, size)?
            }
            (Layout::Actors { threads }, _) => self.add_actors(launch, threads)?,
        };
        Ok(Loaded { nodes: self.nodes.len(), weight })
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

    fn ask_for_pages(&mut self, requests: Vec<(NodeId, Save)>) {
        for (id, request) in requests {
            self.events.push_back((id, Event::Saved(self.nodes[id as usize].worker.save(request))));
        }
    }

    /// Here a page costs no round trip.
    fn page_bytes(&mut self, _: usize) -> usize {
        SMALLEST_PAGE
    }

    fn is_local(&self) -> bool {
        true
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
