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
use crate::part::Part;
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
    /// The part of the runs to make, if not all.
    pub part: Option<Part>,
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

/// What runs have given, by their positions in the whole sweep.
pub type Results = BTreeMap<u64, Result<Measured, String>>;

impl Sweep {
    /// How many runs the whole sweep has.
    pub fn total(&self) -> u64 {
        ((self.subjects.len() * self.candidates.len()) as u64).saturating_mul(self.seeds.get())
    }

    /// How many of them are in its part.
    pub fn share(&self) -> u64 {
        self.part.unwrap_or(Part::WHOLE).share_of(self.total())
    }

    /// Fails if a measure does not fit a program.
    pub fn check_measures(&self) -> Result<(), ProgramError> {
        self.candidates.iter().try_for_each(|one| self.measures_for(one).map(drop))
    }

    /// Makes the runs that are not `known` yet on all cores, and calls `ran` after each. It fails if a measure does
    /// not fit a program.
    ///
    /// The rows are in order of digraph, program and seed. If time runs out, they stop short of its share.
    pub fn run(
        &self,
        known: Results,
        ran: impl Fn() + Send + Sync + 'static,
    ) -> Result<Vec<Row<'_>>, ProgramError> {
        let measures =
            self.candidates.iter().map(|one| self.measures_for(one)).collect::<Result<Vec<_>, _>>()?;
        let positions = self.positions();
        let unknown = positions.iter().copied().filter(|position| !known.contains_key(position)).collect();
        let results = Arc::new(Mutex::new(known));
        let this = self.clone();
        let shared = Arc::clone(&results);
        self.deadline.race(move || {
            this.make_runs(unknown, &measures, |position, result| {
                shared.lock().unwrap_or_else(PoisonError::into_inner).insert(position, result);
                ran();
            })
        });
        let mut results = std::mem::take(&mut *results.lock().unwrap_or_else(PoisonError::into_inner));
        let row = |position| {
            let (subject, candidate, seed) = self.run_at(position);
            Some(Row {
                position,
                subject: &self.subjects[subject],
                candidate: &self.candidates[candidate],
                seed,
                result: results.remove(&position)?,
            })
        };
        Ok(positions.into_iter().map_while(row).collect())
    }

    /// The positions of its part's runs, in order.
    ///
    /// They are dealt program by program, since one program may cost far more than another.
    fn positions(&self) -> Vec<u64> {
        let seeds = self.seeds.get();
        let of_one_program = self.subjects.len() as u64 * seeds;
        let position = |dealt: u64| {
            let subject = dealt % of_one_program / seeds;
            let candidate = dealt / of_one_program;
            (subject * self.candidates.len() as u64 + candidate) * seeds + dealt % seeds
        };
        let total = self.total();
        let mut positions: Vec<u64> =
            self.part.unwrap_or(Part::WHOLE).dealt(total, 0..total).map(position).collect();
        positions.sort_unstable();
        positions
    }

    /// The place of a run's digraph, the place of its program, and its seed.
    fn run_at(&self, position: u64) -> (usize, usize, u64) {
        let pair = (position / self.seeds) as usize;
        let seed = self.seed.wrapping_add(position % self.seeds);
        (pair / self.candidates.len(), pair % self.candidates.len(), seed)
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
    fn make_runs(
        &self,
        positions: Vec<u64>,
        measures: &[Option<Claims>],
        keep: impl Fn(u64, Result<Measured, String>) + Sync,
    ) {
        // For each digraph, as simplex and as duplex programs see it.
        let distances: Vec<[OnceLock<Distances>; 2]> =
            self.subjects.iter().map(|_| Default::default()).collect();
        let work = |&position: &u64, share| {
            let (subject, candidate, seed) = self.run_at(position);
            let result = match &self.candidates[candidate].program {
                Ok(program) => {
                    let spec = self.spec(&self.subjects[subject], program, seed, share)?;
                    let distances = &distances[subject][usize::from(program.is_duplex())];
                    Ok(self.measure(&spec, measures[candidate].as_ref(), distances)?)
                }
                Err(cause) => Err(cause.clone()),
            };
            keep(position, result);
            Ok(())
        };
        let size = |&position: &u64| self.subjects[self.run_at(position).0].size();
        _ = MemoryShare::WHOLE.in_order(positions.into_iter(), size, work, |&position, result| {
            match result {
                Ok(()) => {}
                Err(Stop::Error(cause)) => keep(position, Err(cause)),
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
