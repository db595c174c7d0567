//! The cells that have work in one pass, with their messages.

use std::ops::Range;

use psquad_digraph::CellIndex;

use crate::symbol::append;
use crate::{Entry, Parcel, Receipt, Vocabulary};

const IDLE: u32 = u32::MAX;
const NO_MAIL: u32 = u32::MAX - 1;

/// The work of one pass, for cells that are numbered from 0. An idle cell is not in it.
///
/// A message is stored once, however many cells it is for.
#[derive(Debug)]
pub struct Agenda {
    cells: Vec<u32>,
    /// For each cell: `IDLE`, `NO_MAIL`, or the last of its deliveries.
    heads: Vec<u32>,
    deliveries: Vec<Delivery>,
    parcels: Vec<StoredParcel>,
    entries: Vec<Entry>,
}

#[derive(Debug)]
struct Delivery {
    parcel: u32,
    /// The same cell's delivery before this one, or `NO_MAIL`.
    earlier: u32,
}

#[derive(Debug)]
struct StoredParcel {
    from: CellIndex,
    entries: Range<usize>,
}

impl Agenda {
    /// An empty agenda for so many cells. It is boxed so that two are cheap to swap.
    pub fn new(cells: usize) -> Box<Self> {
        let heads = vec![IDLE; cells];
        Box::new(Self {
            cells: Vec::new(),
            heads,
            deliveries: Vec::new(),
            parcels: Vec::new(),
            entries: Vec::new(),
        })
    }

    /// The cells that have work.
    #[inline]
    pub fn cells(&self) -> &[u32] {
        &self.cells
    }

    /// Gives a cell a turn, even if no message comes.
    #[inline]
    pub fn wake(&mut self, cell: u32) {
        if self.heads[cell as usize] == IDLE {
            self.heads[cell as usize] = NO_MAIL;
            self.cells.push(cell);
        }
    }

    /// Gives each receiver a message and a turn.
    #[inline(always)]
    pub fn post(&mut self, from: CellIndex, receivers: &[u32], parcel: Parcel<'_>) {
        let (start, stored) = (self.entries.len(), self.parcels.len() as u32);
        match parcel.entries {
            [only] => append(&mut self.entries, || only.clone()),
            entries => self.entries.extend_from_slice(entries),
        }
        self.parcels.push(StoredParcel { from, entries: start..self.entries.len() });
        for &cell in receivers {
            self.wake(cell);
            let earlier = std::mem::replace(&mut self.heads[cell as usize], self.deliveries.len() as u32);
            self.deliveries.push(Delivery { parcel: stored, earlier });
        }
    }

    /// A cell's messages. They do not say who sent them.
    #[inline]
    pub fn parcels_for(&self, cell: u32) -> impl Iterator<Item = Parcel<'_>> {
        self.stored_for(cell).map(|stored| Parcel { entries: &self.entries[stored.entries.clone()] })
    }

    /// The receivers' account of all its messages, which were sent in `step`.
    pub fn receipts<'a>(&'a self, step: u64, vocabulary: &'a Vocabulary) -> impl Iterator<Item = Receipt> {
        self.cells.iter().flat_map(move |&to| {
            self.stored_for(to).map(move |stored| {
                let hash = vocabulary.hash_entries(&self.entries[stored.entries.clone()]);
                Receipt { step, from: stored.from, to, hash }
            })
        })
    }

    #[inline]
    fn stored_for(&self, cell: u32) -> impl Iterator<Item = &StoredParcel> {
        let delivery = |at: u32| self.deliveries.get(at as usize);
        std::iter::successors(delivery(self.heads[cell as usize]), move |last| delivery(last.earlier))
            .map(|delivery| &self.parcels[delivery.parcel as usize])
    }

    /// Empties it, and keeps its memory.
    #[inline]
    pub fn clear(&mut self) {
        self.cells.iter().for_each(|&cell| self.heads[cell as usize] = IDLE);
        self.cells.clear();
        self.deliveries.clear();
        self.parcels.clear();
        self.entries.clear();
    }
}
