//! The data that a page is written with: what never changes, and the frames and violations so far.

use psquad_psystem::{RuleId, RunSpec};
use serde_json::{Value, json};

use super::MAX_PAGE_MIB;
use super::drawing::Drawing;
use super::frames::Symbols;
use psquad_analysis::ReadingError;
use psquad_analysis::audit::Violation;
use psquad_analysis::replay::{Evolution, Replay};
use psquad_analysis::text::label;
use psquad_psystem::text::counted;

pub(super) struct Script {
    spec: RunSpec,
    symbols: Symbols,
    /// How many of them are in `names`.
    named: usize,
    /// Each of these is the inside of a JSON array.
    names: String,
    frames: String,
    violations: String,
}

impl Script {
    /// A script with no frame.
    pub(super) fn new(spec: &RunSpec) -> Self {
        let ([names, frames, violations], symbols) =
            (Default::default(), Symbols::Numbered(Default::default(), Vec::new()));
        Self { spec: spec.clone(), symbols, named: 0, names, frames, violations }
    }

    pub(super) fn add_keyframe(&mut self, replay: &Replay) -> Result<(), ReadingError> {
        let frame = self.symbols.keyframe(replay);
        self.add_frame(&frame)
    }

    pub(super) fn add_step(&mut self, replay: &Replay, evolutions: &[Evolution]) -> Result<(), ReadingError> {
        let frame = self.symbols.step(replay, evolutions);
        self.add_frame(&frame)
    }

    pub(super) fn add_violation(&mut self, violation: &Violation) -> Result<(), ReadingError> {
        let Violation { step, from, to, .. } = violation;
        append(&mut self.violations, &json!([step, from, to, violation.describe(self.spec.graph())]));
        self.require_room()
    }

    /// JSON that is safe inside a `script` element. `about` says how the run ended, or that it is live.
    pub(super) fn finish(self, drawing: &Drawing<'_>, about: Value) -> String {
        let Self { spec, names, frames, violations, .. } = self;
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
        let size = [(graph.cell_count(), "cell"), (graph.arc_count(), "arc")]
            .map(|(n, noun)| counted(n as u64, noun));
        let head = json!({
            "size": size.join(", "),
            "about": about,
            "general": spec.general(),
            "dot": drawing.dot(),
            "states": drawing.looks,
            "rules": rules.collect::<Vec<_>>(),
            "cells": cells.collect::<Vec<_>>(),
            "arcs": arcs.collect::<Vec<_>>(),
        });
        format!("[{head},[{names}],[{frames}],[{violations}]]").replace('<', r"\u003c")
    }

    fn add_frame(&mut self, frame: &Value) -> Result<(), ReadingError> {
        append(&mut self.frames, frame);
        while let Symbols::Numbered(_, list) = &self.symbols
            && let Some(symbol) = list.get(self.named)
        {
            append(&mut self.names, &self.spec.engine().vocabulary().show(symbol).into());
            self.named += 1;
            self.require_room()?;
        }
        self.require_room()
    }

    fn require_room(&self) -> Result<(), ReadingError> {
        if self.names.len() + self.frames.len() + self.violations.len() <= MAX_PAGE_MIB << 20 {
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
