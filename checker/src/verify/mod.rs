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
mod findings;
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

use std::ops::{ControlFlow, Range};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use psquad_psystem::{Coverage, Engine, Program};

pub use self::counterexample::{Breach, Counterexample, Flaw, When};
pub use self::digraphs::{Connectivity, Graphs, SizeError};
use self::digraphs::{Item, Universe};
pub use self::findings::Findings;
use self::findings::{Objection, Streak};
use self::judge::{Agenda, Duty};
pub use self::options::{Choices, Ending, EndingJudge, Method, Options};
pub use self::report::{
    ClaimVerdict, Conclusion, Failure, Obstacle, Progress, Reached, Report, Tally, Unfinished, VerifyError,
};
use self::trial::{Rejection, Trial};
use self::verdicts::Verdicts;
use self::work::{Context, Shortfall, Stop};
use crate::claims::{Claims, Unworkable};
use crate::parallel::MemoryShare;
use crate::part::Part;

/// With no more digraphs than this, threads share the search of each. With more, they share the digraphs.
const FEW_DIGRAPHS: u64 = 32;

/// A check that is ready to start.
pub struct Verifier {
    trial: Trial,
    coverage: Coverage,
    /// The digraphs of the whole search.
    total: u64,
    /// The end of their positions.
    end: u64,
    /// The digraphs that are for this process. For a part of all small digraphs, it is an estimate.
    share: u64,
    /// What workers have found, in order.
    findings: Vec<Findings>,
    verdicts: Mutex<Verdicts>,
}

/// The first digraph of some that did not pass, with its position.
type Setback<'a> = (u64, Item<'a>, Rejection);

impl Verifier {
    /// Checks the options, and compiles their claims.
    pub fn new(program: &Program, options: Options) -> Result<Self, VerifyError> {
        let is_undirected = options.undirected || program.is_duplex();
        let universe = Universe { is_undirected, connectivity: options.connectivity };
        let total = options.graphs.count(universe)?;
        let end = options.graphs.end(universe);
        if program.source().native && options.choices.endless {
            return Err(VerifyError::EndlessNative);
        }
        // Claims may name what the setup puts into cells, which is the same on every digraph.
        let (_, first) = options.graphs.items(universe, 0..end).next().ok_or(SizeError::NoDigraphs)?;
        let part = options.part.unwrap_or(Part::WHOLE);
        part.require_enough(total, "digraph")?;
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
        let trial = Trial { program, options, claims, universe };
        Ok(Self { trial, coverage, total, end, share: part.share_of(total), findings: Vec::new(), verdicts })
    }

    /// How many digraphs the whole search has.
    pub fn total(&self) -> u64 {
        self.total
    }

    /// About how many of them it will try if none fails.
    pub fn share(&self) -> u64 {
        self.share
    }

    /// Lets it skip what workers have found to pass. They had the same options, and are in the order of their parts.
    pub fn with_findings(self, findings: Vec<Findings>) -> Self {
        Self { findings, ..self }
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
        let mut unused = this.coverage.unused();
        unused.retain(|rule| {
            this.findings.iter().all(|found| found.unused_rules.binary_search(&rule.0).is_ok())
        });
        Ok(verdicts.report(claims, unused, options.judge.is_some()))
    }

    /// Does a worker's part of the whole search.
    ///
    /// These parts are consecutive, and not dealt. So the answer is known as soon as the parts up to a failure are done.
    pub fn scout(mut self, part: Part) -> Result<Findings, VerifyError> {
        self.share = part.share_of(self.total);
        let options = &self.trial.options;
        let context = Context { share: MemoryShare::WHOLE, deadline: options.deadline, progress: &drop };
        let mut left = part.stretch(self.end);
        let mut streaks = Vec::new();
        let mut objection = None;
        while !self.verdicts().is_over() {
            let agenda = self.verdicts().agenda.clone();
            let mut streak = Streak::starting_at(left.start, agenda.clone());
            let pass = |position, tally| streak.extend(position, tally);
            let setback = self.try_in_order(left.clone(), &agenda, context, pass);
            streaks.extend((streak.digraphs > 0).then_some(streak));
            let Some((position, _, rejection)) = setback else { break };
            objection.get_or_insert_with(|| Objection::new(position, &rejection));
            left.start = self.take_in(position, rejection, |_| {})?;
        }
        let open_claims = self.verdicts().agenda.claims.clone();
        let unused_rules = self.coverage.unused().into_iter().map(|rule| rule.0).collect();
        Ok(Findings { objection, open_claims, streaks, unused_rules })
    }

    fn verdicts(&self) -> MutexGuard<'_, Verdicts> {
        self.verdicts.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Goes on to the next digraph that does not pass, again and again, while something is left to show.
    ///
    /// It skips the streaks of digraphs on which workers have shown at least that.
    fn go_through_digraphs(&self, progress: &(dyn Fn(Progress) + Sync)) -> Result<(), VerifyError> {
        let options = &self.trial.options;
        let context = Context { share: MemoryShare::WHOLE, deadline: options.deadline, progress };
        let mut left = 0..self.end;
        let streaks: Vec<&Streak> = self.findings.iter().flat_map(|found| &found.streaks).collect();
        let first_objection = self.findings.iter().find_map(|found| found.objection.as_ref());
        while !self.verdicts().is_over() {
            let agenda = self.verdicts().agenda.clone();
            let ahead = &streaks[streaks.partition_point(|streak| streak.positions.start < left.start)..];
            let known = ahead
                .iter()
                .find(|streak| streak.positions.end > left.start && streak.agenda.covers(&agenda));
            let mut unknown =
                left.start..known.map_or(left.end, |streak| streak.positions.start.min(left.end));
            // Until something fails, the worker was asked the same as is asked here, so its objection must be borne out.
            let objection =
                first_objection.filter(|it| agenda.duty == Duty::EndWell && unknown.contains(&it.position));
            if let Some(objection) = objection {
                unknown.end = objection.position + 1;
            }
            let pass = |_, tally| {
                let mut verdicts = self.verdicts();
                verdicts.pass(1, tally);
                progress(Progress::Passed(verdicts.done));
            };
            if let Some((position, item, rejection)) = self.try_in_order(unknown, &agenda, context, pass) {
                left.start = self.take_in(position, rejection, |failure| {
                    if let Graphs::Random(cells, _) = &options.graphs {
                        let graph = item.build(options.seed);
                        shrink::shrink(failure, graph, &self.trial, &agenda, *cells.start(), context);
                    }
                })?;
            } else if let Some(Objection { graph, reason, .. }) = objection.cloned() {
                return Err(VerifyError::Disagreement { graph, reason });
            } else if let Some(streak) = known {
                self.verdicts().pass(streak.digraphs, streak.tally.clone());
                left.start = streak.positions.end;
            } else {
                break;
            }
        }
        Ok(())
    }

    /// Tries its digraphs among these positions, and hands each to `pass`, up to the first that does not pass.
    fn try_in_order(
        &self,
        positions: Range<u64>,
        agenda: &Agenda,
        context: Context<'_>,
        mut pass: impl FnMut(u64, Tally),
    ) -> Option<Setback<'_>> {
        let Trial { options, universe, .. } = &self.trial;
        let one_by_one = options.method != Method::Sample && self.share <= FEW_DIGRAPHS;
        let flow = context.share.in_order(
            options.graphs.items(*universe, options.part.unwrap_or(Part::WHOLE).dealt(self.end, positions)),
            |(_, item)| if one_by_one { u64::MAX } else { item.size() },
            |(_, item), share| {
                self.trial.attempt(
                    &item.build(options.seed),
                    item.name(),
                    agenda,
                    Context { share, ..context },
                )
            },
            |&(position, item), result| match result {
                Ok(tally) => {
                    pass(position, tally);
                    ControlFlow::Continue(())
                }
                Err(rejection) => ControlFlow::Break((position, item, *rejection)),
            },
        );
        flow.break_value()
    }

    /// Notes why the digraph at a position did not pass, and gives the position to go on from.
    fn take_in(
        &self,
        position: u64,
        Rejection { graph, stop, tally }: Rejection,
        shrink: impl FnOnce(&mut Failure),
    ) -> Result<u64, VerifyError> {
        let Trial { options, claims, .. } = &self.trial;
        let passed = self.verdicts().done;
        match stop {
            Stop::Failed(counterexample) => {
                let mut failure = Failure {
                    graph,
                    checked: passed.saturating_add(1),
                    position,
                    counterexample: *counterexample,
                    shrunk_from: None,
                };
                shrink(&mut failure);
                self.verdicts().fail(failure, tally, claims);
                // Other claims may still need their verdicts on this digraph.
                Ok(position)
            }
            Stop::Short(shortfall) => {
                let Shortfall { obstacle, reached, settled } = *shortfall;
                let reached =
                    (!matches!(obstacle, Obstacle::Untested(_))).then_some(Reached { passed, ..reached });
                self.verdicts().fall_short(Unfinished { obstacle, reached }, &settled, tally);
                Ok(position + 1)
            }
            Stop::Unworkable(Unworkable { flag, cause }) => Err(VerifyError::Query { flag, graph, cause }),
            Stop::Setup(cause) => Err(setup_error(options, graph, cause)),
        }
    }
}

fn setup_error(options: &Options, graph: String, mut cause: String) -> VerifyError {
    if !matches!(options.graphs, Graphs::Chosen(_)) {
        cause +=
            "\nAll digraphs that are tried must fit: name some, or leave out the small ones with --min-cells";
    }
    VerifyError::Setup { graph, cause }
}
