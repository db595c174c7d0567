//! As much of one cell's past as an explanation needs.

use std::collections::VecDeque;

use psquad_digraph::CellIndex;
use psquad_psystem::{Entry, RunSpec, State, Symbol};
use rustc_hash::FxHashMap;

use super::row::{powers, rules};
use crate::replay::{Evolution, Transfer};
use crate::text::{abridged, label};

const TRANSITIONS_KEPT: usize = 3;
const MISSED_KEPT: usize = 64;

#[derive(Clone, Default)]
pub(super) struct Past {
    /// The symbols that came in messages and are still there.
    unread: FxHashMap<Symbol, Unread>,
    /// The last symbols that were dropped or delayed on their way here, and have not come since.
    missed: VecDeque<Missed>,
    /// The last steps in which it changed its state.
    transitions: VecDeque<(u64, Evolution)>,
}

#[derive(Clone, Default)]
struct Unread {
    copies: u64,
    /// The step and the sender of the last to come.
    came: (u64, CellIndex),
}

#[derive(Clone)]
struct Missed {
    /// With one symbol.
    transfer: Transfer,
    /// `None` if it was dropped.
    delay: Option<u64>,
}

impl Past {
    pub(super) fn evolved(&mut self, step: u64, evolution: &Evolution) {
        for Entry { symbol, count } in &evolution.consumed {
            match self.unread.get_mut(symbol) {
                Some(unread) if unread.copies > *count => unread.copies -= count,
                _ => _ = self.unread.remove(symbol),
            }
        }
        if evolution.before != evolution.after {
            self.transitions.push_front((step, evolution.clone()));
            self.transitions.truncate(TRANSITIONS_KEPT);
        }
    }

    /// Notes a message that came in `step`, to be usable in the next.
    pub(super) fn received(&mut self, step: u64, from: CellIndex, symbols: &[Entry]) {
        for Entry { symbol, count } in symbols {
            let unread = self.unread.entry(symbol.clone()).or_default();
            *unread = Unread { copies: unread.copies.saturating_add(*count), came: (step, from) };
            self.forget_missed(from, symbol);
        }
    }

    pub(super) fn missed(&mut self, message: &Transfer, delay: Option<u64>) {
        for entry in &message.symbols {
            self.forget_missed(message.from, &entry.symbol);
            self.missed.push_front(Missed {
                transfer: Transfer { symbols: vec![entry.clone()], ..*message },
                delay,
            });
            self.missed.truncate(MISSED_KEPT);
        }
    }

    fn forget_missed(&mut self, from: CellIndex, symbol: &Symbol) {
        self.missed
            .retain(|Missed { transfer, .. }| transfer.from != from || transfer.symbols[0].symbol != *symbol);
    }

    /// A line for each symbol that a fault kept from the cell, and that `matters`.
    pub(super) fn missed_notes(&self, spec: &RunSpec, matters: impl Fn(&Entry) -> bool) -> Vec<String> {
        let note = |Missed { transfer, delay }: &Missed| {
            let symbol = spec.engine().vocabulary().show_entries(&transfer.symbols);
            let arc = transfer.arc(spec);
            let step = transfer.sent_in;
            match delay {
                None => format!("{symbol} was dropped on {arc} in step {step}"),
                Some(by) => format!("{symbol} was delayed on {arc} in step {step}, by {by}"),
            }
        };
        let wanted = self.missed.iter().rev().filter(|one| matters(&one.transfer.symbols[0]));
        abridged(Vec::from_iter(wanted).into_iter().map(note))
    }

    pub(super) fn unread_notes(&self, spec: &RunSpec, state: State) -> Vec<String> {
        let shown =
            self.unread.iter().map(|(symbol, one)| (one.came, spec.engine().vocabulary().show(symbol)));
        let mut unread = Vec::from_iter(shown);
        let state = spec.program().state_name(state);
        unread.sort_unstable();
        abridged(unread.into_iter().map(|((step, from), symbol)| {
            let from = label(spec.graph(), from);
            format!(
                "unread: {symbol} came from cell {from} in step {step}, and no rule of {state} applies to it"
            )
        }))
    }

    pub(super) fn transition_notes(&self, spec: &RunSpec) -> impl Iterator<Item = String> {
        self.transitions.iter().rev().map(|(step, one)| {
            let [before, after] = [one.before, one.after].map(|state| spec.program().state_name(state));
            let [consumed, produced] =
                [&one.consumed, &one.produced].map(|entries| match entries.is_empty() {
                    true => "nothing".to_owned(),
                    false => spec.engine().vocabulary().show_entries(entries),
                });
            let rules = powers(rules(spec, &one.applied));
            format!("step {step}: {before} -> {after} by {rules}, which took {consumed} and made {produced}")
        })
    }
}
