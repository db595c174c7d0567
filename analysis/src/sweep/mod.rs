//! Runs programs over ranges of digraphs, for a table or a plot.

mod plot;
mod ranges;
mod table;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use plot::plot;
use psquad_digraph::{Digraph, GraphError};
use psquad_psystem::{Engine, Limits, Outcome, Program, RunSpec, Simulation, minimal_firing_time};
pub use ranges::load;
use rayon::prelude::*;
pub use table::{COLUMNS, csv};

/// The arc visits, a few seconds' worth, past which a diameter or a minimal time is left out.
const MEASURING_WORK: u64 = 1_000_000_000;

/// One digraph of a sweep.
#[derive(Clone, Debug)]
pub struct Subject {
    /// Its family with the numbers filled in, or its file.
    pub name: String,
    /// The range that it came from, if any.
    pub range: Option<String>,
    /// The digraph. Its general is the first cell named.
    pub graph: Arc<Digraph>,
}

/// The run of one program on one digraph.
#[derive(Clone, Debug)]
pub struct Row<'a> {
    /// The digraph.
    pub subject: &'a Subject,
    /// The program's name.
    pub program: &'a str,
    /// *e* and *D* as the program sees them: a duplex program ignores direction.
    pub distances: Distances,
    /// The times to compare with, which are those of simplex channels whatever the program.
    pub yardsticks: Yardsticks,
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
}

/// Each is `None` where it is infinite, or would take too long to find.
#[derive(Clone, Copy, Debug)]
pub struct Yardsticks {
    /// The paper's count of hops, *e* + *eD* + *e*.
    pub hops: Option<u64>,
    /// The earliest step in which any squad can fire, T.
    pub minimal_time: Option<u64>,
}

/// Why a sweep, or one run of it, gave no result.
#[derive(Debug, thiserror::Error)]
pub enum SweepError {
    /// A digraph could not be had.
    #[error(transparent)]
    Graph(#[from] GraphError),
    /// A range is wrongly written, or too large.
    #[error("{range}: {cause}")]
    Range {
        /// The family with its ranges.
        range: String,
        /// What is wrong with it.
        cause: String,
    },
    /// A run could not start, or an error stopped it.
    #[error("{program} on {graph}: {cause}")]
    Run {
        /// The program's name.
        program: String,
        /// The digraph's name.
        graph: String,
        /// What went wrong.
        cause: String,
    },
}

/// Runs every program on every digraph, on all cores, and calls `ran` after each run.
///
/// The results are in order of digraph and then of program.
pub fn run<'a>(
    subjects: &'a [Subject],
    programs: &'a [Program],
    seed: u64,
    limits: Limits,
    ran: impl Fn() + Sync,
) -> Vec<Result<Row<'a>, SweepError>> {
    let rows_of = |subject: &'a Subject| -> Vec<_> {
        let simplex = Distances::of(&subject.graph);
        let yardsticks = Yardsticks::of(&subject.graph, simplex);
        let row = |program: &'a Program| {
            let name = program.source().name.as_str();
            let failed = |cause: &dyn std::error::Error| SweepError::Run {
                program: name.to_owned(),
                graph: subject.name.clone(),
                cause: cause.to_string(),
            };
            let engine = Engine::new(program.clone(), seed, limits);
            let spec = RunSpec::new(engine, Arc::clone(&subject.graph), subject.graph.first_named());
            let mut run = spec.and_then(Simulation::new).map_err(|error| failed(&error))?;
            let outcome = run.run().map_err(|error| failed(&error))?;
            let totals = run.progress();
            Ok(Row {
                subject,
                program: name,
                distances: if program.is_duplex() { Distances::of(run.spec().channels()) } else { simplex },
                yardsticks,
                outcome,
                steps: totals.steps,
                messages: totals.messages,
                symbols: totals.symbols,
            })
        };
        programs.par_iter().map(row).inspect(|_| ran()).collect()
    };
    subjects.par_iter().with_max_len(1).flat_map_iter(rows_of).collect()
}

impl Distances {
    fn of(graph: &Digraph) -> Self {
        let eccentricity = graph.eccentricity(graph.first_named());
        Self { eccentricity, diameter: graph.diameter_within(MEASURING_WORK) }
    }
}

impl Yardsticks {
    fn of(graph: &Digraph, Distances { eccentricity, diameter }: Distances) -> Self {
        let hops = eccentricity.zip(diameter).map(|(e, d)| u64::from(e) * (u64::from(d) + 2));
        let is_affordable = graph.cell_count() as u64 * graph.arc_count() as u64 <= MEASURING_WORK;
        let minimal_time = is_affordable.then(|| minimal_firing_time(graph, graph.first_named())).flatten();
        Self { hops, minimal_time }
    }
}
