//! A multiset as an argument of a symbol.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::{Entry, Value, check_depth_and_size};
use crate::hash::{Domain, Mixer};
use crate::limits::MAX_SYMBOL_SIZE;
use crate::step_error::StepError;

/// The most entries that may be gathered for one multiset, before equal symbols are merged.
const MOST_GATHERED: usize = 4 * MAX_SYMBOL_SIZE as usize;

/// Symbols in braces, as in `left({v(1) v(2)^2})`. Clones share it. [`Vocabulary::multiset`](super::Vocabulary::multiset)
/// builds one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Multiset(Arc<Members>);

#[derive(Debug, PartialEq, Eq)]
struct Members {
    // First, so that comparing unequal multisets stops here.
    hash: u128,
    depth: u32,
    size: u32,
    entries: Box<[Entry]>,
}

impl Multiset {
    /// The multiset of distinct entries that are in order of hash. `sum` is the sum of count × symbol hash.
    pub(super) fn of_sorted(entries: Vec<Entry>, sum: u128) -> Result<Self, StepError> {
        debug_assert!(entries.iter().all(|entry| entry.count > 0), "equal multisets must have equal entries");
        let mut depth = 1;
        let mut size = 1_u32;
        for entry in &entries {
            let (inner_depth, inner_size) = entry.symbol.depth_and_size();
            depth = depth.max(inner_depth + 1);
            size = size.saturating_add(inner_size);
        }
        check_depth_and_size(depth, size)?;
        let hash = Mixer::new(Domain::Multiset).hash(sum).finish();
        Ok(Self(Arc::new(Members { hash, depth, size, entries: entries.into() })))
    }

    /// Its distinct symbols with their counts. The order depends only on how the symbols are written.
    pub fn entries(&self) -> &[Entry] {
        &self.0.entries
    }

    pub(super) fn digest(&self) -> u128 {
        self.0.hash
    }

    pub(super) fn depth_and_size(&self) -> (u32, u32) {
        (self.0.depth, self.0.size)
    }
}

impl Hash for Multiset {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.digest() as u64);
    }
}

/// Adds `copies` of one thing in braces to the entries of a multiset that is being built. It is a symbol, or
/// with `is_part` a multiset.
pub(crate) fn gather(
    entries: &mut Vec<Entry>,
    value: Value,
    is_part: bool,
    copies: u64,
) -> Result<(), StepError> {
    match value {
        Value::Symbol(symbol) if !is_part => entries.push(Entry { symbol, count: copies }),
        Value::Multiset(part) => {
            for Entry { symbol, count } in part.entries() {
                let count = count.checked_mul(copies).ok_or(StepError::MultiplicityOverflow)?;
                entries.push(Entry { symbol: symbol.clone(), count });
            }
        }
        _ => return Err(StepError::PartIsNoMultiset),
    }
    if entries.len() > MOST_GATHERED { Err(StepError::TooLarge) } else { Ok(()) }
}
