//! The copies that a step has consumed so far, for promoters that count what was there at its start.

use rustc_hash::FxHashMap;

use crate::content::{Place, SMALL};

/// The copies consumed of each entry.
#[derive(Debug, Default)]
pub(super) struct Taken {
    /// The first few entries, which are all that most steps have, and are quicker to scan than to hash.
    first: Vec<(Place, u64)>,
    others: FxHashMap<Place, u64>,
}

impl Taken {
    #[inline]
    pub(super) fn clear(&mut self) {
        if self.first.len() == SMALL {
            self.others = FxHashMap::default();
        }
        self.first.clear();
    }

    #[inline(never)]
    pub(super) fn add(&mut self, place: Place, copies: u64) {
        match self.first.iter().position(|(known, _)| *known == place) {
            Some(at) => self.first[at].1 += copies,
            None if self.first.len() < SMALL => self.first.push((place, copies)),
            None => *self.others.entry(place).or_default() += copies,
        }
    }

    #[inline]
    pub(super) fn get(&self, place: Place) -> u64 {
        let first = self.first.iter().find(|(known, _)| *known == place).map(|(_, copies)| copies);
        first.or_else(|| self.others.get(&place)).copied().unwrap_or(0)
    }
}
