//! What faults leave behind in one cell. It moves with the cell, so no mode has to know of it.

use std::collections::{BTreeMap, BTreeSet};

use psquad_digraph::CellIndex;

use super::{Arrival, Faults};
use crate::symbol::{Entry, TableError, Vocabulary, decode_entries, encode_entries};

/// How many messages met each fate.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct MessageCounts {
    /// Those that were lost.
    pub dropped: u64,
    /// Those that became usable late.
    pub delayed: u64,
    /// Those that came twice.
    pub repeated: u64,
}

impl MessageCounts {
    /// Counts may come from a peer, so nothing here may overflow.
    pub(crate) fn add(&mut self, other: Self) {
        self.dropped = self.dropped.saturating_add(other.dropped);
        self.delayed = self.delayed.saturating_add(other.delayed);
        self.repeated = self.repeated.saturating_add(other.repeated);
    }
}

/// A cell's late messages, and the account of the faults that it has met.
#[derive(Clone, Debug, Default)]
pub struct FaultState {
    /// By the step in which they become usable.
    late: BTreeMap<u64, Vec<Entry>>,
    weight: u64,
    counts: MessageCounts,
    hit_by: BTreeSet<u32>,
    /// For each parent whose arc keeps order, the step in which its last late message is usable.
    last_late: BTreeMap<CellIndex, u64>,
    pub(crate) fired_in: Option<u64>,
}

/// A [`FaultState`] as it is moved and stored.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SavedFaultState {
    /// The tables of the symbols that are under way, by the step in which they become usable.
    pub late: Vec<(u64, Vec<u8>)>,
    /// What has become of the messages to the cell.
    pub counts: MessageCounts,
    /// The numbers of the faults that hit those.
    pub hit_by: Vec<u32>,
    /// When the cell fired. The outcome needs it if another, that fired at another time, crashes.
    pub fired_in: Option<u64>,
    /// For each parent whose arc keeps order, the step in which its last late message is usable.
    pub last_late: Vec<(CellIndex, u64)>,
}

impl FaultState {
    /// The weight of the symbols that are under way.
    pub(crate) fn weight(&self) -> u64 {
        self.weight
    }

    /// The first step in which some of them become usable.
    pub(crate) fn next_due(&self) -> Option<u64> {
        self.late.keys().next().copied()
    }

    /// The step in which the last late message from a parent is usable, if their arc keeps order.
    pub(crate) fn last_late_from(&self, parent: CellIndex) -> Option<u64> {
        self.last_late.get(&parent).copied()
    }

    /// Takes in a message of `step` that does not arrive on time.
    pub(crate) fn hold(
        &mut self,
        faults: &Faults,
        step: u64,
        (from, to): (CellIndex, CellIndex),
        arrival: Arrival,
        entries: &[Entry],
    ) {
        if faults.keeps_order(from, to) {
            self.last_late.extend(arrival.usable_in(step).next().map(|usable| (from, usable)));
        }
        self.hit_by.extend(faults.hits(step, from, to).map(|(number, _)| number));
        self.counts.add(match arrival {
            Arrival::Dropped => MessageCounts { dropped: 1, ..MessageCounts::default() },
            Arrival::Usable { delay, repeated } => {
                MessageCounts { dropped: 0, delayed: (delay > 0).into(), repeated: repeated.into() }
            }
        });
        for usable in arrival.usable_in(step) {
            self.keep(usable, entries);
        }
    }

    /// Takes out some symbols that are usable in `step`, until there are none.
    pub(crate) fn release(&mut self, step: u64) -> Option<Vec<Entry>> {
        let entries = self.late.first_entry().filter(|first| *first.key() <= step)?.remove();
        self.weight -= weigh(&entries);
        Some(entries)
    }

    pub(crate) fn save(&self) -> SavedFaultState {
        let table = |entries| {
            let mut table = Vec::new();
            encode_entries(entries, &mut table);
            table
        };
        SavedFaultState {
            late: self.late.iter().map(|(&step, entries)| (step, table(entries))).collect(),
            counts: self.counts,
            hit_by: self.hit_by.iter().copied().collect(),
            fired_in: self.fired_in,
            last_late: self.last_late.iter().map(|(&parent, &step)| (parent, step)).collect(),
        }
    }

    fn keep(&mut self, usable: u64, entries: &[Entry]) {
        self.weight += weigh(entries);
        self.late.entry(usable).or_default().extend_from_slice(entries);
    }
}

impl SavedFaultState {
    pub(crate) fn restore(&self, vocabulary: &Vocabulary) -> Result<FaultState, TableError> {
        let Self { late, counts, hit_by, fired_in, last_late } = self;
        let mut state = FaultState {
            counts: *counts,
            hit_by: hit_by.iter().copied().collect(),
            fired_in: *fired_in,
            last_late: last_late.iter().copied().collect(),
            ..FaultState::default()
        };
        for (step, table) in late {
            state.keep(*step, &decode_entries(table, vocabulary)?);
        }
        Ok(state)
    }
}

fn weigh(entries: &[Entry]) -> u64 {
    entries.iter().map(|entry| entry.symbol.weight()).sum()
}
