//! Adds the successors of many configurations to the search, on all cores.
//!
//! Threads list successors and look them up, and one thread then numbers the new ones in the order of
//! the list. So the numbers, and with them the counterexample, do not depend on the threads.

use std::ops::{ControlFlow, Range};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::Search;
use super::configurations::{self, ConfigurationId, START, Way};
use super::locals::{Local, LocalId};
use super::successors::Successors;
use crate::verify::Limit;

/// A batch should give about so many successors, so that what the threads looked up is still in the cache.
const BATCH: u64 = 1 << 14;
/// The parts into which a batch is cut for the threads.
const JOBS: u64 = 32;
/// After so many successors a thread looks at the time and the memory.
const CHECK_EVERY: usize = 1 << 12;

/// Some of the combinations of moves in one configuration.
type Task = (ConfigurationId, Range<u64>);

/// The successors that one thread has listed.
#[derive(Default)]
struct Listing {
    successors: Vec<Successor>,
    /// Of those that are not known, one after the other.
    keys: Vec<u32>,
    new_locals: Vec<Local>,
    /// With those that were of no interest.
    count: usize,
}

struct Successor {
    known: Option<ConfigurationId>,
    way: Way,
    is_cheaper: bool,
    /// Whether a run can take this step by itself.
    is_free: bool,
}

impl Search<'_> {
    /// Expands each configuration, which comes with the number of its combinations of moves.
    pub(super) fn expand(&mut self, parents: &[(ConfigurationId, u64)]) -> Result<(), Limit> {
        let mut tasks = parents.iter().map(|&(id, combinations)| (id, 0..combinations)).peekable();
        while tasks.peek().is_some() {
            let (mut jobs, mut combinations) = (Vec::new(), 0);
            while combinations < self.batch && tasks.peek().is_some() {
                let (mut job, mut room) = (Vec::<Task>::new(), self.batch.div_ceil(JOBS));
                while let Some((id, rest)) = tasks.peek_mut().filter(|_| room > 0) {
                    let taken = room.min(rest.end - rest.start);
                    job.push((*id, rest.start..rest.start + taken));
                    (rest.start, room, combinations) =
                        (rest.start + taken, room - taken, combinations + taken);
                    tasks.next_if(|(_, rest)| rest.is_empty());
                }
                jobs.push(job);
            }
            let (spent, first_new) = (AtomicUsize::new(self.bytes()), self.model.locals.all.len() as LocalId);
            let mut successors = 0;
            for listing in self.share.map(&jobs, |job| self.list(job, &spent)) {
                let listing = listing?;
                successors += listing.count as u64;
                self.add(listing, first_new);
            }
            // With faults, one combination has many successors.
            self.batch = (BATCH * combinations / successors.max(1)).clamp(1, 2 * self.batch);
            self.check_limits()?;
        }
        Ok(())
    }

    fn list(&self, job: &[Task], spent: &AtomicUsize) -> Result<Listing, Limit> {
        let (mut successors, mut listing) = (Successors::new(&self.model), Listing::default());
        let (mut charged, all) = (0, &self.configurations);
        for (parent, combinations) in job.iter().cloned() {
            let (key, cost) = self.key_and_cost(parent);
            let flow = successors.each((key, cost.chosen), combinations, |next| {
                let (way, known) = (
                    Way { parent, cost: cost + next.cost },
                    all.find(&next.key, configurations::hash(&next.key)),
                );
                let is_cheaper = known.is_none_or(|known| way.cost < all.way(known).cost);
                let is_free = self.seeks_loops && parent != START && next.cost.chosen == 0;
                if is_cheaper || is_free {
                    listing.successors.push(Successor { known, way, is_cheaper, is_free });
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
                    if let Err(limit) = self.check_room(spent.fetch_add(growth, Relaxed) + growth) {
                        return ControlFlow::Break(limit);
                    }
                }
                ControlFlow::Continue(())
            });
            if let ControlFlow::Break(limit) = flow {
                return Err(limit);
            }
        }
        Ok(Listing { new_locals: successors.new_locals, ..listing })
    }

    /// `first_new` is the number from which the listing counts its new local states.
    fn add(&mut self, Listing { successors, mut keys, new_locals, .. }: Listing, first_new: LocalId) {
        let numbers: Vec<_> = new_locals.into_iter().map(|local| self.model.locals.number(local)).collect();
        let cells = self.model.spec.graph().cell_count();
        if !numbers.is_empty() {
            let locals = keys.chunks_mut(cells + 1).flat_map(|key| &mut key[..cells]);
            locals.filter(|id| **id >= first_new).for_each(|id| *id = numbers[(*id - first_new) as usize]);
        }
        let mut keys = keys.chunks(cells + 1);
        for Successor { known, way, is_cheaper, is_free } in successors {
            let new = || Some(self.configurations.reach(keys.next()?, way));
            let Some(id) = known.or_else(new) else { continue };
            if is_cheaper && known.is_some() {
                self.configurations.improve(id, way);
            }
            if is_free {
                self.steps.add(way.parent, id);
            }
        }
    }
}
