//! The symbols of one functor in one cell, in the form that suits them.

use std::mem::{forget, replace, take};
use std::slice;

use super::list::{List, Overflow, SMALL};
use super::set::Set;
use super::storage::{Layout, Storage};
use crate::symbol::{Entry, Flat, Functor, Symbol, Vocabulary};

/// The symbols of one functor in one cell.
#[derive(Clone, Debug, Default)]
#[repr(u8)]
pub(crate) enum Shelf {
    #[default]
    Empty,
    One(Entry),
    List(Box<List>),
    /// It becomes a list as soon as anything wants a position on it.
    Set(Box<Set>),
}

impl Shelf {
    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        matches!(self, Self::Empty)
    }

    /// How many distinct symbols it held at the start of the step.
    #[inline]
    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Set(set) => set.len(),
            Self::One(_) => 1,
            _ => self.listed().len(),
        }
    }

    /// How many of them have copies left.
    #[inline]
    pub(crate) fn unspent(&self) -> usize {
        match self {
            Self::Empty => 0,
            Self::One(only) => usize::from(only.count > 0),
            Self::List(list) => list.unspent(),
            Self::Set(set) => set.len() * usize::from(!set.is_erased()),
        }
    }

    /// The entries of its list, if it has one.
    #[inline]
    pub(crate) fn listed(&self) -> &[Entry] {
        if let Self::List(list) = self { list.entries() } else { &[] }
    }

    pub(crate) fn entries(&self) -> impl Iterator<Item = Entry> {
        let set = if let Self::Set(set) = self { Some(set) } else { None };
        let listed = if let Self::One(only) = self { slice::from_ref(only) } else { self.listed() };
        listed.iter().cloned().chain(set.into_iter().flat_map(|set| set.entries()))
    }

    /// Its list, unless it holds one symbol or none. A set is unpacked.
    #[inline]
    pub(crate) fn list(&mut self, storage: &mut Storage) -> Option<&mut List> {
        if matches!(self, Self::Set(_)) {
            self.make_list(storage);
        }
        if let Self::List(list) = self { Some(list) } else { None }
    }

    #[inline(never)]
    fn make_list(&mut self, storage: &mut Storage) {
        let mut list = storage.list();
        match take(self) {
            Self::One(first) => list.start_with(first),
            Self::Set(set) => list.unpack(&set),
            Self::Empty | Self::List(_) => {}
        }
        *self = Self::List(list);
    }

    /// A symbol's position, if it held the symbol at the start of the step.
    #[inline]
    pub(crate) fn position(&mut self, symbol: &Symbol, storage: &mut Storage) -> Option<u32> {
        match self {
            Self::One(only) => (only.symbol == *symbol).then_some(0),
            Self::Set(set) if !symbol.as_flat().is_some_and(|flat| set.members().holds(flat)) => None,
            _ => self.list(storage)?.position(symbol),
        }
    }

    /// Whether it held a symbol at the start of the step.
    #[inline(always)]
    pub(crate) fn holds(&mut self, symbol: Flat) -> bool {
        #[inline(never)]
        fn listed(list: &mut List, symbol: Flat) -> bool {
            list.position(&symbol.into()).is_some()
        }
        match self {
            Self::Empty => false,
            Self::One(only) => only.symbol.as_flat() == Some(symbol),
            Self::List(list) => listed(list, symbol),
            Self::Set(set) => set.members().holds(symbol),
        }
    }

    pub(crate) fn count(&self, symbol: &Symbol) -> u64 {
        match self {
            Self::One(only) if only.symbol == *symbol => only.count,
            Self::List(list) => list.find(symbol).map_or(0, |at| list.entries()[at as usize].count),
            Self::Set(set) => symbol.as_flat().map_or(0, |flat| set.count(flat)),
            _ => 0,
        }
    }

    /// Adds a flat symbol of its functor, if that leaves it with just one, and returns the weight gained.
    #[inline]
    pub(super) fn add_lone(&mut self, entry: &Entry) -> Option<u64> {
        let symbol = entry.symbol.as_flat()?;
        if let Self::One(only) = self {
            let held = only.symbol.as_flat()?;
            if only.count > 0 {
                if held != symbol {
                    return None;
                }
                only.count = only.count.checked_add(entry.count)?;
                return Some(0);
            }
        } else if !self.is_empty() {
            return None;
        }
        self.replace_flat(symbol, entry.count);
        Some(1)
    }

    /// Makes this its only symbol, when it holds one flat symbol or none.
    #[inline]
    pub(super) fn replace_flat(&mut self, symbol: Flat, count: u64) {
        debug_assert!(
            self.is_empty() || matches!(self, Self::One(only) if only.symbol.as_flat().is_some()),
            "anything else would leak"
        );
        // An assignment would call the destructor, which has nothing to do.
        forget(replace(self, Self::One(Entry { symbol: symbol.into(), count })));
    }

    /// Empties it, when it holds one flat symbol.
    #[inline]
    pub(super) fn clear_flat(&mut self) {
        debug_assert!(
            matches!(self, Self::One(only) if only.symbol.as_flat().is_some()),
            "anything else would leak"
        );
        // A flat symbol owns no memory, so this only spares the call of a destructor.
        forget(take(self));
    }

    /// Adds the first entry, which has its functor, and perhaps some that follow. Returns how many,
    /// and adds to `weight` that of the symbols that were new.
    #[inline]
    pub(super) fn add(
        &mut self,
        entries: &[Entry],
        weight: &mut u64,
        vocabulary: &Vocabulary,
        storage: &mut Storage,
    ) -> Result<usize, Overflow> {
        if let Self::Set(set) = self
            && let added @ 1.. = set.add_new(entries, vocabulary)
        {
            *weight += added as u64;
            return Ok(added);
        }
        self.add_any(entries, weight, vocabulary, storage)
    }

    #[inline(never)]
    fn add_any(
        &mut self,
        entries: &[Entry],
        weight: &mut u64,
        vocabulary: &Vocabulary,
        storage: &mut Storage,
    ) -> Result<usize, Overflow> {
        let first = &entries[0];
        loop {
            match self {
                Self::List(list) => {
                    if let [only] = entries
                        && let Some(gained) = list.add_if_plain(only)
                    {
                        *weight += gained;
                        return Ok(1);
                    }
                    if entries.len() > list.capacity()
                        && storage.layout(first.symbol.functor()) == Layout::Buffer
                        && let Some(mut roomy) = storage.list_with_room(2 * list.capacity())
                    {
                        roomy.take_over(list, vocabulary);
                        *list = roomy;
                    }
                    return list.add(entries, weight, vocabulary);
                }
                Self::Set(set) if !set.is_erased() => match set.add(first, vocabulary) {
                    None => self.make_list(storage),
                    Some(is_new) => {
                        *weight += u64::from(is_new);
                        return Ok(1);
                    }
                },
                Self::One(only) if only.count > 0 && only.symbol == first.symbol => {
                    only.count = only.count.checked_add(first.count).ok_or(Overflow(0))?;
                    return Ok(1);
                }
                Self::One(only) if only.count > 0 => self.make_list(storage),
                _ => {
                    *self = Self::One(first.clone());
                    *weight += first.symbol.weight();
                    return Ok(1);
                }
            }
        }
    }

    /// Consumes copies of an entry, and returns the symbol's weight if they were the last.
    ///
    /// `copies` is given how many are left, and says how many to take.
    #[inline(always)]
    pub(super) fn consume(
        &mut self,
        position: u32,
        copies: impl FnOnce(u64) -> u64,
        vocabulary: &Vocabulary,
    ) -> u64 {
        match self {
            Self::One(only) => {
                only.count -= copies(only.count);
                if only.count == 0 { only.symbol.weight() } else { 0 }
            }
            Self::List(list) => list.consume(position, copies, vocabulary),
            _ => 0,
        }
    }

    /// Consumes what is left, and returns its weight and how many copies it was.
    pub(super) fn erase(&mut self) -> (u64, u128) {
        match self {
            Self::One(only) if only.count > 0 => (only.symbol.weight(), take(&mut only.count).into()),
            Self::List(list) => list.erase(),
            Self::Set(set) => set.erase(),
            _ => (0, 0),
        }
    }

    /// Drops what the step has used up, and gives the hash of the rest, if there is any.
    #[inline(always)]
    pub(super) fn close(
        &mut self,
        functor: Functor,
        vocabulary: &Vocabulary,
        storage: &mut Storage,
    ) -> Option<u128> {
        if let Self::One(only) = self {
            if only.count > 0 {
                return Some(vocabulary.hash_copies(&only.symbol, only.count));
            } else if only.symbol.as_flat().is_some() {
                self.clear_flat();
                return None;
            }
        } else if let Self::Set(set) = self
            && !set.is_erased()
        {
            return Some(set.hash());
        }
        self.close_list(functor, vocabulary, storage)
    }

    #[inline(never)]
    fn close_list(
        &mut self,
        functor: Functor,
        vocabulary: &Vocabulary,
        storage: &mut Storage,
    ) -> Option<u128> {
        let Self::List(mut list) = take(self) else { return None };
        let hash = if list.unspent() > 0 { Some(list.close(vocabulary)) } else { None };
        if list.unspent() == 1 {
            *self = Self::One(list.pop()?);
        } else if hash.is_some()
            && storage.layout(functor) == Layout::Buffer
            && list.capacity() > 4 * list.unspent() + 4 * SMALL
        {
            // The room that the step has used is in the processor's cache, and so serves the next cell best.
            let mut rest = Box::<List>::default();
            rest.take_over(&mut list, vocabulary);
            *self = Self::List(rest);
        } else if hash.is_some() {
            let Some(set) = lay_out(&mut list, functor, vocabulary, storage) else {
                *self = Self::List(list);
                return hash;
            };
            *self = Self::Set(Box::new(set));
        }
        storage.give_back(list);
        hash
    }
}

/// Readies a closed list to stay in its cell, or gives the set that is to take its place.
fn lay_out(list: &mut List, functor: Functor, vocabulary: &Vocabulary, storage: &mut Storage) -> Option<Set> {
    list.trim();
    let layout = storage.layout(functor);
    if layout == Layout::Buffer {
        return None;
    }
    list.index_if_long();
    if layout == Layout::Set && list.take_try_as_set() {
        return Set::of(list.entries(), storage.numbering(functor), vocabulary);
    }
    None
}
