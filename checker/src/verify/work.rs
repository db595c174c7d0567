//! What the work on one digraph may use, and why it stops.

use super::counterexample::Counterexample;
use super::report::{Obstacle, Progress, Reached};
use crate::claims::Unworkable;
use crate::deadline::Deadline;
use crate::parallel::MemoryShare;

/// What some work may use, and whom it tells how far it is.
#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub(super) share: MemoryShare,
    pub(super) deadline: Deadline,
    pub(super) progress: &'a (dyn Fn(Progress) + Sync),
}

/// Why runs did not pass.
#[derive(Debug)]
pub(super) enum Stop {
    Failed(Box<Counterexample>),
    Short(Box<Shortfall>),
    Unworkable(Unworkable),
    Setup(String),
}

/// A look at some runs that stopped short.
#[derive(Debug)]
pub(super) struct Shortfall {
    pub(super) obstacle: Obstacle,
    /// The digraph is filled in by whoever knows its name.
    pub(super) reached: Reached,
    /// The claims that were shown to hold of those runs all the same.
    pub(super) settled: Vec<usize>,
}

impl Stop {
    /// A stop at this step of a single run.
    pub(super) fn short(obstacle: Obstacle, steps: u64, settled: Vec<usize>) -> Self {
        Self::Short(Box::new(Shortfall {
            obstacle,
            reached: Reached { steps, ..Reached::default() },
            settled,
        }))
    }
}

impl From<Counterexample> for Stop {
    fn from(failed: Counterexample) -> Self {
        Self::Failed(Box::new(failed))
    }
}

impl From<Unworkable> for Stop {
    fn from(unworkable: Unworkable) -> Self {
        Self::Unworkable(unworkable)
    }
}
