//! Tries a program on one digraph: with each set of weights and each seed, and with no general.

use std::sync::Arc;

use psquad_digraph::Digraph;
use psquad_psystem::{Engine, Fault, Outcome, Program, RunSpec};

use super::counterexample::{Counterexample, Flaw};
use super::digraphs::Universe;
use super::judge::{Agenda, Duty, Judge};
use super::options::{Method, Options};
use super::report::{Obstacle, Tally};
use super::single::{self, Course, Halt, Which, with_max_steps};
use super::work::{Context, Shortfall, Stop};
use super::{choices, weights};
use crate::claims::{Claimed, Claims};

/// A program, and all that is asked of it.
pub(super) struct Trial {
    pub(super) program: Program,
    pub(super) options: Options,
    pub(super) claims: Claims,
    pub(super) universe: Universe,
}

/// A digraph that did not pass.
pub(super) struct Rejection {
    /// As a command takes it.
    pub(super) graph: String,
    pub(super) stop: Stop,
    pub(super) tally: Tally,
}

impl Trial {
    /// `name` is what a command takes for the digraph, if that is not `arcs:`.
    pub(super) fn attempt(
        &self,
        graph: &Arc<Digraph>,
        name: Option<&str>,
        agenda: &Agenda,
        context: Context<'_>,
    ) -> Result<Tally, Box<Rejection>> {
        let options = &self.options;
        let mut attempt = Attempt { trial: self, context, tally: Tally::default(), first_shortfall: None };
        let varies = options.weights.as_ref().is_some_and(|range| range.start() < range.end());
        for nth in 0..if varies { weights::SETS } else { 1 } {
            let graph = match &options.weights {
                Some(range) => Arc::new(weights::weighted(
                    graph,
                    range,
                    self.universe.is_undirected,
                    (options.seed, nth),
                )),
                None => Arc::clone(graph),
            };
            let name = || {
                name.filter(|_| options.weights.is_none()).map_or_else(|| graph.to_family(), str::to_owned)
            };
            if let Err(stop) = attempt.with_each_seed(&graph, &name, agenda) {
                return Err(Box::new(Rejection { graph: name(), stop, tally: attempt.tally }));
            }
        }
        match attempt.first_shortfall {
            None => Ok(attempt.tally),
            Some(shortfall) => {
                let graph = shortfall.reached.graph.clone();
                Err(Box::new(Rejection { graph, stop: Stop::Short(shortfall), tally: attempt.tally }))
            }
        }
    }
}

/// The work on one digraph.
struct Attempt<'a> {
    trial: &'a Trial,
    context: Context<'a>,
    tally: Tally,
    /// Where it first stopped short. It goes on with the claims that have been settled each time since.
    first_shortfall: Option<Box<Shortfall>>,
}

/// What the sampled runs of one digraph have shown so far.
#[derive(Default)]
struct Samples {
    first: Option<Halt>,
    /// The claims of `possibly` that none of them bears out.
    unwitnessed: Option<Vec<usize>>,
}

impl Attempt<'_> {
    fn with_each_seed(
        &mut self,
        graph: &Arc<Digraph>,
        name: &dyn Fn() -> String,
        agenda: &Agenda,
    ) -> Result<(), Stop> {
        let Trial { program, options, .. } = self.trial;
        let seed_matters = options.method == Method::Sample || options.setup.shuffle_ids;
        let mut samples = Samples::default();
        for nth in 0..if seed_matters { options.seeds.get() } else { 1 } {
            let narrowed = self
                .first_shortfall
                .as_ref()
                .map(|it| Agenda { claims: it.settled.clone(), duty: Duty::Nothing });
            if narrowed.as_ref().is_some_and(|agenda| agenda.claims.is_empty()) {
                return Ok(());
            }
            let limits = self.context.share.limits(options.limits);
            let engine = Engine::new(program.clone(), options.seed.wrapping_add(nth), limits);
            let spec = options
                .setup
                .spec(engine, Arc::clone(graph))
                .map_err(|error| Stop::Setup(error.to_string()))?;
            match self.with_spec(spec, narrowed.as_ref().unwrap_or(agenda), &mut samples, name) {
                Err(Stop::Short(shortfall)) => self.fall_short(shortfall, name),
                other => other?,
            }
        }
        let unwitnessed = samples.unwitnessed.unwrap_or_default();
        if let Some(&claim) = unwitnessed.first() {
            let reason = format!("no sampled run bears out `{}`", self.trial.claims.all[claim].text);
            let mut settled = self.first_shortfall.as_ref().map_or(&agenda.claims, |it| &it.settled).clone();
            settled.retain(|claim| !unwitnessed.contains(claim));
            let shortfall =
                Shortfall { obstacle: Obstacle::Untested(reason), reached: Default::default(), settled };
            self.fall_short(Box::new(shortfall), name);
        }
        Ok(())
    }

    fn fall_short(&mut self, mut shortfall: Box<Shortfall>, name: &dyn Fn() -> String) {
        match &mut self.first_shortfall {
            Some(first) => first.settled = shortfall.settled,
            None => {
                shortfall.reached.graph = name();
                self.first_shortfall = Some(shortfall);
            }
        }
    }

    fn with_spec(
        &mut self,
        spec: RunSpec,
        agenda: &Agenda,
        samples: &mut Samples,
        name: &dyn Fn() -> String,
    ) -> Result<(), Stop> {
        let Trial { program, options, claims, .. } = self.trial;
        let judge = Judge::new(claims, agenda, options, &spec)?;
        // Ten times what the paper's squad takes on a large ring, and never less than the bound allows.
        let cells = spec.graph().cell_count() as i64;
        let ample = (2_000 + 10 * cells * cells).max(judge.bound.map_or(0, |bound| bound.saturating_add(1)));
        let spec = with_max_steps(spec, options.max_steps.unwrap_or(ample as u64));
        if options.method == Method::Sample {
            self.sample(&spec, &judge, agenda, samples)?;
        } else {
            self.every_run(&spec, &judge, agenda.duty)?;
        }
        if program.final_state().is_none() || agenda.duty != Duty::EndWell {
            return Ok(());
        }

        // A squad must fire because its general said so.
        let spec = spec.without_general();
        let judge = Judge::new(claims, &Agenda { claims: Vec::new(), duty: Duty::NoFiring }, options, &spec)?;
        let course = if options.method == Method::Sample {
            Ok(Some(single::run(
                &spec,
                &judge,
                Which::Seeded,
                self.context.deadline,
                &mut judge.new_notes(),
            )?))
        } else {
            self.every_run(&spec, &judge, Duty::NoFiring)
        };
        let course = course.map_err(|mut stop| {
            if let Stop::Short(shortfall) = &mut stop {
                shortfall.settled.clone_from(&agenda.claims);
            }
            stop
        })?;
        let is_asleep = matches!(course, Some(Course::Halted(Halt { steps: 0, .. })));
        if !is_asleep && self.tally.early_riser.is_none() {
            self.tally.early_riser =
                single::early_riser(&spec).map(|cell| (name(), spec.graph().label(cell)));
        }
        Ok(())
    }

    /// Judges all the runs of `spec`. If there is only one, it tells how that went.
    fn every_run(&mut self, spec: &RunSpec, judge: &Judge<'_>, duty: Duty) -> Result<Option<Course>, Stop> {
        let Trial { program, options, .. } = self.trial;
        // Where the step is part of a configuration there are no loops to find, so a limit stands in.
        let max_steps =
            options.max_steps.or(program.source().native.then_some(spec.engine().limits().max_steps));
        if options.method == Method::EveryRun
            && let Some(course) = self.without_a_search(spec, judge, duty, max_steps)?
        {
            return Ok(Some(course));
        }
        let unwitnessed =
            choices::search(spec, judge, options.choices, max_steps, self.context, &mut self.tally)?;
        match unwitnessed {
            Some(claim) => {
                Err(single::any_run(spec, judge, judge.impossibility(claim), self.context.deadline))
            }
            None => Ok(None),
        }
    }

    /// Settles what single runs can: all, if there is only one run, and a failure, if the seed's run has one.
    fn without_a_search(
        &mut self,
        spec: &RunSpec,
        judge: &Judge<'_>,
        duty: Duty,
        max_steps: Option<u64>,
    ) -> Result<Option<Course>, Stop> {
        let deadline = self.context.deadline;
        // A run that need not halt may well be in a loop, which only the search can tell. So it is not followed far.
        let shortened;
        let spec =
            if duty != Duty::NoFiring && max_steps.is_none() && self.trial.options.has_claims_over_time() {
                shortened = with_max_steps(spec.clone(), 50 + 10 * spec.graph().cell_count() as u64);
                &shortened
            } else {
                spec
            };
        if spec.engine().faults().iter().all(Fault::is_certain) {
            let mut notes = judge.new_notes();
            match single::run(spec, judge, Which::Only, deadline, &mut notes)? {
                Course::NotTheOnly => {}
                Course::Cut if duty == Duty::NoFiring => return Ok(Some(Course::Cut)),
                Course::Cut => return Ok(None),
                Course::Halted(halt) => {
                    if let Some(claim) = judge.unwitnessed(&notes).next() {
                        return Err(single::any_run(spec, judge, judge.impossibility(claim), deadline));
                    }
                    judge.hand_in(&notes, &mut self.tally);
                    self.tally.configurations += halt.clock + 1;
                    self.tally.endings += u64::from(duty != Duty::NoFiring);
                    return Ok(Some(Course::Halted(halt)));
                }
            }
        }
        // One run costs little beside a search, and may fail at a depth that the search would never reach.
        match single::run(spec, judge, Which::Seeded, deadline, &mut judge.new_notes()) {
            // A long run is no failure if another choice could have ended it.
            Err(Stop::Failed(found))
                if max_steps.is_none()
                    && found.flaw == Flaw::Outcome
                    && found.outcome == Some(Outcome::StepLimit) =>
            {
                Ok(None)
            }
            other => other.map(|_| None),
        }
    }

    /// Judges the run that the seed chooses.
    fn sample(
        &mut self,
        spec: &RunSpec,
        judge: &Judge<'_>,
        agenda: &Agenda,
        samples: &mut Samples,
    ) -> Result<(), Stop> {
        let options = &self.trial.options;
        let mut notes = judge.new_notes();
        let course = single::run(spec, judge, Which::Seeded, self.context.deadline, &mut notes)?;
        judge.hand_in(&notes, &mut self.tally);
        let lacking: Vec<usize> = judge.unwitnessed(&notes).collect();
        samples.unwitnessed.get_or_insert_with(|| lacking.clone()).retain(|claim| lacking.contains(claim));
        let Course::Halted(halt) = course else {
            let borne_out = judge.borne_out(&notes);
            let steps = spec.engine().limits().max_steps;
            let is_enough = borne_out == agenda.claims;
            return if is_enough {
                Ok(())
            } else {
                Err(Stop::short(Obstacle::Steps(steps), steps, borne_out))
            };
        };
        self.tally.endings += 1;

        // With nothing else to go by, a program is taken to have one right answer.
        let expects_one_ending = options.claims.iter().all(|claim| matches!(claim, Claimed::Expect(_)))
            && options.judge.is_none()
            && !options.setup.shuffle_ids;
        let Some(first) = &samples.first else {
            samples.first = Some(halt);
            return Ok(());
        };
        match spec.graph().cells().find(|&cell| first.cells[cell as usize] != halt.cells[cell as usize]) {
            Some(cell) if expects_one_ending => {
                let flaw = Flaw::SeedMatters { cell: spec.graph().id(cell), other: options.seed };
                Err(Counterexample {
                    spec: spec.clone(),
                    outcome: Some(halt.outcome),
                    steps: halt.steps,
                    flaw,
                }
                .into())
            }
            _ => Ok(()),
        }
    }
}
