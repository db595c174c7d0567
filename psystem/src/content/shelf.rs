//! The symbols of one functor in one cell.

use smallvec::SmallVec;

use super::index::{ArgMask, Indexes};
use crate::symbol::append;
use crate::{Entry, Fault, Functor, Symbol};

/// Up to this many entries, a scan beats any index.
pub(crate) const SMALL: usize = 8;

/// The entries of one functor, with no gaps and in no promised order.
#[derive(Clone, Debug)]
pub(crate) struct Shelf {
    functor: Functor,
    /// How many entries this step has used up.
    spent: u32,
    entries: SmallVec<[Entry; 1]>,
    indexes: Option<Box<Indexes>>,
}

/// The positions that may hold a symbol with some known arguments.
#[derive(Clone, Copy)]
pub(crate) enum Candidates {
    All,
    /// The chain of an index that starts at `first`.
    Chain {
        index: usize,
        first: Option<u32>,
    },
}

impl Shelf {
    pub(super) fn new(functor: Functor) -> Self {
        Self { functor, spent: 0, entries: SmallVec::new(), indexes: None }
    }

    #[inline]
    pub(super) fn functor(&self) -> Functor {
        self.functor
    }

    #[inline]
    pub(crate) fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// Whether this step has consumed everything on it.
    #[inline]
    pub(crate) fn is_used_up(&self) -> bool {
        self.spent as usize == self.entries.len()
    }

    #[inline(always)]
    pub(crate) fn find(&self, symbol: &Symbol) -> Option<u32> {
        match &self.indexes {
            Some(indexes) => indexes.find(symbol, &self.entries),
            None => self.entries.iter().position(|entry| entry.symbol == *symbol).map(|found| found as u32),
        }
    }

    /// Brings into the cache what looking up these symbols will need.
    #[inline]
    pub(crate) fn warm(&self, symbols: impl ExactSizeIterator<Item = Symbol>) {
        if let Some(indexes) = self.indexes.as_ref().filter(|_| symbols.len() > 3) {
            indexes.warm(symbols.map(|symbol| symbol.table_hash()), &self.entries);
        }
    }

    /// A test of whether it holds a symbol, for use on many.
    #[inline(always)]
    pub(crate) fn holds(&self) -> impl Fn(&Symbol) -> bool {
        let (entries, indexes) = (self.entries(), self.indexes.as_deref());
        #[inline(always)]
        move |symbol| match indexes {
            Some(indexes) => indexes.find(symbol, entries).is_some(),
            None => entries.iter().any(|entry| entry.symbol == *symbol),
        }
    }

    /// Returns the symbol's weight if it is new, and otherwise zero.
    #[inline(always)]
    pub(super) fn add(&mut self, entry: &Entry) -> Result<u64, Fault> {
        if self.entries.is_empty() {
            self.push(entry);
            return Ok(entry.symbol.weight());
        }
        let entries = self.entries.as_mut_slice();
        let found = match &mut self.indexes {
            Some(indexes) => indexes.find_or_push(&entry.symbol, entries).map(|at| &mut entries[at as usize]),
            None => entries.iter_mut().find(|held| held.symbol == entry.symbol),
        };
        if let Some(held) = found {
            return held.grow(entry.count).map(|()| 0);
        }
        self.push(entry);
        if self.indexes.is_none() && self.entries.len() > SMALL {
            self.build_indexes();
        }
        Ok(entry.symbol.weight())
    }

    /// Like [`append`], which a `SmallVec` does not inline: the entry is written over a constant.
    #[inline(always)]
    fn push(&mut self, entry: &Entry) {
        self.entries.push(Entry { symbol: Symbol::flat(Functor(0), 0, [0; 3]), count: 0 });
        if let Some(last) = self.entries.last_mut() {
            *last = entry.clone();
        }
    }

    /// Adds the entries at the front that have its functor, and leaves the rest. Returns the weight
    /// of the symbols that were new.
    pub(super) fn add_run(&mut self, entries: &mut &[Entry]) -> Result<u64, Fault> {
        let length = entries.iter().take_while(|entry| entry.symbol.functor() == self.functor).count();
        let run = entries.split_off(..length).unwrap_or_default();
        if self.indexes.is_none() && self.entries.len() + run.len() <= SMALL {
            return run.iter().try_fold(0, |weight, entry| Ok(weight + self.add(entry)?));
        }
        // What comes may be one symbol many times over, so it is trusted only so far.
        let coming = run.len().min(1024) * 2;
        let mut held = std::mem::take(&mut self.entries).into_vec();
        let indexes = self.indexes.get_or_insert_with(|| {
            held.reserve(coming);
            Box::new(Indexes::new(&held, coming))
        });
        let added = add_indexed(run, &mut held, indexes);
        self.entries = held.into();
        added
    }

    #[inline(never)]
    fn build_indexes(&mut self) {
        self.indexes = Some(Box::new(Indexes::new(&self.entries, SMALL)));
    }

    /// Takes copies at each position, and returns at how many they were the last.
    #[inline(always)]
    pub(super) fn consume_each(&mut self, takings: impl Iterator<Item = (u32, u64)>) -> u32 {
        let (entries, mut emptied) = (self.entries.as_mut_slice(), 0);
        for (position, copies) in takings {
            let count = &mut entries[position as usize].count;
            *count -= copies;
            emptied += u32::from(*count == 0);
        }
        self.spent += emptied;
        emptied
    }

    pub(super) fn is_mostly_used_up(&self) -> bool {
        self.spent as usize * 2 >= self.entries.len()
    }

    #[inline]
    pub(super) fn consume(&mut self, position: u32, copies: u64) -> &Entry {
        let entry = &mut self.entries[position as usize];
        entry.count -= copies;
        self.spent += u32::from(entry.count == 0);
        entry
    }

    /// Drops the used-up entry that stood at `position`, unless an earlier call already has.
    #[inline(always)]
    pub(super) fn sweep(&mut self, position: u32) {
        if self.is_used_up() && self.indexes.is_none() {
            self.spent = 0;
            self.entries.clear();
        } else if self.spent > 0 {
            self.sweep_some(position);
        }
    }

    #[inline(never)]
    fn sweep_some(&mut self, position: u32) {
        if self.is_mostly_used_up() {
            return self.compact();
        }
        // With a live entry last, no used-up one is ever moved, so the callers' positions hold.
        while self.entries.last().is_some_and(|entry| entry.count == 0) {
            self.swap_remove(self.entries.len() as u32 - 1);
        }
        if (position as usize) < self.entries.len() {
            self.swap_remove(position);
        }
    }

    /// Drops every used-up entry at once, and gives back the memory of a shelf that was large.
    fn compact(&mut self) {
        self.spent = 0;
        self.entries.retain(|entry| entry.count > 0);
        if self.indexes.take().is_some() {
            self.entries.shrink_to_fit();
        }
        if self.entries.len() > SMALL {
            self.build_indexes();
        }
    }

    fn swap_remove(&mut self, position: u32) {
        if let Some(indexes) = &mut self.indexes {
            indexes.swap_remove(position, &self.entries);
        }
        self.entries.swap_remove(position as usize);
        self.spent -= 1;
    }

    /// Whether a look-up by arguments may still be served by a scan. Each call counts as one.
    pub(crate) fn allows_scan(&mut self) -> bool {
        self.indexes.as_mut().is_none_or(|indexes| indexes.allows_scan())
    }

    /// Narrows a search for symbols whose arguments in `mask` hash to `key`.
    #[inline]
    pub(crate) fn candidates(&mut self, mask: ArgMask, key: u64) -> Candidates {
        match &mut self.indexes {
            Some(indexes) => indexes.candidates(mask, key, &self.entries),
            None => Candidates::All,
        }
    }

    /// The position after `position` in a chain of [`Self::candidates`].
    #[inline]
    pub(crate) fn next_in_chain(&self, index: usize, position: u32) -> Option<u32> {
        self.indexes.as_ref()?.next_in_chain(index, position)
    }

    /// The rank and position of the first symbol whose rank is at least `rank`, or of the one `skip`
    /// after it, going round. `skip` is below the number of entries.
    pub(crate) fn next_by_rank(&mut self, rank: u128, skip: usize) -> Option<(u128, u32)> {
        self.indexes.as_mut()?.next_by_rank(rank, skip, &self.entries)
    }
}

/// [`Shelf::add`] for many entries, with all that does not change taken out of the loop.
fn add_indexed(run: &[Entry], held: &mut Vec<Entry>, indexes: &mut Indexes) -> Result<u64, Fault> {
    let mut weight = 0;
    for entry in run {
        match indexes.find_or_push(&entry.symbol, held) {
            Some(position) => held[position as usize].grow(entry.count)?,
            None => {
                weight += entry.symbol.weight();
                append(held, || entry.clone());
            }
        }
    }
    Ok(weight)
}
