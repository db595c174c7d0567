//! What the cells of one stepper draw on to store their symbols.

use std::fmt;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::list::List;
use super::numbering::Numbering;
use crate::symbol::Functor;

/// How many empty lists are kept for the next cell.
const SPARE_LISTS: usize = 8;
/// How many entries they may have room for together.
const SPARE_ENTRIES: usize = 1 << 15;

/// How the symbols of one functor are stored, which follows from what the rules do with them.
///
/// In every layout a lone symbol lies in the cell's own record, and a few lie in a plain list.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Layout {
    /// It has no arguments, so it is just a count.
    Counter,
    /// It passes through: it is sent and consumed. A long list keeps no index between steps.
    Buffer,
    /// It only grows: rules add it and test for it, until they give it up. Many become a bit each.
    Set,
    /// Any other. A long list keeps the indexes that the rules have wanted.
    Table,
}

impl fmt::Display for Layout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Counter => "counter",
            Self::Buffer => "buffer",
            Self::Set => "set",
            Self::Table => "table",
        })
    }
}

/// Layouts, spare lists and numberings, shared by the cells of one stepper.
///
/// No result depends on it, and a cell may be stepped with another each time.
#[derive(Debug, Default)]
pub(crate) struct Storage {
    /// By functor. Without them, everything is a table.
    layouts: Option<Arc<[Layout]>>,
    #[expect(clippy::vec_box, reason = "a shelf takes the box over")]
    spare: Vec<Box<List>>,
    numberings: FxHashMap<Functor, Arc<Numbering>>,
}

impl Storage {
    pub(crate) fn new(layouts: &Arc<[Layout]>) -> Self {
        Self { layouts: Some(Arc::clone(layouts)), ..Self::default() }
    }

    /// A functor's layout. One that no rule knows is never searched or consumed, and so is a set.
    #[inline]
    pub(super) fn layout(&self, functor: Functor) -> Layout {
        let Some(layouts) = &self.layouts else { return Layout::Table };
        layouts.get(functor.0 as usize).copied().unwrap_or(Layout::Set)
    }

    /// An empty list. One that has just been used needs no allocation, and is in the processor's cache.
    #[inline]
    pub(super) fn list(&mut self) -> Box<List> {
        self.spare.pop().unwrap_or_default()
    }

    /// The spare list that was used last, if it has room for more than `entries`.
    #[inline]
    pub(super) fn list_with_room(&mut self, entries: usize) -> Option<Box<List>> {
        self.spare.pop_if(|list| list.capacity() > entries)
    }

    #[inline]
    pub(super) fn give_back(&mut self, mut list: Box<List>) {
        let room = self.spare.iter().chain([&list]).map(|list| list.capacity());
        if self.spare.len() < SPARE_LISTS && room.sum::<usize>() <= SPARE_ENTRIES {
            list.clear();
            self.spare.push(list);
        }
    }

    /// The numbering for a new set. One that no set uses any more starts again.
    pub(super) fn numbering(&mut self, functor: Functor) -> Arc<Numbering> {
        let numbering = self.numberings.entry(functor).or_default();
        Numbering::catch_up(numbering);
        if Arc::strong_count(numbering) == 1 && numbering.len() > 0 {
            *numbering = Arc::default();
        }
        Arc::clone(numbering)
    }
}
