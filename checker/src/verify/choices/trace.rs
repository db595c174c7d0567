//! Turns a path of the search into a run, and makes sure that the run takes it.

use std::ops::ControlFlow;

use psquad_digraph::CellIndex;
use psquad_psystem::{Cell, Fault, Limits, Outcome, RunSpec, Script, Simulation};

use super::configurations::{Cost, START};
use super::model::combinations;
use super::space::Space;
use super::successors::Successors;
use crate::claims::Snapshot;
use crate::verify::counterexample::Counterexample;
use crate::verify::judge::{Finding, Judge, Times};
use crate::verify::over_time::Trail;
use crate::verify::paths::Node;
use crate::verify::report::Obstacle;
use crate::verify::single::with_max_steps;

/// What is wrong at the end of a path.
pub(super) enum Wrong {
    Found(Finding),
    /// The next step ends in an error, if the cell takes these picks.
    Error(Option<(CellIndex, Vec<u64>)>),
}

impl Wrong {
    pub(super) fn is_in_next_step(&self) -> bool {
        matches!(self, Self::Error(_) | Self::Found(Finding::TooSlow(_)))
    }
}

/// The choices and the faults that make a run take a path.
#[derive(Clone, Default)]
struct Trace {
    picks: Vec<(u64, CellIndex, Vec<u64>)>,
    faults: Vec<Fault>,
}

/// The run that shows what is wrong in `last`, which is where `trail` leads. It gives nothing unless the run gets there.
pub(super) fn counterexample(
    space: &Space<'_>,
    judge: &Judge<'_>,
    wrong: Wrong,
    trail: &Trail,
    last: &Snapshot<'_>,
) -> Option<Counterexample> {
    let (path, times) = whole_path(space, trail, last.has_halted);
    let steps = path.len() as u64 - 2;
    let mut trace = Trace::default();
    for (step, pair) in (0..).zip(path.windows(2)) {
        trace.add_step(space, step, pair[0], pair[1]);
    }
    let takes_next_step = wrong.is_in_next_step();
    let max_steps = if last.has_halted && !takes_next_step {
        Limits::default().max_steps
    } else {
        steps + u64::from(takes_next_step)
    };
    let finding = match wrong {
        Wrong::Found(finding) => finding,
        Wrong::Error(None) => return replay(trace.run(space, max_steps)?).err(),
        Wrong::Error(Some((cell, picks))) => {
            // Under picks a block tries all its rules. So an error may need some to show, though it follows no choice.
            return [picks, vec![0]].into_iter().find_map(|picks| {
                let mut trace = trace.clone();
                trace.picks.push((steps + 1, cell, picks));
                replay(trace.run(space, max_steps)?).err()
            });
        }
    };
    let spec = trace.run(space, max_steps)?;
    let (mut run, outcome) = match replay(spec.clone()) {
        Ok(ended) => ended,
        Err(by_error) => return Some(by_error),
    };
    let evolved = run.progress().steps;
    let cells = run.cells().ok()?;
    let is_same =
        |real: &Cell, found: &Cell| (real.state, real.content.hash()) == (found.state, found.content.hash());
    let gets_there = (0..cells.len()).all(|nth| last.crashed[nth] || is_same(&cells[nth], &last.cells[nth]));
    if !takes_next_step && !gets_there {
        return None;
    }
    let steps = if outcome == Outcome::StepLimit && !takes_next_step { steps } else { evolved };
    // A cell that the search crashes counts as crashed, even if the real run halts before that step.
    let outcome = if let Finding::Outcome(found) = finding { found } else { outcome };
    let flaw = judge.flaw(finding, &spec, last, times);
    Some(Counterexample { spec, outcome: Some(outcome), steps, flaw })
}

/// All the configurations from [`START`] to the end of a trail.
fn whole_path(space: &Space<'_>, trail: &Trail, ends_in_halt: bool) -> (Vec<Node>, Times) {
    let parent = |&node: &Node| (node != START).then(|| space.configurations.way(node).parent);
    let mut path: Vec<_> = std::iter::successors(Some(trail.way[0]), parent).collect();
    path.reverse();
    let premise = path.len() as u64 - 2;
    path.extend(&trail.way[1..]);
    if ends_in_halt {
        // The step from an ending to itself is none that a run takes.
        while path[path.len() - 2] == trail.last() {
            path.pop();
        }
        return (path, Times { premise, loop_start: None });
    }
    let loop_start = (!trail.round.is_empty()).then_some(path.len() as u64 - 2);
    path.extend(&trail.round);
    (path, Times { premise, loop_start })
}

/// Runs to the end. An error on the way is a counterexample of its own.
#[expect(clippy::result_large_err, reason = "a search makes one counterexample")]
fn replay(spec: RunSpec) -> Result<(Simulation, Outcome), Counterexample> {
    let mut run =
        Simulation::new(spec.clone()).map_err(|error| Counterexample::by_error(spec.clone(), 0, &error))?;
    match run.run() {
        Ok(outcome) => Ok((run, outcome)),
        Err(error) => Err(Counterexample::by_error(spec, run.progress().steps, &error)),
    }
}

impl Trace {
    /// Finds again the cheapest way in which one configuration follows another.
    fn add_step(&mut self, space: &Space<'_>, step: u64, from: Node, to: Node) {
        let (key, cost) = space.key_and_cost(from);
        let cheapest = space.configurations.way(to).cost;
        let mut turns = Vec::new();
        space.model.turns(key, &mut turns);
        let mut best: Option<(Cost, Self)> = None;
        _ = Successors::new(&space.model).each((key, cost.chosen), 0..combinations(&turns), |next| {
            if next.key != space.configurations.key(to)
                || best.as_ref().is_some_and(|(least, _)| *least <= next.cost)
            {
                return ControlFlow::Continue(());
            }
            best = Some((next.cost, Self::of_step(next, step)));
            let is_unbeatable = cost + next.cost == cheapest || next.cost.chosen + next.cost.incidental == 0;
            if is_unbeatable { ControlFlow::Break(None::<Obstacle>) } else { ControlFlow::Continue(()) }
        });
        if let Some((_, found)) = best {
            self.picks.extend(found.picks);
            self.faults.extend(found.faults);
        }
    }

    /// What leads to the successor at hand.
    fn of_step(next: &Successors<'_>, step: u64) -> Self {
        let mut arrivals: Vec<_> = next.arrivals().collect();
        arrivals.sort_unstable();
        let mut faults = Vec::new();
        for (from, to, arrival) in arrivals {
            faults.extend(arrival.causes().map(|cause| Fault::on_arc((from, to), step..=step, cause)));
        }
        faults.extend(next.crashes().map(|cell| Fault::crash(cell, step + 1)));
        Self { picks: next.picks().map(|(cell, picks)| (step, cell, picks.to_vec())).collect(), faults }
    }

    /// The run of the search, with these in place of all that the seed would decide.
    fn run(self, space: &Space<'_>, max_steps: u64) -> Option<RunSpec> {
        let mut spec = with_max_steps(space.model.spec.clone(), max_steps);
        spec.retain_faults(Fault::is_certain);
        for fault in space.model.drawn.iter().filter_map(Fault::order_alone).chain(self.faults) {
            spec.inject(&fault).ok()?;
        }
        let graph = space.model.spec.graph();
        let script: Script =
            self.picks.into_iter().map(|(step, cell, picks)| (step, graph.id(cell), picks)).collect();
        Some(spec.with_engine(|engine| engine.with_script(script)))
    }
}
