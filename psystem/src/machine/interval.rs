//! The values of a range.

use smallvec::SmallVec;

/// One or more integers in a row.
#[derive(Clone, Copy, Debug)]
pub(super) struct Interval {
    pub(super) low: i64,
    high: i64,
}

impl Interval {
    pub(super) fn new(low: i64, high: i64) -> Option<Self> {
        (low <= high).then_some(Self { low, high })
    }

    /// One less than the number of its integers, which may itself not fit.
    pub(super) fn last(self) -> u64 {
        self.high.abs_diff(self.low)
    }

    /// One of its integers alone.
    pub(super) fn nth(self, nth: u64) -> Self {
        let value = self.low.wrapping_add_unsigned(nth);
        Self { low: value, high: value }
    }

    /// How many ways there are to take one integer of each, if that fits.
    pub(super) fn combinations(all: &[Self]) -> Option<u128> {
        all.iter().try_fold(1, |product: u128, one| product.checked_mul(u128::from(one.last()) + 1))
    }

    pub(super) fn each_combination<E>(
        all: &[Self],
        mut visit: impl FnMut(&[Self]) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut values: SmallVec<[Self; 2]> = all.iter().map(|one| one.nth(0)).collect();
        loop {
            visit(&values)?;
            let Some(open) = values.iter().zip(all).position(|(value, one)| value.low < one.high) else {
                return Ok(());
            };
            values[open] = values[open].nth(1);
            for (value, one) in values.iter_mut().zip(&all[..open]) {
                *value = one.nth(0);
            }
        }
    }
}
