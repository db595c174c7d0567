//! Follows every choice of a program on one digraph.
//!
//! Configurations are visited cheapest first: by the faults on the way to them, and then by the steps.
//! So the first that is wrong gives the best counterexample. Loops are looked for each time that the search is about
//! to allow itself one more crash or loss, and when it ends.
//!
//! Each file uses only those after it: `trace.rs` turns a finding into a run, `visited.rs` shows the judge a
//! configuration, `space.rs` grows the set of them, `successors.rs` lists those that follow one, `model.rs` says what
//! each cell can do in it, and `locals.rs` runs the rules.

mod budget;
mod configurations;
mod growth;
mod locals;
mod model;
mod space;
mod successors;
#[cfg(test)]
mod tests;
mod trace;
mod visited;

use psquad_psystem::RunSpec;
use rustc_hash::FxHashSet;

use self::budget::Budget;
use self::configurations::{Cost, START};
use self::model::{Model, combinations};
use self::space::{KeptSteps, Space};
use self::trace::Wrong;
use self::visited::{ArcReadings, Visited};
use super::counterexample::Counterexample;
use super::judge::{Judge, Notes, Ruling};
use super::options::Choices;
use super::over_time::{self, Mark, Trail};
use super::paths::Node;
use super::report::{Obstacle, Progress, Reached, Tally};
use super::work::{Context, Shortfall, Stop};
use crate::claims::{Configuration, Unworkable};
use crate::parallel::MemoryShare;

/// One thread inspects this many configurations at a time.
const INSPECTED_TOGETHER: usize = 1024;
/// Once every claim has its answer, a search still goes on to this many configurations, in case a step has an error.
const LOOK_FOR_ERRORS: usize = 100_000;

/// Searches all the runs of `spec`, up to `max_steps` if there is that.
///
/// If nothing else is wrong, it gives a claim of `possibly` that has no witness, if there is one.
pub(super) fn search(
    spec: &RunSpec,
    judge: &Judge<'_>,
    choices: Choices,
    max_steps: Option<u64>,
    context: Context<'_>,
    tally: &mut Tally,
) -> Result<Option<usize>, Stop> {
    let mut search = Search::new(spec, judge, choices, max_steps, context)?;
    let ended = search.visit_all();
    tally.has_searched = true;
    tally.configurations += search.space.configurations.len() as u64;
    tally.endings += search.endings.len() as u64;
    judge.hand_in(&search.notes, tally);
    match ended? {
        End::Whole => Ok(judge.unwitnessed(&search.notes).next()),
        End::Answered => {
            tally.has_stopped_early = true;
            Ok(None)
        }
    }
}

/// How a search ends that has found nothing wrong.
enum End {
    /// It has visited every configuration.
    Whole,
    /// Every claim holds, whatever the other configurations are.
    Answered,
}

/// How the search goes on from a configuration.
enum Sequel {
    /// With this many combinations of moves.
    Moves(u64),
    /// The run halts, with cells that have this fingerprint.
    Ending(u128),
    /// The run is at the limit on steps.
    Cut,
    Wrong(Box<Wrong>),
}

struct Search<'a> {
    space: Space<'a>,
    judge: &'a Judge<'a>,
    max_steps: Option<u64>,
    context: Context<'a>,
    notes: Notes,
    arcs: ArcReadings,
    endings: FxHashSet<u128>,
    /// Whether some run has been left at the limit on steps.
    is_cut: bool,
    /// The cost of the configurations that are being visited.
    cost: Cost,
    /// For each round of visits, how many local states had been met before it.
    rounds: Vec<u32>,
}

impl<'a> Search<'a> {
    fn new(
        spec: &'a RunSpec,
        judge: &'a Judge<'a>,
        choices: Choices,
        max_steps: Option<u64>,
        context: Context<'a>,
    ) -> Result<Self, Stop> {
        let keeping = if judge.marks_per_configuration() > 0 {
            KeptSteps::All
        } else if judge.minds_traps() {
            KeptSteps::Free
        } else {
            KeptSteps::None
        };
        let last_step = judge.bound.map(|bound| bound.max(0) as u64).max(max_steps).unwrap_or(0);
        let mut model = Model::new(spec, choices, last_step)
            .map_err(|error| Counterexample::by_error(spec.clone(), 0, &error))?;
        model.keeps_crashed_cells = judge.minds_crashed_cells();
        model.counts_losses = keeping == KeptSteps::All && choices.drops > 0;
        let budget = Budget::new(choices, context.share, context.deadline);
        Ok(Self {
            space: Space::new(model, keeping, budget),
            judge,
            max_steps,
            context,
            notes: judge.new_notes(),
            arcs: ArcReadings::default(),
            endings: FxHashSet::default(),
            is_cut: false,
            cost: Cost::default(),
            rounds: Vec::new(),
        })
    }

    fn visit_all(&mut self) -> Result<End, Stop> {
        let mut parents = vec![(START, 1)];
        // Claims over time are looked at each time that the search has doubled, since it may have no end.
        let mut next_look = 1;
        loop {
            if let Err(obstacle) = self.grow(&parents) {
                return self.stop_at(obstacle);
            }
            let count = self.space.configurations.len();
            let next = self.space.configurations.next_cost();
            if next.is_none_or(|next| next.chosen > self.cost.chosen) {
                self.look_at_loops()?;
                self.space.forget_free_steps();
            } else if self.judge.marks_per_configuration() > 0 && count >= next_look {
                self.look_at_order()?;
                next_look = 2 * count;
            }
            let Some(cost) = next else {
                return if self.is_cut && self.judge.asks_about_endless_runs() {
                    self.stop_at(Obstacle::Steps(self.max_steps.unwrap_or_default()))
                } else {
                    Ok(End::Whole)
                };
            };
            if count >= LOOK_FOR_ERRORS && self.judge.has_every_answer(&self.notes) {
                return Ok(End::Answered);
            }
            self.cost = cost;
            self.rounds.push(self.space.model.locals.all.len() as u32);
            parents = self.inspect_next()?;
        }
    }

    fn grow(&mut self, parents: &[(Node, u64)]) -> Result<(), Obstacle> {
        self.space.other_bytes =
            size_of_val(&*self.rounds) + size_of_val(&*self.notes.marks) + 32 * self.endings.len();
        let Context { share, progress, .. } = self.context;
        let steps = self.cost.steps.into();
        self.space.expand(parents, |configurations| {
            if share == MemoryShare::WHOLE {
                progress(Progress::Searching { configurations, steps });
            }
        })?;
        self.space.study_new_locals(&self.judge.gauge)
    }

    /// Inspects the cheapest configurations that are left, and gives those that have successors.
    fn inspect_next(&mut self) -> Result<Vec<(Node, u64)>, Stop> {
        let nodes = self.space.configurations.take_next();
        let parts: Vec<_> = nodes.chunks(INSPECTED_TOGETHER).collect();
        let inspected = self.context.share.map(&parts, |part| self.inspect(part));
        let mut parents = Vec::new();
        let mut in_next_step = None;
        for (part, inspected) in parts.into_iter().zip(inspected) {
            let (sequels, notes) = inspected?;
            self.notes.add(&notes);
            for (nth, (&node, sequel)) in part.iter().zip(sequels).enumerate() {
                match sequel {
                    Sequel::Moves(combinations) => parents.push((node, combinations)),
                    Sequel::Ending(fingerprint) => self.end_in(node, fingerprint)?,
                    Sequel::Cut => self.is_cut = true,
                    // It takes one more step to show than the others.
                    Sequel::Wrong(wrong) if wrong.is_in_next_step() => {
                        _ = in_next_step.get_or_insert((node, wrong))
                    }
                    Sequel::Wrong(wrong) => return Err(self.counterexample(*wrong, &Trail::to(node))),
                }
                self.keep_marks(node, &notes.marks, nth);
            }
        }
        match in_next_step {
            Some((node, wrong)) => Err(self.counterexample(*wrong, &Trail::to(node))),
            None => Ok(parents),
        }
    }

    fn inspect(&self, nodes: &[Node]) -> Result<(Vec<Sequel>, Notes), Unworkable> {
        let mut notes = self.judge.new_notes();
        let mut turns = Vec::new();
        let mut sequels = Vec::with_capacity(nodes.len());
        for &node in nodes {
            let now = Visited::new(&self.space, &self.judge.gauge, &self.arcs, node, &mut turns);
            if now.weight() > self.space.model.spec.engine().limits().max_symbols {
                sequels.push(Sequel::Wrong(Box::new(Wrong::Error(None))));
                continue;
            }
            sequels.push(
                match (self.judge.configuration(&now, self.max_steps, &mut notes)?, now.outlook.failure) {
                    (Ruling::Wrong(finding), _) => Sequel::Wrong(Box::new(Wrong::Found(finding))),
                    (Ruling::Halts, _) => Sequel::Ending(now.fingerprint()),
                    (Ruling::Cut, _) => Sequel::Cut,
                    (Ruling::GoOn, Some((cell, picks))) => {
                        Sequel::Wrong(Box::new(Wrong::Error(Some((cell, picks.to_vec())))))
                    }
                    (Ruling::GoOn, None) => Sequel::Moves(combinations(&turns)),
                },
            );
        }
        Ok((sequels, notes))
    }

    /// Files the marks of a configuration, which is the `nth` of those that `marks` are of.
    fn keep_marks(&mut self, node: Node, marks: &[Mark], nth: usize) {
        let each = self.judge.marks_per_configuration();
        if each > 0
            && let Some(own) = marks.get(nth * each..(nth + 1) * each)
        {
            self.notes.marks.resize(self.space.configurations.len() * each, Mark::default());
            self.notes.marks[node as usize * each..][..each].copy_from_slice(own);
        }
    }

    fn end_in(&mut self, node: Node, fingerprint: u128) -> Result<(), Stop> {
        self.space.stay_in(node);
        if self.endings.insert(fingerprint) && self.judge.has_outside_judge() {
            let ending = self.visit(node).snapshot();
            if let Some(finding) = self.judge.ending(self.space.model.spec, &ending)? {
                return Err(self.counterexample(Wrong::Found(finding), &Trail::to(node)));
            }
        }
        Ok(())
    }

    fn visit(&self, node: Node) -> Visited<'_> {
        Visited::new(&self.space, &self.judge.gauge, &self.arcs, node, &mut Vec::new())
    }

    /// Has the judge look at the loops that cannot be left, and at the claims over time.
    fn look_at_loops(&mut self) -> Result<(), Stop> {
        if self.judge.minds_traps() {
            let mut notes = self.judge.new_notes();
            for node in over_time::trapped(&self.space, |_| true) {
                let now = self.visit(node);
                if !now.has_halted()
                    && let Some(finding) = self.judge.trap(&now, &mut notes)?
                {
                    return Err(
                        self.counterexample(Wrong::Found(finding), &over_time::into_trap(&self.space, node))
                    );
                }
            }
            self.notes.add(&notes);
        }
        self.look_at_order()
    }

    fn look_at_order(&mut self) -> Result<(), Stop> {
        match self.judge.runs(&self.space, &mut self.notes) {
            Some((finding, trail)) => Err(self.counterexample(Wrong::Found(finding), &trail)),
            None => Ok(()),
        }
    }

    /// Makes what it can of the part that has been searched.
    fn stop_at(&mut self, obstacle: Obstacle) -> Result<End, Stop> {
        // With only a share of the limits, the search is about to be made again.
        if self.context.share != MemoryShare::WHOLE {
            return Err(self.shortfall(obstacle, None));
        }
        if obstacle != Obstacle::Time {
            self.look_at_loops()?;
        }
        if self.judge.has_every_answer(&self.notes) {
            return Ok(End::Answered);
        }
        let model = &self.space.model;
        Err(self.shortfall(
            obstacle,
            growth::growing_symbol(&model.locals.all, &self.rounds, model.spec.engine()),
        ))
    }

    fn shortfall(&self, obstacle: Obstacle, growing: Option<String>) -> Stop {
        let configurations = Some(self.space.configurations.len() as u64);
        let reached =
            Reached { steps: self.cost.steps.into(), configurations, growing, ..Reached::default() };
        Stop::Short(Box::new(Shortfall { obstacle, reached, settled: self.judge.settled(&self.notes) }))
    }

    /// The run that shows what was found at the end of a trail.
    fn counterexample(&self, wrong: Wrong, trail: &Trail) -> Stop {
        let last = self.visit(trail.last()).snapshot();
        let replayed = trace::counterexample(&self.space, self.judge, wrong, trail, &last);
        replayed.map_or_else(|| self.shortfall(Obstacle::Replay, None), Stop::from)
    }
}
