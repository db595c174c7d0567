//! A configuration as whole cells.

use std::borrow::Cow;

use psquad_digraph::{CellIndex, Digraph};
use psquad_psystem::Cell;

use super::gauge::{Gauge, Reading, Summary};
use super::meaning::Configuration;
use super::tree::ProbeId;

/// The cells after a step. Probes read them afresh each time, so it serves for one look, and for explanations.
pub(crate) struct Snapshot<'a> {
    pub(crate) gauge: &'a Gauge<'a>,
    pub(crate) graph: &'a Digraph,
    /// One that has crashed is as it was then, if anything asks about such cells.
    pub(crate) cells: Cow<'a, [Cell]>,
    pub(crate) crashed: Vec<bool>,
    pub(crate) has_halted: bool,
}

impl Snapshot<'_> {
    fn is_asked(&self, probe: ProbeId, cell: CellIndex) -> bool {
        self.gauge.asks(probe, cell, self.crashed[cell as usize])
    }

    /// What a probe reads in each cell that it asks, or on each arc, with that arc's receiver.
    pub(super) fn readings(&self, probe: ProbeId) -> Vec<(CellIndex, Option<CellIndex>, Reading)> {
        let mut readings = Vec::new();
        for from in self.graph.cells().filter(|&cell| self.is_asked(probe, cell)) {
            let cell = &self.cells[from as usize];
            if !self.gauge.probe(probe).is_of_arcs() {
                readings.push((from, None, self.gauge.read_cell(probe, from, cell)));
                continue;
            }
            for (nth, &to) in self.graph.children(from).iter().enumerate() {
                if self.is_asked(probe, to) {
                    let ends = [cell, &self.cells[to as usize]];
                    readings.push((
                        from,
                        Some(to),
                        self.gauge.read_arc(probe, self.graph, (from, nth), ends),
                    ));
                }
            }
        }
        readings
    }
}

impl Configuration for Snapshot<'_> {
    fn summary(&self, probe: ProbeId) -> Reading {
        self.readings(probe)
            .into_iter()
            .try_fold(Summary::EMPTY, |sum, (.., reading)| Ok(sum.plus(&reading?)))
    }

    fn has_halted(&self) -> bool {
        self.has_halted
    }

    fn has_live_cell(&self) -> bool {
        self.crashed.contains(&false)
    }
}
