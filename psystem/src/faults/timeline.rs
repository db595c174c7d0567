//! Finds the faults that act in a step, without going through all that name an arc or a cell.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

/// The numbers of some faults, by their steps.
#[derive(Clone, Debug, Default)]
pub(super) struct Timeline {
    /// Each fault's first step, last step and number, filed under a length that it does not exceed.
    ///
    /// Those lengths are one less than a power of two. So within a file, the faults that act in a step begin
    /// shortly before it, and about half of those that begin there do act.
    by_length: BTreeMap<u64, BTreeSet<(u64, u64, u32)>>,
}

impl Timeline {
    pub(super) fn add(&mut self, steps: &RangeInclusive<u64>, number: u32) {
        let (first, last) = steps.clone().into_inner();
        let length = (last - first + 1).next_power_of_two() - 1;
        self.by_length.entry(length).or_default().insert((first, last, number));
    }

    /// The faults that act in `step`, in no promised order.
    pub(super) fn acting_in(&self, step: u64) -> impl Iterator<Item = u32> {
        self.by_length.iter().flat_map(move |(&length, faults)| {
            let near = faults.range((step.saturating_sub(length), 0, 0)..=(step, u64::MAX, u32::MAX));
            near.filter(move |(_, last, _)| *last >= step).map(|(_, _, number)| *number)
        })
    }

    /// The first step, from `step` on, in which a fault begins.
    pub(super) fn next_start(&self, step: u64) -> Option<u64> {
        let next = self.by_length.values().filter_map(|faults| faults.range((step, 0, 0)..).next());
        next.map(|(first, ..)| *first).min()
    }
}

#[cfg(test)]
mod tests {
    use psquad_digraph::SplitMix64;

    use super::*;

    #[test]
    fn it_finds_what_a_search_of_the_whole_list_does() {
        let mut dice = SplitMix64::new(1);
        let mut timeline = Timeline::default();
        let mut all = Vec::new();
        for number in 0..200 {
            let first = 1 + dice.below(60) as u64;
            let last = if number % 9 == 0 { i64::MAX as u64 } else { first + dice.below(20) as u64 };
            timeline.add(&(first..=last), number);
            all.push(first..=last);
        }
        for step in (0..90).chain([i64::MAX as u64, u64::MAX]) {
            let found: BTreeSet<u32> = timeline.acting_in(step).collect();
            assert!(found.into_iter().eq((0..200).filter(|&number| all[number as usize].contains(&step))));
            let starts = all.iter().map(|steps| *steps.start());
            assert_eq!(timeline.next_start(step), starts.filter(|&first| first >= step).min());
        }
    }
}
