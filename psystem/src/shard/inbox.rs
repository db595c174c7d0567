//! The cells that have work in one pass, with their messages.

use std::ops::Range;

use psquad_digraph::CellIndex;

use super::wiring::Slot;
use crate::symbol::append;
use crate::{Entry, Incoming};

/// A position past the end of any list.
const NONE: u32 = u32::MAX;

/// The work of one pass. An idle cell is not in it, and a message is stored once for all its receivers.
#[derive(Clone, Debug)]
pub(super) struct Inbox {
    /// Each cell that is to have a turn, with its first message. That has no symbols if none has come.
    turns: Vec<(Slot, Delivery)>,
    /// For each slot, its position in `turns`.
    positions: Vec<u32>,
    /// The messages after a cell's first.
    further: Vec<Delivery>,
    /// The symbols of all the messages.
    entries: Vec<Entry>,
}

/// One message for one cell.
#[derive(Clone, Debug)]
struct Delivery {
    from: CellIndex,
    /// Where its symbols lie in `entries`.
    entries: Range<u32>,
    /// The position in `further` of the same cell's next message.
    next: u32,
}

impl Inbox {
    /// An empty inbox for so many cells. It is boxed so that two are cheap to swap.
    pub(super) fn new(cells: usize) -> Box<Self> {
        let positions = vec![NONE; cells];
        Box::new(Self { turns: Vec::new(), positions, further: Vec::new(), entries: Vec::new() })
    }

    #[inline(always)]
    pub(super) fn is_empty(&self) -> bool {
        self.turns.is_empty()
    }

    /// Gives a cell a turn, even if no message comes.
    #[inline(always)]
    pub(super) fn wake(&mut self, slot: Slot) {
        if self.positions[slot as usize] == NONE {
            self.add_turn(slot, Delivery { from: 0, entries: 0..0, next: NONE });
        }
    }

    /// Gives each receiver a message and a turn, and returns how many they are.
    #[inline(always)]
    pub(super) fn post(
        &mut self,
        from: CellIndex,
        to: impl Iterator<Item = Slot>,
        entries: &[Entry],
    ) -> usize {
        let (stored, mut receivers) = (self.store(entries), 0);
        for slot in to {
            let delivery = Delivery { from, entries: stored.clone(), next: NONE };
            match self.turns.get_mut(self.positions[slot as usize] as usize) {
                None => self.add_turn(slot, delivery),
                Some((_, first)) if first.entries.is_empty() => *first = delivery,
                Some((_, first)) => {
                    let next = std::mem::replace(&mut first.next, self.further.len() as u32);
                    self.further.push(Delivery { next, ..delivery });
                }
            }
            receivers += 1;
        }
        receivers
    }

    #[inline(always)]
    fn store(&mut self, entries: &[Entry]) -> Range<u32> {
        let start = self.entries.len();
        match entries {
            [only] => append(&mut self.entries, || only.clone()),
            _ => self.entries.extend_from_slice(entries),
        }
        start as u32..self.entries.len() as u32
    }

    #[inline(always)]
    fn add_turn(&mut self, slot: Slot, first: Delivery) {
        self.positions[slot as usize] = self.turns.len() as u32;
        self.turns.push((slot, first));
    }

    /// Each cell that has work, with its messages.
    #[inline(always)]
    pub(super) fn iter(&self) -> impl Iterator<Item = (Slot, impl Iterator<Item = Incoming<'_>> + Clone)> {
        self.turns.iter().map(|(slot, first)| (*slot, self.mail_from(first)))
    }

    #[inline(always)]
    fn mail_from<'a>(&'a self, first: &'a Delivery) -> impl Iterator<Item = Incoming<'a>> + Clone {
        let first = Some(first).filter(|first| !first.entries.is_empty());
        std::iter::successors(first, |last| self.further.get(last.next as usize)).map(|delivery| Incoming {
            from: delivery.from,
            entries: &self.entries[delivery.entries.start as usize..delivery.entries.end as usize],
        })
    }

    /// Empties it, and keeps its memory.
    #[inline(always)]
    pub(super) fn clear(&mut self) {
        while let Some((slot, _)) = self.turns.pop() {
            self.positions[slot as usize] = NONE;
        }
        self.further.clear();
        self.entries.clear();
    }
}
