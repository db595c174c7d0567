//! What a worker has found out about its stretch of a search.
//!
//! A worker gives no verdict. It tells which digraphs have passed, so that the search of the whole can skip those.
//! That search tries the others itself, and so it comes to the verdict of a single process by the same code.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::judge::Agenda;
use super::report::Tally;
use super::trial::Rejection;
use super::work::Stop;
use crate::claims::Unworkable;

/// What a worker hands back.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Findings {
    /// The first of its digraphs that did not pass, if there is one.
    pub(super) objection: Option<Objection>,
    /// The claims that had no verdict when it ended. Once no claim is open in all stretches so far, and one of those
    /// has an objection, the later stretches are not needed.
    pub(super) open_claims: Vec<usize>,
    pub(super) streaks: Vec<Streak>,
    /// The numbers of the rules that never applied, in order.
    pub(super) unused_rules: Vec<u32>,
}

impl Findings {
    /// How many digraphs passed.
    pub fn passed(&self) -> u64 {
        self.streaks.iter().map(|streak| streak.digraphs).sum()
    }
}

/// A digraph that did not pass on a worker.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Objection {
    pub(super) position: u64,
    /// The digraph, as a command takes it.
    pub(super) graph: String,
    pub(super) reason: String,
}

impl Objection {
    pub(super) fn new(position: u64, rejection: &Rejection) -> Self {
        let reason = match &rejection.stop {
            Stop::Failed(counterexample) => counterexample.to_string(),
            Stop::Short(shortfall) => shortfall.obstacle.to_string(),
            Stop::Unworkable(Unworkable { cause, .. }) | Stop::Setup(cause) => cause.clone(),
        };
        Self { position, graph: rejection.graph.clone(), reason }
    }
}

/// Consecutive digraphs that have passed.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Streak {
    pub(super) positions: Range<u64>,
    /// What was shown of them.
    pub(super) agenda: Agenda,
    pub(super) digraphs: u64,
    pub(super) tally: Tally,
}

impl Streak {
    pub(super) fn starting_at(position: u64, agenda: Agenda) -> Self {
        Self { positions: position..position, agenda, digraphs: 0, tally: Tally::default() }
    }

    pub(super) fn extend(&mut self, position: u64, tally: Tally) {
        self.positions.end = position + 1;
        self.digraphs += 1;
        self.tally.add(tally);
    }
}
