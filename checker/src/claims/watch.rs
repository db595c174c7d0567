//! Keeps the readings of some probes up to date as a run goes, at a cost that follows the cells that change.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

use psquad_digraph::CellIndex;
use psquad_psystem::{Cell, RunError, RunSpec, Simulation, State, Wake};

use super::gauge::{Gauge, Reading, Summary};
use super::meaning::Configuration;
use super::snapshot::Snapshot;
use super::tree::ProbeId;

/// The configuration of a run at the time that it was last told of. The run is taken not to halt there.
pub(crate) struct Watch<'a> {
    gauge: &'a Gauge<'a>,
    spec: &'a RunSpec,
    /// The probes to keep up to date, in order. A probe of arcs files each under its sender.
    totals: Vec<(ProbeId, Totals)>,
    /// Whether to keep the cells that crash as they were then.
    keeps_remains: bool,
    /// Each cell's state and the hash of its content, as they were last read.
    seen: Vec<Option<(State, u128)>>,
    /// The cells that a fault may change with no message, by the step before which to look at them.
    alarms: BTreeSet<(u64, CellIndex)>,
    /// The crashes that are still to come, the last first.
    crashes: Vec<(u64, CellIndex)>,
    crashed: Vec<bool>,
    live: usize,
    /// The cells that have crashed or will, as they were when they were last alive.
    remains: BTreeMap<CellIndex, Cell>,
    /// For each probe of arcs, by sender, what it last read on each arc between cells that it asked.
    arcs: BTreeMap<(ProbeId, CellIndex), Totals>,
}

impl<'a> Watch<'a> {
    /// A watch on a run that has not begun.
    pub(crate) fn new(
        gauge: &'a Gauge<'a>,
        spec: &'a RunSpec,
        probes: impl Iterator<Item = ProbeId>,
        keeps_remains: bool,
        run: &mut Simulation,
    ) -> Self {
        let cells = spec.graph().cell_count();
        let faults = spec.engine().faults();
        let mut crashes = Vec::new();
        if !faults.is_empty() {
            crashes.extend(spec.graph().cells().filter_map(|cell| Some((faults.crash_step(cell)?, cell))));
            crashes.sort_unstable_by(|a, b| b.cmp(a));
        }
        let mut watch = Self {
            gauge,
            spec,
            totals: probes.map(|probe| (probe, Totals::new(cells))).collect(),
            keeps_remains: keeps_remains && !crashes.is_empty(),
            seen: Vec::new(),
            alarms: BTreeSet::new(),
            crashes,
            crashed: vec![false; cells],
            live: cells,
            remains: BTreeMap::new(),
            arcs: BTreeMap::new(),
        };
        if watch.reads_cells() {
            // The records tell which cells a step has changed.
            run.keep_records();
            watch.seen = vec![None; cells];
            watch.alarms = spec.graph().cells().map(|cell| (0, cell)).collect();
        }
        watch
    }

    fn reads_cells(&self) -> bool {
        !self.totals.is_empty() || self.keeps_remains
    }

    /// Catches up with a run that has gone on to its next configuration.
    pub(crate) fn update(&mut self, run: &mut Simulation) -> Result<(), RunError> {
        let clock = run.progress().clock;
        self.pass_time(clock);
        if !self.reads_cells() {
            return Ok(());
        }
        let mut touched = Vec::new();
        if let Some(record) = run.last_record().filter(|record| record.step == clock) {
            for evolved in &record.cells {
                touched.push(evolved.cell);
                touched.extend(evolved.sent.iter().flat_map(|sent| &sent.to));
            }
        }
        let next = clock.saturating_add(1);
        while let Some(&(_, cell)) = self.alarms.first().filter(|(step, _)| *step <= next) {
            touched.push(cell);
            self.alarms.pop_first();
        }
        let cells = run.cells()?;
        let engine = self.spec.engine();
        let mut changed = Vec::new();
        for index in touched.into_iter().filter(|&index| !self.crashed[index as usize]) {
            let cell = &cells[index as usize];
            if !engine.faults().is_empty() {
                match engine.wake(cell, index, next) {
                    Wake::Next => _ = self.alarms.insert((next, index)),
                    Wake::At(step) => _ = self.alarms.insert((step, index)),
                    Wake::OnMessage => {}
                }
            }
            let now = Some((cell.state, cell.content.hash()));
            if std::mem::replace(&mut self.seen[index as usize], now) != now {
                changed.push(index);
                if self.keeps_remains && engine.faults().crash_step(index).is_some() {
                    self.remains.insert(index, cell.clone());
                }
            }
        }
        for index in changed {
            self.read(index, cells);
        }
        Ok(())
    }

    /// Lets the crashes up to a step happen, while no cell changes.
    pub(crate) fn pass_time(&mut self, clock: u64) {
        while let Some((_, cell)) = self.crashes.pop_if(|(step, _)| *step <= clock) {
            self.crashed[cell as usize] = true;
            self.live -= 1;
            for nth in 0..self.totals.len() {
                let probe = self.gauge.probe(self.totals[nth].0);
                if probe.counts_crashed {
                    continue;
                }
                if probe.is_of_arcs() {
                    for arc in self.arcs_at(cell) {
                        self.set_arc(nth, arc, Ok(Summary::EMPTY));
                    }
                } else {
                    self.totals[nth].1.set(cell as usize, Ok(Summary::EMPTY));
                }
            }
        }
    }

    /// The step of the next crash.
    pub(crate) fn next_crash(&self) -> Option<u64> {
        self.crashes.last().map(|(step, _)| *step)
    }

    pub(crate) fn has_crashed(&self, cell: CellIndex) -> bool {
        self.crashed[cell as usize]
    }

    /// The configuration as whole cells. `cells` are those of the run at this time.
    pub(crate) fn snapshot<'s>(&'s self, cells: &'s [Cell], has_halted: bool) -> Snapshot<'s> {
        let mut cells = Cow::Borrowed(cells);
        for (&index, remains) in self.remains.iter().filter(|(index, _)| self.has_crashed(**index)) {
            cells.to_mut()[index as usize] = remains.clone();
        }
        Snapshot {
            gauge: self.gauge,
            graph: self.spec.graph(),
            cells,
            crashed: self.crashed.clone(),
            has_halted,
        }
    }

    /// Has each probe read a live cell that has changed.
    fn read(&mut self, index: CellIndex, cells: &[Cell]) {
        let graph = self.spec.graph();
        for nth in 0..self.totals.len() {
            let probe = self.totals[nth].0;
            if !self.gauge.probe(probe).is_of_arcs() {
                if self.gauge.asks(probe, index, false) {
                    let reading = self.gauge.read_cell(probe, index, &cells[index as usize]);
                    self.totals[nth].1.set(index as usize, reading);
                }
                continue;
            }
            for (from, child) in self.arcs_at(index) {
                let ends = [from, graph.children(from)[child]];
                if ends.iter().all(|&end| self.gauge.asks(probe, end, self.has_crashed(end))) {
                    let cell = |end: CellIndex| match self.remains.get(&end) {
                        Some(remains) => remains,
                        None => &cells[end as usize],
                    };
                    let reading = self.gauge.read_arc(probe, graph, (from, child), ends.map(cell));
                    self.set_arc(nth, (from, child), reading);
                }
            }
        }
    }

    /// The arcs that begin or end in a cell, each as its sender and its place among the sender's.
    fn arcs_at(&self, cell: CellIndex) -> Vec<(CellIndex, usize)> {
        let graph = self.spec.graph();
        let incoming = graph.parents(cell).iter();
        let incoming =
            incoming.filter_map(|&from| Some((from, graph.children(from).binary_search(&cell).ok()?)));
        (0..graph.children(cell).len()).map(|child| (cell, child)).chain(incoming).collect()
    }

    fn set_arc(&mut self, nth: usize, (from, child): (CellIndex, usize), reading: Reading) {
        let (probe, totals) = &mut self.totals[nth];
        let children = self.spec.graph().children(from).len();
        let of_sender = self.arcs.entry((*probe, from)).or_insert_with(|| Totals::new(children));
        of_sender.set(child, reading);
        totals.set(from as usize, of_sender.sum());
    }
}

impl Configuration for Watch<'_> {
    fn summary(&self, probe: ProbeId) -> Reading {
        let place = self.totals.binary_search_by_key(&probe, |(probe, _)| *probe);
        debug_assert!(place.is_ok(), "a statement asks a probe that is not watched");
        place.map_or(Ok(Summary::EMPTY), |nth| self.totals[nth].1.sum())
    }

    fn has_halted(&self) -> bool {
        false
    }

    fn has_live_cell(&self) -> bool {
        self.live > 0
    }
}

/// Some readings and their sum, as a binary tree in which node `n` is the sum of the nodes `2n` and `2n + 1`.
struct Totals(Vec<Reading>);

impl Totals {
    fn new(readings: usize) -> Self {
        Self(vec![Ok(Summary::EMPTY); 2 * readings])
    }

    fn sum(&self) -> Reading {
        self.0.get(1).cloned().unwrap_or(Ok(Summary::EMPTY))
    }

    fn set(&mut self, nth: usize, reading: Reading) {
        let mut node = self.0.len() / 2 + nth;
        self.0[node] = reading;
        while node > 1 {
            node /= 2;
            self.0[node] = match (&self.0[2 * node], &self.0[2 * node + 1]) {
                (Ok(left), Ok(right)) => Ok(left.plus(right)),
                (Err(error), _) | (_, Err(error)) => Err(error.clone()),
            };
        }
    }
}
