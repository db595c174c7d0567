//! The cells that have work in one pass, with their messages.

use std::ops::Range;

use psquad_digraph::CellIndex;

/// It is past the end of any list.
const NONE: u32 = u32::MAX;

/// The work of one pass, for cells that are known by their slots in a shard. An idle cell is not in it.
///
/// The symbols of a message lie apart, once for all the cells that it is for.
#[derive(Clone, Debug)]
pub(super) struct Inbox {
    work: Vec<Work>,
    /// For each slot, its place in `work`.
    places: Vec<u32>,
    /// The messages of cells that have several.
    further: Vec<Delivery>,
}

/// A cell that is to have a turn.
#[derive(Clone, Debug)]
pub(super) struct Work {
    pub(super) slot: u32,
    /// It has no symbols if no message has come.
    first: Delivery,
}

#[derive(Clone, Debug)]
struct Delivery {
    from: CellIndex,
    span: Range<u32>,
    /// The place in `further` of the same cell's next message.
    next: u32,
}

impl Work {
    /// Where its mail lies, if that is just one entry.
    #[inline(always)]
    pub(super) fn only_entry(&self) -> Option<usize> {
        let Delivery { ref span, next, .. } = self.first;
        (span.end - span.start == 1 && next == NONE).then_some(span.start as usize)
    }
}

impl Inbox {
    /// An empty inbox for so many cells. It is boxed so that two are cheap to swap.
    pub(super) fn new(cells: usize) -> Box<Self> {
        Box::new(Self { work: Vec::new(), places: vec![NONE; cells], further: Vec::new() })
    }

    #[inline]
    pub(super) fn work(&self) -> &[Work] {
        &self.work
    }

    /// Gives a cell a turn, even if no message comes.
    #[inline(always)]
    pub(super) fn wake(&mut self, slot: u32) {
        if self.places[slot as usize] == NONE {
            self.add_work(slot, Delivery { from: 0, span: 0..0, next: NONE });
        }
    }

    /// Gives a cell a turn, and the message whose symbols lie in `span`.
    #[inline(always)]
    pub(super) fn post(&mut self, from: CellIndex, slot: u32, span: &Range<usize>) {
        let delivery = Delivery { from, span: span.start as u32..span.end as u32, next: NONE };
        match self.work.get_mut(self.places[slot as usize] as usize) {
            None => self.add_work(slot, delivery),
            Some(Work { first, .. }) if first.span.is_empty() => *first = delivery,
            Some(Work { first, .. }) => {
                let next = std::mem::replace(&mut first.next, self.further.len() as u32);
                self.further.push(Delivery { next, ..delivery });
            }
        }
    }

    #[inline(always)]
    fn add_work(&mut self, slot: u32, first: Delivery) {
        self.places[slot as usize] = self.work.len() as u32;
        self.work.push(Work { slot, first });
    }

    /// A cell's messages, each as its sender and where its symbols lie.
    #[inline(always)]
    pub(super) fn mail<'a>(&'a self, work: &'a Work) -> impl Iterator<Item = (CellIndex, Range<usize>)> {
        let first = Some(&work.first).filter(|first| !first.span.is_empty());
        std::iter::successors(first, |last| self.further.get(last.next as usize))
            .map(|Delivery { from, span, .. }| (*from, span.start as usize..span.end as usize))
    }

    /// Empties it, and keeps its memory.
    #[inline(always)]
    pub(super) fn clear(&mut self) {
        while let Some(Work { slot, .. }) = self.work.pop() {
            self.places[slot as usize] = NONE;
        }
        self.further.clear();
    }
}
