//! Makes the one run that a seed chooses, and judges it.

use psquad_digraph::CellIndex;
use psquad_psystem::{Cell, Finished, Limits, Outcome, RunError, RunSpec, Simulation, State, Status};

use super::claims::{Judge, Matches};
use super::trial::Stop;
use super::{Counterexample, Flaw, Limit, Unfinished, When};
use crate::Deadline;

/// Makes a run whose claims must hold, and gives its ending.
pub(super) fn run(spec: &RunSpec, judge: &Judge<'_>, deadline: Deadline) -> Result<Finished, Stop> {
    let mut run = Run::start(spec, deadline)?;
    let mut watch = Watch::new(judge, When::Always);
    let outcome = loop {
        let clock = run.clock();
        if let Some(flaw) = watch.flaw(&mut run)? {
            return Err(cut_short(spec, clock, flaw, deadline));
        }
        if let Some(outcome) = run.advance()? {
            break outcome;
        }
    };
    let steps = run.simulation.progress().steps;
    let flaw = match judge.bound.filter(|&bound| i128::from(steps) > bound.into()) {
        _ if !outcome.is_success() => Some(Flaw::Outcome),
        Some(bound) => Some(Flaw::TooSlow(bound)),
        None => Watch::new(judge, When::Finally).flaw(&mut run)?,
    };
    match flaw {
        Some(flaw) => Err(Counterexample { spec: spec.clone(), outcome: Some(outcome), steps, flaw }.into()),
        None => run.simulation.finish(false).map_err(|error| run.failed(&error)),
    }
}

/// Makes a run in which no cell may fire, and gives its steps.
pub(super) fn steps_without_firing(spec: &RunSpec, deadline: Deadline) -> Result<u64, Stop> {
    let mut run = Run::start(spec, deadline)?;
    while run.advance()?.is_none() {
        if run.simulation.progress().fired > 0 {
            let (clock, last) = (run.clock(), spec.program().final_state());
            let fired = run.cells()?.iter().position(|cell| Some(cell.state) == last).unwrap_or_default();
            return Err(cut_short(
                spec,
                clock,
                Flaw::Unordered(spec.graph().id(fired as CellIndex)),
                deadline,
            ));
        }
    }
    Ok(run.simulation.progress().steps)
}

/// A cell other than the general that evolves in step 1, when no message can have reached it.
pub(super) fn early_riser(spec: &RunSpec) -> Option<CellIndex> {
    let mut run = Simulation::new(spec.clone()).ok()?;
    run.keep_records();
    run.step().ok()?;
    let first = run.last_record().filter(|record| record.step == 1)?;
    let has_put = |cell| spec.engine().faults().cell_fate(cell, 1).alters_content();
    first.cells.iter().map(|record| record.cell).find(|&cell| cell != spec.general() && !has_put(cell))
}

/// A counterexample for a flaw that all runs share.
pub(super) fn any_run(spec: &RunSpec, flaw: Flaw, deadline: Deadline) -> Stop {
    /// Enough to show what the program does, if it never halts.
    const STEPS: u64 = 1_000;
    cut_short(spec, STEPS.min(spec.engine().limits().max_steps), flaw, deadline)
}

/// The same run as a counterexample that ends after `steps`, if not before.
fn cut_short(spec: &RunSpec, steps: u64, flaw: Flaw, deadline: Deadline) -> Stop {
    let limits = Limits { max_steps: steps, ..*spec.engine().limits() };
    let spec = spec.clone().with_engine(|engine| engine.with_limits(limits));
    let ending = Run::start(&spec, deadline).and_then(|mut run| {
        loop {
            if let Some(outcome) = run.advance()? {
                return Ok((outcome, run.clock()));
            }
        }
    });
    ending.map_or_else(
        |stop| stop,
        |(outcome, steps)| Counterexample { spec, outcome: Some(outcome), steps, flaw }.into(),
    )
}

struct Run {
    simulation: Simulation,
    deadline: Deadline,
}

impl Run {
    fn start(spec: &RunSpec, deadline: Deadline) -> Result<Self, Stop> {
        let simulation = Simulation::new(spec.clone())
            .map_err(|error| Counterexample::by_error(spec.clone(), 0, &error))?;
        Ok(Self { simulation, deadline })
    }

    fn clock(&self) -> u64 {
        self.simulation.progress().clock
    }

    /// Goes on to the next configuration, or else gives the outcome.
    fn advance(&mut self) -> Result<Option<Outcome>, Stop> {
        if self.deadline.has_passed() {
            let (limit, steps) = (Limit::Time, self.clock());
            return Err(Stop::Unfinished(Unfinished { limit, steps, configurations: 0, growing: None }));
        }
        self.simulation.tick().map_err(|error| self.failed(&error))
    }

    fn has_halted(&self) -> bool {
        self.simulation.clone().tick().is_ok_and(|ending| ending.is_some_and(|it| it != Outcome::StepLimit))
    }

    fn cells(&mut self) -> Result<&[Cell], Stop> {
        if let Err(error) = self.simulation.cells() {
            return Err(self.failed(&error));
        }
        Ok(self.simulation.cells().unwrap_or_default())
    }

    fn failed(&self, error: &RunError) -> Stop {
        Counterexample::by_error(self.simulation.spec().clone(), self.simulation.progress().steps, error)
            .into()
    }
}

/// Judges the configurations of a run by some of the claims.
struct Watch<'a> {
    judge: &'a Judge<'a>,
    claims: Vec<usize>,
    asks_if_halted: bool,
    /// How each cell matched them, and its state and hash at the time. Few cells change in a step.
    cells: Vec<((State, u128), Vec<Matches>)>,
}

impl<'a> Watch<'a> {
    fn new(judge: &'a Judge<'a>, when: When) -> Self {
        let asks_if_halted = judge.claims(when).any(|claim| judge.demands[claim].is_about_halting());
        Self { judge, claims: judge.claims(when).collect(), asks_if_halted, cells: Vec::new() }
    }

    fn flaw(&mut self, run: &mut Run) -> Result<Option<Flaw>, Stop> {
        if self.claims.is_empty() {
            return Ok(None);
        }
        let (spec, clock) = (run.simulation.spec().clone(), run.clock());
        let has_halted = self.asks_if_halted && run.has_halted();
        let cells = run.cells()?;
        for (index, cell) in spec.graph().cells().zip(cells) {
            let now = (cell.state, cell.content.hash());
            let matches =
                || self.claims.iter().map(|&claim| self.judge.matches(claim, index, cell)).collect();
            match self.cells.get_mut(index as usize) {
                Some((then, _)) if *then == now => {}
                Some(known) => *known = (now, matches()),
                None => self.cells.push((now, matches())),
            }
        }
        for (nth, &claim) in self.claims.iter().enumerate() {
            let all = (0..).zip(&self.cells).map(|(index, (_, matches))| (index, &matches[nth]));
            let live =
                all.filter(|(index, _)| spec.engine().faults().status(*index, clock) != Status::Crashed);
            if let Some(breach) = self.judge.breach(claim, live, has_halted)? {
                return Ok(Some(Flaw::of_claim(&self.judge.demands[claim], &breach, &spec, cells)));
            }
        }
        Ok(None)
    }
}
