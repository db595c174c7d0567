//! The part of a run's possibilities that has been explored, and how it grows on all cores.
//!
//! Threads list successors and look them up, and one thread then numbers the new ones in the order of
//! the list. So the numbers, and with them the counterexample, do not depend on the threads.

use std::ops::{ControlFlow, Range};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use psquad_psystem::MoveLister;

use super::budget::Budget;
use super::configurations::{self, Configurations, Cost, START, Way};
use super::locals::{Behaviour, Local, LocalId, Mover};
use super::model::Model;
use super::successors::Successors;
use crate::claims::Gauge;
use crate::parallel::MemoryShare;
use crate::verify::over_time::Runs;
use crate::verify::paths::{Node, Paths};
use crate::verify::report::Obstacle;

/// A batch should give about this many successors, so that what the threads looked up is still in the cache.
const BATCH: u64 = 1 << 14;
/// The parts into which a batch is cut for the threads.
const JOBS: u64 = 32;
/// A thread looks at the time and the memory each time that it has listed this many successors.
const CHECK_EVERY: usize = 1 << 12;

/// Which steps between configurations are remembered.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum KeptSteps {
    None,
    /// Those that a run can take by itself, until the search allows itself one more crash or loss.
    Free,
    /// All of them, and one from each ending to itself.
    All,
}

pub(super) struct Space<'a> {
    pub(super) model: Model<'a>,
    pub(super) configurations: Configurations,
    paths: Paths,
    keeping: KeptSteps,
    budget: Budget,
    /// The memory that the search holds elsewhere.
    pub(super) other_bytes: usize,
    /// The combinations of moves that are expanded at a time.
    batch: u64,
    /// The listers that no thread is using, each with its share of the limits.
    listers: Mutex<Vec<(MemoryShare, MoveLister)>>,
}

/// Some of the combinations of moves in one configuration.
type Task = (Node, Range<u64>);

/// The successors that one thread has listed.
#[derive(Default)]
struct Listing {
    successors: Vec<Successor>,
    /// The keys of those that are not known, one after the other.
    keys: Vec<u32>,
    new_locals: Vec<Local>,
    /// How many there were, with those that were of no interest.
    count: usize,
}

struct Successor {
    known: Option<Node>,
    way: Way,
    is_cheaper: bool,
    /// Whether the step to it is to be remembered.
    is_kept: bool,
}

impl<'a> Space<'a> {
    pub(super) fn new(model: Model<'a>, keeping: KeptSteps, budget: Budget) -> Self {
        let configurations = Configurations::new(model.key_length());
        Self {
            model,
            configurations,
            paths: Paths::default(),
            keeping,
            budget,
            other_bytes: 0,
            batch: 1,
            listers: Mutex::default(),
        }
    }

    /// The key of a configuration and the cost of the way to it. [`START`] has no key.
    pub(super) fn key_and_cost(&self, node: Node) -> (Option<&[u32]>, Cost) {
        let all = &self.configurations;
        if node == START { (None, Cost::default()) } else { (Some(all.key(node)), all.way(node).cost) }
    }

    /// Notes that a run halts in a configuration.
    pub(super) fn stay_in(&mut self, ending: Node) {
        if self.keeping == KeptSteps::All {
            self.paths.add(ending, ending);
        }
    }

    /// Lets go of steps that were kept only to find the loops among them.
    pub(super) fn forget_free_steps(&mut self) {
        if self.keeping == KeptSteps::Free {
            self.paths = Paths::default();
        }
    }

    fn bytes(&self) -> usize {
        self.model.locals.bytes + self.configurations.bytes() + 4 * self.paths.len() + self.other_bytes
    }

    /// Runs the rules and the probes on the local states that are new.
    pub(super) fn study_new_locals(&mut self, gauge: &Gauge<'_>) -> Result<(), Obstacle> {
        let Self { model, budget, .. } = &*self;
        let mover = Mover { spec: model.spec, gauge, keeps_crashed_cells: model.keeps_crashed_cells };
        let study = |local: &&Local, share: MemoryShare| {
            let idle = || self.listers.lock().unwrap_or_else(PoisonError::into_inner);
            let spare = idle().extract_if(.., |(own, _)| *own == share).next();
            let mut lister = spare.map(|(_, lister)| lister).unwrap_or_else(|| {
                let engine = model.spec.engine();
                MoveLister::new(&engine.clone().with_limits(share.limits(*engine.limits())))
            });
            let behaviour =
                mover.behaviour(local, &mut lister, share.of(budget.most_moves(local.length())) as usize);
            idle().push((share, lister));
            match behaviour {
                // With only a share of the limits, an error may be down to those.
                Ok(behaviour) if share == MemoryShare::WHOLE || behaviour.failure.is_none() => Ok(behaviour),
                _ => Err(Obstacle::Choices),
            }
        };
        let before = self.bytes();
        let mut bytes = 0;
        let mut behaviours = Vec::new();
        let mut keep = |behaviour: Behaviour| {
            bytes += behaviour.bytes();
            behaviours.push(behaviour);
            budget.check(before + bytes, 0)
        };
        let new = model.locals.all[model.locals.behaviours.len()..].iter();
        let flow = budget.share.in_order(
            new,
            |_| 0,
            study,
            |_, behaviour| {
                behaviour.and_then(&mut keep).map_or_else(ControlFlow::Break, ControlFlow::Continue)
            },
        );
        if let ControlFlow::Break(obstacle) = flow {
            return Err(obstacle);
        }
        self.model.locals.bytes += bytes;
        self.model.locals.behaviours.extend(behaviours);
        Ok(())
    }

    /// Adds the successors of each configuration, which comes with the number of its combinations of moves.
    ///
    /// `tell` is given the number of configurations now and then.
    pub(super) fn expand(&mut self, parents: &[(Node, u64)], tell: impl Fn(u64)) -> Result<(), Obstacle> {
        let mut tasks = parents.iter().map(|&(node, combinations)| (node, 0..combinations)).peekable();
        while tasks.peek().is_some() {
            let mut jobs = Vec::new();
            let mut combinations = 0;
            while combinations < self.batch && tasks.peek().is_some() {
                let mut job = Vec::<Task>::new();
                let mut room = self.batch.div_ceil(JOBS);
                while room > 0
                    && let Some((node, rest)) = tasks.peek_mut()
                {
                    let taken = room.min(rest.end - rest.start);
                    job.push((*node, rest.start..rest.start + taken));
                    rest.start += taken;
                    room -= taken;
                    combinations += taken;
                    tasks.next_if(|(_, rest)| rest.is_empty());
                }
                jobs.push(job);
            }
            if let Err(obstacle) = self.do_jobs(&jobs, combinations) {
                // With only some of its steps, a configuration could seem to be part of a loop with no way out.
                for (node, _) in jobs.iter().flatten() {
                    self.paths.forget(*node);
                }
                return Err(obstacle);
            }
            tell(self.configurations.len() as u64);
        }
        Ok(())
    }

    fn do_jobs(&mut self, jobs: &[Vec<Task>], combinations: u64) -> Result<(), Obstacle> {
        let spent = AtomicUsize::new(self.bytes());
        let first_new = self.model.locals.all.len() as LocalId;
        let mut successors = 0;
        for listing in self.budget.share.map(jobs, |job| self.list(job, &spent)) {
            let listing = listing?;
            successors += listing.count as u64;
            self.add(listing, first_new)?;
        }
        // With faults, one combination has many successors.
        self.batch = (BATCH * combinations / successors.max(1)).clamp(1, 2 * self.batch);
        self.budget.check(self.bytes(), self.paths.len())
    }

    fn list(&self, job: &[Task], spent: &AtomicUsize) -> Result<Listing, Obstacle> {
        let mut successors = Successors::new(&self.model);
        let mut listing = Listing::default();
        let mut charged = 0;
        let all = &self.configurations;
        for (parent, combinations) in job.iter().cloned() {
            let (key, cost) = self.key_and_cost(parent);
            let flow = successors.each((key, cost.chosen), combinations, |next| {
                let way = Way { parent, cost: cost + next.cost };
                let known = all.find(&next.key, configurations::hash(&next.key));
                let is_cheaper = known.is_none_or(|known| way.cost < all.way(known).cost);
                let is_kept = parent != START
                    && (self.keeping == KeptSteps::All
                        || self.keeping == KeptSteps::Free && next.cost.chosen == 0);
                if is_cheaper || is_kept {
                    listing.successors.push(Successor { known, way, is_cheaper, is_kept });
                }
                if known.is_none() {
                    listing.keys.extend_from_slice(&next.key);
                }
                listing.count += 1;
                if listing.count % CHECK_EVERY == 0 {
                    let bytes = size_of_val(&*listing.successors)
                        + size_of_val(&*listing.keys)
                        + 3 * size_of_val(&*next.new_locals);
                    let growth = bytes - std::mem::replace(&mut charged, bytes);
                    if let Err(obstacle) = self.budget.check(spent.fetch_add(growth, Relaxed) + growth, 0) {
                        return ControlFlow::Break(obstacle);
                    }
                }
                ControlFlow::Continue(())
            });
            if let ControlFlow::Break(obstacle) = flow {
                return Err(obstacle);
            }
        }
        Ok(Listing { new_locals: successors.new_locals, ..listing })
    }

    /// `first_new` is the number from which the listing counts its new local states.
    fn add(&mut self, listing: Listing, first_new: LocalId) -> Result<(), Obstacle> {
        let Listing { successors, mut keys, new_locals, .. } = listing;
        let numbers: Vec<_> = new_locals.into_iter().map(|local| self.model.locals.number(local)).collect();
        let cells = self.model.spec.graph().cell_count();
        if !numbers.is_empty() {
            let locals = keys.chunks_mut(self.model.key_length()).flat_map(|key| &mut key[..cells]);
            for local in locals.filter(|local| **local >= first_new) {
                *local = numbers[(*local - first_new) as usize];
            }
        }
        let most = self.budget.most_configurations();
        let mut keys = keys.chunks(self.model.key_length());
        for Successor { known, way, is_cheaper, is_kept } in successors {
            let node = match known {
                Some(node) => {
                    if is_cheaper {
                        self.configurations.improve(node, way);
                    }
                    node
                }
                None => {
                    let reached = keys.next().and_then(|key| self.configurations.reach(key, way, most));
                    reached.ok_or_else(|| self.budget.too_many_configurations())?
                }
            };
            if is_kept {
                self.paths.add(way.parent, node);
            }
        }
        Ok(())
    }
}

impl Runs for Space<'_> {
    fn paths(&self) -> &Paths {
        &self.paths
    }

    fn count(&self) -> usize {
        self.configurations.len()
    }

    fn is_first(&self, node: Node) -> bool {
        self.configurations.way(node).parent == START
    }

    fn rank(&self, node: Node) -> impl Ord {
        (self.configurations.way(node).cost, node)
    }

    #[inline]
    fn is_free(&self, from: Node, to: Node) -> bool {
        // Where all steps are kept, a configuration's key tells how many crashes and losses have been chosen.
        let chosen = |node| self.configurations.way(node).cost.chosen;
        self.keeping != KeptSteps::All || chosen(from) == chosen(to)
    }
}
