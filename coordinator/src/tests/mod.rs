//! Holds runs on several nodes to a plain simulation, which is the reference.

mod driver;
mod modes;
mod network;
#[path = "../../../psystem/tests/engine/random_faults.rs"]
mod random_faults;
#[path = "../../../psystem/tests/engine/random_programs.rs"]
mod random_programs;
mod schedules;

use std::collections::BTreeSet;
use std::io;
use std::num::NonZeroU64;

use network::Network;
use psquad_digraph::{CellIndex, GraphLimits, family};
use psquad_psystem::{
    Engine, Finished, Limits, Program, RunSpec, Simulation, StepRecord, Tapped, decode_entries,
};

use crate::journal::Journal;
use crate::{Completed, CoordinatorError, Driver, Notice, Observer, RunOptions, run};

/// Every cell chooses and sends in every step, for ever.
const GOSSIP: &str = "start S\neach id(ID) t(ID) t(-ID)\nS t(K) ->min S down(t((K*7+I) % 11)) | id(I)\n";

pub(crate) fn spec(text: &str, graph: &str, seed: u64, limits: Limits) -> RunSpec {
    let engine = Engine::new(Program::parse("test.psys", text).unwrap(), seed, limits);
    RunSpec::new(engine, family(graph, &GraphLimits::default()).unwrap(), 0).unwrap()
}

/// Keeps all that a run tells its observer, in a form that two runs can be compared in.
struct Transcript<'a> {
    spec: &'a RunSpec,
    wants_records: bool,
    records: Vec<StepRecord>,
    /// What is sent to every third cell.
    tapped: Vec<Tapped>,
    rejections: usize,
    recoveries: usize,
}

impl<'a> Transcript<'a> {
    fn new(spec: &'a RunSpec) -> Self {
        Self {
            spec,
            wants_records: true,
            records: Vec::new(),
            tapped: Vec::new(),
            rejections: 0,
            recoveries: 0,
        }
    }

    fn watch(&mut self, options: RunOptions) -> Result<Finished, String> {
        let result = run(self.spec, &RunOptions { with_contents: true, ..options }, self);
        self.conclude(result)
    }

    /// The run with no barrier, no lease and no thread.
    fn watch_inline(&mut self) -> Result<Finished, String> {
        let mut simulation = Simulation::new(self.spec.clone()).map_err(|error| error.to_string())?;
        simulation.keep_records();
        while let Ok(None) = simulation.step() {
            self.record(simulation.last_record().unwrap()).unwrap();
            self.read_tapped_off(simulation.last_record().unwrap());
        }
        self.tapped.sort_unstable();
        simulation.finish(true).map(|finished| self.spelt_out(finished)).map_err(|error| error.to_string())
    }

    /// What taps must report of a step, worked out without them.
    fn read_tapped_off(&mut self, record: &StepRecord) {
        let cells = self.tapped_cells();
        for sent in record.cells.iter().flat_map(|cell| &cell.sent) {
            let entries = decode_entries(&sent.table, self.spec.engine().vocabulary()).unwrap();
            let copies = entries.iter().map(|entry| u128::from(entry.count)).sum();
            let receivers = sent.to.iter().filter(|to| cells.contains(to));
            self.tapped.extend(receivers.map(|&to| Tapped { step: record.step, to, copies }));
        }
    }

    fn run_on(
        &mut self,
        network: &mut Network<'_>,
        every: Option<NonZeroU64>,
    ) -> Result<Completed, CoordinatorError> {
        Driver::new(self.spec, None, Box::new(network), Journal::new(self, every), None, true).finish()
    }

    fn conclude(&self, result: Result<Completed, CoordinatorError>) -> Result<Finished, String> {
        let completed = result.map_err(|error| error.to_string())?;
        let cells = completed.cells.as_ref().unwrap().load().unwrap().cells;
        Ok(self.spelt_out(completed.with_cells(cells)))
    }

    fn spelt_out(&self, mut finished: Finished) -> Finished {
        for saved in &mut finished.cells {
            let late = saved.faults.iter_mut().flat_map(|state| &mut state.late).map(|(_, table)| table);
            late.chain([&mut saved.table]).for_each(|table| self.spell_out(table));
        }
        finished
    }

    /// A table lists its symbols in no particular order, and its text does in one.
    fn spell_out(&self, table: &mut Vec<u8>) {
        let vocabulary = self.spec.engine().vocabulary();
        *table = vocabulary.show_entries(decode_entries(table, vocabulary).unwrap()).into_bytes();
    }
}

impl Observer for Transcript<'_> {
    fn wants_records(&self) -> bool {
        self.wants_records
    }

    fn tapped_cells(&self) -> BTreeSet<CellIndex> {
        self.spec.graph().cells().skip(1).step_by(3).collect()
    }

    fn tapped(&mut self, message: Tapped) {
        self.tapped.push(message);
    }

    fn record(&mut self, record: &StepRecord) -> io::Result<()> {
        let mut record = record.clone();
        for cell in &mut record.cells {
            let sent = cell.sent.iter_mut().map(|sent| &mut sent.table);
            sent.chain([&mut cell.consumed, &mut cell.produced]).for_each(|table| self.spell_out(table));
        }
        self.records.push(record);
        Ok(())
    }

    fn notice(&mut self, notice: Notice<'_>) {
        self.rejections += usize::from(matches!(notice, Notice::Rejected(_)));
        self.recoveries += usize::from(matches!(notice, Notice::Recovering(..)));
    }
}
