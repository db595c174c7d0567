//! Reads ahead what the next turns will need, so that it is in the processor's cache when they come.
//!
//! A turn follows one pointer after another. In a large shard each is a cache miss, and the turn waits for them in
//! a row. The loops here follow the same pointers for many cells side by side, so that those waits overlap.
//! What they read is thrown away.

use std::hint::black_box;

use super::inbox::Inbox;
use super::wiring::{CellSlot, Wiring};
use crate::cell::{Cell, Ports};

/// How many turns are read ahead at a time. All that they need must fit in the cache.
const BATCH: usize = 64;
/// Up to this many messages are still in the cache from when they were sent.
const FEW_MESSAGES: usize = 1_024;

/// Reads ahead for some turns, from the one with the number `first`. Returns how many.
///
/// It is marked cold to keep it out of the loop over the turns, which calls it seldom or never.
#[cold]
pub(super) fn turns(inbox: &Inbox, first: usize, all: &[Cell], wiring: &Wiring) -> usize {
    let slots = &inbox.woken()[first..inbox.woken().len().min(first + BATCH)];
    if inbox.listed_messages() > FEW_MESSAGES {
        mail(inbox, slots);
    }
    // A pass of many cells is busy, and so is sorted. The processor itself reads ahead of cells that come in order with few gaps.
    if 4 * inbox.woken().len() < all.len() {
        cells(all, wiring, slots);
    }
    slots.len()
}

/// Reads the messages of at most [`BATCH`] cells: the first of each, then the second of each, and so on.
#[inline(never)]
fn mail(inbox: &Inbox, slots: &[CellSlot]) {
    let mut unread = [inbox.mail_for(slots[0]); BATCH];
    let mut cells_left = 0;
    // Each is written, and kept only if it has more. A branch on that would make the loop wait.
    for &slot in slots {
        unread[cells_left] = inbox.mail_for(slot);
        cells_left += usize::from(!unread[cells_left].is_empty());
    }
    let mut read = 0;
    while cells_left > 0 {
        for nth in 0..std::mem::take(&mut cells_left) {
            let mut mail = unread[nth];
            read ^= mail.next().and_then(|message| message.entries.first()).map_or(0, |entry| entry.count);
            unread[cells_left] = mail;
            cells_left += usize::from(!mail.is_empty());
        }
    }
    black_box(read);
}

/// Reads the cells themselves, and where their channels lead.
#[inline(never)]
fn cells(cells: &[Cell], wiring: &Wiring, slots: &[CellSlot]) {
    let mut read = 0;
    for &slot in slots {
        let cell = &cells[slot as usize];
        read ^= cell.state.index() ^ cell.content.shelf_capacity() ^ wiring.address(slot).id as usize;
    }
    for &slot in slots {
        cells[slot as usize].content.preload();
        let ports = wiring.ports(slot);
        if ports.count() > 0 {
            let first = ports.port(0);
            read ^= first.cell as usize ^ usize::from(first.child);
        }
    }
    black_box(read);
}
