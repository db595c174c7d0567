//! A kernel P system as its file gives it. Objects go by the names of their symbols.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use psquad_digraph::CellIndex;

/// A multiset. No count is zero.
pub(super) type Objects = BTreeMap<String, i64>;

#[derive(Default)]
pub(super) struct System {
    /// The blocks of each type that is defined. Any other type has no rules.
    pub(super) types: HashMap<String, Vec<Block>>,
    pub(super) compartments: Vec<Compartment>,
    /// Each link once, with the lower end first.
    pub(super) links: BTreeSet<(CellIndex, CellIndex)>,
    /// For each symbol, the object's name in the file.
    pub(super) objects: BTreeMap<String, String>,
}

pub(super) struct Compartment {
    pub(super) name: String,
    pub(super) type_name: String,
    pub(super) content: Objects,
}

/// Some rules, and how they are applied. A step goes through a type's blocks in order.
#[derive(Clone)]
pub(super) struct Block {
    pub(super) strategy: Strategy,
    pub(super) rules: Vec<Rule>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Strategy {
    /// A single rule outside any braces. It applies once, or else the compartment's step ends there.
    Sequence,
    /// One of the applicable rules applies, once.
    Choice,
    /// The rules apply until none can.
    Max,
    /// The rules apply any number of times, perhaps not at all.
    Arbitrary,
}

#[derive(Clone)]
pub(super) struct Rule {
    pub(super) line: usize,
    /// Its place among the rules of its type, from 1.
    pub(super) number: usize,
    /// It is tested when the rule's block begins, on what the earlier blocks have left.
    pub(super) guard: Option<Guard>,
    pub(super) consumed: Objects,
    pub(super) produced: Objects,
    /// For each type, what goes to one linked compartment of that type.
    pub(super) sent: BTreeMap<String, Objects>,
}

#[derive(Clone)]
pub(super) enum Guard {
    /// The number of copies of this object is in the interval.
    Count(String, Interval),
    Not(Box<Guard>),
    All(Vec<Guard>),
    Any(Vec<Guard>),
}

impl Guard {
    /// The objects that it tests.
    pub(super) fn objects(&self) -> Vec<&str> {
        match self {
            Self::Count(object, _) => vec![object],
            Self::Not(guard) => guard.objects(),
            Self::All(guards) | Self::Any(guards) => guards.iter().flat_map(Self::objects).collect(),
        }
    }
}

/// The integers from `least` to `most`. The extremes of `i64` stand for no bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Interval {
    pub(super) least: i64,
    pub(super) most: i64,
}

impl Interval {
    pub(super) const ALL: Self = Self { least: i64::MIN, most: i64::MAX };

    pub(super) fn at_least(least: i64) -> Self {
        Self { least, ..Self::ALL }
    }

    pub(super) fn at_most(most: i64) -> Self {
        Self { most, ..Self::ALL }
    }

    pub(super) fn exactly(number: i64) -> Self {
        Self { least: number, most: number }
    }

    /// What it has in common with another, unless that is nothing.
    pub(super) fn within(self, other: Self) -> Option<Self> {
        let common = Self { least: self.least.max(other.least), most: self.most.min(other.most) };
        (common.least <= common.most).then_some(common)
    }

    /// The intervals below it and above it.
    pub(super) fn outside(self) -> impl Iterator<Item = Self> {
        let below = self.least.checked_sub(1).map(Self::at_most);
        let above = self.most.checked_add(1).map(Self::at_least);
        below.into_iter().chain(above)
    }

    /// The same, moved up by an amount that is not negative.
    pub(super) fn raised(self, by: i64) -> Self {
        let least = if self.least == i64::MIN { i64::MIN } else { self.least.saturating_add(by) };
        Self { least, most: self.most.saturating_add(by) }
    }
}
