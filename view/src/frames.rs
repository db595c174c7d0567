//! A run's cells and steps as the page's code reads them. `page/run.js` takes them apart again.
//!
//! A keyframe holds every content. A step holds only changes, so its size follows that of its record.

use std::borrow::Borrow;

use psquad_psystem::{Entry, Status, Symbol};
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use psquad_analysis::replay::{Effect, Evolution, FaultEffect, Replay};

/// Past this, JavaScript's numbers are not exact.
const LARGEST_EXACT: u128 = 1 << 53;

/// How a frame writes a symbol.
pub(super) enum Symbols {
    /// By name, so that a frame stands alone.
    Named,
    /// By number, which is shorter. The symbols are listed in order of number.
    Numbered(FxHashMap<Symbol, usize>, Vec<Symbol>),
}

impl Symbols {
    /// All cells after the replay's last step.
    pub(super) fn keyframe(&mut self, replay: &Replay) -> Value {
        let (faults, step) = (replay.spec().engine().faults(), replay.step());
        let cells = replay.spec().graph().cells().map(|index| {
            let cell = replay.cell(index);
            let content = self.multiset(replay, cell.content.entries());
            json!([cell.state.0, content, status_name(faults.status(index, step))])
        });
        json!({"step": step, "cells": cells.collect::<Value>()})
    }

    /// The replay's last step, with what faults did in it and in the quiet steps before it.
    pub(super) fn step(&mut self, replay: &Replay, evolutions: &[Evolution]) -> Value {
        let evolutions: Value = evolutions.iter().map(|one| self.evolution(replay, one)).collect();
        let effects: Value = replay.effects().iter().map(|one| self.effect(replay, one)).collect();
        json!([replay.step(), evolutions, effects])
    }

    fn evolution(&mut self, replay: &Replay, evolution: &Evolution) -> Value {
        let Evolution { cell, after, applied, consumed, produced, sent, .. } = evolution;
        let applied: Vec<_> = applied.iter().flat_map(|one| [one.rule.0.into(), exact(one.times)]).collect();
        let sent: Value =
            sent.iter().map(|one| json!([one.to, self.multiset(replay, &one.symbols)])).collect();
        json!([
            cell,
            after.0,
            applied,
            self.multiset(replay, consumed),
            self.multiset(replay, produced),
            sent
        ])
    }

    fn effect(&mut self, replay: &Replay, effect: &FaultEffect) -> Value {
        let (kind, added): (_, &[Entry]) = match &effect.kind {
            Effect::Dropped(_) => ("dropped", &[]),
            Effect::Delayed(..) => ("delayed", &[]),
            Effect::Repeated(_) => ("repeated", &[]),
            Effect::Arrived(transfer) => ("arrived", &transfer.symbols),
            Effect::Put(symbols) => ("put", symbols),
            Effect::Became(status) => (status_name(*status), &[]),
        };
        let (from, text) =
            (effect.kind.transfer().map(|transfer| transfer.from), effect.describe(replay.spec()));
        json!([effect.step, kind, from, effect.target(), self.multiset(replay, added), text])
    }

    /// Symbols and counts, by turns.
    fn multiset(&mut self, replay: &Replay, entries: impl IntoIterator<Item: Borrow<Entry>>) -> Value {
        let pair = |Entry { symbol, count }: &Entry, symbols: &mut Self| {
            let symbol = match symbols {
                Self::Named => replay.spec().engine().vocabulary().show(symbol).into(),
                Self::Numbered(numbers, list) => {
                    Value::from(*numbers.entry(symbol.clone()).or_insert_with(|| {
                        list.push(symbol.clone());
                        list.len() - 1
                    }))
                }
            };
            [symbol, exact((*count).into())]
        };
        entries.into_iter().flat_map(|entry| pair(entry.borrow(), self)).collect()
    }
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
