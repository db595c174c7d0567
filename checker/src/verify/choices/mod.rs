//! Follows every choice of a program on one digraph.
//!
//! Configurations are visited cheapest first: by the faults on the way to them, and then by the steps.
//! So the first that is wrong gives the best counterexample. Each time that the search is about to
//! allow itself one more crash or loss, it looks for loops that cannot be left.

mod configurations;
mod expansion;
mod growth;
mod inspection;
mod locals;
mod loops;
mod model;
mod successors;
#[cfg(test)]
mod tests;
mod trace;

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use configurations::{ConfigurationId, Configurations, Cost, START};
use inspection::Sequel;
use locals::{Behaviour, Local, Mover};
use loops::Steps;
use model::Model;
use psquad_psystem::RunSpec;
use rustc_hash::FxHashSet;

use super::claims::Judge;
use super::trial::{Context, Goal, Stop, Tally};
use super::{Counterexample, Flaw, Limit, Progress, Unfinished, When};
use crate::Deadline;
use crate::parallel::MemoryShare;

/// So many configurations are inspected by one thread at a time.
const INSPECTED_TOGETHER: usize = 1024;
/// What listing a move is taken to need, and each symbol of its cell on top.
const MOVE_BYTES: (u64, u64) = (2048, 64);
/// Configurations and the steps between them have numbers of 32 bits, and a batch may overshoot a limit.
const MAX_NUMBERED: usize = 3 << 30;

/// What a search of every choice follows, and how far.
#[derive(Clone, Copy, Debug)]
pub struct Choices {
    /// Whether a run need not end.
    pub endless: bool,
    /// How many cells may crash.
    pub crashes: u32,
    /// How many messages may be lost.
    pub drops: u32,
    /// The most configurations on one digraph.
    pub max_configurations: u64,
    /// The most bytes for them.
    pub max_memory: u64,
}

impl Default for Choices {
    fn default() -> Self {
        Self { endless: false, crashes: 0, drops: 0, max_configurations: 10_000_000, max_memory: 1536 << 20 }
    }
}

struct Search<'a> {
    model: Model<'a>,
    judge: &'a Judge<'a>,
    goal: Goal,
    max_steps: Option<u64>,
    seeks_loops: bool,
    share: MemoryShare,
    deadline: Deadline,
    progress: &'a (dyn Fn(Progress) + Sync),
    configurations: Configurations,
    steps: Steps,
    endings: FxHashSet<u128>,
    /// For each claim of `--possibly`, whether it has held somewhere.
    has_held: Vec<AtomicBool>,
    /// The cost of the configurations that are being visited.
    cost: Cost,
    /// For each round of visits, how many local states had been met before it.
    marks: Vec<u32>,
    /// The combinations of moves that are expanded at a time.
    batch: u64,
}

/// Searches all the runs of `spec`. If there is a `max_steps`, each must have ended by then.
pub(super) fn search(
    spec: &RunSpec,
    judge: &Judge<'_>,
    reach: (Choices, Option<u64>),
    goal: Goal,
    context: Context<'_>,
    tally: &mut Tally,
) -> Result<(), Stop> {
    let mut search = Search::new(spec, judge, reach, goal, context)?;
    let visited = search.visit_all();
    tally.configurations += search.configurations.len() as u64;
    tally.endings += search.endings.len() as u64;
    visited?;
    let Some(claim) = judge.claims(When::Possibly).find(|&claim| !search.has_held[claim].load(Relaxed))
    else {
        return Ok(());
    };
    Err(super::seeded::any_run(spec, Flaw::Impossible(judge.demands[claim].text.clone()), context.deadline))
}

impl<'a> Search<'a> {
    fn new(
        spec: &'a RunSpec,
        judge: &'a Judge<'a>,
        (choices, max_steps): (Choices, Option<u64>),
        goal: Goal,
        Context { share, deadline, progress }: Context<'a>,
    ) -> Result<Self, Stop> {
        let last_step = judge.bound.map(|bound| bound.max(0) as u64).max(max_steps).unwrap_or(0);
        let model = Model::new(spec, choices, last_step);
        let has_final_claims = judge.claims(When::Finally).next().is_some();
        Ok(Self {
            model: model.map_err(|error| Counterexample::by_error(spec.clone(), 0, &error))?,
            judge,
            goal,
            max_steps,
            seeks_loops: goal == Goal::Claims && (has_final_claims || !choices.endless),
            share,
            deadline,
            progress,
            configurations: Configurations::new(spec.graph().cell_count()),
            steps: Steps::default(),
            endings: FxHashSet::default(),
            has_held: judge.demands.iter().map(|_| AtomicBool::new(false)).collect(),
            cost: Cost::default(),
            marks: Vec::new(),
            batch: 1,
        })
    }

    fn visit_all(&mut self) -> Result<(), Stop> {
        let mut parents = vec![(START, 1)];
        loop {
            self.expand(&parents)
                .and_then(|()| self.study_new_locals())
                .map_err(|limit| self.give_up(limit))?;
            let next = self.configurations.next_cost();
            if next.is_none_or(|next| next.chosen > self.cost.chosen) {
                if let Some((id, finding)) = self.first_trapped()? {
                    return Err(self.counterexample(id, finding));
                }
                self.steps = Steps::default();
            }
            let Some(cost) = next else { return Ok(()) };
            self.cost = cost;
            self.marks.push(self.model.locals.all.len() as u32);
            parents = self.inspect_next()?;
        }
    }

    /// Inspects the cheapest configurations that are left, and gives those that have successors.
    fn inspect_next(&mut self) -> Result<Vec<(ConfigurationId, u64)>, Stop> {
        let ids = self.configurations.take_next();
        let parts: Vec<_> = ids.chunks(INSPECTED_TOGETHER).collect();
        let sequels = self.share.map(&parts, |part| {
            let mut turns = Vec::new();
            part.iter().map(|&id| self.inspect(id, &mut turns)).collect::<Result<Vec<_>, _>>()
        });
        let (mut parents, mut error) = (Vec::new(), None);
        for (part, sequels) in parts.into_iter().zip(sequels) {
            for (&id, sequel) in part.iter().zip(sequels?) {
                match sequel {
                    Sequel::Moves(0) => {}
                    Sequel::Moves(combinations) => parents.push((id, combinations)),
                    Sequel::Ending(fingerprint) => _ = self.endings.insert(fingerprint),
                    // It takes one more step to show than the others.
                    Sequel::Wrong(finding) if finding.is_in_next_step() => {
                        _ = error.get_or_insert((id, finding))
                    }
                    Sequel::Wrong(finding) => return Err(self.counterexample(id, *finding)),
                }
            }
        }
        error.map_or(Ok(parents), |(id, finding)| Err(self.counterexample(id, *finding)))
    }

    /// Runs the rules on the local states that are new.
    fn study_new_locals(&mut self) -> Result<(), Limit> {
        let mover = Mover { spec: self.model.spec, judge: self.judge };
        let (whole, engine) = (self.model.choices, self.model.spec.engine());
        let study = |local: &&Local, share: MemoryShare| -> Result<Behaviour, Limit> {
            let engine = engine.clone().with_limits(share.limits(*engine.limits()));
            let each = MOVE_BYTES.0 + MOVE_BYTES.1 * local.length() as u64;
            let most = self.share.of(share.of(whole.max_configurations.min(whole.max_memory / each)));
            let behaviour = mover.behaviour(local, &engine, most as usize).ok();
            // An error may be down to the smaller limits.
            let is_sure = |behaviour: &Behaviour| share == MemoryShare::WHOLE || behaviour.failure.is_none();
            behaviour.filter(is_sure).ok_or(Limit::Choices)
        };
        let (before, mut bytes, mut behaviours) = (self.bytes(), 0, Vec::new());
        let take = |_: &&Local, behaviour: Result<Behaviour, Limit>| {
            bytes += behaviour.as_ref().map_or(0, Behaviour::bytes);
            let kept = behaviour
                .and_then(|behaviour| self.check_room(before + bytes).map(|()| behaviours.push(behaviour)));
            kept.map_or_else(ControlFlow::Break, ControlFlow::Continue)
        };
        let new = self.model.locals.all[self.model.locals.behaviours.len()..].iter();
        if let ControlFlow::Break(limit) = self.share.in_order(new, |_| 0, study, take) {
            return Err(limit);
        }
        self.model.locals.bytes += bytes;
        self.model.locals.behaviours.extend(behaviours);
        Ok(())
    }

    fn key_and_cost(&self, id: ConfigurationId) -> (Option<&[u32]>, Cost) {
        let all = &self.configurations;
        if id == START { (None, Cost::default()) } else { (Some(all.key(id)), all.way(id).cost) }
    }

    fn bytes(&self) -> usize {
        let others = 4 * (self.steps.len() + self.marks.len()) + 32 * self.endings.len();
        self.model.locals.bytes + self.configurations.bytes() + others
    }

    fn check_limits(&self) -> Result<(), Limit> {
        let (count, most) = (self.configurations.len(), self.model.choices.max_configurations);
        if self.share == MemoryShare::WHOLE {
            (self.progress)(Progress::Searching {
                configurations: count as u64,
                steps: self.cost.steps.into(),
            });
        }
        if count as u64 > self.share.of(most) || count.max(self.steps.len()) > MAX_NUMBERED {
            return Err(Limit::Configurations(most.min(MAX_NUMBERED as u64)));
        }
        self.check_room(self.bytes())
    }

    fn check_room(&self, bytes: usize) -> Result<(), Limit> {
        let most = self.model.choices.max_memory;
        match () {
            () if bytes as u64 > self.share.of(most) => Err(Limit::Memory(most)),
            () if self.deadline.has_passed() => Err(Limit::Time),
            () => Ok(()),
        }
    }

    fn give_up(&self, limit: Limit) -> Stop {
        // With only a share of the limits, the search is about to be made again.
        let is_last = self.share == MemoryShare::WHOLE && limit != Limit::Replay;
        let growing =
            || growth::growing_symbol(&self.model.locals.all, &self.marks, self.model.spec.engine());
        Stop::Unfinished(Unfinished {
            limit,
            steps: self.cost.steps.into(),
            configurations: self.configurations.len() as u64,
            growing: is_last.then(growing).flatten(),
        })
    }
}
