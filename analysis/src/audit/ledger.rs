//! Sets the receivers' account against the senders'.

use std::collections::VecDeque;

use psquad_digraph::CellIndex;
use psquad_psystem::{Receipt, RunSpec, StepRecord, decode_entries};

use super::arcs::Arcs;
use super::violation::{Violation, ViolationKind};

/// How many steps, messages and violations stay open, so that a straggler can be matched.
pub(super) const MOST_OPEN: usize = 1 << 15;
/// However large they are, so many steps stay open.
const FEWEST_OPEN_STEPS: usize = 2;
/// How many steps back a message that claims a later step is looked for.
const RESTAMPED_WITHIN: usize = 16;

/// The accounts of the latest steps.
pub(super) struct Ledger<'a> {
    spec: &'a RunSpec,
    /// In order of step.
    steps: VecDeque<OpenStep>,
    /// How many steps, messages and violations are open.
    weight: usize,
}

struct OpenStep {
    step: u64,
    /// In order of arc.
    messages: Vec<Message>,
    violations: Vec<Violation>,
}

struct Message {
    arc: (CellIndex, CellIndex),
    /// `None` if the sender's table is unreadable.
    hash: Option<u128>,
    is_received: bool,
}

impl OpenStep {
    fn on(&mut self, receipt: &Receipt) -> impl Iterator<Item = &mut Message> {
        let arc = (receipt.from, receipt.to);
        let first = self.messages.partition_point(|message| message.arc < arc);
        self.messages[first..].iter_mut().take_while(move |message| message.arc == arc)
    }

    /// Marks a message on the receipt's arc as received, if one that `fits` is outstanding.
    fn mark_received(&mut self, receipt: &Receipt, fits: impl Fn(Option<u128>) -> bool) -> bool {
        let found = self.on(receipt).find(|message| !message.is_received && fits(message.hash));
        found.map(|message| message.is_received = true).is_some()
    }
}

impl<'a> Ledger<'a> {
    pub(super) fn new(spec: &'a RunSpec) -> Self {
        Self { spec, steps: VecDeque::new(), weight: 0 }
    }

    /// Enters the next step.
    pub(super) fn enter(&mut self, record: &StepRecord, arcs: &mut Arcs<'_>) {
        let messages = self.messages_of(record, arcs);
        let latest = self.steps.len();
        let against = messages.iter().filter(|message| !arcs.allow(message.arc.0, message.arc.1));
        let twice = messages.windows(2).filter(|pair| pair[0].arc == pair[1].arc);
        let violations: Vec<_> = (against.map(|message| (message.arc, ViolationKind::AgainstArc)))
            .chain(arcs.addressed_to_parents(record).into_iter().map(|arc| (arc, ViolationKind::AgainstArc)))
            .chain(twice.map(|pair| (pair[0].arc, ViolationKind::Repeated)))
            .collect();
        self.weight += 1 + messages.len();
        self.steps.push_back(OpenStep { step: record.step, messages, violations: Vec::new() });
        violations.into_iter().for_each(|(arc, kind)| self.note(latest, arc, kind));

        // True receipts go first, or a forgery beside one would take its message.
        let odd: Vec<_> = record.receipts.iter().filter(|receipt| !self.accept(receipt)).collect();
        for receipt in odd {
            let (open, kind) = self.diagnose(receipt);
            self.note(open, (receipt.from, receipt.to), kind);
            if kind == ViolationKind::Unsent && !arcs.allow(receipt.from, receipt.to) {
                self.note(open, (receipt.from, receipt.to), ViolationKind::AgainstArc);
            }
        }
    }

    /// Closes the steps that no longer fit, or `all`, and gives their violations.
    pub(super) fn close(&mut self, all: bool) -> Vec<Violation> {
        let mut closed = Vec::new();
        while (all || self.weight > MOST_OPEN && self.steps.len() > FEWEST_OPEN_STEPS)
            && let Some(OpenStep { step, messages, mut violations }) = self.steps.pop_front()
        {
            self.weight -= 1 + messages.len() + violations.len();
            let lost = messages.iter().filter(|message| !message.is_received);
            violations.extend(lost.map(|message| {
                Violation::on_arc(step, Some(message.arc), ViolationKind::Lost, self.spec.graph())
            }));
            violations.sort_unstable();
            closed.append(&mut violations);
        }
        closed
    }

    fn messages_of(&self, record: &StepRecord, arcs: &mut Arcs<'_>) -> Vec<Message> {
        let vocabulary = self.spec.engine().vocabulary();
        let mut messages = Vec::new();
        for (from, sent) in
            record.cells.iter().flat_map(|cell| cell.sent.iter().map(|sent| (cell.cell, sent)))
        {
            let entries = decode_entries(&sent.table, vocabulary).ok();
            let hash = entries.as_ref().map(|entries| vocabulary.hash_entries(entries));
            let symbols = entries.iter().flatten().map(|entry| u128::from(entry.count)).sum();
            for &to in &sent.to {
                arcs.count(from, to, symbols);
                messages.push(Message { arc: (from, to), hash, is_received: false });
            }
        }
        messages.sort_unstable_by_key(|message| message.arc);
        messages
    }

    /// Marks the message that a receipt stands for, if it came whole and on time.
    fn accept(&mut self, receipt: &Receipt) -> bool {
        let latest = self.steps.back_mut().filter(|open| open.step == receipt.step);
        latest.is_some_and(|open| open.mark_received(receipt, |hash| hash == Some(receipt.hash)))
    }

    /// What is wrong with a receipt that was not accepted, and to which open step that belongs.
    fn diagnose(&mut self, receipt: &Receipt) -> (usize, ViolationKind) {
        let latest = self.steps.len() - 1;
        let same = |hash| hash == Some(receipt.hash);
        if receipt.step < self.steps[0].step {
            return (latest, if receipt.step == 0 { ViolationKind::Unsent } else { ViolationKind::Late });
        }
        let claimed = self.steps.binary_search_by_key(&receipt.step, |open| open.step).unwrap_or(usize::MAX);
        if let Some(open) = self.steps.get_mut(claimed) {
            if open.mark_received(receipt, same) {
                return (claimed, ViolationKind::Late);
            } else if open.on(receipt).any(|message| same(message.hash)) {
                return (claimed, ViolationKind::Repeated);
            }
        }
        let mut earlier = latest.saturating_sub(RESTAMPED_WITHIN)..latest;
        if let Some(open) = earlier.rfind(|&open| self.steps[open].mark_received(receipt, same)) {
            (open, ViolationKind::Late)
        } else if self.steps.get_mut(claimed).is_some_and(|open| open.mark_received(receipt, |_| true)) {
            (claimed, ViolationKind::Changed)
        } else {
            (latest, ViolationKind::Unsent)
        }
    }

    fn note(&mut self, open: usize, arc: (CellIndex, CellIndex), kind: ViolationKind) {
        let open = &mut self.steps[open];
        open.violations.push(Violation::on_arc(open.step, Some(arc), kind, self.spec.graph()));
        self.weight += 1;
    }
}
