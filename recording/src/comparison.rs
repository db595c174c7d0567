//! Sets steps that are taken again against those that are recorded.

use std::collections::BTreeMap;

use psquad_digraph::CellIndex;
use psquad_psystem::{CellRecord, Engine, StepRecord, decode_entries};
use serde::{Deserialize, Serialize};

use crate::{RecordingError, Steps};

/// Where two records of one step disagree. With no cell and no arc, the results after it do.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Difference {
    /// The step.
    pub step: u64,
    /// The cells that did something else.
    pub cells: Vec<CellIndex>,
    /// The arcs on which something else arrived, though their senders did the same.
    pub arcs: Vec<(CellIndex, CellIndex)>,
}

/// The recorded steps that are yet to be taken again.
#[derive(Debug)]
pub struct Comparison {
    engine: Engine,
    next: Option<StepRecord>,
    rest: Steps,
}

impl Comparison {
    /// Prepares to compare the records that follow step `after`.
    pub fn new(mut steps: Steps, after: u64, engine: &Engine) -> Result<Self, RecordingError> {
        let next = steps.find(|record| !record.as_ref().is_ok_and(|record| record.step <= after));
        Ok(Self { engine: engine.clone(), next: next.transpose()?, rest: steps })
    }

    /// Whether every record has been compared.
    pub fn is_done(&self) -> bool {
        self.next.is_none()
    }

    /// Takes the next step that was taken again. It differs only if the recording reaches that far.
    pub fn check(&mut self, again: &StepRecord) -> Result<Option<Difference>, RecordingError> {
        if let Some(difference) = self.skip_to(again.step)? {
            return Ok(Some(difference));
        }
        let first = match &self.next {
            Some(next) if next.step == again.step => self.advance()?,
            Some(_) => quiet(again.step),
            None => return Ok(None),
        };
        Ok(self.difference(&first, again))
    }

    /// Takes the news that nothing more happens in the run.
    pub fn finish(mut self) -> Result<Option<Difference>, RecordingError> {
        self.skip_to(u64::MAX)
    }

    /// Nothing happened before `step` this time, so nothing may be recorded there.
    fn skip_to(&mut self, step: u64) -> Result<Option<Difference>, RecordingError> {
        while self.next.as_ref().is_some_and(|next| next.step < step) {
            let first = self.advance()?;
            if let Some(difference) = self.difference(&first, &quiet(first.step)) {
                return Ok(Some(difference));
            }
        }
        Ok(None)
    }

    fn advance(&mut self) -> Result<StepRecord, RecordingError> {
        Ok(std::mem::replace(&mut self.next, self.rest.next().transpose()?).unwrap_or_default())
    }

    fn difference(&self, first: &StepRecord, again: &StepRecord) -> Option<Difference> {
        if first.cells == again.cells && first.receipts == again.receipts {
            return None;
        }
        let cells = differing(
            [first, again].map(|record| record.cells.iter().map(|cell| (cell.cell, self.essence(cell)))),
        );
        let mut arcs = differing([first, again].map(|record| {
            record.receipts.iter().map(|receipt| ((receipt.from, receipt.to), (receipt.step, receipt.hash)))
        }));
        arcs.retain(|(from, _)| cells.binary_search(from).is_err());
        (cells.len() + arcs.len() > 0).then_some(Difference { step: first.step, cells, arcs })
    }

    /// What a cell did, whatever the order of its tables and the grouping of its messages.
    ///
    /// What vanished is left out, since formats 1 and 2 did not record it.
    fn essence(&self, record: &CellRecord) -> impl PartialEq + use<> {
        let vocabulary = self.engine.vocabulary();
        let hash =
            |table: &[u8]| decode_entries(table, vocabulary).ok().map(|all| vocabulary.hash_entries(&all));
        let mut sent = Vec::new();
        for message in &record.sent {
            let hash = hash(&message.table);
            sent.extend(message.to.iter().map(|&to| (to, hash)));
        }
        sent.sort_unstable();
        (record.state, record.applied.clone(), hash(&record.consumed), hash(&record.produced), sent)
    }
}

fn quiet(step: u64) -> StepRecord {
    StepRecord { step, ..StepRecord::default() }
}

/// The keys, in order, whose values are not the same on both sides.
fn differing<K: Ord, V: PartialEq>(sides: [impl Iterator<Item = (K, V)>; 2]) -> Vec<K> {
    let mut values = BTreeMap::<K, [Vec<V>; 2]>::new();
    for (side, pairs) in sides.into_iter().enumerate() {
        for (key, value) in pairs {
            values.entry(key).or_default()[side].push(value);
        }
    }
    values.into_iter().filter(|(_, [one, other])| one != other).map(|(key, _)| key).collect()
}
