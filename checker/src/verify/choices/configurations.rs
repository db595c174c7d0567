//! The configurations that have been met, each with the cheapest way to it that is known.

use std::collections::BTreeMap;
use std::hash::BuildHasher;
use std::ops::Add;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

pub(super) type ConfigurationId = u32;

/// The parent of the first configurations.
pub(super) const START: ConfigurationId = ConfigurationId::MAX;

/// What counterexamples are ordered by.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Cost {
    /// The crashes and losses that the search chose, of the few that it may.
    pub(super) chosen: u32,
    /// The other faults: those that came by chance, and the messages that went with a crash.
    pub(super) incidental: u32,
    pub(super) steps: u32,
}

impl Add for Cost {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            chosen: self.chosen + other.chosen,
            incidental: self.incidental.saturating_add(other.incidental),
            steps: self.steps + other.steps,
        }
    }
}

/// How a configuration is reached.
#[derive(Clone, Copy, Debug)]
pub(super) struct Way {
    pub(super) parent: ConfigurationId,
    pub(super) cost: Cost,
}

/// A configuration's key is the number of each cell's local state, and then the clock.
pub(super) struct Configurations {
    key_length: usize,
    keys: Vec<u32>,
    ways: Vec<Way>,
    /// With each number its key's hash, so that the table grows without reading the keys.
    numbers: HashTable<(u32, ConfigurationId)>,
    /// Those that are yet to be visited. One to which a cheaper way was found stands here twice.
    queue: BTreeMap<Cost, Vec<ConfigurationId>>,
}

pub(super) fn hash(key: &[u32]) -> u32 {
    FxBuildHasher.hash_one(key) as u32
}

/// The table looks at both ends of a hash.
fn widened(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Configurations {
    pub(super) fn new(cells: usize) -> Self {
        let (keys, ways, numbers, queue) = Default::default();
        Self { key_length: cells + 1, keys, ways, numbers, queue }
    }

    pub(super) fn len(&self) -> usize {
        self.ways.len()
    }

    /// With a word in the queue and three for the search for loops.
    pub(super) fn bytes(&self) -> usize {
        self.len() * (4 * (self.key_length + 4) + size_of::<Way>()) + self.numbers.allocation_size()
    }

    pub(super) fn key(&self, id: ConfigurationId) -> &[u32] {
        &self.keys[id as usize * self.key_length..][..self.key_length]
    }

    pub(super) fn way(&self, id: ConfigurationId) -> Way {
        self.ways[id as usize]
    }

    pub(super) fn find(&self, key: &[u32], hash: u32) -> Option<ConfigurationId> {
        self.numbers
            .find(widened(hash), |&(other, id)| other == hash && self.key(id) == key)
            .map(|found| found.1)
    }

    /// Notes a way to a configuration, which may be new.
    pub(super) fn reach(&mut self, key: &[u32], way: Way) -> ConfigurationId {
        let hash = hash(key);
        if let Some(id) = self.find(key, hash) {
            self.improve(id, way);
            return id;
        }
        let id = self.len() as ConfigurationId;
        self.numbers.insert_unique(widened(hash), (hash, id), |&(hash, _)| widened(hash));
        self.keys.extend_from_slice(key);
        self.ways.push(way);
        self.queue.entry(way.cost).or_default().push(id);
        id
    }

    pub(super) fn improve(&mut self, id: ConfigurationId, way: Way) {
        if way.cost < self.way(id).cost {
            self.ways[id as usize] = way;
            self.queue.entry(way.cost).or_default().push(id);
        }
    }

    /// The cost of the configurations that are next.
    pub(super) fn next_cost(&self) -> Option<Cost> {
        self.queue.keys().next().copied()
    }

    /// Takes those out of the queue. No cheaper way to them can turn up.
    pub(super) fn take_next(&mut self) -> Vec<ConfigurationId> {
        let Some((cost, mut ids)) = self.queue.pop_first() else { return Vec::new() };
        ids.retain(|&id| self.way(id).cost == cost);
        ids
    }
}
