//! What must hold for a rule to apply to a symbol.

use super::values::{Slot, Stencil, Values};
use crate::Content;
use crate::content::{BATCH, Chosen, Shelf};
use crate::symbol::Flat;

#[derive(Debug)]
pub(super) enum Filter {
    Equal(Slot, Slot),
    /// Whether the symbol was there at the start of the step must be as given.
    Held(Stencil, bool),
}

impl Filter {
    /// Keeps the chosen symbols that pass.
    #[inline(never)]
    pub(super) fn sift<'a>(
        &self,
        chosen: &'a mut [Chosen],
        mut values: Values,
        content: &Content,
    ) -> &'a mut [Chosen] {
        match *self {
            Self::Equal(left, right) => {
                keep(chosen, |batch| bits(batch, |symbol| values.with(symbol).get(left) == values.get(right)))
            }
            Self::Held(stencil, wanted) => keep(chosen, |batch| {
                let mut sought = |symbol: Flat| stencil.symbol(values.with(symbol));
                let held = match content.symbols_of(stencil.blank.functor()) {
                    Shelf::Set(set) => set.holds_each(batch.iter().map(|one| sought(one.symbol))),
                    shelf => bits(batch, |symbol| shelf.holds(sought(symbol))),
                };
                if wanted { held } else { !held }
            }),
        }
    }
}

/// `retain`, with the answers for a batch as bits. A branch on each would often be mispredicted.
#[inline(always)]
fn keep(chosen: &mut [Chosen], mut passing: impl FnMut(&[Chosen]) -> u64) -> &mut [Chosen] {
    let mut kept = 0;
    for start in (0..chosen.len()).step_by(BATCH) {
        let batch = &chosen[start..chosen.len().min(start + BATCH)];
        let mut left = passing(batch) & u64::MAX >> (BATCH - batch.len());
        while left != 0 {
            chosen[kept] = chosen[start + left.trailing_zeros() as usize];
            (kept, left) = (kept + 1, left & (left - 1));
        }
    }
    &mut chosen[..kept]
}

#[inline(always)]
fn bits(batch: &[Chosen], mut passes: impl FnMut(Flat) -> bool) -> u64 {
    batch.iter().rfold(0, |bits, one| bits << 1 | u64::from(passes(one.symbol)))
}

#[inline(always)]
pub(super) fn all_pass(filters: &[Filter], values: &Values, content: &Content) -> bool {
    for filter in filters {
        let passes = match filter {
            Filter::Equal(left, right) => values.get(*left) == values.get(*right),
            Filter::Held(stencil, wanted) => {
                content.symbols_of(stencil.blank.functor()).holds(stencil.symbol(values)) == *wanted
            }
        };
        if !passes {
            return false;
        }
    }
    true
}
