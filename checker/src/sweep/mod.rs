//! Runs programs over ranges of digraphs and of constants, for a table or a plot.

mod axis;
mod plot;
mod row;
mod series;
mod table;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::num::NonZeroU64;
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use psquad_psystem::text::grouped;
use psquad_psystem::{Engine, Limits, Program, ProgramError, RunSpec, Setup, Simulation};

pub use self::plot::{PlotOptions, Quantity, plot};
pub use self::row::{Candidate, Distances, Measured, Row};
pub use self::table::{Columns, Table};
use crate::claims::{Claims, Configuration, Gauge, Watch};
use crate::deadline::Deadline;
use crate::parallel::MemoryShare;
use crate::subjects::Subject;

/// The most lines in a table. They are kept until the end, for its widths and for the plot.
pub const MAX_LINES: u64 = 1_000_000;

/// Every program on every digraph, with every seed.
#[derive(Clone)]
pub struct Sweep {
    /// The digraphs.
    pub subjects: Arc<[Subject]>,
    /// The programs.
    pub candidates: Arc<[Candidate]>,
    /// The general, the symbols put in and the faults of each run.
    pub setup: Setup,
    /// The first seed.
    pub seed: u64,
    /// How many consecutive seeds there are.
    pub seeds: NonZeroU64,
    /// The limits of each run.
    pub limits: Limits,
    /// Numbers to measure, written as in a claim.
    pub measures: Vec<String>,
    /// Whether to measure them after every step, and not only at the end.
    pub per_step: bool,
    /// When to give up.
    pub deadline: Deadline,
}

/// Why a run has nothing to measure.
enum Stop {
    Error(String),
    Timeout,
}

impl<E: std::error::Error> From<E> for Stop {
    fn from(error: E) -> Self {
        Self::Error(error.to_string())
    }
}

/// The place of a run's digraph and of its program, and the number of its seed.
type RunKey = (usize, usize, u64);
type Results = BTreeMap<RunKey, Result<Measured, String>>;

impl Sweep {
    /// How many runs there are.
    pub fn total(&self) -> u64 {
        ((self.subjects.len() * self.candidates.len()) as u64).saturating_mul(self.seeds.get())
    }

    /// Makes the runs on all cores, and calls `ran` after each. It fails if a measure does not fit a program.
    ///
    /// The rows are in order of digraph, program and seed. If time runs out, they stop short of the total.
    pub fn run(&self, ran: impl Fn() + Send + Sync + 'static) -> Result<Vec<Row<'_>>, ProgramError> {
        let measures =
            self.candidates.iter().map(|one| self.measures_for(one)).collect::<Result<Vec<_>, _>>()?;
        let results = Arc::new(Mutex::new(Results::new()));
        let this = self.clone();
        let shared = Arc::clone(&results);
        self.deadline.race(move || {
            this.make_runs(&measures, |key, result| {
                shared.lock().unwrap_or_else(PoisonError::into_inner).insert(key, result);
                ran();
            })
        });
        let mut results = std::mem::take(&mut *results.lock().unwrap_or_else(PoisonError::into_inner));
        let row = |key @ (subject, candidate, nth): RunKey| {
            Some(Row {
                subject: &self.subjects[subject],
                candidate: &self.candidates[candidate],
                seed: self.seed.wrapping_add(nth),
                result: results.remove(&key)?,
            })
        };
        Ok(self.keys().map_while(row).collect())
    }

    fn keys(&self) -> impl Iterator<Item = RunKey> {
        let pairs = (0..self.subjects.len())
            .flat_map(|subject| (0..self.candidates.len()).map(move |one| (subject, one)));
        pairs.flat_map(|(subject, candidate)| (0..self.seeds.get()).map(move |nth| (subject, candidate, nth)))
    }

    /// The measures, compiled for a program that has loaded.
    fn measures_for(&self, candidate: &Candidate) -> Result<Option<Claims>, ProgramError> {
        let Ok(program) = &candidate.program else { return Ok(None) };
        if self.measures.is_empty() {
            return Ok(None);
        }
        // They may name what the setup puts into cells, which is the same on every digraph that it fits.
        let specs = self
            .subjects
            .iter()
            .flat_map(|subject| self.spec(subject, program, self.seed, MemoryShare::WHOLE));
        let Some(spec) = specs.into_iter().next() else { return Ok(None) };
        let mut claims = Claims::new(&[], spec.engine())?;
        for text in &self.measures {
            claims.add_measure(text)?;
        }
        Ok(Some(claims))
    }

    fn spec(
        &self,
        subject: &Subject,
        program: &Program,
        seed: u64,
        share: MemoryShare,
    ) -> Result<RunSpec, Stop> {
        let engine = Engine::new(program.clone(), seed, share.limits(self.limits));
        Ok(self.setup.spec(engine, Arc::clone(&subject.graph))?)
    }

    /// Hands each result to `keep` as soon as it is sure, since a run before it may never end.
    fn make_runs(&self, measures: &[Option<Claims>], keep: impl Fn(RunKey, Result<Measured, String>) + Sync) {
        // For each digraph, as simplex and as duplex programs see it.
        let distances: Vec<[OnceLock<Distances>; 2]> =
            self.subjects.iter().map(|_| Default::default()).collect();
        let work = |&key: &RunKey, share| {
            let (subject, candidate, nth) = key;
            let result = match &self.candidates[candidate].program {
                Ok(program) => {
                    let spec =
                        self.spec(&self.subjects[subject], program, self.seed.wrapping_add(nth), share)?;
                    let distances = &distances[subject][usize::from(program.is_duplex())];
                    Ok(self.measure(&spec, measures[candidate].as_ref(), distances)?)
                }
                Err(cause) => Err(cause.clone()),
            };
            keep(key, result);
            Ok(())
        };
        let size = |&(subject, ..): &RunKey| self.subjects[subject].size();
        _ = MemoryShare::WHOLE.in_order(self.keys(), size, work, |&key, result| {
            match result {
                Ok(()) => {}
                Err(Stop::Error(cause)) => keep(key, Err(cause)),
                Err(Stop::Timeout) => return ControlFlow::Break(()),
            }
            ControlFlow::Continue(())
        });
    }

    fn measure(
        &self,
        spec: &RunSpec,
        claims: Option<&Claims>,
        distances: &OnceLock<Distances>,
    ) -> Result<Measured, Stop> {
        let mut run = Simulation::new(spec.clone())?;
        let mut measures = Vec::new();
        let outcome = match claims {
            None => loop {
                self.check_time()?;
                if let Some(outcome) = run.step()? {
                    break outcome;
                }
            },
            Some(claims) => {
                let gauge = claims.gauge(claims.measures.iter().map(|measure| &measure.needs), spec)?;
                let watched = gauge.active.iter().copied().filter(|_| self.per_step);
                let mut watch = Watch::new(&gauge, spec, watched, false, &mut run);
                loop {
                    self.check_time()?;
                    watch.update(&mut run)?;
                    let clock = run.progress().clock;
                    if let Some(outcome) = run.tick()? {
                        measures.push(values(claims, &gauge, &watch.snapshot(run.cells()?, true))?);
                        break outcome;
                    }
                    if self.per_step {
                        self.check_lines(run.progress().clock)?;
                        // The run may have skipped some quiet steps.
                        for step in clock..run.progress().clock {
                            watch.pass_time(step);
                            measures.push(values(claims, &gauge, &watch)?);
                        }
                    }
                }
            }
        };
        let totals = run.progress();
        Ok(Measured {
            distances: *distances.get_or_init(|| Distances::of(spec)),
            outcome,
            steps: totals.steps,
            messages: totals.messages,
            symbols: totals.symbols,
            measures,
        })
    }

    fn check_time(&self) -> Result<(), Stop> {
        if self.deadline.has_passed() { Err(Stop::Timeout) } else { Ok(()) }
    }

    /// With a line for each step, each run gets an equal part of the table.
    fn check_lines(&self, clock: u64) -> Result<(), Stop> {
        let most = MAX_LINES / self.total();
        if clock >= most {
            let lines = grouped(most);
            return Err(Stop::Error(format!(
                "--per-step has room for {lines} lines of each run; --max-steps shortens one"
            )));
        }
        Ok(())
    }
}

fn values(claims: &Claims, gauge: &Gauge<'_>, now: &impl Configuration) -> Result<Vec<Option<i128>>, Stop> {
    claims.measures.iter().map(|measure| Ok(measure.number.value(&measure.needs, gauge, now)?)).collect()
}
