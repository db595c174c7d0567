//! Looks for a digraph on which a program fails.

mod digraphs;
mod shrink;
#[cfg(test)]
mod tests;
mod trial;

use std::num::NonZeroU64;
use std::ops::RangeInclusive;

use digraphs::Kind;
use psquad_digraph::{CellId, Digraph};
use psquad_psystem::{Coverage, Limits, Program, ProgramError, RuleId};
use rayon::prelude::*;
use trial::Trial;
pub use trial::{Counterexample, Flaw};

/// The most cells in a random digraph.
const MAX_RANDOM_CELLS: usize = 10_000;
/// How many digraphs the threads share out at a time.
const BATCH: usize = 4096;

/// What to try, and what to ask of each run.
#[derive(Clone, Debug)]
pub struct Options {
    /// The sizes of the digraphs.
    pub cells: RangeInclusive<usize>,
    /// How many random digraphs to try, instead of all.
    pub random: Option<NonZeroU64>,
    /// The seed of the random digraphs, and of each digraph's first run.
    pub seed: u64,
    /// The runs of each digraph, with consecutive seeds.
    pub seeds: NonZeroU64,
    /// A formula for the most steps that a run may take.
    pub bound: Option<String>,
    /// Patterns that must match in every cell at the end.
    pub expect: Vec<String>,
    /// The step limit of each run. By default it grows with the digraph.
    pub max_steps: Option<u64>,
    /// The other limits of each run.
    pub limits: Limits,
}

/// What a search found. It does not depend on the number of threads.
#[derive(Clone, Debug, PartialEq)]
pub struct Report {
    /// The digraphs that were tried, up to and including the first that failed.
    pub checked: u64,
    /// The smallest failure that was found.
    pub counterexample: Option<Counterexample>,
    /// The cells and arcs of the random digraph that failed, if the counterexample is a smaller one.
    pub shrunk_from: Option<(usize, usize)>,
    /// If nothing failed, the rules that never applied.
    pub unused: Vec<RuleId>,
}

/// Why a search gave no verdict.
#[derive(Debug, thiserror::Error)]
pub enum VerifyError {
    /// A bound or a pattern is wrongly written.
    #[error(transparent)]
    Text(#[from] ProgramError),
    /// The range of sizes is empty, or starts at zero.
    #[error("expected 1 <= --min-cells <= --cells, found {0} and {1}")]
    Sizes(usize, usize),
    /// There are too many digraphs to try them all.
    #[error(
        "there are too many digraphs of {cells} cells to try them all: the limit is {limit} cells; \
         --random COUNT tries larger ones"
    )]
    TooMany {
        /// The size asked for.
        cells: usize,
        /// The largest size that can be finished.
        limit: usize,
    },
    /// The random digraphs would be too large.
    #[error("--cells is past the limit of {MAX_RANDOM_CELLS} for random digraphs")]
    TooLarge,
    /// A `cell` directive names an ID that some of the digraphs lack.
    #[error(
        "the program has a line `cell {0}`, but IDs run from 1, and only --min-cells {1} are sure to exist"
    )]
    NoSuchCell(CellId, usize),
    /// A bound or a pattern cannot be worked out for some digraph.
    #[error("{flag} cannot be worked out on {graph}: {cause}")]
    Query {
        /// Which of the two.
        flag: &'static str,
        /// The digraph, as a command takes it.
        graph: String,
        /// What went wrong.
        cause: String,
    },
}

/// A search that is ready to start.
#[derive(Debug)]
pub struct Search {
    trial: Trial,
    coverage: Coverage,
    kind: Kind,
    options: Options,
    total: u64,
}

impl Search {
    /// Checks the options, and compiles their bound and patterns.
    pub fn new(program: &Program, options: Options) -> Result<Self, VerifyError> {
        let kind = if program.is_duplex() { Kind::Graph } else { Kind::Digraph };
        let (least, most) = options.cells.clone().into_inner();
        if least == 0 || least > most {
            return Err(VerifyError::Sizes(least, most));
        }
        let total = match (options.random, kind.counts().get(least - 1..most)) {
            (Some(_), _) if most > MAX_RANDOM_CELLS => return Err(VerifyError::TooLarge),
            (Some(count), _) => count.get(),
            (None, Some(counts)) => counts.iter().sum(),
            (None, None) => return Err(VerifyError::TooMany { cells: most, limit: kind.counts().len() }),
        };
        let (watched, coverage) = program.watched()?;
        Ok(Self { trial: Trial::new(watched, &options)?, coverage, kind, options, total })
    }

    /// How many digraphs it will try if none fails.
    pub fn total(&self) -> u64 {
        self.total
    }

    /// Searches on the threads of the current rayon pool, now and then telling how many have passed.
    pub fn run(&self, progress: impl FnMut(u64)) -> Result<Report, VerifyError> {
        let Self { trial, kind, options, .. } = self;
        let (checked, failure) = match options.random {
            None => first(kind.all(options.cells.clone()), progress, |small| trial.attempt(small.build())),
            Some(count) => first(0..count.get(), progress, |&nth| {
                trial.attempt(kind.random(&options.cells, options.seed, nth))
            }),
        };
        let mut report = Report { checked, counterexample: None, shrunk_from: None, unused: Vec::new() };
        match failure.transpose()? {
            None => report.unused = self.coverage.unused(),
            Some(found) if options.random.is_none() => report.counterexample = Some(found),
            Some(found) => {
                let before = size(&found.graph);
                let shrunk = shrink::shrink(found, trial, *kind, *options.cells.start());
                report.shrunk_from = Some(before).filter(|&before| before != size(&shrunk.graph));
                report.counterexample = Some(shrunk);
            }
        }
        Ok(report)
    }
}

/// What digraphs are ordered by: their cells, and then their arcs.
fn size(graph: &Digraph) -> (usize, usize) {
    (graph.cell_count(), graph.arc_count())
}

/// The first result that `test` gives, in the order of `items`, and how many items that took.
fn first<T: Sync, R: Send>(
    mut items: impl Iterator<Item = T>,
    mut progress: impl FnMut(u64),
    test: impl Fn(&T) -> Option<R> + Sync,
) -> (u64, Option<R>) {
    let mut passed = 0;
    loop {
        // Batches start small, so that progress shows early, and little is wasted on an early failure.
        let batch: Vec<T> = items.by_ref().take((passed as usize).clamp(16, BATCH)).collect();
        if batch.is_empty() {
            return (passed, None);
        }
        let numbered = batch.par_iter().with_max_len(8).enumerate();
        if let Some((nth, found)) = numbered.find_map_first(|(nth, item)| Some((nth, test(item)?))) {
            return (passed + nth as u64 + 1, Some(found));
        }
        passed += batch.len() as u64;
        progress(passed);
    }
}
