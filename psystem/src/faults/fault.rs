//! One injected fault, and what it does to a message.

use std::ops::{Range, RangeInclusive};

use psquad_digraph::CellIndex;
use serde::{Deserialize, Serialize};

use crate::hash::{Domain, Mixer};
use crate::symbol::Entry;

/// No spec names a later step or a longer delay, so that sums of them cannot overflow.
pub(super) const LAST_STEP: u64 = i64::MAX as u64;
/// The chance that is certain. Chances are whole numbers, to be the same on every processor.
pub(super) const CERTAIN: u64 = 1 << 53;

/// One cell, or with `None` any.
pub(super) type Target = Option<CellIndex>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Fault {
    pub(super) stored: StoredFault,
    /// Where the spec names each of its cells.
    pub(super) names: Vec<Range<usize>>,
    pub(super) steps: RangeInclusive<u64>,
    pub(super) kind: Kind,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Message { from: Target, to: Target, effect: Action, chance: u64 },
    Freeze(Target),
    Crash(Target),
    Put(Target, Vec<Entry>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Action {
    Drop,
    Delay(RangeInclusive<u64>),
    Repeat,
}

/// A fault as it is recorded and sent to nodes, which do not know the cells' names.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct StoredFault {
    /// Its spec, as `--fault` takes it.
    pub spec: String,
    /// The cells that the spec names, in order.
    pub cells: Vec<CellIndex>,
}

/// What becomes of a message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Arrival {
    /// It becomes usable.
    Usable {
        /// How many steps later than the one after it was sent.
        delay: u64,
        /// Whether a second copy follows, one step after the first.
        repeated: bool,
    },
    /// It is lost.
    Dropped,
}

impl Arrival {
    /// What becomes of a message that no fault hits.
    pub const ON_TIME: Self = Self::Usable { delay: 0, repeated: false };

    /// The steps in which a copy of a message that was sent in `step` becomes usable.
    pub fn usable_in(self, step: u64) -> impl Iterator<Item = u64> {
        let (delay, copies) = match self {
            Self::Usable { delay, repeated } => (delay, 1 + u64::from(repeated)),
            Self::Dropped => (0, 0),
        };
        (1..=copies).map(move |nth| step.saturating_add(delay).min(LAST_STEP) + nth)
    }

    /// The two together: a drop wins, and delays add up.
    pub fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::Usable { delay, repeated }, Self::Usable { delay: more, repeated: again }) => {
                Self::Usable { delay: delay.saturating_add(more).min(LAST_STEP), repeated: repeated || again }
            }
            _ => Self::Dropped,
        }
    }
}

impl Fault {
    /// What this fault alone does to a message on an arc that it names.
    pub(super) fn arrival(&self, seed: u64, step: u64, arc: (CellIndex, CellIndex)) -> Arrival {
        let Kind::Message { from, to, effect, chance } = &self.kind else { return Arrival::ON_TIME };
        if !self.steps.contains(&step) {
            return Arrival::ON_TIME;
        }
        // What the spec means, and not how it is spelt or where it stands among the others.
        let (kind, least, most) = match effect {
            Action::Drop => (0, 0, 0),
            Action::Delay(by) => (1, *by.start(), *by.end()),
            Action::Repeat => (2, 0, 0),
        };
        let [from, to] = [from, to].map(|target| target.map_or(u64::MAX, u64::from));
        let spec = [kind, least, most, from, to, *self.steps.start(), *self.steps.end(), *chance];
        let words = spec.into_iter().chain([seed, step, arc.0.into(), arc.1.into()]);
        let random = words.fold(Mixer::new(Domain::Fault), Mixer::word).finish();
        match effect {
            _ if random as u64 % CERTAIN >= *chance => Arrival::ON_TIME,
            Action::Drop => Arrival::Dropped,
            Action::Repeat => Arrival::Usable { delay: 0, repeated: true },
            Action::Delay(_) => {
                let above_least = (random >> CERTAIN.ilog2()) % u128::from(most - least + 1);
                Arrival::Usable { delay: least + above_least as u64, repeated: false }
            }
        }
    }
}
