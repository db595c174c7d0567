//! What reaches the output neurons, from a run's taps or its recording.
//!
//! A neuron that noted the steps itself would need a clock, and no configuration would ever recur.

use std::collections::BTreeMap;

use psquad_digraph::CellIndex;
use psquad_psystem::{RunSpec, StepRecord, TableError, Tapped, decode_entries};

use super::OUTPUT;
use crate::foreign::is_spiking;

/// The spikes that were sent to one neuron.
#[derive(Clone, Debug, Default)]
pub struct Train {
    /// The first steps in which there were some, and how many in each.
    pub first: Vec<(u64, u128)>,
    /// How many there were in all steps.
    pub total: u128,
}

/// The train of each output neuron.
#[derive(Clone, Debug)]
pub struct Trains {
    trains: BTreeMap<CellIndex, Train>,
    kept: usize,
}

impl Trains {
    /// Empty trains, if the run is of a spiking system. Each keeps only so many steps.
    pub fn of(spec: &RunSpec, kept: usize) -> Option<Self> {
        is_spiking(spec.program()).then(|| {
            let is_output = |&cell: &CellIndex| spec.program().state_name(spec.start_state(cell)) == OUTPUT;
            let trains =
                spec.graph().cells().filter(is_output).map(|cell| (cell, Train::default())).collect();
            Self { trains, kept }
        })
    }

    /// Whether the system has no output neuron, so that no record matters.
    pub fn is_empty(&self) -> bool {
        self.trains.is_empty()
    }

    /// Adds a message, if it is for an output neuron. Messages must come in order of step.
    pub fn add(&mut self, Tapped { step, to, copies: spikes }: Tapped) {
        let Some(train) = self.trains.get_mut(&to) else { return };
        // A peer may have reported any number.
        train.total = train.total.saturating_add(spikes);
        let has_room = train.first.len() < self.kept;
        match train.first.last_mut() {
            Some((last, sum)) if *last == step => *sum = sum.saturating_add(spikes),
            _ => train.first.extend(has_room.then_some((step, spikes))),
        }
    }

    /// Adds the messages of a step that was recorded.
    pub fn add_record(&mut self, record: &StepRecord, spec: &RunSpec) -> Result<(), TableError> {
        for sent in record.cells.iter().flat_map(|cell| &cell.sent) {
            for &to in &sent.to {
                if self.trains.contains_key(&to) {
                    let entries = decode_entries(&sent.table, spec.engine().vocabulary())?;
                    let copies = entries.iter().map(|entry| u128::from(entry.count)).sum();
                    self.add(Tapped { step: record.step, to, copies });
                }
            }
        }
        Ok(())
    }

    /// Each output neuron with its train, in order of ID.
    pub fn iter(&self) -> impl Iterator<Item = (CellIndex, &Train)> {
        self.trains.iter().map(|(&cell, train)| (cell, train))
    }
}
