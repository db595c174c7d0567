//! What a sweep finds out about one run.

use psquad_models::minimal_firing_time;
use psquad_psystem::{Outcome, Program, RunSpec};
use serde::{Deserialize, Serialize};

use crate::subjects::Subject;

/// The arc visits, a few seconds' worth, past which a diameter or a minimal time is left out.
const MEASURING_WORK: u64 = 1_000_000_000;

/// One program of a sweep.
#[derive(Clone, Debug)]
pub struct Candidate {
    /// Its name or file.
    pub name: String,
    /// Its value of each constant that the sweep has a range for.
    pub constants: Vec<(String, i64)>,
    /// The program, or why it did not load.
    pub program: Result<Program, String>,
}

/// The run of one program on one digraph, with one seed.
#[derive(Clone, Debug)]
pub struct Row<'a> {
    /// How many runs come before it in the whole sweep.
    pub position: u64,
    /// The digraph.
    pub subject: &'a Subject,
    /// The program.
    pub candidate: &'a Candidate,
    /// The seed.
    pub seed: u64,
    /// What was measured, or the error that stopped the run or kept it from starting.
    pub result: Result<Measured, String>,
}

/// A run that ended.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Measured {
    /// The digraph as the program sees it: a duplex program ignores direction.
    pub distances: Distances,
    /// How it ended.
    pub outcome: Outcome,
    /// Its steps.
    pub steps: u64,
    /// Its messages.
    pub messages: u64,
    /// The copies of symbols in them.
    pub symbols: u128,
    /// The value of each measure, if there are any: at the end, or at the start and after each step.
    pub measures: Vec<Vec<Option<i128>>>,
}

/// Each is `None` where it is infinite, or would take too long to find.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Distances {
    /// The general's eccentricity, *e*.
    pub eccentricity: Option<u32>,
    /// The diameter, *D*.
    pub diameter: Option<u32>,
    /// The earliest step in which a squad can fire, T. It is known for simplex channels only.
    pub minimal_time: Option<u64>,
}

impl Distances {
    pub(super) fn of(spec: &RunSpec) -> Self {
        let graph = spec.channels();
        let general = spec.general();
        let is_affordable = graph.cell_count() as u64 * graph.arc_count() as u64 <= MEASURING_WORK;
        let has_bound = is_affordable && !spec.program().is_duplex();
        Self {
            eccentricity: graph.eccentricity(general),
            diameter: graph.diameter_within(MEASURING_WORK),
            minimal_time: has_bound.then(|| minimal_firing_time(graph, general)).flatten(),
        }
    }

    /// The paper's count of hops, *e* + *eD* + *e*.
    pub fn hops(&self) -> Option<u64> {
        Some(u64::from(self.eccentricity?) * (u64::from(self.diameter?) + 2))
    }
}
