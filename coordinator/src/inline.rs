//! The inline mode: a plain shard for each thread, which the barrier takes for its nodes.

use std::collections::VecDeque;
use std::num::NonZeroUsize;
use std::time::{Duration, Instant};

use psquad_digraph::CellIndex;
use psquad_proto::{Call, NodeId, Report};
use psquad_psystem::{
    Cell, Checkpoint, HeldLease, Outgoing, Pass, Progress, Receipt, RunSpec, Shard, SpecError,
};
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
    shards: Vec<Shard>,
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
        let (shards, keep_records, calls, events, last_work, helpers) = Default::default();
        let shard_size = cells.div_ceil(threads.max(1)).max(1);
        Self { spec: spec.clone(), shard_size, shards, keep_records, calls, events, last_work, helpers }
    }

    /// Launches a new run with no checkpoint, which for millions of cells would double the memory.
    pub(crate) fn launch_first(&mut self, keep_records: bool) -> Result<(usize, Progress), SpecError> {
        self.load(self.spec.clone().first_cells(), 0, keep_records)?;
        Ok((
            self.shards.len(),
            Progress { held: self.shards.iter().map(Shard::weight).sum(), ..Progress::default() },
        ))
    }

    fn load(
        &mut self,
        mut cells: impl Iterator<Item = Result<Cell, SpecError>>,
        clock: u64,
        keep_records: bool,
    ) -> Result<(), SpecError> {
        let count = self.spec.graph().cell_count();
        (self.shards, self.keep_records) = (Vec::new(), keep_records);
        for first in (0..count).step_by(self.shard_size) {
            let mut own = Vec::with_capacity(self.shard_size.min(count - first));
            cells.by_ref().take(self.shard_size).try_for_each(|cell| cell.map(|cell| own.push(cell)))?;
            let mut shard = Shard::slice(&self.spec, clock, first as CellIndex, own);
            if keep_records {
                shard.keep_records();
            }
            self.shards.push(shard);
        }
        Ok(())
    }

    /// Has every shard that was called make its pass, and only then hands their messages on.
    fn answer_calls(&mut self) {
        let mut calls = std::mem::take(&mut self.calls);
        let reports = if let [(node, call)] = &calls[..] {
            vec![make_passes(&mut self.shards[*node as usize], call, &self.spec, self.keep_records)]
        } else {
            calls.sort_unstable_by_key(|(node, _)| *node);
            self.answer_several(&calls)
        };
        for ((node, _), mut report) in calls.drain(..).zip(reports) {
            let outbox = std::mem::take(self.shards[node as usize].outbox());
            outbox.iter().for_each(|message| self.hand_on(message, &mut report));
            self.events.push_back((node, Event::Report(Box::new(report))));
        }
        self.calls = calls;
    }

    /// The calls are in order of their shards.
    fn answer_several(&mut self, calls: &[(NodeId, Call)]) -> Vec<Report> {
        let Self { spec, shards, keep_records, helpers, .. } = self;
        let is_heavy = self.last_work > WORTH_THREADS;
        if is_heavy && helpers.is_none() {
            // Without threads the run is merely slower.
            *helpers = ThreadPoolBuilder::new().num_threads((shards.len() - 1).max(1)).build().ok();
        }
        let mut answers: Vec<Option<(Report, Duration)>> = calls.iter().map(|_| None).collect();
        let (mut shards, mut passed) = (shards.iter_mut(), 0);
        let mut jobs = calls.iter().zip(&mut answers).filter_map(|((node, call), slot)| {
            // Skips the shards between the last one called and this one.
            let shard = shards.nth((node - std::mem::replace(&mut passed, node + 1)) as usize)?;
            let (spec, keep_records) = (&*spec, *keep_records);
            Some(move || {
                let start = Instant::now();
                *slot = Some((make_passes(shard, call, spec, keep_records), start.elapsed()));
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

    fn hand_on(&mut self, message: &Outgoing, report: &mut Report) {
        let shard_of = |cell: CellIndex| cell as usize / self.shard_size;
        for to in message.to.chunk_by(|&a, &b| shard_of(a) == shard_of(b)) {
            let shard = shard_of(to[0]);
            self.shards[shard].deliver(message.from, to, &message.entries);
            if !report.sent_to.contains(&(shard as NodeId)) {
                report.sent_to.push(shard as NodeId);
            }
        }
        if self.keep_records {
            let hash = self.spec.engine().vocabulary().hash_entries(&message.entries);
            report.receipts.extend(Receipt::of_each(report.step, message.from, &message.to, hash));
        }
    }
}

/// Makes the pass that was called for, and under a lease the next ones too. Reports on the last.
fn make_passes(shard: &mut Shard, call: &Call, spec: &RunSpec, keep_records: bool) -> Report {
    let hold = |&lease| HeldLease::new(lease, spec.engine().limits(), keep_records, Instant::now);
    let (mut step, mut lease) = (call.step, call.lease.as_deref().map(hold));
    loop {
        shard.pass(step, call.pass);
        let is_alone = call.pass == Pass::Step && shard.outbox().is_empty();
        let Some(held) = lease.as_mut().filter(|_| is_alone) else { break };
        if !held.count(&mut shard.output()) {
            break;
        }
        step = held.next_step();
    }
    Report::of(step, call.pass, shard.output(), lease.map(HeldLease::hand_back))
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
        Ok(self.shards.len())
    }

    fn send(&mut self, node: NodeId, order: Order) {
        match order {
            Order::Call(call) => self.calls.push((node, call)),
            Order::Save { step, with_contents } => {
                // The first answers for all, since joining their lists would take half as much memory again.
                let shards = if node == 0 { &self.shards[..] } else { &[] };
                let mut cells = Vec::with_capacity(shards.iter().map(|shard| shard.cells().len()).sum());
                shards.iter().for_each(|shard| cells.extend(shard.save(with_contents)));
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
