//! The numbers of spikes that a regular expression matches.
//!
//! Over one letter, any such set is a union of arithmetic progressions, which guards can test.

/// The most progressions in a set.
const MAX_PROGRESSIONS: usize = 200;
/// The most that an operation may make before it drops those that others cover.
const MAX_UNREDUCED: usize = 4_000;
/// The most endless progressions that are compared with all others, to find whether sets overlap.
const MAX_COMPARED: usize = 400;

/// `first`, `first + step` and so on. A step of 0 gives `first` alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Progression {
    pub(super) first: i64,
    pub(super) step: i64,
}

/// A union of progressions, in order, of which none covers another.
///
/// Each operation gives `None` if a number or the union would be too large.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Counts(Vec<Progression>);

impl Progression {
    fn holds(self, count: i64) -> bool {
        count == self.first || count > self.first && (count - self.first).checked_rem(self.step) == Some(0)
    }

    fn covers(self, other: Self) -> bool {
        self.holds(other.first) && (other.step == 0 || other.step.checked_rem(self.step) == Some(0))
    }

    /// Whether it shares a number with another. It must be endless.
    fn meets(self, other: Self) -> bool {
        if other.step == 0 {
            return self.holds(other.first);
        }
        let mut divisor = self.step;
        let mut rest = other.step;
        while rest != 0 {
            (divisor, rest) = (rest, divisor % rest);
        }
        (self.first - other.first) % divisor == 0
    }

    /// Adds to `sums` each of its numbers plus each of the other's.
    fn add(self, other: Self, sums: &mut Vec<Self>) -> Option<()> {
        let mut first = self.first.checked_add(other.first)?;
        let short = self.step.min(other.step);
        let long = self.step.max(other.step);
        if short == 0 {
            sums.push(Self { first, step: long });
            return (sums.len() <= MAX_UNREDUCED).then_some(());
        }
        // Once the long steps add up to a whole number of short ones, more of them reach nothing new.
        let start = first;
        while sums.len() < MAX_UNREDUCED {
            sums.push(Self { first, step: short });
            first = first.checked_add(long)?;
            if (first - start) % short == 0 {
                return Some(());
            }
        }
        None
    }
}

impl Counts {
    pub(super) fn exactly(count: i64) -> Self {
        Self::multiples(count, 0)
    }

    fn multiples(first: i64, step: i64) -> Self {
        Self(vec![Progression { first, step }])
    }

    fn reduced(mut all: Vec<Progression>) -> Option<Self> {
        all.sort_unstable();
        all.dedup();
        let singles: Vec<i64> = all.iter().filter(|one| one.step == 0).map(|one| one.first).collect();
        for one in all.iter_mut().filter(|one| one.step > 0) {
            while singles.binary_search(&(one.first - one.step)).is_ok() {
                one.first -= one.step;
            }
        }
        all.sort_unstable();
        all.dedup();
        let is_needed = |one: &Progression| !all.iter().any(|other| other != one && other.covers(*one));
        let needed: Vec<Progression> = all.iter().copied().filter(is_needed).collect();
        (needed.len() <= MAX_PROGRESSIONS).then_some(Self(needed))
    }

    pub(super) fn progressions(&self) -> &[Progression] {
        &self.0
    }

    /// Its number, if it has just one.
    pub(super) fn only(&self) -> Option<i64> {
        if let [Progression { first, step: 0 }] = self.0[..] { Some(first) } else { None }
    }

    /// Whether some number is in two of the sets. Where that would take long to find out, it says yes.
    pub(super) fn may_overlap<'a>(sets: impl Iterator<Item = &'a Self>) -> bool {
        let parts = sets.enumerate().flat_map(|(set, counts)| counts.0.iter().map(move |&one| (one, set)));
        let (mut singles, endless): (Vec<_>, Vec<_>) = parts.partition(|(one, _)| one.step == 0);
        singles.sort_unstable();
        let meets_another = |&(one, set): &(Progression, usize)| {
            singles.iter().chain(&endless).any(|&(other, other_set)| set != other_set && one.meets(other))
        };
        singles.windows(2).any(|pair| pair[0].0 == pair[1].0)
            || endless.len() > MAX_COMPARED
            || endless.iter().any(meets_another)
    }

    pub(super) fn union(&self, other: &Self) -> Option<Self> {
        Self::reduced([&self.0[..], &other.0].concat())
    }

    /// What one expression after another matches.
    pub(super) fn then(&self, other: &Self) -> Option<Self> {
        let mut sums = Vec::new();
        self.0.iter().try_for_each(|one| other.0.iter().try_for_each(|&two| one.add(two, &mut sums)))?;
        Self::reduced(sums)
    }

    pub(super) fn power(&self, exponent: i64) -> Option<Self> {
        if exponent == 0 {
            return Some(Self::exactly(0));
        }
        let half = self.power(exponent / 2)?;
        let even = half.then(&half)?;
        if exponent % 2 == 0 { Some(even) } else { even.then(self) }
    }

    /// Order does not matter over one letter, so the star of a union is its parts' stars in a row.
    pub(super) fn star(&self) -> Option<Self> {
        self.0.iter().try_fold(Self::exactly(0), |stars, &one| {
            let repeated = Self(vec![one]).then(&Self::multiples(0, one.first))?;
            stars.then(&repeated.union(&Self::exactly(0))?)
        })
    }

    /// Those of its numbers that are at least `least`.
    pub(super) fn at_least(&self, least: i64) -> Option<Self> {
        let raised = |&Progression { first, step }: &Progression| match step {
            _ if first >= least => Some(Progression { first, step }),
            0 => None,
            _ => Some(Progression { first: least.checked_add((first - least).rem_euclid(step))?, step }),
        };
        Self::reduced(self.0.iter().filter_map(raised).collect())
    }
}
