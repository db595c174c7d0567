//! Tells what a node's cells did, as logs and as spans.
//!
//! It works from the records of a pass, once that is over. So no actor has any part in it, and a
//! node that nobody watches has no witness.

use std::time::SystemTime;

use psquad_digraph::{CellId, CellIndex};
use psquad_proto::{Assignment, Batch, Message, NodeId, Report, SpanContext};
use psquad_psystem::{Applied, CellRecord, Engine, Entry, State, decode_entries};
use rustc_hash::FxHashMap;
use tracing::Level;

use crate::spans::CellSpans;

/// The target of the cells' logs.
const CELL: &str = "psquad::cell";
/// A multiset is shown with at most so many distinct symbols.
const MOST_SYMBOLS: usize = 24;

#[derive(Debug)]
pub(crate) struct Witness {
    engine: Engine,
    /// The hosted cells and their children.
    ids: FxHashMap<CellIndex, CellId>,
    states: FxHashMap<CellIndex, State>,
    /// Whether the coordinator wants the records too.
    pass_records_on: bool,
    began: SystemTime,
    spans: Option<CellSpans>,
}

/// What one cell did in one step.
pub(crate) struct Deed<'a> {
    pub(crate) engine: &'a Engine,
    pub(crate) step: u64,
    pub(crate) record: &'a CellRecord,
    before: State,
}

impl Witness {
    /// A witness, if there are spans or logs to make. It has the assignment keep records.
    pub(crate) fn summon(assignment: &mut Assignment, spans: Option<CellSpans>) -> Option<Box<Self>> {
        if spans.is_none() && !tracing::enabled!(target: CELL, Level::DEBUG) {
            return None;
        }
        let cells = || assignment.cells.iter();
        let children = cells().flat_map(|hosted| &hosted.outgoing).map(|(port, _)| (port.cell, port.id));
        Some(Box::new(Self {
            engine: assignment.engine.clone(),
            ids: cells().map(|hosted| (hosted.saved.cell, hosted.id)).chain(children).collect(),
            states: cells().map(|hosted| (hosted.saved.cell, hosted.saved.state)).collect(),
            pass_records_on: std::mem::replace(&mut assignment.keep_records, true),
            began: SystemTime::now(),
            spans,
        }))
    }

    #[cold]
    pub(crate) fn arrive(&mut self, batch: &Batch) {
        self.spans.iter_mut().for_each(|spans| spans.arrive(batch));
    }

    #[cold]
    pub(crate) fn admit(&mut self, step: u64, message: &Message) {
        self.spans.iter_mut().for_each(|spans| spans.admit(step, message));
    }

    #[cold]
    pub(crate) fn begin_pass(&mut self) {
        self.began = SystemTime::now();
    }

    #[cold]
    pub(crate) fn end_pass(
        &mut self,
        report: &mut Report,
        batches: &mut [(NodeId, Batch)],
        tick: Option<SpanContext>,
    ) {
        let (step, times) = (report.step, [self.began, SystemTime::now()]);
        self.spans.iter_mut().for_each(|spans| spans.receive(step, self.began));
        for record in &report.cells.records {
            let before = self.states.insert(record.cell, record.state).unwrap_or(record.state);
            let deed = Deed { engine: &self.engine, step, record, before };
            self.log(&deed);
            if let Some((spans, tick)) = self.spans.as_mut().zip(tick) {
                spans.step(&deed, tick, times);
            }
        }
        self.spans.iter_mut().for_each(|spans| spans.stamp(batches));
        if !self.pass_records_on {
            (report.cells.records, report.receipts) = Default::default();
        }
    }

    fn log(&self, deed: &Deed<'_>) {
        let (step, cell) = (deed.step, self.ids.get(&deed.record.cell));
        tracing::debug!(target: CELL, step, cell, state = deed.transition(), rules = deed.rules(), "evolved");
        for sent in &deed.record.sent {
            for to in &sent.to {
                let to = self.ids.get(to);
                tracing::trace!(target: CELL, step, cell, to, symbols = deed.show(&sent.table), "sent");
            }
        }
    }
}

impl Deed<'_> {
    /// `S0 -> S1`.
    pub(crate) fn transition(&self) -> String {
        let program = self.engine.program();
        format!("{} -> {}", program.state_name(self.before), program.state_name(self.record.state))
    }

    /// `0.2 0.3^2`.
    pub(crate) fn rules(&self) -> String {
        let rule = |&Applied { rule, times }: &Applied| match self.engine.program().rule_label(rule) {
            label if times == 1 => label.to_owned(),
            label => format!("{label}^{times}"),
        };
        self.record.applied.iter().map(rule).collect::<Vec<_>>().join(" ")
    }

    /// One of the record's tables, as text.
    pub(crate) fn show(&self, table: &[u8]) -> String {
        show(&entries_of(table, self.engine), self.engine)
    }
}

/// Reads a table that this node wrote.
pub(crate) fn entries_of(table: &[u8], engine: &Engine) -> Vec<Entry> {
    decode_entries(table, engine.vocabulary()).unwrap_or_default()
}

pub(crate) fn show(entries: &[Entry], engine: &Engine) -> String {
    let shown = engine.vocabulary().show_entries(entries.iter().take(MOST_SYMBOLS));
    if entries.len() > MOST_SYMBOLS { shown + " …" } else { shown }
}
