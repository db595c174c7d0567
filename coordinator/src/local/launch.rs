//! How the cells of a run in this process are shared among workers.

use std::collections::VecDeque;
use std::num::NonZeroUsize;

use psquad_digraph::CellIndex;
use psquad_node::spans::NodeSpans;
use psquad_node::{Hosting, Worker};
use psquad_psystem::{Cell, Checkpoint, Progress, RunSpec, Shard, SpecError};

use super::{Local, LocalNode, Threads, failure};
use crate::assignment::assignments;
use crate::tracer::cell_names;
use crate::{CoordinatorError, Loss};

/// Unless the user says otherwise, fewer cells than this are not worth a thread.
const CELLS_PER_THREAD: usize = 32;
/// So many take about 3 GiB before they hold anything. Giving the threads (`--nodes`) overrides it.
const MOST_ACTORS: usize = 3_000_000;

#[derive(Clone, Copy)]
pub(super) enum Layout {
    /// A node for each so many consecutive cells, which it holds as a shard.
    Shards { size: usize },
    /// One node, whose actors may spread over so many threads.
    Actors { threads: usize },
}

impl Local {
    /// The inline mode, on so many threads. By default it has one for each core that is worth using.
    pub(crate) fn inline(spec: &RunSpec, threads: Option<NonZeroUsize>) -> Self {
        Self::for_shards(spec, shard_size(spec, threads))
    }

    /// Likewise, but launched from the start with no checkpoint, which for millions of cells would double the
    /// memory. Also gives the number of its nodes, and the run's first totals.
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

    /// The actor mode, on at most so many threads. By default it may have one for each core.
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
    pub(super) fn add_shards(
        &mut self,
        spec: &RunSpec,
        mut cells: impl Iterator<Item = Result<Cell, SpecError>>,
        clock: u64,
        size: usize,
        keep_records: bool,
    ) -> Result<u64, SpecError> {
        let (count, mut weight) = (spec.graph().cell_count(), 0);
        for first in (0..count).step_by(size) {
            let mut own = Vec::with_capacity(size.min(count - first));
            for cell in cells.by_ref().take(size) {
                own.push(cell?);
            }
            let mut shard = Shard::slice(spec, clock, first as CellIndex, own);
            if keep_records {
                shard.keep_records();
            }
            weight += shard.weight();
            self.nodes.push(LocalNode::new(Worker::of_slice(spec.engine().clone(), shard, size)));
        }
        Ok(weight)
    }

    pub(super) fn add_actors(
        &mut self,
        spec: &RunSpec,
        from: &Checkpoint,
        threads: usize,
        keep_records: bool,
    ) -> Result<(), Loss> {
        let all_on_one_node = vec![0; from.cells.len()];
        for assignment in assignments(spec, &all_on_one_node, from, keep_records) {
            let spans = NodeSpans::new(&assignment, || cell_names(spec, &assignment), self.exporter.as_ref());
            let worker = Worker::load(assignment, Hosting::Actors(threads), spans);
            self.nodes.push(LocalNode::new(worker.map_err(|error| failure(&error.to_string()))?));
        }
        Ok(())
    }
}

fn shard_size(spec: &RunSpec, threads: Option<NonZeroUsize>) -> usize {
    let cells = spec.graph().cell_count();
    let threads = threads.map_or_else(|| cores().min(cells / CELLS_PER_THREAD), NonZeroUsize::get);
    cells.div_ceil(threads.max(1)).max(1)
}

fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, NonZeroUsize::get)
}
