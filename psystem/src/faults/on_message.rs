//! What a fault does to a message.

use std::fmt;
use std::ops::RangeInclusive;

/// No spec names a later step or a longer delay, so that sums of them cannot overflow.
pub(super) const LAST_STEP: u64 = i64::MAX as u64;

/// What a fault does to a message that it hits.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum MessageFault {
    /// The message is lost.
    Drop,
    /// It becomes usable late.
    Delay {
        /// By how many steps. Each number is as likely as any other.
        by: RangeInclusive<u64>,
        /// Whether every message on the arc must become usable in a later step than the one before it.
        in_order: bool,
    },
    /// A second copy follows it.
    Repeat,
}

impl MessageFault {
    /// A delay by one of these numbers of steps.
    pub fn delay(by: RangeInclusive<u64>) -> Self {
        Self::Delay { by, in_order: false }
    }

    /// The word with which its spec begins.
    pub(super) fn word(&self) -> &'static str {
        match self {
            Self::Drop => "drop",
            Self::Delay { .. } => "delay",
            Self::Repeat => "repeat",
        }
    }

    /// How many different things it can do to a message.
    pub(super) fn outcomes(&self) -> u64 {
        match self {
            Self::Drop | Self::Repeat => 1,
            Self::Delay { by, .. } => by.end() - by.start() + 1,
        }
    }

    /// One of its outcomes. A seeded run draws `nth`, and a search of every choice tries each.
    pub(super) fn outcome(&self, nth: u64) -> Arrival {
        match self {
            Self::Drop => Arrival::Dropped,
            Self::Delay { by, .. } => Arrival::Usable { delay: by.start() + nth, repeated: false },
            Self::Repeat => Arrival::Usable { delay: 0, repeated: true },
        }
    }

    /// What stands for it in a seeded draw. Recordings depend on these numbers.
    pub(super) fn words_to_hash(&self) -> [u64; 3] {
        match self {
            Self::Drop => [0, 0, 0],
            Self::Delay { by, .. } => [1, *by.start(), *by.end()],
            Self::Repeat => [2, 0, 0],
        }
    }
}

/// How likely a fault is to hit a message.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Chance {
    percent: f64,
}

impl Chance {
    /// It hits every message.
    pub const CERTAIN: Self = Self { percent: 100.0 };
    /// A draw is a whole number below this, so that it is the same on every processor.
    pub(super) const DRAWS: u64 = 1 << 53;

    /// The chance, unless the number is not from 0 to 100.
    pub fn percent(percent: f64) -> Option<Self> {
        (0.0..=100.0).contains(&percent).then_some(Self { percent })
    }

    /// How many of the draws hit.
    pub(super) fn hits(self) -> u64 {
        (self.percent / 100.0 * Self::DRAWS as f64) as u64
    }
}

impl fmt::Display for Chance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}%", self.percent)
    }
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
    ///
    /// The stepper, the replay and the checker all deliver by this, and need know nothing else of an arrival.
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

    /// The same, for a message of `step` that must come after one that is usable in the step `ahead`.
    ///
    /// Two messages that became usable together would merge, and their order would be lost.
    pub fn behind(self, step: u64, ahead: u64) -> Self {
        match self {
            Self::Usable { delay, repeated } => {
                Self::Usable { delay: delay.max(ahead.saturating_sub(step)).min(LAST_STEP), repeated }
            }
            Self::Dropped => Self::Dropped,
        }
    }

    /// The fewest faults that together make a message arrive so.
    pub fn causes(self) -> impl Iterator<Item = MessageFault> {
        let causes = match self {
            Self::Dropped => [Some(MessageFault::Drop), None],
            Self::Usable { delay, repeated } => [
                (delay > 0).then(|| MessageFault::delay(delay..=delay)),
                repeated.then_some(MessageFault::Repeat),
            ],
        };
        causes.into_iter().flatten()
    }
}
