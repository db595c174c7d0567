//! The indexes of a long list: by some arguments, and by rank.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::hash::fold;
use crate::rules::names::RuleId;
use crate::symbol::{Entry, Symbol, Vocabulary};

/// A set of argument positions. Those past the 64th are never indexed.
pub(crate) type ArgMask = u64;

/// The positions that may hold a symbol with some known arguments.
#[derive(Clone, Copy)]
pub(crate) enum Candidates {
    /// Any, since an index is not yet worth building.
    All,
    /// Any, since the rule has as many indexes as a list may.
    Unindexed,
    /// The chain of an index that starts at `first`.
    Chain { index: usize, first: Option<u32> },
}

/// The most indexes by arguments that a list may have, since no limit counts their memory. Four arguments need 14.
const MAX_INDEXES: usize = 16;

/// Combines the hashes of the known arguments into the key of a chain.
#[inline]
pub(crate) fn key_of(hashes: impl Iterator<Item = u64>) -> u64 {
    hashes.fold(1, |key, hash| fold(key ^ hash, 0x9e37_79b9_7f4a_7c15))
}

/// The key of a symbol's arguments in `mask`.
#[inline]
pub(crate) fn key_in(symbol: &Symbol, mask: ArgMask) -> u64 {
    match symbol.flat_args() {
        Some(args) => key_of(positions_in(mask).map(|at| i64::from(args[at]) as u64)),
        None => key_of(positions_in(mask).map(|at| symbol.tree_args()[at].table_hash())),
    }
}

/// The positions in a mask, from the first.
#[inline]
pub(crate) fn positions_in(mut mask: ArgMask) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let first = (mask != 0).then(|| mask.trailing_zeros() as usize)?;
        mask &= mask - 1;
        Some(first)
    })
}

/// The indexes of one list. Each is built only once a rule wants it.
#[derive(Clone, Debug, Default)]
pub(super) struct Indexes {
    by_args: Vec<Chains>,
    by_rank: Option<BTreeMap<u128, u32>>,
}

impl Indexes {
    pub(super) fn insert(&mut self, symbol: &Symbol, position: u32, vocabulary: &Vocabulary) {
        for chains in self.by_args.iter_mut() {
            chains.insert(chains.key(symbol), position);
        }
        if let Some(by_rank) = &mut self.by_rank {
            by_rank.insert(vocabulary.rank(symbol), position);
        }
    }

    fn remove(&mut self, symbol: &Symbol, position: u32, vocabulary: &Vocabulary) {
        for chains in self.by_args.iter_mut() {
            chains.remove(symbol, position);
        }
        if let Some(by_rank) = &mut self.by_rank {
            by_rank.remove(&vocabulary.rank(symbol));
        }
    }

    /// Notes that the caller is about to move the last entry over the one at `position`.
    pub(super) fn swap_remove(&mut self, position: u32, entries: &[Entry], vocabulary: &Vocabulary) {
        let last = entries.len() as u32 - 1;
        self.remove(&entries[position as usize].symbol, position, vocabulary);
        if position != last {
            self.remove(&entries[last as usize].symbol, last, vocabulary);
            self.insert(&entries[last as usize].symbol, position, vocabulary);
        }
    }

    /// The number of the index by these arguments, if there is one.
    #[inline]
    pub(super) fn by_args(&mut self, mask: ArgMask, user: RuleId) -> Option<usize> {
        let index = self.by_args.iter().position(|chains| chains.mask == mask)?;
        self.by_args[index].last_user = Some(user);
        Some(index)
    }

    /// Builds an index by arguments, unless `user` already has as many as a list may.
    ///
    /// It never takes the place of one that `user` has asked for, which a search may be following.
    pub(super) fn build(&mut self, mask: ArgMask, user: RuleId, entries: &[Entry]) -> Option<usize> {
        let index = match self.by_args.len() {
            MAX_INDEXES => self.by_args.iter().rposition(|chains| chains.last_user != Some(user))?,
            index => {
                self.by_args.push(Chains::default());
                index
            }
        };
        let chains = &mut self.by_args[index];
        chains.mask = mask;
        chains.last_user = Some(user);
        chains.heads.clear();
        chains.links.clear();
        // In two loops, since the cache misses of a short one overlap.
        let keys: Vec<u64> = entries.iter().map(|entry| key_in(&entry.symbol, mask)).collect();
        for (position, key) in (0..).zip(keys) {
            chains.insert(key, position);
        }
        Some(index)
    }

    #[inline]
    pub(super) fn chain(&self, index: usize, key: u64) -> Candidates {
        Candidates::Chain { index, first: self.by_args[index].heads.get(&key).copied() }
    }

    #[inline]
    pub(super) fn next_in_chain(&self, index: usize, position: u32) -> Option<u32> {
        let next = self.by_args[index].links[position as usize].next;
        (next != END).then_some(next)
    }

    pub(super) fn next_by_rank(
        &mut self,
        rank: u128,
        skip: usize,
        entries: &[Entry],
        vocabulary: &Vocabulary,
    ) -> Option<(u128, u32)> {
        let build = || entries.iter().map(|entry| vocabulary.rank(&entry.symbol)).zip(0..).collect();
        let by_rank = self.by_rank.get_or_insert_with(build);
        by_rank.range(rank..).chain(&*by_rank).nth(skip).map(|(&rank, &at)| (rank, at))
    }
}

const END: u32 = u32::MAX;

/// Doubly linked lists of the positions whose arguments in `mask` have the same key.
#[derive(Clone, Debug, Default)]
struct Chains {
    mask: ArgMask,
    last_user: Option<RuleId>,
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

    #[inline]
    fn insert(&mut self, key: u64, position: u32) {
        let next = self.heads.insert(key, position).unwrap_or(END);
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
