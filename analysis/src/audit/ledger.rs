//! Sets the receivers' account against the senders'.

use std::collections::VecDeque;

use psquad_digraph::CellIndex;
use psquad_psystem::{Receipt, RunSpec, StepRecord, decode_entries};

use super::arcs::Arcs;
use super::violation::{Kind, Violation};

/// How many steps, messages and violations stay open, so that a straggler can be matched.
pub(super) const MOST_OPEN: usize = 1 << 15;
/// However large they are, so many steps stay open.
const FEWEST_OPEN_STEPS: usize = 2;
/// How many steps back a message that claims a later step is looked for.
const RESTAMPED_WITHIN: usize = 16;

/// The accounts of the latest steps.
pub(super) struct Ledger<'a> {
    spec: &'a RunSpec,
    /// Of consecutive steps.
    pages: VecDeque<Page>,
    open: usize,
}

struct Page {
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

impl Page {
    fn on(&mut self, receipt: &Receipt) -> impl Iterator<Item = &mut Message> {
        let arc = (receipt.from, receipt.to);
        let first = self.messages.partition_point(|message| message.arc < arc);
        self.messages[first..].iter_mut().take_while(move |message| message.arc == arc)
    }

    /// Marks a message on the receipt's arc as received, if one that `fits` is outstanding.
    fn cross_off(&mut self, receipt: &Receipt, fits: impl Fn(Option<u128>) -> bool) -> bool {
        let found = self.on(receipt).find(|message| !message.is_received && fits(message.hash));
        found.map(|message| message.is_received = true).is_some()
    }
}

impl<'a> Ledger<'a> {
    pub(super) fn new(spec: &'a RunSpec) -> Self {
        Self { spec, pages: VecDeque::new(), open: 0 }
    }

    /// Enters the next step.
    pub(super) fn enter(&mut self, record: &StepRecord, arcs: &mut Arcs<'_>) {
        let (messages, today) = (self.messages_of(record, arcs), self.pages.len());
        let against = messages.iter().filter(|message| !arcs.allow(message.arc.0, message.arc.1));
        let twice = messages.windows(2).filter(|pair| pair[0].arc == pair[1].arc);
        let faults: Vec<_> = (against.map(|message| (message.arc, Kind::AgainstArc)))
            .chain(twice.map(|pair| (pair[0].arc, Kind::Repeated)))
            .collect();
        self.open += 1 + messages.len();
        self.pages.push_back(Page { step: record.step, messages, violations: Vec::new() });
        faults.into_iter().for_each(|(arc, kind)| self.note(today, Some(arc), kind, None));

        // True receipts go first, or a forgery beside one would take its message.
        let odd: Vec<_> = record.receipts.iter().filter(|receipt| !self.accept(receipt)).collect();
        for receipt in odd {
            let (page, kind) = self.diagnose(receipt);
            self.note(page, Some((receipt.from, receipt.to)), kind, None);
            if kind == Kind::Unsent && !arcs.allow(receipt.from, receipt.to) {
                self.note(page, Some((receipt.from, receipt.to)), Kind::AgainstArc, None);
            }
        }
        for rejection in &record.rejections {
            self.note(today, rejection.arc, Kind::Refused(rejection.reason), Some(rejection.peer.clone()));
        }
    }

    /// Closes the steps that no longer fit, or `all`, and gives their violations.
    pub(super) fn settle(&mut self, all: bool) -> Vec<Violation> {
        let mut settled = Vec::new();
        while (all || self.open > MOST_OPEN && self.pages.len() > FEWEST_OPEN_STEPS)
            && let Some(Page { step, messages, mut violations }) = self.pages.pop_front()
        {
            self.open -= 1 + messages.len() + violations.len();
            let lost = messages.iter().filter(|message| !message.is_received);
            violations.extend(lost.map(|message| self.violation(step, Some(message.arc), Kind::Lost)));
            violations.sort_unstable();
            settled.append(&mut violations);
        }
        settled
    }

    fn messages_of(&self, record: &StepRecord, arcs: &mut Arcs<'_>) -> Vec<Message> {
        let (vocabulary, mut messages) = (self.spec.engine().vocabulary(), Vec::new());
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

    /// Crosses off the message that a receipt stands for, if it came whole and on time.
    fn accept(&mut self, receipt: &Receipt) -> bool {
        let today = self.pages.back_mut().filter(|page| page.step == receipt.step);
        today.is_some_and(|page| page.cross_off(receipt, |hash| hash == Some(receipt.hash)))
    }

    /// What is wrong with a receipt that was not accepted, and on which page that belongs.
    fn diagnose(&mut self, receipt: &Receipt) -> (usize, Kind) {
        let (today, same) = (self.pages.len() - 1, |hash| hash == Some(receipt.hash));
        let Some(claimed) = receipt.step.checked_sub(self.pages[0].step) else {
            return (today, if receipt.step == 0 { Kind::Unsent } else { Kind::Late });
        };
        let claimed = usize::try_from(claimed).unwrap_or(usize::MAX);
        if let Some(page) = self.pages.get_mut(claimed) {
            if page.cross_off(receipt, same) {
                return (claimed, Kind::Late);
            } else if page.on(receipt).any(|message| same(message.hash)) {
                return (claimed, Kind::Repeated);
            }
        }
        let mut earlier = today.saturating_sub(RESTAMPED_WITHIN)..today;
        if let Some(page) = earlier.rfind(|&page| self.pages[page].cross_off(receipt, same)) {
            (page, Kind::Late)
        } else if self.pages.get_mut(claimed).is_some_and(|page| page.cross_off(receipt, |_| true)) {
            (claimed, Kind::Changed)
        } else {
            (today, Kind::Unsent)
        }
    }

    fn note(&mut self, page: usize, arc: Option<(CellIndex, CellIndex)>, kind: Kind, peer: Option<String>) {
        let violation = Violation { peer, ..self.violation(self.pages[page].step, arc, kind) };
        self.pages[page].violations.push(violation);
        self.open += 1;
    }

    fn violation(&self, step: u64, arc: Option<(CellIndex, CellIndex)>, kind: Kind) -> Violation {
        let (from, to) = arc.unzip();
        let known = |cell: Option<CellIndex>| cell.filter(|cell| self.spec.graph().cells().contains(cell));
        Violation { step, from: known(from), to: known(to), kind, peer: None }
    }
}
