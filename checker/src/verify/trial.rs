//! Tries a program on one digraph: with each set of weights and each seed, and with no general.

use std::sync::Arc;

use psquad_digraph::Digraph;
use psquad_psystem::{Engine, Limits, Program, RunSpec, SavedCell};

use super::claims::{Claims, Judge, Unworkable};
use super::{Counterexample, Flaw, Options, Progress, Unfinished, choices, seeded, weights};
use crate::Deadline;
use crate::parallel::MemoryShare;

static NO_CLAIMS: Claims = Claims::none();

/// A program, and all that is asked of it.
pub(super) struct Trial {
    pub(super) program: Program,
    pub(super) options: Options,
    pub(super) claims: Claims,
}

/// What some work may use, and whom it tells how far it is.
#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub(super) share: MemoryShare,
    pub(super) deadline: Deadline,
    pub(super) progress: &'a (dyn Fn(Progress) + Sync),
}

/// What the runs must show.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Goal {
    /// That they end well, and that the claims hold.
    Claims,
    /// That no cell fires.
    NoFiring,
}

/// What was seen on the way to a pass.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    /// The configurations that a search of every choice visited.
    pub configurations: u64,
    /// The distinct ones in which a run halts.
    pub endings: u64,
    /// The first digraph on which a squad's cell evolves before any message has reached it, and that cell.
    pub early_riser: Option<(String, String)>,
}

impl Tally {
    pub(super) fn add(&mut self, other: Self) {
        self.configurations += other.configurations;
        self.endings += other.endings;
        self.early_riser = self.early_riser.take().or(other.early_riser);
    }
}

/// Why runs did not pass.
pub(super) enum Stop {
    Failed(Box<Counterexample>),
    Unfinished(Unfinished),
    Unworkable(Unworkable),
    Setup(String),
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

/// A digraph that did not pass.
pub(super) struct Rejection {
    /// As a command takes it.
    pub(super) graph: String,
    pub(super) stop: Stop,
    pub(super) tally: Tally,
}

impl Trial {
    /// `name` is what a command takes for the digraph, if that is not `arcs:`.
    pub(super) fn attempt(
        &self,
        graph: &Arc<Digraph>,
        name: Option<&str>,
        context: Context<'_>,
    ) -> Result<Tally, Box<Rejection>> {
        let (Options { weights, seed, .. }, mut tally) = (&self.options, Tally::default());
        let varies = weights.as_ref().is_some_and(|range| range.start() < range.end());
        for nth in 0..if varies { weights::SETS } else { 1 } {
            let weighted =
                |range| Arc::new(weights::weighted(graph, range, self.program.is_duplex(), (*seed, nth)));
            let graph = weights.as_ref().map_or_else(|| Arc::clone(graph), weighted);
            let name = || name.filter(|_| weights.is_none()).map_or_else(|| graph.to_family(), str::to_owned);
            if let Err(stop) = self.with_each_seed(&graph, &name, &mut tally, context) {
                return Err(Box::new(Rejection { graph: name(), stop, tally }));
            }
        }
        Ok(tally)
    }

    fn with_each_seed(
        &self,
        graph: &Arc<Digraph>,
        name: &dyn Fn() -> String,
        tally: &mut Tally,
        context: Context<'_>,
    ) -> Result<(), Stop> {
        let (options, mut first_ending) = (&self.options, None);
        // A search follows every choice of the rules, so it leaves the seed only these to decide.
        let is_seeded =
            options.choices.is_none() || options.setup.shuffle_ids || self.program.source().native;
        for seed in
            (0..if is_seeded { options.seeds.get() } else { 1 }).map(|nth| options.seed.wrapping_add(nth))
        {
            let engine = Engine::new(self.program.clone(), seed, context.share.limits(options.limits));
            let spec = options
                .setup
                .spec(engine, Arc::clone(graph))
                .map_err(|error| Stop::Setup(error.to_string()))?;
            self.with_spec(spec, tally, &mut first_ending, name, context)?;
        }
        Ok(())
    }

    fn with_spec(
        &self,
        spec: RunSpec,
        tally: &mut Tally,
        first_ending: &mut Option<Vec<SavedCell>>,
        name: &dyn Fn() -> String,
        context: Context<'_>,
    ) -> Result<(), Stop> {
        let (options, judge) = (&self.options, Judge::new(&self.claims, &spec)?);
        // Ten times what the paper's squad takes on a large ring, and never less than the bound allows.
        let cells = spec.graph().cell_count() as i64;
        let ample = (2_000 + 10 * cells * cells).max(judge.bound.unwrap_or(0)) as u64;
        let limits = Limits { max_steps: options.max_steps.unwrap_or(ample), ..*spec.engine().limits() };
        let spec = spec.with_engine(|engine| engine.with_limits(limits));
        // Where the step is part of a configuration there are no loops to find, so a limit stands in.
        let max_steps = options.max_steps.or(self.program.source().native.then_some(ample));

        if let Some(choices) = options.choices {
            choices::search(&spec, &judge, (choices, max_steps), Goal::Claims, context, tally)?;
        } else {
            let finished = seeded::run(&spec, &judge, context.deadline)?;
            let first = first_ending.get_or_insert_with(|| finished.cells.clone());
            let differs = |(a, b): &(&SavedCell, &SavedCell)| (a.state, a.hash) != (b.state, b.hash);
            let differing = first.iter().zip(&finished.cells).find(differs);
            if let Some((saved, _)) =
                differing.filter(|_| options.claims.is_empty() && !options.setup.shuffle_ids)
            {
                let flaw = Flaw::SeedMatters { cell: spec.graph().id(saved.cell), other: options.seed };
                return Err(Counterexample {
                    spec,
                    outcome: Some(finished.outcome),
                    steps: finished.steps,
                    flaw,
                }
                .into());
            }
        }
        if self.program.final_state().is_none() {
            return Ok(());
        }

        let spec = spec.without_general();
        match options.choices {
            Some(choices) => {
                let judge = Judge::new(&NO_CLAIMS, &spec)?;
                choices::search(&spec, &judge, (choices, max_steps), Goal::NoFiring, context, tally)?;
            }
            None if seeded::steps_without_firing(&spec, context.deadline)? == 0 => return Ok(()),
            None => {}
        }
        if tally.early_riser.is_none() {
            tally.early_riser = seeded::early_riser(&spec).map(|cell| (name(), spec.graph().label(cell)));
        }
        Ok(())
    }
}
