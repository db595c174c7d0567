//! Instances that want copies of the same symbols, as plain numbers.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// The copies of a symbol that each application of an instance consumes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Demand {
    pub(super) symbol: usize,
    pub(super) copies: u64,
}

/// Instances and symbols are numbered in the order of adding them.
#[derive(Debug)]
pub(crate) struct Competition {
    /// The copies that are left of each symbol.
    pub(super) left: Vec<u64>,
    pub(super) demands: Vec<SmallVec<[Demand; 2]>>,
    times: Vec<u64>,
    /// How often one instance may apply.
    most_times: u64,
    numbers: FxHashMap<u128, usize>,
}

impl Competition {
    /// An empty competition, whose instances apply either `repeatedly` or at most once.
    pub(crate) fn new(repeatedly: bool) -> Self {
        Self {
            left: Vec::new(),
            demands: Vec::new(),
            times: Vec::new(),
            most_times: if repeatedly { u64::MAX } else { 1 },
            numbers: FxHashMap::default(),
        }
    }

    /// Adds an applicable instance. For each symbol that it consumes, of which there is at least one,
    /// it takes the symbol's hash, the copies that it needs and the copies that are left.
    pub(crate) fn add(&mut self, consumed: impl Iterator<Item = (u128, u64, u64)>) {
        let mut demands = SmallVec::<[Demand; 2]>::new();
        for (hash, copies, left) in consumed {
            let symbol = *self.numbers.entry(hash).or_insert_with(|| {
                self.left.push(left);
                self.left.len() - 1
            });
            match demands.iter_mut().find(|demand| demand.symbol == symbol) {
                Some(demand) => demand.copies += copies,
                None => demands.push(Demand { symbol, copies }),
            }
        }
        self.demands.push(demands);
        self.times.push(0);
    }

    /// How often each instance has applied.
    pub(crate) fn times(&self) -> &[u64] {
        &self.times
    }

    /// How often an instance could still apply if no other did.
    pub(super) fn capacity(&self, instance: usize) -> u64 {
        let each = self.demands[instance].iter().map(|demand| self.left[demand.symbol] / demand.copies);
        each.fold(self.most_times - self.times[instance], u64::min)
    }

    /// Applies an instance `times` times, which must be within its capacity.
    pub(super) fn apply(&mut self, instance: usize, times: u64) {
        self.times[instance] += times;
        for demand in &self.demands[instance] {
            self.left[demand.symbol] -= demand.copies * times;
        }
    }

    pub(super) fn exhaust(&mut self, instance: usize) {
        self.apply(instance, self.capacity(instance));
    }

    /// Sorts instances into the most groups of which no two want the same symbol.
    pub(super) fn groups(&self, instances: impl Iterator<Item = usize> + Clone) -> Vec<Vec<usize>> {
        fn root(parents: &mut [usize], mut symbol: usize) -> usize {
            while parents[symbol] != symbol {
                parents[symbol] = parents[parents[symbol]];
                symbol = parents[symbol];
            }
            symbol
        }
        let mut parents: Vec<usize> = (0..self.left.len()).collect();
        for pair in instances.clone().flat_map(|instance| self.demands[instance].windows(2)) {
            let one = root(&mut parents, pair[0].symbol);
            let other = root(&mut parents, pair[1].symbol);
            parents[one.max(other)] = one.min(other);
        }
        let mut groups = vec![Vec::new(); parents.len()];
        for instance in instances {
            groups[root(&mut parents, self.demands[instance][0].symbol)].push(instance);
        }
        groups.retain(|group| !group.is_empty());
        groups
    }
}
