//! A run as a page reads it. `page/types.js` describes the same shapes, and `page/history.js` takes them apart.
//!
//! A keyframe holds every cell whole. Any other frame holds the changes of one step, so that its size follows
//! that of the step's record. Symbols and sentences are written once, and go by number until the next keyframe.

use std::borrow::Borrow;
use std::hash::Hash;

use psquad_analysis::replay::{Effect, Evolution, FaultEffect, Replay, quiet};
use psquad_digraph::CellIndex;
use psquad_psystem::{Entry, RunSpec, Status, StepRecord, Symbol};
use rustc_hash::FxHashMap;
use serde::Serialize;
use serde_json::{Value, json};

use crate::changes::Changes;
use crate::colouring::Meaning;
use crate::highlights::Highlights;
use crate::reasons::Reasons;

/// Past this, JavaScript's numbers are not exact.
const LARGEST_EXACT: u128 = 1 << 53;

#[derive(Default, Serialize)]
pub(crate) struct Frame {
    step: u64,
    /// The symbols that get the next numbers, each with its name, and its label on an arc if that is shorter.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    symbols: Vec<Vec<String>>,
    /// The sentences that get the next numbers.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    texts: Vec<String>,
    /// In a keyframe, the state, content and status of each cell.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    cells: Vec<Value>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    evolutions: Vec<Value>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    effects: Vec<Value>,
    /// Why rules did not apply, in the cells whose reasons may be new.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    reasons: Vec<Value>,
    /// What `--colour-by` finds in the cells whose colour is new.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    colours: Vec<Value>,
    /// What `--mark-arcs` marks at the cells whose marks are new.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    marks: Vec<(CellIndex, Vec<CellIndex>)>,
    /// Whether this is the step in which nothing applied, and which so was never taken. It has only reasons.
    #[serde(rename = "isHalt", skip_serializing_if = "std::ops::Not::not")]
    is_halt: bool,
    /// The senders and receivers of its messages.
    #[serde(skip)]
    traffic: Vec<(CellIndex, CellIndex)>,
}

impl Frame {
    pub(crate) fn json(&self) -> String {
        json!(self).to_string()
    }

    /// The pairs of cells between which it has something to draw.
    pub(crate) fn pairs(&self) -> impl Iterator<Item = (CellIndex, CellIndex)> {
        let marked = self.marks.iter().flat_map(|(tail, heads)| heads.iter().map(|&head| (*tail, head)));
        self.traffic.iter().copied().chain(marked)
    }
}

/// Replays a run, and writes its frames.
pub(crate) struct FrameWriter {
    replay: Replay,
    highlights: Highlights,
    reasons: Reasons,
    symbols: Numbering<Symbol>,
    texts: Numbering<String>,
    changes: Changes,
    /// The colour and the marks that the frames so far have given each cell.
    colours: FxHashMap<CellIndex, Meaning>,
    marks: FxHashMap<CellIndex, Vec<CellIndex>>,
    /// Whether the step after the last needs a frame even if it is quiet, since cells may have new reasons.
    has_news: bool,
}

impl FrameWriter {
    pub(crate) fn new(replay: Replay, highlights: Highlights, reasons: Reasons) -> Self {
        Self {
            replay,
            highlights,
            reasons,
            symbols: Numbering::default(),
            texts: Numbering::default(),
            changes: Changes::default(),
            colours: FxHashMap::default(),
            marks: FxHashMap::default(),
            has_news: true,
        }
    }

    pub(crate) fn replay(&self) -> &Replay {
        &self.replay
    }

    pub(crate) fn highlights(&self) -> &Highlights {
        &self.highlights
    }

    /// Takes over a run whose faults have changed in the steps to come.
    pub(crate) fn amend(&mut self, spec: &RunSpec) {
        self.replay.amend(spec);
        // A `put` may have brought new names, which a pattern has to know.
        self.highlights = self.highlights.carried_over(spec);
    }

    /// Leaves the reasons out of all later frames.
    pub(crate) fn stop_explaining(&mut self) {
        self.reasons.give_up();
    }

    /// Every cell after the last step. It and the frames after it can be read without any before.
    pub(crate) fn keyframe(&mut self) -> Frame {
        self.symbols = Numbering::default();
        self.texts = Numbering::default();
        self.changes = Changes::default();
        self.colours.clear();
        self.marks.clear();
        self.reasons.start_over();
        self.has_news = true;

        let step = self.replay.step();
        let mut frame = Frame { step, ..Frame::default() };
        let spec = self.replay.spec();
        for index in spec.graph().cells() {
            let cell = self.replay.cell(index);
            let content = multiset(&mut self.symbols, cell.content.entries());
            let status = status_name(spec.engine().faults().status(index, step));
            frame.cells.push(json!([cell.state.0, content, status]));
        }
        self.complete(frame)
    }

    /// The frame of a later step, after those of the quiet steps before it in which the picture changes.
    pub(crate) fn advance(&mut self, record: &StepRecord) -> Vec<Frame> {
        let mut frames = Vec::new();
        while let Some(step) = self.next_quiet_frame()
            && step < record.step
        {
            frames.push(self.step(&quiet(step)));
        }
        frames.push(self.step(record));
        frames
    }

    /// Why no rule applies after the last step of a run that has halted.
    pub(crate) fn halt(&mut self) -> Frame {
        let step = self.replay.step().saturating_add(1);
        let reasons = self.explain(&quiet(step));
        Frame { step, reasons, is_halt: true, texts: self.texts.take_new(), ..Frame::default() }
    }

    fn next_quiet_frame(&self) -> Option<u64> {
        let next = self.replay.step().saturating_add(1);
        if self.has_news {
            return Some(next);
        }
        // A late message enters its receiver at the end of the step before it is due.
        self.replay.next_fault_step().map(|due| (due - 1).max(next))
    }

    fn step(&mut self, record: &StepRecord) -> Frame {
        self.replay.begin(record.step);
        let mut frame = Frame { step: record.step, reasons: self.explain(record), ..Frame::default() };
        let evolutions = self.replay.advance(record);
        self.has_news = !evolutions.is_empty();
        for evolution in &evolutions {
            frame.evolutions.push(evolution_json(&mut self.symbols, evolution, self.replay.spec()));
            for message in &evolution.sent {
                frame.traffic.extend(message.to.iter().map(|&to| (evolution.cell, to)));
            }
        }
        for effect in self.replay.effects() {
            frame.effects.push(effect_json(&mut self.symbols, effect, self.replay.spec()));
        }
        self.complete(frame)
    }

    fn explain(&mut self, record: &StepRecord) -> Vec<Value> {
        let mut explained = Vec::new();
        for (cell, refusals) in self.reasons.explain(&self.replay, record) {
            let rules_and_reasons = refusals.map(|refusals| {
                let pairs =
                    refusals.iter().map(|one| [one.rule.index(), self.texts.number(&one.to_string())]);
                pairs.flatten().collect::<Vec<_>>()
            });
            explained.push(json!([cell, rules_and_reasons]));
        }
        explained
    }

    /// Adds what the patterns find after the frame's step, and whatever has been given a number.
    fn complete(&mut self, mut frame: Frame) -> Frame {
        let Highlights { colouring, marking } = &self.highlights;
        let spec = self.replay.spec();
        for index in self.changes.since_last(&self.replay) {
            let cell = self.replay.cell(index);
            let meaning = colouring.meaning(cell);
            if self.colours.get(&index) != Some(&meaning) {
                frame.colours.extend(colour_json(index, &meaning));
                self.colours.insert(index, meaning);
            }
            let heads = marking.heads(spec, index, cell);
            let marked = self.marks.entry(index).or_default();
            if *marked != heads {
                marked.clone_from(&heads);
                frame.marks.push((index, heads));
            }
        }
        let vocabulary = spec.engine().vocabulary();
        for symbol in self.symbols.take_new() {
            let text = vocabulary.show(&symbol);
            let (name, label) = vocabulary.gist(&symbol);
            frame.symbols.push(if label == text { vec![text, name] } else { vec![text, name, label] });
        }
        frame.texts = self.texts.take_new();
        frame
    }
}

/// Numbers things as they first occur.
struct Numbering<T> {
    numbers: FxHashMap<T, usize>,
    /// Those that no frame has listed yet.
    new: Vec<T>,
}

impl<T> Default for Numbering<T> {
    fn default() -> Self {
        Self { numbers: FxHashMap::default(), new: Vec::new() }
    }
}

impl<T: Clone + Eq + Hash> Numbering<T> {
    fn number(&mut self, thing: &T) -> usize {
        if let Some(&number) = self.numbers.get(thing) {
            return number;
        }
        let number = self.numbers.len();
        self.numbers.insert(thing.clone(), number);
        self.new.push(thing.clone());
        number
    }

    fn take_new(&mut self) -> Vec<T> {
        std::mem::take(&mut self.new)
    }
}

fn evolution_json(symbols: &mut Numbering<Symbol>, evolution: &Evolution, spec: &RunSpec) -> Value {
    let applied = evolution.applied.iter().flat_map(|one| [one.rule.0.into(), exact(one.times)]);
    let consumed = multiset(symbols, &evolution.consumed);
    let produced = multiset(symbols, &evolution.produced);
    let sent: Value =
        evolution.sent.iter().map(|one| json!([one.to, multiset(symbols, &one.symbols)])).collect();
    let mut vanished = Vec::new();
    for one in &evolution.vanished {
        vanished.push(json!([one.describe(spec, evolution.cell), multiset(symbols, &one.symbols)]));
    }
    json!([evolution.cell, evolution.after.0, applied.collect::<Value>(), consumed, produced, sent, vanished])
}

fn effect_json(symbols: &mut Numbering<Symbol>, effect: &FaultEffect, spec: &RunSpec) -> Value {
    let (kind, added): (_, &[Entry]) = match &effect.kind {
        Effect::Dropped(_) => ("dropped", &[]),
        Effect::Delayed(..) => ("delayed", &[]),
        Effect::Repeated(_) => ("repeated", &[]),
        Effect::Arrived(transfer) => ("arrived", &transfer.symbols),
        Effect::Put(put) => ("put", put),
        Effect::Became(status) => (status_name(*status), &[]),
    };
    let from = effect.kind.transfer().map(|transfer| transfer.from);
    json!([effect.step, kind, from, effect.target(), multiset(symbols, added), effect.describe(spec)])
}

/// Nothing for a state, since the page knows the states.
fn colour_json(cell: CellIndex, meaning: &Meaning) -> Option<Value> {
    let (kind, text) = match meaning {
        Meaning::State(_) => return None,
        Meaning::NoMatch => ("none", ""),
        Meaning::Value { equations, .. } => ("value", equations.as_str()),
        Meaning::Several => ("several", ""),
        Meaning::Error(cause) => ("error", cause.as_str()),
    };
    Some(json!([cell, kind, text]))
}

/// Symbols' numbers and counts, by turns.
fn multiset(symbols: &mut Numbering<Symbol>, entries: impl IntoIterator<Item: Borrow<Entry>>) -> Vec<Value> {
    let mut flat = Vec::new();
    for entry in entries {
        let Entry { symbol, count } = entry.borrow();
        flat.extend([symbols.number(symbol).into(), exact((*count).into())]);
    }
    flat
}

fn status_name(status: Status) -> &'static str {
    match status {
        Status::Running => "running",
        Status::Frozen => "frozen",
        Status::Crashed => "crashed",
    }
}

fn exact(count: u128) -> Value {
    if count < LARGEST_EXACT { (count as u64).into() } else { count.to_string().into() }
}
