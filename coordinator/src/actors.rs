//! The actor mode: nodes in this process, with no network between them.

use std::collections::VecDeque;
use std::num::NonZeroUsize;
use std::time::{Duration, Instant};

use psquad_node::spans::{CellSpans, Exporter};
use psquad_node::{Answer, Station};
use psquad_proto::NodeId;
use psquad_psystem::{Checkpoint, RunSpec};
use rayon::prelude::*;

use crate::assignment::assignments;
use crate::cluster::{Cluster, Event, Order};
use crate::placement::place;
use crate::tracer::cell_names;
use crate::{CoordinatorError, Loss, Observer};

/// Fewer cells than this are not worth a node of their own.
const CELLS_PER_NODE: usize = 32;
/// So many take over 2 GiB before they hold anything. `--nodes` overrides it.
const MOST_ACTORS: usize = 3_000_000;
/// A pass is spread over threads if the last one took longer than waking them does.
const WORTH_THREADS: Duration = Duration::from_micros(100);

pub(crate) struct Actors<'a> {
    spec: &'a RunSpec,
    nodes: usize,
    stations: Vec<Station>,
    /// The stations that have been called and have not yet stepped.
    called: Vec<NodeId>,
    /// The work in the last pass that called several.
    last_work: Duration,
    events: VecDeque<(NodeId, Event)>,
    exporter: Option<Exporter>,
}

impl<'a> Actors<'a> {
    pub(crate) fn new(spec: &'a RunSpec, nodes: Option<NonZeroUsize>) -> Result<Self, CoordinatorError> {
        if nodes.is_none() && spec.graph().cell_count() > MOST_ACTORS {
            return Err(CoordinatorError::TooManyActors(MOST_ACTORS));
        }
        let cores = || std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
        let nodes = nodes.map_or_else(
            || cores().min(spec.graph().cell_count() / CELLS_PER_NODE).max(1),
            NonZeroUsize::get,
        );
        Ok(Self {
            spec,
            nodes,
            stations: Vec::new(),
            called: Vec::new(),
            last_work: Duration::ZERO,
            events: VecDeque::new(),
            exporter: None,
        })
    }

    fn step_several(&mut self) {
        let timed = |(node, station): (usize, &mut Station)| {
            let start = Instant::now();
            station.poll().map(|answer| (node as NodeId, answer, start.elapsed()))
        };
        let answers: Vec<(NodeId, Answer, Duration)> = if self.last_work > WORTH_THREADS {
            self.stations.par_iter_mut().enumerate().filter_map(timed).collect()
        } else {
            self.called
                .iter()
                .filter_map(|&node| timed((node as usize, &mut self.stations[node as usize])))
                .collect()
        };
        self.last_work = answers.iter().map(|(.., work)| *work).sum();
        for (node, answer, _) in answers {
            let event = self.deliver(node, answer);
            self.events.push_back((node, event));
        }
    }

    #[inline]
    fn deliver(&mut self, node: NodeId, Answer { batches, report }: Answer) -> Event {
        for (receiver, batch) in batches {
            self.stations[receiver as usize].receive(node, batch);
        }
        let rejections = self.stations[node as usize].take_rejections();
        self.events.extend(rejections.into_iter().map(|rejection| (node, Event::Rejected(rejection))));
        Event::Report(report)
    }
}

impl Cluster for Actors<'_> {
    fn launch(
        &mut self,
        from: &Checkpoint,
        keep_records: bool,
        _: &mut dyn Observer,
    ) -> Result<usize, CoordinatorError> {
        let shares = assignments(self.spec, &place(self.spec.graph(), self.nodes), from, keep_records);
        let station = |share| {
            let spans = |exporter| CellSpans::new(&share, cell_names(self.spec, &share), exporter);
            let spans = self.exporter.clone().map(spans);
            Station::with_spans(share, spans)
        };
        let stations: Result<_, _> = shares.into_iter().map(station).collect();
        let failed = |cause: String| Loss { what: "the actors".to_owned(), cause, permanent: true };
        self.stations = stations.map_err(|error| failed(error.to_string()))?;
        Ok(self.stations.len())
    }

    #[inline]
    fn send(&mut self, node: NodeId, order: Order) {
        let station = &mut self.stations[node as usize];
        match order {
            Order::Call(call) => {
                station.call(call);
                self.called.push(node);
            }
            Order::Save { with_contents } => {
                self.events.push_back((node, Event::Saved(station.save(with_contents))))
            }
        }
    }

    #[inline]
    fn next_event(&mut self) -> Result<(NodeId, Event), Loss> {
        if let [node] = self.called[..]
            && let Some(answer) = self.stations[node as usize].poll()
        {
            self.called.clear();
            return Ok((node, self.deliver(node, answer)));
        }
        if !self.called.is_empty() {
            self.step_several();
            self.called.clear();
        }
        let stuck = || Loss {
            what: "the actors".to_owned(),
            cause: "a batch went missing".to_owned(),
            permanent: true,
        };
        self.events.pop_front().ok_or_else(stuck)
    }

    fn share_exporter(&mut self, exporter: &Exporter) {
        self.exporter = Some(exporter.clone());
    }
}
