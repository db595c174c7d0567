//! The cells that have work in one pass, with their messages.

use std::ops::Range;

use psquad_digraph::CellIndex;

use super::counters::Counters;
use super::wiring::CellSlot;
use crate::stepper::Incoming;
use crate::symbol::{Entry, Flat, append};

/// In place of a position in `Inbox::messages`: the cell has no turn.
const IDLE: u32 = u32::MAX;
/// In place of a position in `Inbox::messages`: the cell has a turn, but no message in that list.
const NO_MESSAGE: u32 = u32::MAX - 1;

/// A pass is busy if at least one cell in this many has a turn.
const BUSY: usize = 16;

/// The work of one pass. An idle cell is not in it.
#[derive(Clone, Debug)]
pub(super) struct Inbox {
    /// The cells that are to have a turn.
    woken: Vec<CellSlot>,
    /// For each slot: `IDLE`, `NO_MESSAGE`, or the position of its latest message.
    latest: Vec<u32>,
    messages: Vec<Posted>,
    /// The symbols of all the messages. Those of a broadcast are stored once.
    entries: Vec<Entry>,
    /// The messages that have been added up, and so are not in that list.
    counters: Counters,
}

/// One message for one cell.
#[derive(Clone, Debug)]
struct Posted {
    from: CellIndex,
    /// Where its symbols lie in `Inbox::entries`.
    entries: Range<u32>,
    /// What `Inbox::latest` held for the cell before: the position of another message, or none.
    earlier: u32,
}

impl Inbox {
    /// An empty inbox for this many cells. It is boxed so that two are cheap to swap.
    pub(super) fn new(cells: usize) -> Box<Self> {
        Box::new(Self {
            woken: Vec::new(),
            latest: vec![IDLE; cells],
            messages: Vec::new(),
            entries: Vec::new(),
            counters: Counters::new(cells),
        })
    }

    /// Makes it keep each message apart, with its sender. It must have no mail.
    pub(super) fn keep_senders(&mut self) {
        assert!(self.woken.iter().all(|&slot| self.sum_for(slot).is_none()), "the sums would be lost");
        self.counters = Counters::default();
    }

    /// Gives a cell a turn, even if no message comes.
    #[inline]
    pub(super) fn wake(&mut self, slot: CellSlot) {
        if self.latest[slot as usize] == IDLE {
            self.latest[slot as usize] = NO_MESSAGE;
            self.woken.push(slot);
        }
    }

    /// Gives each receiver a message and a turn, and returns how many they are.
    #[inline(always)]
    pub(super) fn post(
        &mut self,
        from: CellIndex,
        to: impl Iterator<Item = CellSlot>,
        entries: &[Entry],
    ) -> usize {
        let Some(counted) = self.counters.accept(entries) else {
            return self.list(from, to, entries);
        };
        let mut receivers = 0;
        for slot in to {
            if self.counters.add(slot, counted) {
                self.set_latest(slot, |earlier| earlier.min(NO_MESSAGE));
            } else {
                self.list_for_one(from, slot, entries);
            }
            receivers += 1;
        }
        receivers
    }

    /// [`Self::post`] for a message that is kept by itself.
    #[inline(always)]
    fn list(&mut self, from: CellIndex, to: impl Iterator<Item = CellSlot>, entries: &[Entry]) -> usize {
        let start = self.entries.len() as u32;
        let stored_at = start..start + entries.len() as u32;
        let mut receivers = 0;
        for slot in to {
            let position = self.messages.len() as u32;
            let earlier = self.set_latest(slot, |_| position);
            self.messages.push(Posted { from, entries: stored_at.clone(), earlier });
            receivers += 1;
        }
        if receivers > 0 {
            self.store(entries);
        }
        receivers
    }

    #[inline(never)]
    fn list_for_one(&mut self, from: CellIndex, to: CellSlot, entries: &[Entry]) {
        self.list(from, std::iter::once(to), entries);
    }

    /// Gives a cell a turn and changes what `latest` holds for it. Returns what that held before.
    #[inline(always)]
    fn set_latest(&mut self, slot: CellSlot, change: impl FnOnce(u32) -> u32) -> u32 {
        let latest = &mut self.latest[slot as usize];
        let earlier = std::mem::replace(latest, change(*latest));
        // A branch on whether the cell was idle would be hard to predict.
        let woken = self.woken.len() + usize::from(earlier == IDLE);
        self.woken.push(slot);
        self.woken.truncate(woken);
        earlier
    }

    #[inline(always)]
    fn store(&mut self, entries: &[Entry]) {
        match entries {
            [only] => append(&mut self.entries, || only.clone()),
            _ => self.entries.extend_from_slice(entries),
        }
    }

    /// Puts the turns of a busy pass in the order in which the cells lie in memory.
    #[inline]
    pub(super) fn sort_if_busy(&mut self) {
        let is_busy = self.woken.len() * BUSY >= self.latest.len();
        if is_busy && !self.woken.is_sorted() {
            self.sort();
        }
    }

    #[inline(never)]
    fn sort(&mut self) {
        let mut sorted = 0;
        // Each slot is written, and kept only if it has a turn.
        for (slot, &latest) in (0..).zip(&self.latest) {
            let Some(place) = self.woken.get_mut(sorted) else { break };
            *place = slot;
            sorted += usize::from(latest != IDLE);
        }
    }

    /// The cells that are to have a turn.
    #[inline]
    pub(super) fn woken(&self) -> &[CellSlot] {
        &self.woken
    }

    /// What a cell's messages that were added up come to.
    #[inline]
    pub(super) fn sum_for(&self, slot: CellSlot) -> Option<(Flat, u64)> {
        self.counters.get(slot)
    }

    /// How many messages are kept by themselves.
    #[inline]
    pub(super) fn listed_messages(&self) -> usize {
        self.messages.len()
    }

    /// A cell's other messages.
    #[inline]
    pub(super) fn mail_for(&self, slot: CellSlot) -> Mail<'_> {
        Mail { inbox: self, next: self.latest[slot as usize] }
    }

    /// Empties it, and keeps its memory.
    #[inline(always)]
    pub(super) fn clear(&mut self) {
        while let Some(slot) = self.woken.pop() {
            self.latest[slot as usize] = IDLE;
            self.counters.clear(slot);
        }
        self.messages.clear();
        self.entries.clear();
    }
}

/// The messages for one cell that are yet to be read.
#[derive(Clone, Copy)]
pub(super) struct Mail<'a> {
    inbox: &'a Inbox,
    /// The position of the next. `IDLE` and `NO_MESSAGE` lie past the end.
    next: u32,
}

impl Mail<'_> {
    #[inline]
    pub(super) fn is_empty(self) -> bool {
        self.next >= NO_MESSAGE
    }
}

impl<'a> Iterator for Mail<'a> {
    type Item = Incoming<'a>;

    #[inline]
    fn next(&mut self) -> Option<Incoming<'a>> {
        let Posted { from, entries, earlier } = self.inbox.messages.get(self.next as usize)?;
        self.next = *earlier;
        Some(Incoming {
            from: *from,
            entries: &self.inbox.entries[entries.start as usize..entries.end as usize],
        })
    }
}
