//! Makes one run on the real engine, and has it judged.

use psquad_digraph::CellIndex;
use psquad_psystem::{Cell, Limits, Outcome, RunError, RunSpec, Simulation, State};

use super::counterexample::{Counterexample, Flaw};
use super::judge::{Finding, Judge, Notes, Ruling, Situation, Times};
use super::over_time::{Runs, Trail};
use super::paths::{Node, Paths};
use super::report::Obstacle;
use super::work::Stop;
use crate::claims::{Configuration, ProbeId, Reading, Snapshot, Watch};
use crate::deadline::Deadline;

/// Which run to make.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Which {
    /// The one that the seed chooses.
    Seeded,
    /// The only one there is. It is given up as soon as a cell has a choice.
    Only,
}

/// How a run went in which the judge found nothing wrong.
pub(super) enum Course {
    Halted(Halt),
    /// It was still going at the limit on steps.
    Cut,
    /// It met a choice, so it is not the only one.
    NotTheOnly,
}

pub(super) struct Halt {
    /// The last step that it passed.
    pub(super) clock: u64,
    /// The last step in which a cell evolved.
    pub(super) steps: u64,
    pub(super) outcome: Outcome,
    /// Each cell's state and the hash of its content.
    pub(super) cells: Vec<(State, u128)>,
}

/// Makes a run, up to its limit on steps. What the judge notes of it is added to `notes`.
pub(super) fn run(
    spec: &RunSpec,
    judge: &Judge<'_>,
    which: Which,
    deadline: Deadline,
    notes: &mut Notes,
) -> Result<Course, Stop> {
    let mut run = start(spec)?;
    if which == Which::Only {
        run.watch_choices();
    }
    let mut watch =
        Watch::new(&judge.gauge, spec, judge.probes_of_every_step(), judge.minds_crashed_cells(), &mut run);
    let mut hearing = Hearing { spec, judge, deadline, notes, line: Line::default() };
    loop {
        let before = *run.progress();
        if deadline.has_passed() {
            return Err(Stop::short(Obstacle::Time, before.clock, judge.settled(hearing.notes)));
        }
        watch.update(&mut run).map_err(|error| failed(&run, &error))?;
        // Only the next step tells whether the run halts in this configuration, so that comes first.
        let next = run.tick();
        if run.has_chosen() {
            return Ok(Course::NotTheOnly);
        }
        let has_fired = before.fired > 0;
        if let Ok(Some(outcome)) = next {
            let cells =
                run.cells().map_err(|error| Counterexample::by_error(spec.clone(), before.steps, &error))?;
            let last = watch.snapshot(cells, outcome != Outcome::StepLimit);
            let now =
                Moment { seen: &last, clock: before.clock, busy_step: before.steps, outcome, has_fired };
            return hearing.conclude(&now);
        }
        hearing.pass(&watch, before.clock, has_fired)?;
        if let Err(error) = next {
            // Under picks a block tries all its rules, and the seed's run may never get to the one that fails.
            let is_sure = which == Which::Seeded || start(spec)?.run().is_err_and(|seeded| seeded == error);
            return if is_sure { Err(failed(&run, &error)) } else { Ok(Course::NotTheOnly) };
        }
        // The run skips quiet steps. They are all alike but for crashes, so two stand for each stretch of them.
        let mut quiet = before.clock + 1;
        while quiet < run.progress().clock {
            let has_crash = watch.next_crash() == Some(quiet);
            watch.pass_time(quiet);
            hearing.pass(&watch, quiet, has_fired)?;
            quiet = if has_crash { quiet + 1 } else { watch.next_crash().unwrap_or(u64::MAX) };
        }
    }
}

/// The judge's side of a run.
struct Hearing<'a> {
    spec: &'a RunSpec,
    judge: &'a Judge<'a>,
    deadline: Deadline,
    notes: &'a mut Notes,
    /// The configurations so far, if the judge needs their order.
    line: Line,
}

impl Hearing<'_> {
    /// Judges a configuration from which the run goes on.
    fn pass(&mut self, watch: &Watch<'_>, clock: u64, has_fired: bool) -> Result<(), Stop> {
        // A run that is too slow is told of at its end, where it is known by how much.
        let now = Moment { seen: watch, clock, busy_step: 0, outcome: Outcome::StepLimit, has_fired };
        self.extend_line(clock);
        match self.judge.configuration(&now, None, self.notes)? {
            Ruling::Wrong(finding) => Err(self.failure_at(clock, finding, Times::default())),
            Ruling::GoOn | Ruling::Halts | Ruling::Cut => Ok(()),
        }
    }

    /// Judges the run's last configuration, and then the whole of it.
    fn conclude(&mut self, now: &Moment<'_, Snapshot<'_>>) -> Result<Course, Stop> {
        let Moment { seen: last, clock, busy_step: steps, outcome, .. } = *now;
        self.extend_line(clock);
        let finding = match self.judge.configuration(now, Some(clock), self.notes)? {
            Ruling::Wrong(finding) => Some(finding),
            Ruling::Halts => self.judge.ending(self.spec, last)?,
            Ruling::GoOn | Ruling::Cut => None,
        };
        if let Some(finding) = finding {
            let is_of_the_whole_run =
                last.has_halted || matches!(finding, Finding::StepLimit | Finding::TooSlow(_));
            let steps = if is_of_the_whole_run { steps } else { clock };
            let flaw = self.judge.flaw(finding, self.spec, last, Times::default());
            return Err(
                Counterexample { spec: self.spec.clone(), outcome: Some(outcome), steps, flaw }.into()
            );
        }
        if last.has_halted && !self.line.clocks.is_empty() {
            let end = self.line.clocks.len() as Node - 1;
            self.line.paths.add(end, end);
        }
        if let Some((finding, trail)) = self.judge.runs(&self.line, self.notes) {
            return Err(self.failure_along(&trail, finding));
        }
        if !last.has_halted {
            return Ok(Course::Cut);
        }
        let cells = last.cells.iter().map(|cell: &Cell| (cell.state, cell.content.hash())).collect();
        Ok(Course::Halted(Halt { clock, steps, outcome, cells }))
    }

    fn extend_line(&mut self, clock: u64) {
        if self.judge.marks_per_configuration() > 0 {
            let new = self.line.clocks.len() as Node;
            if new > 0 {
                self.line.paths.add(new - 1, new);
            }
            self.line.clocks.push(clock);
        }
    }

    fn failure_along(&self, trail: &Trail, finding: Finding) -> Stop {
        let clock = |node: Node| self.line.clocks[node as usize];
        self.failure_at(
            clock(trail.last()),
            finding,
            Times { premise: clock(trail.way[0]), loop_start: None },
        )
    }

    /// Makes the run again as far as a step, to tell what is wrong there.
    fn failure_at(&self, step: u64, finding: Finding, times: Times) -> Stop {
        let describe = |last: &Snapshot<'_>| self.judge.flaw(finding, self.spec, last, times);
        cut_short(self.spec, self.judge, step, self.deadline, describe).map_or_else(|stop| stop, Stop::from)
    }
}

/// A counterexample for a flaw that all runs share.
pub(super) fn any_run(spec: &RunSpec, judge: &Judge<'_>, flaw: Flaw, deadline: Deadline) -> Stop {
    /// Enough to show what the program does, if it never halts.
    const STEPS: u64 = 1_000;
    let steps = STEPS.min(spec.engine().limits().max_steps);
    cut_short(spec, judge, steps, deadline, |_| flaw).map_or_else(|stop| stop, Stop::from)
}

/// The seed's run as a counterexample that ends after `steps`, if not before.
fn cut_short(
    spec: &RunSpec,
    judge: &Judge<'_>,
    steps: u64,
    deadline: Deadline,
    flaw: impl FnOnce(&Snapshot<'_>) -> Flaw,
) -> Result<Counterexample, Stop> {
    let spec = with_max_steps(spec.clone(), steps);
    let mut run = start(&spec)?;
    let mut watch =
        Watch::new(&judge.gauge, &spec, std::iter::empty(), judge.minds_crashed_cells(), &mut run);
    loop {
        if deadline.has_passed() {
            return Err(Stop::short(Obstacle::Time, run.progress().clock, Vec::new()));
        }
        watch.update(&mut run).map_err(|error| failed(&run, &error))?;
        if let Some(outcome) = run.tick().map_err(|error| failed(&run, &error))? {
            let steps = run.progress().clock;
            let cells = run.cells().map_err(|error| Counterexample::by_error(spec.clone(), steps, &error))?;
            let flaw = flaw(&watch.snapshot(cells, outcome != Outcome::StepLimit));
            return Ok(Counterexample { spec: spec.clone(), outcome: Some(outcome), steps, flaw });
        }
    }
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

pub(super) fn with_max_steps(spec: RunSpec, max_steps: u64) -> RunSpec {
    let limits = Limits { max_steps, ..*spec.engine().limits() };
    spec.with_engine(|engine| engine.with_limits(limits))
}

fn start(spec: &RunSpec) -> Result<Simulation, Stop> {
    Simulation::new(spec.clone()).map_err(|error| Counterexample::by_error(spec.clone(), 0, &error).into())
}

fn failed(run: &Simulation, error: &RunError) -> Stop {
    Counterexample::by_error(run.spec().clone(), run.progress().steps, error).into()
}

/// A configuration of the run, with what else the judge asks.
struct Moment<'a, C> {
    seen: &'a C,
    clock: u64,
    busy_step: u64,
    outcome: Outcome,
    has_fired: bool,
}

impl<C: Configuration> Configuration for Moment<'_, C> {
    fn summary(&self, probe: ProbeId) -> Reading {
        self.seen.summary(probe)
    }

    fn has_halted(&self) -> bool {
        self.seen.has_halted()
    }

    fn has_live_cell(&self) -> bool {
        self.seen.has_live_cell()
    }
}

impl<C: Configuration> Situation for Moment<'_, C> {
    fn clock(&self) -> u64 {
        self.clock
    }

    fn busy_step(&self) -> u64 {
        self.busy_step
    }

    fn goes_on(&self) -> bool {
        !self.has_halted()
    }

    fn outcome(&self) -> Outcome {
        self.outcome
    }

    fn has_fired(&self) -> bool {
        self.has_fired
    }
}

/// The configurations of one run, each of which leads to the next.
#[derive(Default)]
struct Line {
    paths: Paths,
    /// The step after which the run is in each.
    clocks: Vec<u64>,
}

impl Runs for Line {
    fn paths(&self) -> &Paths {
        &self.paths
    }

    fn count(&self) -> usize {
        self.clocks.len()
    }

    fn is_first(&self, node: Node) -> bool {
        node == 0
    }

    fn rank(&self, node: Node) -> impl Ord {
        node
    }

    fn is_free(&self, _: Node, _: Node) -> bool {
        true
    }
}
