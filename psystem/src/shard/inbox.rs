//! The cells that have work in one pass, with their messages.

use std::ops::Range;

use psquad_digraph::CellIndex;

use super::wiring::CellSlot;
use crate::stepper::Incoming;
use crate::symbol::{Entry, append};

/// In place of a position in `Inbox::messages`: the cell has no turn.
const IDLE: u32 = u32::MAX;
/// In place of a position in `Inbox::messages`: the cell has a turn, but no mail.
const NO_MESSAGE: u32 = u32::MAX - 1;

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
        })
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
        let start = self.entries.len() as u32;
        let stored_at = start..start + entries.len() as u32;
        let mut receivers = 0;
        for slot in to {
            let earlier = std::mem::replace(&mut self.latest[slot as usize], self.messages.len() as u32);
            if earlier == IDLE {
                self.woken.push(slot);
            }
            self.messages.push(Posted { from, entries: stored_at.clone(), earlier });
            receivers += 1;
        }
        if receivers > 0 {
            self.store(entries);
        }
        receivers
    }

    #[inline]
    fn store(&mut self, entries: &[Entry]) {
        match entries {
            [only] => append(&mut self.entries, || only.clone()),
            _ => self.entries.extend_from_slice(entries),
        }
    }

    /// The cells that are to have a turn.
    #[inline]
    pub(super) fn woken(&self) -> &[CellSlot] {
        &self.woken
    }

    /// A cell's messages.
    #[inline]
    pub(super) fn mail_for(&self, slot: CellSlot) -> impl Iterator<Item = Incoming<'_>> + Clone {
        let mut position = self.latest[slot as usize];
        std::iter::from_fn(move || {
            // `IDLE` and `NO_MESSAGE` lie past the end.
            let Posted { from, entries, earlier } = self.messages.get(position as usize)?;
            position = *earlier;
            Some(Incoming {
                from: *from,
                entries: &self.entries[entries.start as usize..entries.end as usize],
            })
        })
    }

    /// Empties it, and keeps its memory.
    #[inline(always)]
    pub(super) fn clear(&mut self) {
        while let Some(slot) = self.woken.pop() {
            self.latest[slot as usize] = IDLE;
        }
        self.messages.clear();
        self.entries.clear();
    }
}
