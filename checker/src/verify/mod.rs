//! Looks for a digraph, and a run on it, on which a program fails.

mod choices;
mod claims;
mod counterexample;
mod digraphs;
mod report;
mod seeded;
mod shrink;
#[cfg(test)]
mod tests;
mod trial;
mod weights;

use std::num::NonZeroU64;
use std::ops::{ControlFlow, RangeInclusive};
use std::sync::Arc;

pub use choices::Choices;
pub use claims::When;
use claims::{Claims, Unworkable};
pub use counterexample::{Counterexample, Flaw};
use digraphs::{Kind, Small};
use psquad_digraph::Digraph;
use psquad_psystem::{Coverage, Engine, Limits, Program, Setup};
pub use report::{Conclusion, Limit, Progress, Report, Unfinished, VerifyError};
pub use trial::Tally;
use trial::{Context, Rejection, Stop, Trial};

use crate::Deadline;
use crate::parallel::MemoryShare;
use crate::subjects::Subject;

/// The most cells in a random digraph.
const MAX_RANDOM_CELLS: usize = 10_000;
/// With no more digraphs than this, threads share the search of each. With more, they share the digraphs.
const FEW_DIGRAPHS: u64 = 32;

/// The digraphs to try.
#[derive(Clone, Debug)]
pub enum Graphs {
    /// Every one of these sizes.
    All(RangeInclusive<usize>),
    /// So many random ones of these sizes.
    Random(RangeInclusive<usize>, NonZeroU64),
    /// These, in order.
    Chosen(Vec<Subject>),
}

/// What to try, and what to ask of each run.
#[derive(Clone, Debug)]
pub struct Options {
    /// The digraphs.
    pub graphs: Graphs,
    /// The seed of the random digraphs and weights, and of each digraph's first run.
    pub seed: u64,
    /// The runs of each digraph, with consecutive seeds.
    pub seeds: NonZeroU64,
    /// The general, the symbols put in and the faults of each run.
    pub setup: Setup,
    /// The weights to give the arcs.
    pub weights: Option<RangeInclusive<u32>>,
    /// A formula for the most steps that a run may take.
    pub bound: Option<String>,
    /// Patterns that must match in every cell at the end.
    pub expect: Vec<String>,
    /// Claims about whole configurations. Those that need only hold `Possibly` need `choices`.
    pub claims: Vec<(When, String)>,
    /// Follows every choice, and not the seed's.
    pub choices: Option<Choices>,
    /// The step limit of each run. By default it grows with the digraph.
    pub max_steps: Option<u64>,
    /// The other limits of each run.
    pub limits: Limits,
    /// When to give up.
    pub deadline: Deadline,
}

/// A check that is ready to start.
pub struct Verifier {
    trial: Trial,
    coverage: Coverage,
    total: u64,
}

/// A digraph that is yet to be built, since that is work for the threads.
enum Item<'a> {
    Small(Small),
    Random(Kind, &'a RangeInclusive<usize>, u64),
    Chosen(&'a Subject),
}

impl Verifier {
    /// Checks the options, and compiles their claims.
    pub fn new(program: &Program, options: Options) -> Result<Self, VerifyError> {
        let total = options.graphs.count(Kind::of(program))?;
        if program.source().native && options.choices.is_some_and(|choices| choices.endless) {
            return Err(VerifyError::EndlessNative);
        }
        // Claims may name what the setup puts into cells, which is the same on every digraph.
        let first = options.graphs.items(Kind::of(program)).next().ok_or(VerifyError::NoDigraphs)?;
        let graph = first.build(options.seed);
        let name = first.name().map_or_else(|| graph.to_family(), str::to_owned);
        let spec = options.setup.spec(Engine::new(program.clone(), options.seed, options.limits), graph);
        let claims = Claims::new(
            &options,
            spec.map_err(|cause| options.setup_error(name, cause.to_string()))?.engine(),
        )?;
        let (program, coverage) = program.watched()?;
        Ok(Self { trial: Trial { program, options, claims }, coverage, total })
    }

    /// How many digraphs it will try if none fails.
    pub fn total(&self) -> u64 {
        self.total
    }

    /// Works on the threads of the current rayon pool.
    pub fn run(&self, progress: &(dyn Fn(Progress) + Sync)) -> Result<Report, VerifyError> {
        let (trial @ Trial { options, .. }, kind) = (&self.trial, Kind::of(&self.trial.program));
        let context = Context { share: MemoryShare::WHOLE, deadline: options.deadline, progress };
        let one_by_one = options.choices.is_some() && self.total <= FEW_DIGRAPHS;
        let (mut checked, mut tally) = (0, Tally::default());
        let flow = MemoryShare::WHOLE.in_order(
            options.graphs.items(kind),
            |item| if one_by_one { u64::MAX } else { item.size() },
            |item, share| trial.attempt(&item.build(options.seed), item.name(), Context { share, ..context }),
            |item, result| {
                checked += 1;
                match result {
                    Ok(more) => tally.add(more),
                    Err(rejection) => return ControlFlow::Break((item.build(options.seed), rejection)),
                }
                progress(Progress::Passed(checked));
                ControlFlow::Continue(())
            },
        );
        let ControlFlow::Break(mut found) = flow else {
            return Ok(Report {
                checked,
                tally,
                conclusion: Conclusion::Passed { unused: self.coverage.unused() },
            });
        };
        tally.add(found.1.tally.clone());
        let before = size(&found.0);
        if let (Graphs::Random(cells, _), Stop::Failed(_)) = (&options.graphs, &found.1.stop) {
            found = shrink::shrink(found, trial, kind, *cells.start(), context);
        }
        let shrunk_from = Some(before).filter(|&before| before != size(&found.0));
        let Rejection { graph, stop, .. } = *found.1;
        let conclusion = match stop {
            Stop::Failed(counterexample) => Conclusion::Failed { graph, counterexample, shrunk_from },
            Stop::Unfinished(unfinished) => Conclusion::Unfinished { graph, unfinished },
            Stop::Unworkable(Unworkable { flag, cause }) => {
                return Err(VerifyError::Query { flag, graph, cause });
            }
            Stop::Setup(cause) => return Err(options.setup_error(graph, cause)),
        };
        Ok(Report { checked, tally, conclusion })
    }
}

impl Options {
    fn setup_error(&self, graph: String, mut cause: String) -> VerifyError {
        if !matches!(self.graphs, Graphs::Chosen(_)) {
            cause += "\nAll digraphs that are tried must fit: name some, or leave out the small ones with --min-cells";
        }
        VerifyError::Setup { graph, cause }
    }
}

impl Graphs {
    fn count(&self, kind: Kind) -> Result<u64, VerifyError> {
        match self {
            Self::All(cells) | Self::Random(cells, _) if *cells.start() == 0 || cells.is_empty() => {
                Err(VerifyError::Sizes(*cells.start(), *cells.end()))
            }
            Self::All(cells) => {
                let counts = kind.counts().get(cells.start() - 1..*cells.end());
                let too_many = VerifyError::TooMany { cells: *cells.end(), limit: kind.counts().len() };
                Ok(counts.ok_or(too_many)?.iter().sum())
            }
            Self::Random(cells, _) if *cells.end() > MAX_RANDOM_CELLS => Err(VerifyError::TooLarge),
            Self::Random(_, count) => Ok(count.get()),
            Self::Chosen(subjects) => Ok(subjects.len() as u64),
        }
    }

    fn items(&self, kind: Kind) -> Box<dyn Iterator<Item = Item<'_>> + '_> {
        match self {
            Self::All(cells) => Box::new(kind.all(cells.clone()).map(Item::Small)),
            Self::Random(cells, count) => {
                Box::new((0..count.get()).map(move |nth| Item::Random(kind, cells, nth)))
            }
            Self::Chosen(subjects) => Box::new(subjects.iter().map(Item::Chosen)),
        }
    }
}

impl Item<'_> {
    fn build(&self, seed: u64) -> Arc<Digraph> {
        match *self {
            Self::Small(small) => Arc::new(small.build()),
            Self::Random(kind, cells, nth) => Arc::new(kind.random(cells, seed, nth)),
            Self::Chosen(subject) => Arc::clone(&subject.graph),
        }
    }

    /// What a command takes for it, unless that is `arcs:`.
    fn name(&self) -> Option<&str> {
        let Self::Chosen(subject) = self else { return None };
        subject.argument()
    }

    /// The others are too small to matter.
    fn size(&self) -> u64 {
        if let Self::Chosen(subject) = self { subject.size() } else { 0 }
    }
}

/// What digraphs are ordered by: their cells, and then their arcs.
fn size(graph: &Digraph) -> (usize, usize) {
    (graph.cell_count(), graph.arc_count())
}
