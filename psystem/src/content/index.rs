//! The indexes of a long list: by whole symbol, by some arguments, and by rank.

use std::collections::BTreeMap;

use hashbrown::{HashTable, hash_table};
use rustc_hash::FxHashMap;

use crate::hash::fold;
use crate::{Entry, Symbol};

/// A set of argument positions. Those past the 64th are never indexed.
pub(crate) type ArgMask = u64;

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

/// Building an index by arguments costs about as much as this many scans.
const SCANS_PER_BUILD: u32 = 4;

/// Combines the hashes of the known arguments into the key of a chain.
#[inline]
pub(crate) fn key_of(hashes: impl Iterator<Item = u64>) -> u64 {
    hashes.fold(1, |key, hash| fold(key ^ hash, 0x9e37_79b9_7f4a_7c15))
}

/// The key of a symbol's arguments in `mask`.
#[inline]
pub(crate) fn key_in(symbol: &Symbol, mask: ArgMask) -> u64 {
    let indexed = |at: u32| mask >> at & 1 == 1;
    if let Some(args) = symbol.flat_args() {
        return key_of((0..).zip(args).filter(|(at, _)| indexed(*at)).map(|(_, arg)| i64::from(arg) as u64));
    }
    let args = (0..ArgMask::BITS).zip(symbol.tree_args());
    key_of(args.filter(|(at, _)| indexed(*at)).map(|(_, arg)| arg.table_hash()))
}

#[derive(Clone, Debug)]
pub(super) struct Indexes {
    positions: HashTable<u32>,
    /// Look-ups by arguments that a scan has served.
    scans: u32,
    optional: Option<Box<OptionalIndexes>>,
}

/// The indexes that are built only once a rule wants them.
#[derive(Clone, Debug, Default)]
struct OptionalIndexes {
    by_args: Vec<Chains>,
    by_rank: Option<BTreeMap<u128, u32>>,
}

impl Indexes {
    pub(super) fn new(entries: &[Entry], spare: usize) -> Self {
        Self { positions: positions_of(entries, spare), scans: 0, optional: None }
    }

    #[inline(always)]
    pub(super) fn find(&self, symbol: &Symbol, entries: &[Entry]) -> Option<u32> {
        self.positions.find(symbol.table_hash(), |&at| entries[at as usize].symbol == *symbol).copied()
    }

    /// Finds a symbol, or else notes that the caller is about to push it.
    #[inline(always)]
    pub(super) fn find_or_push(&mut self, symbol: &Symbol, entries: &[Entry]) -> Option<u32> {
        if self.positions.len() == self.positions.capacity() {
            // The table would grow by reading the entries in no order, which misses the cache.
            self.positions = positions_of(entries, entries.len() + 1);
        }
        let is_it = |&at: &u32| entries[at as usize].symbol == *symbol;
        match self.positions.entry(symbol.table_hash(), is_it, rehash(entries)) {
            hash_table::Entry::Occupied(found) => Some(*found.get()),
            hash_table::Entry::Vacant(slot) => {
                let position = entries.len() as u32;
                slot.insert(position);
                if let Some(optional) = &mut self.optional {
                    optional.insert(symbol, position);
                }
                None
            }
        }
    }

    /// Notes that the caller is about to move the last entry over the one at `position`.
    pub(super) fn swap_remove(&mut self, position: u32, entries: &[Entry]) {
        let last = entries.len() as u32 - 1;
        self.remove(&entries[position as usize].symbol, position);
        if position != last {
            let moved = &entries[last as usize].symbol;
            if let Some(at) = self.positions.find_mut(moved.table_hash(), |&at| at == last) {
                *at = position;
            }
            if let Some(optional) = &mut self.optional {
                optional.remove(moved, last);
                optional.insert(moved, position);
            }
        }
    }

    fn remove(&mut self, symbol: &Symbol, position: u32) {
        if let Ok(found) = self.positions.find_entry(symbol.table_hash(), |&at| at == position) {
            found.remove();
        }
        if let Some(optional) = &mut self.optional {
            optional.remove(symbol, position);
        }
    }

    pub(super) fn allows_scan(&mut self) -> bool {
        self.scans = self.scans.saturating_add(1);
        self.scans <= SCANS_PER_BUILD
    }

    pub(super) fn candidates(&mut self, mask: ArgMask, key: u64, entries: &[Entry]) -> Candidates {
        let built =
            self.optional.as_ref().and_then(|all| all.by_args.iter().position(|one| one.mask == mask));
        if built.is_none() && self.allows_scan() {
            return Candidates::All;
        }
        let by_args = &mut self.optional.get_or_insert_default().by_args;
        let index = built.unwrap_or_else(|| {
            let mut chains = Chains { mask, ..Chains::default() };
            (0..).zip(entries).for_each(|(position, entry)| chains.insert(&entry.symbol, position));
            by_args.push(chains);
            by_args.len() - 1
        });
        Candidates::Chain { index, first: by_args[index].heads.get(&key).copied() }
    }

    #[inline]
    pub(super) fn next_in_chain(&self, index: usize, position: u32) -> Option<u32> {
        let next = self.optional.as_ref()?.by_args[index].links[position as usize].next;
        (next != END).then_some(next)
    }

    pub(super) fn next_by_rank(&mut self, rank: u128, skip: usize, entries: &[Entry]) -> Option<(u128, u32)> {
        let build = || entries.iter().map(|entry| entry.symbol.rank()).zip(0..).collect();
        let by_rank = self.optional.get_or_insert_default().by_rank.get_or_insert_with(build);
        by_rank.range(rank..).chain(&*by_rank).nth(skip).map(|(&rank, &at)| (rank, at))
    }
}

#[inline(never)]
fn positions_of(entries: &[Entry], spare: usize) -> HashTable<u32> {
    let mut positions = HashTable::with_capacity(entries.len() + spare);
    for (position, entry) in (0..).zip(entries) {
        positions.insert_unique(entry.symbol.table_hash(), position, rehash(entries));
    }
    positions
}

fn rehash(entries: &[Entry]) -> impl Fn(&u32) -> u64 {
    |&at| entries[at as usize].symbol.table_hash()
}

impl OptionalIndexes {
    fn insert(&mut self, symbol: &Symbol, position: u32) {
        self.by_args.iter_mut().for_each(|chains| chains.insert(symbol, position));
        if let Some(by_rank) = &mut self.by_rank {
            by_rank.insert(symbol.rank(), position);
        }
    }

    fn remove(&mut self, symbol: &Symbol, position: u32) {
        self.by_args.iter_mut().for_each(|chains| chains.remove(symbol, position));
        if let Some(by_rank) = &mut self.by_rank {
            by_rank.remove(&symbol.rank());
        }
    }
}

const END: u32 = u32::MAX;

/// Doubly linked lists of the positions whose arguments in `mask` have the same key.
#[derive(Clone, Debug, Default)]
struct Chains {
    mask: ArgMask,
    heads: FxHashMap<u64, u32>,
    links: Vec<Link>,
}

#[derive(Clone, Copy, Debug)]
struct Link {
    previous: u32,
    next: u32,
}

impl Chains {
    fn key(&self, symbol: &Symbol) -> u64 {
        key_in(symbol, self.mask)
    }

    fn insert(&mut self, symbol: &Symbol, position: u32) {
        let next = self.heads.insert(self.key(symbol), position).unwrap_or(END);
        let link = Link { previous: END, next };
        match self.links.get_mut(position as usize) {
            Some(slot) => *slot = link,
            None => self.links.push(link),
        }
        if next != END {
            self.links[next as usize].previous = position;
        }
    }

    fn remove(&mut self, symbol: &Symbol, position: u32) {
        let Link { previous, next } = self.links[position as usize];
        if next != END {
            self.links[next as usize].previous = previous;
        }
        match (previous, next) {
            (END, END) => _ = self.heads.remove(&self.key(symbol)),
            (END, _) => _ = self.heads.insert(self.key(symbol), next),
            _ => self.links[previous as usize].next = next,
        }
    }
}
