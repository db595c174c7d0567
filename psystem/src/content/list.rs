//! Any entries of one functor, by position.

use super::index::{ArgMask, Candidates, Indexes};
use super::positions::Positions;
use super::set::Set;
use crate::rules::names::RuleId;
use crate::symbol::{Entry, Symbol, Vocabulary, append};

/// Up to this many entries, a scan beats any index.
pub(crate) const SMALL: usize = 8;
/// Building an index by arguments costs about as much as this many scans.
const SCANS_PER_BUILD: u32 = 4;

/// The copies of the entry with this number, among some that were being added, do not fit in 64 bits.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Overflow(pub(crate) usize);

/// Entries with no gaps and in no promised order.
#[derive(Clone, Debug, Default)]
pub(crate) struct List {
    entries: Vec<Entry>,
    /// Built once a symbol is added to a long list, or sought in it.
    positions: Positions,
    indexes: Option<Box<Indexes>>,
    /// Look-ups by arguments that a scan has served.
    scans: u32,
    /// How many entries this step has used up.
    spent: usize,
    /// Their positions, for as long as the hash is kept.
    emptied: Vec<u32>,
    /// The hash of its entries, given up in a step that changes so many that starting anew is quicker.
    hash: Option<u128>,
    changes: usize,
    /// How long it was when it was last of no use as a [`Set`]. It is tried again at twice that.
    unfit_at: usize,
}

impl List {
    #[inline]
    pub(super) fn clear(&mut self) {
        self.entries.clear();
        self.emptied.clear();
        self.drop_indexes();
        self.spent = 0;
        self.hash = None;
        self.changes = 0;
        self.unfit_at = 0;
    }

    #[inline]
    fn drop_indexes(&mut self) {
        self.positions.clear();
        self.indexes = None;
        self.scans = 0;
    }

    /// Gives an empty list its first entry.
    #[inline]
    pub(super) fn start_with(&mut self, first: Entry) {
        debug_assert!(self.entries.is_empty());
        self.entries.push(first);
    }

    /// Gives an empty list the entries of another, which is left with none.
    pub(super) fn take_over(&mut self, other: &mut Self, vocabulary: &Vocabulary) {
        debug_assert!(self.entries.is_empty());
        other.sweep(vocabulary);
        self.entries.append(&mut other.entries);
        self.hash = other.hash;
    }

    /// Gives an empty list the entries of a set.
    pub(super) fn unpack(&mut self, set: &Set) {
        self.entries.reserve(set.len());
        for entry in set.entries() {
            append(&mut self.entries, || entry);
        }
        self.hash = Some(set.hash());
        self.unfit_at = set.len();
        self.spent = if set.is_erased() { set.len() } else { 0 };
    }

    #[inline]
    pub(crate) fn entries(&self) -> &[Entry] {
        &self.entries
    }

    #[inline]
    pub(super) fn capacity(&self) -> usize {
        self.entries.capacity()
    }

    #[inline]
    pub(super) fn pop(&mut self) -> Option<Entry> {
        self.entries.pop()
    }

    /// How many of its entries have copies left.
    #[inline]
    pub(crate) fn unspent(&self) -> usize {
        self.entries.len() - self.spent
    }

    /// Whether it is quicker to take out the used-up entries one by one than to go through all.
    #[inline]
    fn removes_singly(&self) -> bool {
        self.hash.is_some() && self.is_long() && self.emptied.len() == self.spent
    }

    #[inline]
    fn is_long(&self) -> bool {
        self.entries.len() > SMALL
    }

    /// [`Self::find`], with an index if one is worth having.
    #[inline]
    pub(super) fn position(&mut self, symbol: &Symbol) -> Option<u32> {
        self.index_if_long();
        self.find(symbol)
    }

    #[inline]
    pub(super) fn index_if_long(&mut self) {
        if self.is_long() && !self.positions.is_built() {
            self.positions.build(&self.entries, self.entries.len() + 1);
        }
    }

    #[inline(always)]
    pub(super) fn find(&self, symbol: &Symbol) -> Option<u32> {
        if self.positions.is_built() {
            return self.positions.find(symbol, &self.entries).ok();
        }
        self.entries.iter().position(|entry| entry.symbol == *symbol).map(|found| found as u32)
    }

    /// Counts changes that are about to be made, and gives up the hash if updating it would cost more than redoing it.
    #[inline]
    fn expect_changes(&mut self, changes: usize) {
        self.changes += changes;
        if !self.is_hash_worth(self.changes) {
            self.hash = None;
        }
    }

    /// Whether keeping the hash through this many changes is quicker than starting anew.
    #[inline]
    fn is_hash_worth(&self, changes: usize) -> bool {
        changes * 2 < self.entries.len()
    }

    /// Adds the first entries, as far as they have one functor. Returns how many, and adds to `weight`
    /// that of the symbols that were new.
    #[inline(never)]
    pub(super) fn add(
        &mut self,
        run: &[Entry],
        weight: &mut u64,
        vocabulary: &Vocabulary,
    ) -> Result<usize, Overflow> {
        self.sweep(vocabulary);
        let functor = run[0].symbol.functor();
        let before = self.entries.len();
        let mut added = 0;
        let are_many_coming = run.get(2 * SMALL).is_some_and(|later| later.symbol.functor() == functor);
        while let Some(entry) = run.get(added).filter(|entry| entry.symbol.functor() == functor) {
            let is_long = self.entries.len() >= SMALL || are_many_coming;
            if is_long && self.entries.len() >= self.positions.room() {
                self.grow_positions(run.len() - added);
            }
            let len = self.entries.len();
            let merged = if self.positions.is_built() { self.merge_flat(&run[added..]) } else { 0 };
            *weight += (self.entries.len() - len) as u64;
            if merged == 0 {
                *weight += self.add_one(entry).ok_or(Overflow(added))?;
            }
            added += merged.max(1);
        }
        if let Some(indexes) = &mut self.indexes {
            let new = (before as u32..).zip(&self.entries[before..]);
            for (position, entry) in new {
                indexes.insert(&entry.symbol, position, vocabulary);
            }
        }
        self.expect_changes(added);
        if let Some(hash) = &mut self.hash {
            *hash = hash.wrapping_add(vocabulary.hash_entries(&run[..added]));
        }
        Ok(added)
    }

    /// [`Self::add`] for one entry, if the list is short and has nothing else to keep up to date. Gives the weight gained.
    #[inline]
    pub(super) fn add_if_plain(&mut self, entry: &Entry) -> Option<u64> {
        let has_upkeep =
            self.hash.is_some() || self.spent > 0 || self.indexes.is_some() || self.positions.is_built();
        if self.entries.len() >= SMALL || has_upkeep { None } else { self.add_one(entry) }
    }

    /// Adds one entry, and gives the weight gained, unless the copies overflow. The positions must have room, if they are built.
    #[inline(always)]
    fn add_one(&mut self, entry: &Entry) -> Option<u64> {
        let found = if self.positions.is_built() {
            let end = self.entries.len() as u32;
            self.positions
                .find(&entry.symbol, &self.entries)
                .map_err(|slot| self.positions.fill(slot, end))
                .ok()
        } else {
            self.find(&entry.symbol)
        };
        let Some(position) = found else {
            append(&mut self.entries, || entry.clone());
            return Some(entry.symbol.weight());
        };
        let count = &mut self.entries[position as usize].count;
        *count = count.checked_add(entry.count)?;
        Some(0)
    }

    /// Adds the first entries, while they are flat and of one functor and the positions have room. Returns how many.
    #[inline(never)]
    fn merge_flat(&mut self, run: &[Entry]) -> usize {
        let Self { entries, positions, .. } = self;
        debug_assert!(positions.room() >= entries.len(), "a table of positions is at most half full");
        let Some(first) = run[0].symbol.as_flat() else { return 0 };
        let run = &run[..run.len().min(positions.room() - entries.len())];
        let mut rest = run;
        while let [entry, after @ ..] = rest
            && let Some(symbol) = entry.symbol.as_flat().filter(|symbol| symbol.has_functor_of(first))
        {
            rest = match positions.find_flat(symbol, entries) {
                Ok(position) => match add_copies_in_step(&mut entries[position as usize..], rest) {
                    0 => break,
                    added => &rest[added..],
                },
                Err(slot) => {
                    positions.fill(slot, entries.len() as u32);
                    append(entries, || Entry { symbol: symbol.into(), count: entry.count });
                    after
                }
            };
        }
        run.len() - rest.len()
    }

    /// Reserves room for the incoming entries, capped because they may be duplicates. A sparse table is
    /// quicker, and a small one can afford to be sparse.
    #[cold]
    fn grow_positions(&mut self, coming: usize) {
        let len = self.entries.len();
        self.positions.build(&self.entries, len + 1 + (len + coming).min(256) * 3);
    }

    /// Consumes copies of an entry, and returns the symbol's weight if they were the last.
    ///
    /// `copies` is given how many are left, and says how many to take.
    #[inline]
    pub(super) fn consume(
        &mut self,
        position: u32,
        copies: impl FnOnce(u64) -> u64,
        vocabulary: &Vocabulary,
    ) -> u64 {
        let entry = &mut self.entries[position as usize];
        let copies = copies(entry.count);
        debug_assert!(0 < copies && copies <= entry.count, "an entry must be counted as spent only once");
        entry.count -= copies;
        let weight = if entry.count == 0 { entry.symbol.weight() } else { 0 };
        self.spent += usize::from(weight > 0);
        if self.hash.is_some() {
            self.note_consumed(position, copies, vocabulary);
        }
        weight
    }

    /// [`Self::consume`] for many flat entries. Each position comes with a value for `copies`.
    #[inline]
    pub(super) fn consume_each<T>(
        &mut self,
        positions: impl ExactSizeIterator<Item = (u32, T)>,
        mut copies: impl FnMut(T, u64) -> u64,
        vocabulary: &Vocabulary,
    ) -> u64 {
        if self.hash.is_some() && self.is_hash_worth(self.changes + positions.len()) {
            return positions
                .map(|(at, value)| self.consume(at, |left| copies(value, left), vocabulary))
                .sum();
        }
        let entries = &mut self.entries[..];
        let mut spent = 0;
        for (position, value) in positions {
            let count = &mut entries[position as usize].count;
            *count -= copies(value, *count);
            spent += usize::from(*count == 0);
        }
        self.spent += spent;
        self.hash = None;
        spent as u64
    }

    #[inline(never)]
    fn note_consumed(&mut self, position: u32, copies: u64, vocabulary: &Vocabulary) {
        self.expect_changes(1);
        let Entry { symbol, count } = &self.entries[position as usize];
        self.hash = self.hash.map(|hash| hash.wrapping_sub(vocabulary.hash_copies(symbol, copies)));
        if *count == 0 && self.hash.is_some() {
            self.emptied.push(position);
        }
    }

    /// Consumes what is left, and returns its weight and how many copies it was.
    pub(super) fn erase(&mut self) -> (u64, u128) {
        self.spent = self.entries.len();
        self.hash = None;
        let mut weight = 0;
        let mut copies = 0;
        for entry in self.entries.iter_mut().filter(|entry| entry.count > 0) {
            weight += entry.symbol.weight();
            copies += u128::from(std::mem::take(&mut entry.count));
        }
        (weight, copies)
    }

    /// Drops what the step has used up, and gives the hash of the rest.
    pub(super) fn close(&mut self, vocabulary: &Vocabulary) -> u128 {
        self.sweep(vocabulary);
        self.changes = 0;
        *self.hash.get_or_insert_with(|| vocabulary.hash_entries(&self.entries))
    }

    /// Frees most of its room if it is nearly empty. No limit counts spare room, so a cell that many symbols
    /// have passed through must keep none.
    #[inline]
    pub(super) fn trim(&mut self) {
        if self.entries.capacity() / 8 > self.entries.len() {
            self.entries.shrink_to(self.entries.len() * 2);
            self.positions = Positions::default();
            self.emptied = Vec::new();
        }
    }

    /// Whether to try to make a [`Set`] of it. After each try it must double before the next.
    #[inline]
    pub(super) fn take_try_as_set(&mut self) -> bool {
        let is_due = self.entries.len() > SMALL.max(self.unfit_at * 2);
        if is_due {
            self.unfit_at = self.entries.len();
        }
        is_due
    }

    #[inline]
    fn sweep(&mut self, vocabulary: &Vocabulary) {
        if self.spent > 0 {
            self.remove_spent(vocabulary);
        }
    }

    #[inline(never)]
    fn remove_spent(&mut self, vocabulary: &Vocabulary) {
        self.unfit_at = self.entries.len();
        if self.removes_singly() {
            // From the back, so that no used-up entry is moved.
            self.emptied.sort_unstable();
            for &position in self.emptied.iter().rev() {
                if self.positions.is_built() {
                    self.positions.swap_remove(position, &self.entries);
                }
                if let Some(indexes) = &mut self.indexes {
                    indexes.swap_remove(position, &self.entries, vocabulary);
                }
                self.entries.swap_remove(position as usize);
            }
        } else {
            self.drop_indexes();
            self.entries.retain(|entry| entry.count > 0);
        }
        self.emptied.clear();
        self.spent = 0;
    }

    /// Narrows the search of `rule` for symbols whose arguments in `mask` hash to `key`.
    #[inline]
    pub(crate) fn candidates(&mut self, mask: ArgMask, key: u64, rule: RuleId) -> Candidates {
        let built = self.indexes.as_mut().and_then(|indexes| indexes.by_args(mask, rule));
        if built.is_none() && self.scans < SCANS_PER_BUILD {
            self.scans += 1;
            return Candidates::All;
        }
        let indexes = self.indexes.get_or_insert_default();
        let index = built.or_else(|| indexes.build(mask, rule, &self.entries));
        index.map_or(Candidates::Unindexed, |index| indexes.chain(index, key))
    }

    /// The position after `position` in a chain of [`Self::candidates`].
    #[inline]
    pub(crate) fn next_in_chain(&self, index: usize, position: u32) -> Option<u32> {
        self.indexes.as_ref()?.next_in_chain(index, position)
    }

    /// The rank and position of the first symbol whose rank is at least `rank`, or of the one `skip`
    /// after it, going round. `skip` is below the number of entries.
    pub(crate) fn next_by_rank(
        &mut self,
        rank: u128,
        skip: usize,
        vocabulary: &Vocabulary,
    ) -> Option<(u128, u32)> {
        self.indexes.get_or_insert_default().next_by_rank(rank, skip, &self.entries, vocabulary)
    }
}

/// Adds each coming entry to the held one beside it, while the two have the same flat symbol and the copies fit.
/// Returns how many. Parents often pass on the same symbols in the same order, and then only the first is looked up.
#[inline]
fn add_copies_in_step(held: &mut [Entry], coming: &[Entry]) -> usize {
    let add = |(held, coming): (&mut Entry, &Entry)| {
        held.symbol.as_flat().filter(|&symbol| coming.symbol.as_flat() == Some(symbol))?;
        held.count = held.count.checked_add(coming.count)?;
        Some(())
    };
    held.iter_mut().zip(coming).map_while(add).count()
}
