//! One of the parts into which a search or a sweep is split.
//!
//! Each digraph or run has a *position* in the whole, from which it can be built with no look at the others.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use psquad_psystem::text::{counted, grouped};
use serde::Serialize;

/// The fraction of the square root of 2, in 64 bits. Its multiples spread evenly, and have no period.
const IRRATIONAL: u64 = 0x6a09_e667_f3bc_c908;

/// Part `index` of `count`. It counts from 0, as the index of a Kubernetes job does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Part {
    index: u32,
    count: u32,
}

/// Why there is no such part.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum PartError {
    /// The text is not two numbers.
    #[error("expected K/N, such as 0/8 for the first of 8 parts")]
    Malformed,
    /// The index is past the last of this many parts.
    #[error("parts count from 0, so they are 0/{0} to {last}/{0}", last = .0 - 1)]
    PastTheLast(u32),
    /// There are more parts than things to share out.
    #[error(
        "--part: {} cannot be split into {} parts, since the work on one {noun} is never split",
        counted(*total, noun),
        grouped(*count)
    )]
    TooMany {
        /// How many things there are.
        total: u64,
        /// What one of them is called.
        noun: &'static str,
        /// The number of parts.
        count: u32,
    },
}

impl Part {
    pub(crate) const WHOLE: Self = Self { index: 0, count: 1 };

    /// All the parts of its whole, in order.
    pub fn all(self) -> impl DoubleEndedIterator<Item = Self> {
        (0..self.count).map(move |index| Self { index, ..self })
    }

    /// Fails unless there are enough things for each part to get one.
    pub fn require_enough(self, total: u64, noun: &'static str) -> Result<(), PartError> {
        let count = self.count;
        if total < count.into() { Err(PartError::TooMany { total, noun, count }) } else { Ok(()) }
    }

    /// How many of the positions below `end` are [dealt](Self::dealt) to it.
    pub(crate) fn share_of(self, end: u64) -> u64 {
        let count = u64::from(self.count);
        end / count + self.dealt(end, 0..end % count).count() as u64
    }

    /// Its positions `within` a range, in order, when all below `end` are dealt like cards. So all parts share the
    /// costly stretches.
    ///
    /// The deal goes from the last position to the first, so that the round which does not reach every part has the
    /// smallest digraphs. Each round begins with another part, or costs that repeat could keep falling to the same one.
    pub(crate) fn dealt(self, end: u64, within: Range<u64>) -> impl Iterator<Item = u64> {
        let count = u64::from(self.count);
        let rounds = end.saturating_sub(within.end) / count..end.saturating_sub(within.start).div_ceil(count);
        let own = move |round: u64| {
            let shift = ((round.wrapping_mul(IRRATIONAL) >> 32) * count) >> 32;
            (end - 1 - round * count).checked_sub((u64::from(self.index) + shift) % count)
        };
        rounds.rev().filter_map(own).filter(move |position| within.contains(position))
    }

    /// Its positions below `end`, when those are cut into consecutive stretches.
    pub(crate) fn stretch(self, end: u64) -> Range<u64> {
        let cut = |index: u32| (u128::from(end) * u128::from(index) / u128::from(self.count)) as u64;
        cut(self.index)..cut(self.index + 1)
    }
}

impl FromStr for Part {
    type Err = PartError;

    fn from_str(text: &str) -> Result<Self, PartError> {
        let (index, count) = text.split_once('/').ok_or(PartError::Malformed)?;
        match (index.trim().parse(), count.trim().parse()) {
            (Ok(index), Ok(count)) if index < count => Ok(Self { index, count }),
            (Ok(_), Ok(count @ 1..)) => Err(PartError::PastTheLast(count)),
            _ => Err(PartError::Malformed),
        }
    }
}

impl fmt::Display for Part {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

#[cfg(test)]
pub(crate) mod tests {
    use super::*;

    pub(crate) fn parts(count: u32) -> impl Iterator<Item = Part> {
        Part { index: 0, count }.all()
    }

    #[test]
    fn every_position_is_in_exactly_one_part() {
        for count in 1..=12 {
            for end in (0..40).chain([997]) {
                let mut dealt: Vec<u64> = parts(count).flat_map(|part| part.dealt(end, 0..end)).collect();
                dealt.sort_unstable();
                assert!(dealt.into_iter().eq(0..end), "{end} in {count}");
                assert!(parts(count).flat_map(|part| part.stretch(end)).eq(0..end), "{end} in {count}");
                for part in parts(count) {
                    assert_eq!(part.dealt(end, 0..end).count() as u64, part.share_of(end));
                    let middle = part.dealt(end, 0..end).filter(|position| (7..23).contains(position));
                    assert!(part.dealt(end, 7..23).eq(middle) && part.dealt(end, 0..end).is_sorted());
                }
            }
        }
    }

    #[test]
    fn the_largest_numbers_do_not_overflow() {
        let last = Part { index: u32::MAX - 1, count: u32::MAX };
        assert_eq!(last.stretch(u64::MAX).end, u64::MAX);
        assert_eq!(last.share_of(u64::MAX), u64::MAX / u64::from(u32::MAX));
        assert_eq!(parts(7).flat_map(|part| part.dealt(u64::MAX, u64::MAX - 20..u64::MAX)).count(), 20);
    }

    #[test]
    fn parts_cost_about_the_same_whether_costs_grow_or_repeat() {
        let end = 4000;
        let growing = |position: u64| position.pow(3);
        for count in [2, 3, 4, 8, 10] {
            let assert_even = |cost: &dyn Fn(u64) -> u64| {
                let mean = (0..end).map(cost).sum::<u64>() / u64::from(count);
                for part in parts(count) {
                    let own: u64 = part.dealt(end, 0..end).map(cost).sum();
                    assert!(own.abs_diff(mean) <= mean / 10, "{part} costs {own}, and the mean is {mean}");
                }
            };
            assert_even(&growing);
            for period in [2, 3, 4, 5, 8, 10] {
                assert_even(&|position| if position % period == 0 { 100 } else { 1 });
            }
        }
    }

    #[test]
    fn a_wrong_part_is_refused() {
        assert_eq!("7/8".parse(), Ok(Part { index: 7, count: 8 }));
        let past = "8/8".parse::<Part>().map_err(|error| error.to_string());
        assert_eq!(past, Err("parts count from 0, so they are 0/8 to 7/8".to_owned()));
        for text in ["", "3", "/8", "3/", "0/0", "-1/8", "1/2/3", "a/b", "0.5/2", "0/99999999999"] {
            assert_eq!(text.parse::<Part>(), Err(PartError::Malformed), "{text}");
        }
    }
}
