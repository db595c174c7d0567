//! Settles a competition by picks, so that a search of all picks meets each result only a few times.
//!
//! A pick is spent only where an instance could lose something to another. Whatever the picks, what
//! can still apply at the end does, so the result is always one that the language allows.

use super::{Competition, Picks};

/// The most that the instances whose turn is still to come could take.
struct Claims {
    /// Applications, for each instance.
    times: Vec<u64>,
    /// Copies, for each symbol.
    copies: Vec<u128>,
}

impl Claims {
    fn of(competition: &Competition, groups: &[Vec<usize>]) -> Self {
        let mut claims =
            Self { times: vec![0; competition.demands.len()], copies: vec![0; competition.left.len()] };
        for &instance in groups.iter().flatten() {
            claims.set(competition, instance, competition.capacity(instance));
        }
        claims
    }

    fn set(&mut self, competition: &Competition, instance: usize, times: u64) {
        let before = std::mem::replace(&mut self.times[instance], times);
        for demand in &competition.demands[instance] {
            self.copies[demand.symbol] += u128::from(demand.copies * times);
            self.copies[demand.symbol] -= u128::from(demand.copies * before);
        }
    }

    /// Drops an instance's claim, and tells how often it could apply even after all the others.
    fn withdraw(&mut self, competition: &Competition, instance: usize) -> u64 {
        self.set(competition, instance, 0);
        let spare = |symbol: usize| u128::from(competition.left[symbol]).saturating_sub(self.copies[symbol]);
        let each = competition.demands[instance].iter().map(|one| spare(one.symbol) as u64 / one.copies);
        each.fold(competition.capacity(instance), u64::min)
    }
}

/// A `parallel` block: each pick says how many applications an instance leaves to the later ones.
pub(super) fn split(competition: &mut Competition, groups: &[Vec<usize>], picks: &mut Picks) {
    let mut claims = Claims::of(competition, groups);
    for &instance in groups.iter().flatten() {
        let least = claims.withdraw(competition, instance);
        let most = competition.capacity(instance);
        competition.apply(instance, most - picks.next(most - least));
    }
    for &instance in groups.iter().flatten() {
        competition.exhaust(instance);
    }
}

/// A `max` rule: each pick says whether an instance goes now, or waits until it has lost something.
/// Going at any time between would give the same result as going now.
pub(super) fn take_turns(competition: &mut Competition, groups: &[Vec<usize>], picks: &mut Picks) {
    let mut claims = Claims::of(competition, groups);
    // The capacity that each instance had when it chose to wait.
    let mut waits_at = vec![0; competition.demands.len()];
    let is_ready = |competition: &Competition, waits_at: &[u64], instance: usize| {
        ![0, waits_at[instance]].contains(&competition.capacity(instance))
    };
    for group in groups {
        while group.iter().any(|&instance| is_ready(competition, &waits_at, instance)) {
            for &instance in group {
                let capacity = competition.capacity(instance);
                if is_ready(competition, &waits_at, instance) {
                    waits_at[instance] = capacity;
                    let may_wait = claims.withdraw(competition, instance) < capacity
                        && group.iter().rev().any(|&other| is_ready(competition, &waits_at, other));
                    if picks.next(may_wait.into()) == 0 {
                        competition.exhaust(instance);
                    }
                }
                claims.set(competition, instance, competition.capacity(instance).saturating_sub(1));
            }
        }
        for &instance in group {
            competition.exhaust(instance);
        }
    }
}
