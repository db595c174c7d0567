//! Runs programs over ranges of digraphs, for a table or a plot.

mod axis;
mod plot;
mod series;
mod table;
#[cfg(test)]
mod tests;

use std::num::NonZeroU64;
use std::ops::ControlFlow;
use std::sync::{Arc, OnceLock};

pub use plot::{Measure, PlotOptions, plot};
use psquad_models::minimal_firing_time;
use psquad_psystem::{Engine, Limits, Outcome, Program, RunSpec, Setup, Simulation};
pub use table::Table;

use crate::Deadline;
use crate::parallel::MemoryShare;
use crate::subjects::Subject;

/// The arc visits, a few seconds' worth, past which a diameter or a minimal time is left out.
const MEASURING_WORK: u64 = 1_000_000_000;

/// One program of a sweep.
#[derive(Clone, Debug)]
pub struct Candidate {
    /// Its name or file.
    pub name: String,
    /// The program, or why it did not load.
    pub program: Result<Program, String>,
}

/// Every program on every digraph, with every seed.
pub struct Sweep<'a> {
    /// The digraphs.
    pub subjects: &'a [Subject],
    /// The programs.
    pub candidates: &'a [Candidate],
    /// The general, the symbols put in and the faults of each run.
    pub setup: Setup,
    /// The first seed.
    pub seed: u64,
    /// How many consecutive seeds there are.
    pub seeds: NonZeroU64,
    /// The limits of each run.
    pub limits: Limits,
    /// When to give up.
    pub deadline: Deadline,
}

/// The run of one program on one digraph, with one seed.
#[derive(Clone, Debug)]
pub struct Row<'a> {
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
#[derive(Clone, Copy, Debug)]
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
}

/// Each is `None` where it is infinite, or would take too long to find.
#[derive(Clone, Copy, Debug)]
pub struct Distances {
    /// The general's eccentricity, *e*.
    pub eccentricity: Option<u32>,
    /// The diameter, *D*.
    pub diameter: Option<u32>,
    /// The earliest step in which a squad can fire, T. It is known for simplex channels only.
    pub minimal_time: Option<u64>,
}

/// Why a run has nothing to measure.
enum Stop {
    Error(String),
    Timeout,
}

impl<'a> Sweep<'a> {
    /// How many runs there are.
    pub fn total(&self) -> u64 {
        ((self.subjects.len() * self.candidates.len()) as u64).saturating_mul(self.seeds.get())
    }

    /// Makes the runs on all cores, and calls `ran` after each.
    ///
    /// The rows are in order of digraph, program and seed. If time runs out, they stop short of the total.
    pub fn run(&self, ran: impl Fn() + Sync) -> Vec<Row<'a>> {
        let Self { subjects, candidates, seed, seeds, .. } = *self;
        // For each digraph, as simplex and as duplex programs see it.
        let distances: Vec<[OnceLock<Distances>; 2]> = subjects.iter().map(|_| Default::default()).collect();
        let pairs = (0..subjects.len()).flat_map(|nth| candidates.iter().map(move |one| (nth, one)));
        let runs =
            pairs.flat_map(|(nth, one)| (0..seeds.get()).map(move |n| (nth, one, seed.wrapping_add(n))));
        let mut rows = Vec::new();
        _ = MemoryShare::WHOLE.in_order(
            runs,
            |&(nth, ..)| subjects[nth].size(),
            |&(nth, candidate, seed), share| {
                let result = match &candidate.program {
                    Ok(program) => Ok(self.measure(&subjects[nth], program, seed, share, &distances[nth])?),
                    Err(cause) => Err(cause.clone()),
                };
                ran();
                Ok(result)
            },
            |&(nth, candidate, seed), result| {
                let result = match result {
                    Ok(result) => result,
                    Err(Stop::Error(cause)) => {
                        ran();
                        Err(cause)
                    }
                    Err(Stop::Timeout) => return ControlFlow::Break(()),
                };
                rows.push(Row { subject: &subjects[nth], candidate, seed, result });
                ControlFlow::Continue(())
            },
        );
        rows
    }

    fn measure(
        &self,
        subject: &Subject,
        program: &Program,
        seed: u64,
        share: MemoryShare,
        distances: &[OnceLock<Distances>; 2],
    ) -> Result<Measured, Stop> {
        let engine = Engine::new(program.clone(), seed, share.limits(self.limits));
        let spec = self
            .setup
            .spec(engine, Arc::clone(&subject.graph))
            .map_err(|error| Stop::Error(error.to_string()))?;
        let mut run = Simulation::new(spec).map_err(|error| Stop::Error(error.to_string()))?;
        let outcome = loop {
            if self.deadline.has_passed() {
                return Err(Stop::Timeout);
            }
            if let Some(outcome) = run.step().map_err(|error| Stop::Error(error.to_string()))? {
                break outcome;
            }
        };
        let distances =
            *distances[usize::from(program.is_duplex())].get_or_init(|| Distances::of(run.spec()));
        let totals = run.progress();
        Ok(Measured {
            distances,
            outcome,
            steps: totals.steps,
            messages: totals.messages,
            symbols: totals.symbols,
        })
    }
}

impl Distances {
    fn of(spec: &RunSpec) -> Self {
        let (graph, general) = (spec.channels(), spec.general());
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
