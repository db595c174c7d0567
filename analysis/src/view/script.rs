//! The run as the page's code reads it. `page/run.js` takes it apart again.
//!
//! It holds changes, not contents, so its size follows that of the recording.

use std::borrow::Borrow;

use psquad_psystem::{Entry, RuleId, RunSpec, Symbol};
use psquad_recording::Ending;
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::MAX_PAGE_MIB;
use super::drawing::Drawing;
use crate::ReadingError;
use crate::audit::{Audit, Violation};
use crate::replay::{Evolution, Replay};
use crate::text::{counted, label};

/// Past this, JavaScript's numbers are not exact.
const LARGEST_EXACT: u128 = 1 << 53;

pub(super) struct Script {
    spec: RunSpec,
    numbers: FxHashMap<Symbol, usize>,
    /// Each of these is the inside of a JSON array.
    symbols: String,
    first_contents: String,
    steps: String,
    violations: String,
}

impl Script {
    pub(super) fn new(replay: &Replay) -> Result<Self, ReadingError> {
        let [symbols, first_contents, steps, violations] = Default::default();
        let (spec, numbers) = (replay.spec().clone(), FxHashMap::default());
        let mut script = Self { spec, numbers, symbols, first_contents, steps, violations };
        for cell in replay.spec().graph().cells() {
            let content = script.multiset(replay.cell(cell).content.entries())?;
            append(&mut script.first_contents, &content);
        }
        Ok(script)
    }

    pub(super) fn add_step(&mut self, evolutions: &[Evolution]) -> Result<(), ReadingError> {
        let step = evolutions.iter().map(|one| self.evolution(one)).collect::<Result<_, _>>()?;
        append(&mut self.steps, &step);
        self.require_room()
    }

    pub(super) fn add_violation(&mut self, violation: &Violation) -> Result<(), ReadingError> {
        let Violation { step, from, to, .. } = violation;
        append(&mut self.violations, &json!([step, from, to, violation.describe(self.spec.graph())]));
        self.require_room()
    }

    /// JSON that is safe inside a `script` element.
    pub(super) fn finish(
        self,
        drawing: &Drawing<'_>,
        audit: &Audit<'_>,
        ending: Option<&Ending>,
        step: u64,
    ) -> String {
        let Self { spec, symbols, first_contents, steps, violations, .. } = self;
        let (graph, program) = (spec.graph(), spec.program());
        let cells = graph.cells().zip(&drawing.depths).map(|(cell, depth)| {
            json!({"id": graph.id(cell).to_string(), "label": label(graph, cell), "depth": depth})
        });
        let rules =
            (0..).zip(program.rule_labels()).map(|(rule, label)| [label, program.rule_text(RuleId(rule))]);
        let arcs = drawing.routes.iter().map(|((from, to), route)| {
            let curve =
                [route.start, route.control, route.end].map(|at| [at.x.round() as i64, at.y.round() as i64]);
            json!([from, to, curve, route.rest])
        });
        let outcome = match ending {
            Some(Ending { outcome: Some(outcome), steps, .. }) => {
                format!("{outcome} after {}", counted(*steps, "step"))
            }
            Some(Ending { error, .. }) => format!("ended by an error: {}", error.as_deref().unwrap_or("?")),
            None => "the recording is incomplete".to_owned(),
        };
        let size = [(graph.cell_count(), "cell"), (graph.arc_count(), "arc")]
            .map(|(n, noun)| counted(n as u64, noun));
        let head = json!({
            "summary": format!("{}, {outcome}", size.join(", ")),
            "verdict": audit.verdict(),
            "audit": audit.summary(),
            "opensAt": step,
            "general": spec.general(),
            "startState": program.start_state().0,
            "dot": drawing.dot(),
            "states": drawing.looks,
            "rules": rules.collect::<Vec<_>>(),
            "cells": cells.collect::<Vec<_>>(),
            "arcs": arcs.collect::<Vec<_>>(),
        });
        format!("[{head},[{symbols}],[{first_contents}],[{steps}],[{violations}]]").replace('<', r"\u003c")
    }

    fn evolution(&mut self, evolution: &Evolution) -> Result<Value, ReadingError> {
        let Evolution { cell, after, applied, consumed, produced, sent, .. } = evolution;
        let applied: Vec<_> = applied.iter().flat_map(|one| [one.rule.0.into(), exact(one.times)]).collect();
        let sent = sent.iter().map(|message| Ok(json!([message.to, self.multiset(&message.symbols)?])));
        let sent = sent.collect::<Result<Value, ReadingError>>()?;
        Ok(json!([cell, after.0, applied, self.multiset(consumed)?, self.multiset(produced)?, sent]))
    }

    /// Symbols' numbers and counts, by turns.
    fn multiset(&mut self, entries: impl IntoIterator<Item: Borrow<Entry>>) -> Result<Value, ReadingError> {
        let mut flat = Vec::new();
        for entry in entries {
            let Entry { symbol, count } = entry.borrow();
            let next = self.numbers.len();
            let number = *self.numbers.entry(symbol.clone()).or_insert(next);
            if number == next {
                append(&mut self.symbols, &self.spec.engine().vocabulary().show(symbol).into());
                self.require_room()?;
            }
            flat.extend([number.into(), exact((*count).into())]);
        }
        Ok(Value::Array(flat))
    }

    fn require_room(&self) -> Result<(), ReadingError> {
        let parts = [&self.symbols, &self.first_contents, &self.steps, &self.violations];
        if parts.into_iter().map(String::len).sum::<usize>() <= MAX_PAGE_MIB << 20 {
            return Ok(());
        }
        let advice = "`--out FILE.svg --step N` draws one step, and `run --max-steps` records fewer";
        Err(ReadingError::TooLarge { limit: MAX_PAGE_MIB, what: "MiB of steps in a page", advice })
    }
}

fn append(list: &mut String, item: &Value) {
    if !list.is_empty() {
        list.push(',');
    }
    list.push_str(&item.to_string());
}

fn exact(count: u128) -> Value {
    if count < LARGEST_EXACT { (count as u64).into() } else { count.to_string().into() }
}
