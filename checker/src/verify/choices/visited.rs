//! One configuration of the search, as the judge sees it.

use std::borrow::Cow;
use std::sync::{PoisonError, RwLock};

use psquad_digraph::CellIndex;
use psquad_psystem::{Cell, Content, Outcome};
use rustc_hash::FxHashMap;

use super::locals::{Identity, LocalId, odd_factor};
use super::model::{Model, Outlook, Turn};
use super::space::Space;
use crate::claims::{Configuration, Gauge, ProbeId, Reading, Snapshot, Summary};
use crate::verify::judge::Situation;
use crate::verify::paths::Node;

/// The most readings of arcs that are remembered, which then take about 100 MiB.
const MAX_ARC_READINGS: usize = 1 << 20;

/// What probes have read on the arcs between two local states.
#[derive(Default)]
pub(super) struct ArcReadings(RwLock<FxHashMap<(ProbeId, [LocalId; 2]), Reading>>);

pub(super) struct Visited<'a> {
    model: &'a Model<'a>,
    gauge: &'a Gauge<'a>,
    arcs: &'a ArcReadings,
    /// The local state of each cell.
    cells: &'a [LocalId],
    pub(super) outlook: Outlook<'a>,
}

impl<'a> Visited<'a> {
    /// `turns` is given each cell's next turn.
    #[inline]
    pub(super) fn new(
        space: &'a Space<'a>,
        gauge: &'a Gauge<'a>,
        arcs: &'a ArcReadings,
        node: Node,
        turns: &mut Vec<Turn<'a>>,
    ) -> Self {
        let model = &space.model;
        let key = space.configurations.key(node);
        Self { model, gauge, arcs, cells: model.cells_of(key), outlook: model.turns(Some(key), turns) }
    }

    fn identity(&self, local: LocalId) -> &'a Identity {
        &self.model.locals.all[local as usize].identity
    }

    fn live(&self) -> impl Iterator<Item = &'a Identity> {
        self.cells.iter().map(|&local| self.identity(local)).filter(|identity| !identity.life.is_gone())
    }

    /// What the cells count for against the limit on symbols.
    #[inline]
    pub(super) fn weight(&self) -> u64 {
        self.cells.iter().fold(0, |sum, &local| self.model.locals.get(local).1.weight.saturating_add(sum))
    }

    /// A hash of the states and contents alone, so that endings in different steps count as one.
    pub(super) fn fingerprint(&self) -> u128 {
        let of_cell = |&local: &LocalId| {
            let &Identity { cell, state, hash, life, .. } = self.identity(local);
            let place = odd_factor(u64::from(cell) << 32 | u64::from(state.0));
            let remains = if life.is_gone() { odd_factor(u64::MAX) } else { 1 };
            place.wrapping_mul(hash.wrapping_add(remains))
        };
        self.cells.iter().map(of_cell).fold(0, u128::wrapping_add)
    }

    pub(super) fn snapshot(&self) -> Snapshot<'a> {
        Snapshot {
            gauge: self.gauge,
            graph: self.model.spec.graph(),
            cells: Cow::Owned(self.cells.iter().map(|&local| self.whole_cell(local)).collect()),
            crashed: self.cells.iter().map(|&local| self.identity(local).life.is_gone()).collect(),
            has_halted: self.has_halted(),
        }
    }

    /// A cell whose content overflows is given as empty. That is an error, which is found before any claim is.
    fn whole_cell(&self, local: LocalId) -> Cell {
        let local = &self.model.locals.all[local as usize];
        local
            .cell(self.model.spec.engine())
            .unwrap_or_else(|| Cell::new(local.identity.state, Content::default()))
    }

    fn is_asked(&self, probe: ProbeId, cell: CellIndex) -> bool {
        self.gauge.asks(probe, cell, self.identity(self.cells[cell as usize]).life.is_gone())
    }

    fn summary_of_arcs(&self, probe: ProbeId) -> Reading {
        let graph = self.model.spec.graph();
        let mut sum = Summary::EMPTY;
        for from in graph.cells().filter(|&from| self.is_asked(probe, from)) {
            for (nth, &to) in
                graph.children(from).iter().enumerate().filter(|(_, to)| self.is_asked(probe, **to))
            {
                let ends = [from, to].map(|end| self.cells[end as usize]);
                let known =
                    self.arcs.0.read().unwrap_or_else(PoisonError::into_inner).get(&(probe, ends)).cloned();
                let reading = known.unwrap_or_else(|| {
                    let cells = ends.map(|end| self.whole_cell(end));
                    let reading = self.gauge.read_arc(probe, graph, (from, nth), cells.each_ref());
                    let mut all = self.arcs.0.write().unwrap_or_else(PoisonError::into_inner);
                    if all.len() >= MAX_ARC_READINGS {
                        all.clear();
                    }
                    all.insert((probe, ends), reading.clone());
                    reading
                });
                sum = sum.plus(&reading?);
            }
        }
        Ok(sum)
    }
}

impl Configuration for Visited<'_> {
    fn summary(&self, probe: ProbeId) -> Reading {
        if self.gauge.probe(probe).is_of_arcs() {
            return self.summary_of_arcs(probe);
        }
        let cells =
            self.gauge.only_cell(probe).map_or(self.model.spec.graph().cells(), |only| only..only + 1);
        let mut sum = Summary::EMPTY;
        for cell in cells.filter(|&cell| self.is_asked(probe, cell)) {
            sum = sum.plus(&self.model.locals.get(self.cells[cell as usize]).1.reading(probe)?);
        }
        Ok(sum)
    }

    fn has_halted(&self) -> bool {
        self.outlook.has_halted()
    }

    fn has_live_cell(&self) -> bool {
        self.live().next().is_some()
    }
}

impl Situation for Visited<'_> {
    fn clock(&self) -> u64 {
        self.outlook.step - 1
    }

    fn busy_step(&self) -> u64 {
        if self.outlook.evolves { self.outlook.step } else { 0 }
    }

    fn goes_on(&self) -> bool {
        self.outlook.goes_on
    }

    fn outcome(&self) -> Outcome {
        // Volleys are in the order of their steps, which is all that the outcome asks of those.
        let volleys = || self.live().map(|identity| u64::from(identity.volley));
        let fired = || volleys().filter(|&volley| volley > 0);
        let is_squad = self.model.spec.program().final_state().is_some();
        Outcome::of_halt(is_squad, fired().min().zip(fired().max()), volleys().all(|volley| volley > 0))
    }

    fn has_fired(&self) -> bool {
        self.live().any(|identity| identity.volley > 0)
    }
}
