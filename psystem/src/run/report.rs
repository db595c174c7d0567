//! What some cells did in one pass.

use psquad_digraph::{CellId, CellIndex};

use super::outcome::Failure;
use super::record::{CellRecord, Receipt};
use super::taps::Tapped;
use crate::symbol::Entry;

/// What the cells are called for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pass {
    /// Take in what has arrived, and step.
    Step,
    /// Take in what has arrived, and find out whether a step would change anything.
    Probe,
    /// Take in what has arrived, and no more.
    Deliver,
}

/// The counts of what some cells did in one pass. Tallies add up in any order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    /// The cells that evolved.
    pub evolved: u64,
    /// The cells that entered the final state.
    pub fired: u64,
    /// The messages sent.
    pub messages: u64,
    /// The copies of symbols in them.
    pub symbols: u128,
    /// Their share of the digest.
    pub digest: u128,
    /// How much heavier the contents became.
    pub growth: i64,
    /// The weight that is free again after the pass: that of the messages, counting once those
    /// that children share, and what cells that became lighter have lost.
    pub carried: u64,
    /// The cells that got a `put`, or that would have evolved but for a crash in this step.
    pub disturbed: u64,
    /// The copies of symbols that were addressed to no child.
    pub vanished: u64,
}

/// A send to an ID that is no child's. Only the holder of the digraph can tell whether that is a parent's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Stray {
    /// The sender.
    pub cell: CellIndex,
    /// The ID.
    pub address: CellId,
}

impl Tally {
    /// Counts a message once for each of its receivers.
    #[inline(always)]
    pub(crate) fn count_messages(&mut self, receivers: usize, entries: &[Entry]) {
        let size = |entry: &Entry| (u128::from(entry.count), entry.symbol.weight());
        let (copies, weight) = match entries {
            [only] => size(only),
            _ => entries.iter().map(size).fold((0, 0), |sum, one| (sum.0 + one.0, sum.1 + one.1)),
        };
        self.messages += receivers as u64;
        self.symbols += copies * receivers as u128;
        self.carried += weight;
    }

    /// Counts a change in the weight of a cell.
    #[inline]
    pub(crate) fn count_growth(&mut self, before: u64, after: u64) {
        self.growth += after.wrapping_sub(before) as i64;
        self.carried += before.saturating_sub(after);
    }

    /// The weight that these cells have added in the pass, with nothing taken off for what they gave up.
    #[inline]
    pub(crate) fn added(&self) -> i64 {
        self.growth + self.carried as i64
    }

    /// Adds another's counts. They may come from a peer, so nothing here may overflow.
    #[inline]
    pub fn add(&mut self, other: &Self) {
        self.evolved = self.evolved.saturating_add(other.evolved);
        self.fired = self.fired.saturating_add(other.fired);
        self.messages = self.messages.saturating_add(other.messages);
        self.symbols = self.symbols.saturating_add(other.symbols);
        self.digest = self.digest.wrapping_add(other.digest);
        self.growth = self.growth.saturating_add(other.growth);
        self.carried = self.carried.saturating_add(other.carried);
        self.disturbed = self.disturbed.saturating_add(other.disturbed);
        self.vanished = self.vanished.saturating_add(other.vanished);
    }
}

/// What came of one pass over some cells.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct PassReport {
    /// The counts.
    pub tally: Tally,
    /// The earliest failure, and among those the one with the lowest ID.
    pub failure: Option<Failure>,
    /// The sends to no child, if the engine is held to simplex.
    pub strays: Vec<Stray>,
    /// The cells that evolved, if records are kept.
    pub records: Vec<CellRecord>,
    /// The receivers' account of their messages, if records are kept. A shard gives it in the step in which
    /// one of its own cells sends, and otherwise it comes a pass later.
    pub receipts: Vec<Receipt>,
    /// The messages to tapped cells. They stay until they are taken out, so under a lease they are of many steps.
    pub tapped: Vec<Tapped>,
    /// Whether one of them has work in the next pass, even if nothing comes from other cells.
    pub awake: bool,
    /// The first later step for which a fault has given a cell work.
    pub wake_at: Option<u64>,
}

impl PassReport {
    /// Empties it for the next pass, but for the tapped messages.
    #[inline]
    pub fn clear(&mut self) {
        self.tally = Tally::default();
        self.awake = false;
        self.wake_at = None;
        if self.has_details() {
            std::hint::cold_path();
            self.failure = None;
            self.strays.clear();
            self.records.clear();
            self.receipts.clear();
        }
    }

    /// Whether it holds a failure, a stray, a record, a receipt or a tapped message. Most hold none.
    #[inline]
    pub fn has_details(&self) -> bool {
        self.failure.is_some()
            || !self.strays.is_empty()
            || !self.records.is_empty()
            || !self.receipts.is_empty()
            || !self.tapped.is_empty()
    }

    /// Adds the report of other cells.
    #[inline]
    pub fn merge(&mut self, other: Self) {
        self.tally.add(&other.tally);
        self.strays.extend(other.strays);
        self.records.extend(other.records);
        self.receipts.extend(other.receipts);
        self.tapped.extend(other.tapped);
        self.awake |= other.awake;
        self.wake_by(other.wake_at);
        if let Some(failure) = other.failure {
            self.fail(failure);
        }
    }

    /// Notes a later step in which some cell has work.
    #[inline]
    pub fn wake_by(&mut self, step: Option<u64>) {
        self.wake_at = self.wake_at.into_iter().chain(step).min();
    }

    #[cold]
    pub(crate) fn fail(&mut self, failure: Failure) {
        if self.failure.as_ref().is_none_or(|first| (failure.step, failure.cell) < (first.step, first.cell)) {
            self.failure = Some(failure);
        }
    }
}
