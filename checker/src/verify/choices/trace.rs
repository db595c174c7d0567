//! Turns a path of the search into a run, and makes sure that the run takes it.

use std::ops::ControlFlow;

use psquad_digraph::CellIndex;
use psquad_psystem::{Cell, Fault, Limits, Outcome, RunSpec, Script, Simulation};

use super::Search;
use super::configurations::{ConfigurationId, START};
use super::inspection::Finding;
use super::model::combinations;
use super::successors::Successors;
use crate::verify::claims::Breach;
use crate::verify::trial::Stop;
use crate::verify::{Counterexample, Flaw, Limit};

/// The choices and the faults that make a run take a path.
#[derive(Default)]
struct Trace {
    script: Script,
    faults: Vec<Fault>,
}

impl Search<'_> {
    /// The run that shows what was found in a configuration.
    pub(super) fn counterexample(&self, id: ConfigurationId, finding: Finding) -> Stop {
        let parent = |&id: &ConfigurationId| (id != START).then(|| self.configurations.way(id).parent);
        let mut path: Vec<_> = std::iter::successors(Some(id), parent).collect();
        path.reverse();
        let since = path.len() as u64 - 2;
        if matches!(finding, Finding::Trap(_)) {
            path.extend(self.steps.round(id));
        }
        let (steps, mut trace) = (path.len() as u64 - 2, Trace::default());
        for (step, pair) in (0..).zip(path.windows(2)) {
            self.retrace((pair[0], pair[1]), step, step <= since, &mut trace);
        }
        if let Finding::Error(Some((cell, picks))) = &finding {
            trace.script.insert(steps + 1, self.model.spec.graph().id(*cell), picks.clone());
        }
        let has_halted = self.model.turns(Some(self.configurations.key(id)), &mut Vec::new()).has_halted();
        let takes_next_step = finding.is_in_next_step();
        let max_steps =
            if has_halted && !takes_next_step { None } else { Some(steps + u64::from(takes_next_step)) };
        let replayed =
            self.spec_for(trace, max_steps).and_then(|spec| self.replay(spec, id, finding, (since, steps)));
        replayed.map_or_else(|| self.give_up(Limit::Replay), Stop::from)
    }

    /// Finds again how one configuration follows another, in the cheapest way if it `is_on_the_way_in`.
    fn retrace(
        &self,
        (from, to): (ConfigurationId, ConfigurationId),
        step: u64,
        is_on_the_way_in: bool,
        trace: &mut Trace,
    ) {
        let ((key, cost), spec, mut turns) = (self.key_and_cost(from), self.model.spec, Vec::new());
        self.model.turns(key, &mut turns);
        _ = Successors::new(&self.model).each((key, cost.chosen), 0..combinations(&turns), |next| {
            let fits = if is_on_the_way_in {
                cost + next.cost == self.configurations.way(to).cost
            } else {
                next.cost.chosen == 0
            };
            if !fits || next.key != self.configurations.key(to) {
                return ControlFlow::Continue(());
            }
            next.picks()
                .for_each(|(cell, picks)| trace.script.insert(step, spec.graph().id(cell), picks.to_vec()));
            let mut arrivals: Vec<_> = next.arrivals().collect();
            arrivals.sort_unstable();
            for (from, to, arrival) in arrivals {
                trace
                    .faults
                    .extend(arrival.causes().map(|cause| Fault::on_arc((from, to), step..=step, cause)));
            }
            trace.faults.extend(next.crashes().map(|cell| Fault::crash(cell, step + 1)));
            ControlFlow::Break(None::<Limit>)
        });
    }

    fn spec_for(&self, Trace { script, faults }: Trace, max_steps: Option<u64>) -> Option<RunSpec> {
        let mut spec = self.model.spec.clone();
        spec.retain_faults(Fault::is_certain);
        let limits =
            Limits { max_steps: max_steps.unwrap_or(Limits::default().max_steps), ..*spec.engine().limits() };
        let mut spec = spec.with_engine(|engine| engine.with_script(script).with_limits(limits));
        for fault in &faults {
            spec.inject(fault).ok()?;
        }
        Some(spec)
    }

    /// Gives nothing unless the run ends as the search says.
    fn replay(
        &self,
        spec: RunSpec,
        id: ConfigurationId,
        finding: Finding,
        (since, steps): (u64, u64),
    ) -> Option<Counterexample> {
        let mut run = Simulation::new(spec.clone()).ok()?;
        let outcome = match run.run() {
            Ok(outcome) => outcome,
            Err(error) => return Some(Counterexample::by_error(spec, run.progress().steps, &error)),
        };
        let (evolved, cells) = (run.progress().steps, run.cells().ok()?);
        if !matches!(finding, Finding::TooSlow(_)) && !self.is_configuration(id, cells) {
            return None;
        }
        let of_claim =
            |claim: usize, breach| Flaw::of_claim(&self.judge.demands[claim], breach, &spec, cells);
        let (flaw, steps) = match &finding {
            Finding::Error(_) => return None,
            Finding::Outcome(found) => {
                return Some(Counterexample {
                    spec,
                    outcome: Some(*found),
                    steps: evolved,
                    flaw: Flaw::Outcome,
                });
            }
            Finding::StepLimit => (Flaw::Outcome, steps),
            Finding::TooSlow(bound) => (Flaw::TooSlow(*bound), evolved),
            Finding::Fired(cell) => (Flaw::Unordered(spec.graph().id(*cell)), steps),
            Finding::Claim(claim, breach) => {
                (of_claim(*claim, breach), if outcome == Outcome::StepLimit { steps } else { evolved })
            }
            Finding::Trap(breach) => {
                let claim = |(claim, breach): &(usize, Breach)| {
                    (self.judge.demands[*claim].text.clone(), breach.describe(&spec, cells))
                };
                (Flaw::Loop { since, claim: breach.as_ref().map(claim) }, steps)
            }
        };
        Some(Counterexample { spec, outcome: Some(outcome), steps, flaw })
    }

    fn is_configuration(&self, id: ConfigurationId, cells: &[Cell]) -> bool {
        let engine = self.model.spec.engine();
        let is_same = |index: CellIndex, found: Cell| {
            let cell = &cells[index as usize];
            (cell.state, cell.content.hash()) == (found.state, found.content.hash())
        };
        self.model.live(self.configurations.key(id)).all(|(local, identity)| {
            self.model.locals.all[local as usize]
                .cell(engine)
                .is_some_and(|found| is_same(identity.cell, found))
        })
    }
}
