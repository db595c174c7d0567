//! Looks for a digraph, and a run on it, on which a program fails.
//!
//! Each file uses only those below it.
//!
//! | File | Job |
//! |---|---|
//! | `mod.rs`, `shrink.rs`, `verdicts.rs` | Goes through the digraphs, makes a random one that fails smaller, and keeps the score |
//! | `trial.rs` | Tries one digraph, by one of the next two |
//! | `single.rs`, `choices/` | The two searches: one run on the real engine, and every choice |
//! | `judge.rs` | What a configuration, an ending and a loop mean, for both |
//! | `over_time.rs`, `paths.rs` | Claims about the order of configurations |
//! | The rest | What goes in and what comes out |

mod choices;
mod counterexample;
mod digraphs;
mod judge;
mod options;
mod over_time;
mod paths;
mod report;
mod shrink;
mod single;
#[cfg(test)]
mod tests;
mod trial;
mod verdicts;
mod weights;
mod work;

use std::ops::ControlFlow;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use psquad_psystem::{Coverage, Engine, Program};

pub use self::counterexample::{Breach, Counterexample, Flaw, When};
pub use self::digraphs::{Connectivity, Graphs, SizeError};
use self::digraphs::{Item, Universe};
use self::judge::Agenda;
pub use self::options::{Choices, Ending, EndingJudge, Method, Options};
pub use self::report::{
    ClaimVerdict, Conclusion, Failure, Obstacle, Progress, Reached, Report, Tally, Unfinished, VerifyError,
};
use self::trial::{Rejection, Trial};
use self::verdicts::Verdicts;
use self::work::{Context, Shortfall, Stop};
use crate::claims::{Claims, Unworkable};
use crate::parallel::MemoryShare;

/// With no more digraphs than this, threads share the search of each. With more, they share the digraphs.
const FEW_DIGRAPHS: u64 = 32;

/// A check that is ready to start.
pub struct Verifier {
    trial: Trial,
    coverage: Coverage,
    total: u64,
    verdicts: Mutex<Verdicts>,
}

impl Verifier {
    /// Checks the options, and compiles their claims.
    pub fn new(program: &Program, options: Options) -> Result<Self, VerifyError> {
        let is_undirected = options.undirected || program.is_duplex();
        let universe = Universe { is_undirected, connectivity: options.connectivity };
        let total = options.graphs.count(universe)?;
        if program.source().native && options.choices.endless {
            return Err(VerifyError::EndlessNative);
        }
        // Claims may name what the setup puts into cells, which is the same on every digraph.
        let first = options.graphs.items(universe).next().ok_or(SizeError::NoDigraphs)?;
        let graph = first.build(options.seed);
        let name = first.name().map_or_else(|| graph.to_family(), str::to_owned);
        let spec = options.setup.spec(Engine::new(program.clone(), options.seed, options.limits), graph);
        let spec = spec.map_err(|cause| setup_error(&options, name, cause.to_string()))?;
        let mut claims = Claims::new(&options.claims, spec.engine())?;
        if let Some(bound) = &options.bound {
            claims.set_bound(bound)?;
        }
        let (program, coverage) = program.watched()?;
        let verdicts = Mutex::new(Verdicts::new(&claims));
        Ok(Self { trial: Trial { program, options, claims, universe }, coverage, total, verdicts })
    }

    /// How many digraphs it will try if none fails.
    pub fn total(&self) -> u64 {
        self.total
    }

    /// Makes the check, on all cores.
    pub fn run(self, progress: impl Fn(Progress) + Send + Sync + 'static) -> Result<Report, VerifyError> {
        let this = Arc::new(self);
        let worker = Arc::clone(&this);
        let finished = this.trial.options.deadline.race(move || worker.go_through_digraphs(&progress));
        let mut verdicts = this.verdicts().clone();
        match finished {
            Some(result) => result?,
            None => verdicts.fall_short(
                Unfinished { obstacle: Obstacle::Time, reached: None },
                &[],
                Tally::default(),
            ),
        }
        let Trial { claims, options, .. } = &this.trial;
        Ok(verdicts.report(claims, this.coverage.unused(), options.judge.is_some()))
    }

    fn verdicts(&self) -> MutexGuard<'_, Verdicts> {
        self.verdicts.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Goes on to the next digraph that does not pass, again and again, while something is left to show.
    fn go_through_digraphs(&self, progress: &(dyn Fn(Progress) + Sync)) -> Result<(), VerifyError> {
        let Trial { options, universe, .. } = &self.trial;
        let context = Context { share: MemoryShare::WHOLE, deadline: options.deadline, progress };
        let one_by_one = options.method != Method::Sample && self.total <= FEW_DIGRAPHS;
        while !self.verdicts().is_over() {
            let Verdicts { agenda, done, .. } = self.verdicts().clone();
            let flow = MemoryShare::WHOLE.in_order(
                options.graphs.items(*universe).skip(done as usize),
                |item| if one_by_one { u64::MAX } else { item.size() },
                |item, share| {
                    self.trial.attempt(
                        &item.build(options.seed),
                        item.name(),
                        &agenda,
                        Context { share, ..context },
                    )
                },
                |item, result| match result {
                    Ok(tally) => {
                        let mut verdicts = self.verdicts();
                        verdicts.pass(tally);
                        progress(Progress::Passed(verdicts.done));
                        ControlFlow::Continue(())
                    }
                    Err(rejection) => ControlFlow::Break(self.take_in(item, *rejection, &agenda, context)),
                },
            );
            match flow {
                ControlFlow::Continue(()) => break,
                ControlFlow::Break(taken_in) => taken_in?,
            }
        }
        Ok(())
    }

    /// Notes why a digraph did not pass.
    fn take_in(
        &self,
        item: &Item<'_>,
        Rejection { graph, stop, tally }: Rejection,
        agenda: &Agenda,
        context: Context<'_>,
    ) -> Result<(), VerifyError> {
        let Trial { options, claims, .. } = &self.trial;
        let passed = self.verdicts().done;
        match stop {
            Stop::Failed(counterexample) => {
                let mut failure = Failure {
                    graph,
                    checked: passed + 1,
                    counterexample: *counterexample,
                    shrunk_from: None,
                };
                if let Graphs::Random(cells, _) = &options.graphs {
                    shrink::shrink(
                        &mut failure,
                        item.build(options.seed),
                        &self.trial,
                        agenda,
                        *cells.start(),
                        context,
                    );
                }
                self.verdicts().fail(failure, tally, claims);
            }
            Stop::Short(shortfall) => {
                let Shortfall { obstacle, reached, settled } = *shortfall;
                let reached =
                    (!matches!(obstacle, Obstacle::Untested(_))).then_some(Reached { passed, ..reached });
                self.verdicts().fall_short(Unfinished { obstacle, reached }, &settled, tally);
            }
            Stop::Unworkable(Unworkable { flag, cause }) => {
                return Err(VerifyError::Query { flag, graph, cause });
            }
            Stop::Setup(cause) => return Err(setup_error(options, graph, cause)),
        }
        Ok(())
    }
}

fn setup_error(options: &Options, graph: String, mut cause: String) -> VerifyError {
    if !matches!(options.graphs, Graphs::Chosen(_)) {
        cause +=
            "\nAll digraphs that are tried must fit: name some, or leave out the small ones with --min-cells";
    }
    VerifyError::Setup { graph, cause }
}
