//! The configurations that have been met, each with the cheapest way to it that is known.

use std::collections::BTreeMap;
use std::hash::BuildHasher;
use std::ops::Add;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use crate::verify::paths::Node;

/// The parent of the first configurations.
pub(super) const START: Node = Node::MAX;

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
    pub(super) parent: Node,
    pub(super) cost: Cost,
}

/// The configurations by their keys, which [`Model::key_length`](super::model::Model::key_length) describes.
pub(super) struct Configurations {
    key_length: usize,
    keys: Vec<u32>,
    ways: Vec<Way>,
    /// With each number its key's hash, so that the table grows without reading the keys.
    numbers: HashTable<(u32, Node)>,
    /// Those that are yet to be visited. One to which a cheaper way was found stands here twice.
    queue: BTreeMap<Cost, Vec<Node>>,
}

pub(super) fn hash(key: &[u32]) -> u32 {
    FxBuildHasher.hash_one(key) as u32
}

/// The table looks at both ends of a hash.
fn widened(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Configurations {
    pub(super) fn new(key_length: usize) -> Self {
        Self {
            key_length,
            keys: Vec::new(),
            ways: Vec::new(),
            numbers: HashTable::new(),
            queue: BTreeMap::new(),
        }
    }

    pub(super) fn len(&self) -> usize {
        self.ways.len()
    }

    /// The memory that they take. Each also has a word in the queue, and three in the search for loops.
    pub(super) fn bytes(&self) -> usize {
        self.len() * (4 * (self.key_length + 4) + size_of::<Way>()) + self.numbers.allocation_size()
    }

    pub(super) fn key(&self, id: Node) -> &[u32] {
        &self.keys[id as usize * self.key_length..][..self.key_length]
    }

    pub(super) fn way(&self, id: Node) -> Way {
        self.ways[id as usize]
    }

    pub(super) fn find(&self, key: &[u32], hash: u32) -> Option<Node> {
        self.numbers
            .find(widened(hash), |&(other, id)| other == hash && self.key(id) == key)
            .map(|found| found.1)
    }

    /// Notes a way to a configuration, which may be new. It fails if there would then be more than `most`.
    pub(super) fn reach(&mut self, key: &[u32], way: Way, most: usize) -> Option<Node> {
        let hash = hash(key);
        if let Some(id) = self.find(key, hash) {
            self.improve(id, way);
            return Some(id);
        }
        if self.len() >= most {
            return None;
        }
        let id = self.len() as Node;
        self.numbers.insert_unique(widened(hash), (hash, id), |&(hash, _)| widened(hash));
        self.keys.extend_from_slice(key);
        self.ways.push(way);
        self.queue.entry(way.cost).or_default().push(id);
        Some(id)
    }

    pub(super) fn improve(&mut self, id: Node, way: Way) {
        if way.cost < self.way(id).cost {
            self.ways[id as usize] = way;
            self.queue.entry(way.cost).or_default().push(id);
        }
    }

    /// The cost of the configurations that are next.
    pub(super) fn next_cost(&self) -> Option<Cost> {
        self.queue.keys().next().copied()
    }

    /// Takes the cheapest configurations out of the queue. No cheaper way to them can turn up.
    pub(super) fn take_next(&mut self) -> Vec<Node> {
        let Some((cost, mut ids)) = self.queue.pop_first() else { return Vec::new() };
        ids.retain(|&id| self.way(id).cost == cost);
        ids
    }
}
