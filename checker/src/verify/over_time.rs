//! Decides a claim that is about the order of configurations, on as much of the runs as is known.

use super::paths::{Node, Paths, Region};
use crate::claims::Tense;

/// What a claim's two statements come to in one configuration.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Mark {
    /// Whether the configuration has been looked at. Until then the rest is false.
    pub(super) is_known: bool,
    pub(super) condition: bool,
    pub(super) goal: bool,
}

/// Some runs, as far as they are known. A run that halts takes a step from its last configuration to itself.
pub(super) trait Runs {
    fn paths(&self) -> &Paths;
    /// The number of configurations.
    fn count(&self) -> usize;
    /// Whether a run can begin in this configuration.
    fn is_first(&self, node: Node) -> bool;
    /// The lower, the better a counterexample that leads there.
    fn rank(&self, node: Node) -> impl Ord;
    /// Whether a run can take a step by itself, without a crash or a loss that the search has chosen.
    fn is_free(&self, from: Node, to: Node) -> bool;
}

/// The end of a run that breaks a claim. It begins in a configuration that is reached in the cheapest way.
#[derive(Debug)]
pub(super) struct Trail {
    pub(super) way: Vec<Node>,
    /// If the run then goes round for ever: once round, back to the last of `way`.
    pub(super) round: Vec<Node>,
}

impl Trail {
    pub(super) fn to(node: Node) -> Self {
        Self { way: vec![node], round: Vec::new() }
    }

    /// The configuration in which the flaw shows.
    pub(super) fn last(&self) -> Node {
        self.way[self.way.len() - 1]
    }
}

pub(super) enum Decision {
    Fails(Trail),
    /// It holds, whatever else the runs do.
    Holds,
    /// Nothing breaks it so far. It holds if all of the runs are known.
    Open,
}

/// `mark` tells what the claim's statements come to in each configuration.
pub(super) fn decide(tense: Tense, runs: &impl Runs, mark: impl Fn(Node) -> Mark) -> Decision {
    let paths = runs.paths();
    let nodes = || 0..runs.count() as Node;
    let lacks_goal = |node| mark(node).is_known && !mark(node).goal;
    let by_rank = |nodes: &mut dyn Iterator<Item = Node>| {
        let mut sorted: Vec<Node> = nodes.collect();
        sorted.sort_by_key(|&node| runs.rank(node));
        sorted.into_iter()
    };
    let trail = match tense {
        Tense::Next => {
            let broken = |from: Node| {
                let to =
                    *paths.successors(from).iter().find(|&&to| mark(from).condition && lacks_goal(to))?;
                Some([from, to])
            };
            let first = nodes().filter_map(broken).min_by_key(|[from, _]| runs.rank(*from));
            first.map(|way| Trail { way: way.to_vec(), round: Vec::new() })
        }
        Tense::Until => {
            let firsts = || nodes().filter(|&node| runs.is_first(node));
            let waiting =
                paths.region(by_rank(&mut firsts().filter(|&node| lacks_goal(node))), |_, to| lacks_goal(to));
            if let Some(&broken) = waiting.members.iter().find(|&&node| !mark(node).condition) {
                return Decision::Fails(Trail { way: waiting.way_to(broken), round: Vec::new() });
            }
            let trail = loop_within(paths, &waiting);
            let is_closed = |&node: &Node| {
                let next = paths.successors(node);
                !next.is_empty() && next.iter().all(|&to| mark(to).is_known)
            };
            if trail.is_none()
                && firsts().all(|node| mark(node).is_known)
                && waiting.members.iter().all(is_closed)
            {
                return Decision::Holds;
            }
            trail
        }
        Tense::LeadsTo => {
            let sources = by_rank(&mut nodes().filter(|&node| mark(node).condition && lacks_goal(node)));
            loop_within(paths, &paths.region(sources, |_, to| lacks_goal(to)))
        }
        Tense::EventuallyAlways => {
            let mut recurring = Vec::new();
            paths.each_loop(
                |_, _| true,
                |found| recurring.extend(found.members.iter().filter(|&&node| lacks_goal(node))),
            );
            let first = recurring.into_iter().min_by_key(|&node| runs.rank(node));
            first.map(|node| Trail { way: vec![node], round: paths.round(node, |_, _| true) })
        }
        Tense::AlwaysPossibly => {
            let hopeless = trapped(runs, |members| members.iter().all(|&node| lacks_goal(node)));
            hopeless.first().map(|&node| into_trap(runs, node))
        }
        Tense::Always | Tense::Never | Tense::Finally | Tense::Possibly => None,
    };
    trail.map_or(Decision::Open, Decision::Fails)
}

/// A run that stays within a region for ever, if there is one.
fn loop_within(paths: &Paths, region: &Region) -> Option<Trail> {
    let stays = |from, to| region.contains(from) && region.contains(to);
    let mut recurring = rustc_hash::FxHashSet::<Node>::default();
    paths.each_loop(stays, |found| recurring.extend(found.members));
    let nearest = *region.members.iter().find(|member| recurring.contains(member))?;
    Some(Trail { way: region.way_to(nearest), round: paths.round(nearest, stays) })
}

/// The members of the loops that no run can leave by itself and that are `wanted`, the best first.
pub(super) fn trapped(runs: &impl Runs, wanted: impl Fn(&[Node]) -> bool) -> Vec<Node> {
    let mut members = Vec::new();
    runs.paths().each_loop(
        |from, to| runs.is_free(from, to),
        |found| {
            if !found.has_exit && wanted(found.members) {
                members.extend_from_slice(found.members);
            }
        },
    );
    members.sort_by_key(|&node| runs.rank(node));
    members
}

/// A run that goes to a member of such a loop, and once round.
pub(super) fn into_trap(runs: &impl Runs, member: Node) -> Trail {
    Trail { way: vec![member], round: runs.paths().round(member, |from, to| runs.is_free(from, to)) }
}
