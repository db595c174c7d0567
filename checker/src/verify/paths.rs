//! The steps between configurations, as a directed graph, and the ways and loops in it.
//!
//! A search that is under way has only part of the graph. A configuration whose steps are not known yet has none here.

use std::collections::VecDeque;
use std::ops::Range;

use rustc_hash::FxHashMap;

/// The number of a configuration.
pub(super) type Node = u32;

const UNSEEN: u32 = 0;
const FINISHED: u32 = u32::MAX;

#[derive(Default)]
pub(super) struct Paths {
    targets: Vec<Node>,
    /// For each configuration, its part of the targets.
    spans: Vec<Range<u32>>,
}

/// Some configurations that all lead to one another, in one step or more.
pub(super) struct Loop<'a> {
    pub(super) members: &'a [Node],
    /// Whether some step leads out of it.
    pub(super) has_exit: bool,
}

/// A configuration on the path of the depth-first search.
struct Frame {
    node: Node,
    next: u32,
    /// Its place in the stack, counted from 1, and the lowest place that it is known to reach.
    place: u32,
    lowest: u32,
    has_exit: bool,
    leads_to_itself: bool,
}

/// The configurations that a breadth-first search has reached.
pub(super) struct Region {
    /// The nearest first.
    pub(super) members: Vec<Node>,
    /// For each, the one before it on a shortest way. One that the search began with is its own.
    parents: FxHashMap<Node, Node>,
}

impl Paths {
    /// The steps from one configuration must be added together.
    pub(super) fn add(&mut self, from: Node, to: Node) {
        let from = from as usize;
        let end = self.targets.len() as u32;
        if self.spans.len() <= from {
            self.spans.resize(from + 1, 0..0);
        }
        let span = &mut self.spans[from];
        *span = if Range::is_empty(span) { end..end + 1 } else { span.start..end + 1 };
        self.targets.push(to);
    }

    /// Takes back the steps from a configuration, since they are not all of them.
    pub(super) fn forget(&mut self, from: Node) {
        if let Some(span) = self.spans.get_mut(from as usize) {
            *span = 0..0;
        }
    }

    /// The number of steps.
    pub(super) fn len(&self) -> usize {
        self.targets.len()
    }

    pub(super) fn successors(&self, node: Node) -> &[Node] {
        let span = self.span(node);
        &self.targets[span.start as usize..span.end as usize]
    }

    fn span(&self, node: Node) -> Range<u32> {
        self.spans.get(node as usize).cloned().unwrap_or_default()
    }

    /// Calls `found` with each greatest loop of the steps that it `may_take`. This is Tarjan's algorithm.
    ///
    /// A step to a configuration that has none counts as a way out.
    pub(super) fn each_loop(&self, may_take: impl Fn(Node, Node) -> bool, mut found: impl FnMut(Loop<'_>)) {
        let mut places = vec![UNSEEN; self.spans.len()];
        let mut stack = Vec::new();
        let mut path = Vec::<Frame>::new();
        for root in 0..self.spans.len() as Node {
            let mut entering = Some(root);
            loop {
                if let Some(node) = entering.take() {
                    let span = self.span(node);
                    let place = if span.is_empty() { FINISHED } else { places[node as usize] };
                    if place == UNSEEN {
                        stack.push(node);
                        let place = stack.len() as u32;
                        places[node as usize] = place;
                        let next = span.start;
                        path.push(Frame {
                            node,
                            next,
                            place,
                            lowest: place,
                            has_exit: false,
                            leads_to_itself: false,
                        });
                    } else if let Some(frame) = path.last_mut() {
                        frame.lowest = frame.lowest.min(place);
                        frame.has_exit |= place == FINISHED;
                        frame.leads_to_itself |= node == frame.node;
                    }
                }
                let Some(frame) = path.last_mut() else { break };
                if frame.next < self.span(frame.node).end {
                    let target = self.targets[frame.next as usize];
                    frame.next += 1;
                    if may_take(frame.node, target) {
                        entering = Some(target);
                    }
                    continue;
                }
                let Frame { place, lowest, has_exit, leads_to_itself, .. } = *frame;
                path.pop();
                if lowest == place {
                    let members = &stack[place as usize - 1..];
                    for &member in members {
                        places[member as usize] = FINISHED;
                    }
                    if members.len() > 1 || leads_to_itself {
                        found(Loop { members, has_exit });
                    }
                    stack.truncate(place as usize - 1);
                }
                if let Some(parent) = path.last_mut() {
                    parent.lowest = parent.lowest.min(lowest);
                    parent.has_exit |= has_exit || lowest == place;
                }
            }
        }
    }

    /// All that can be reached from `sources` by the steps that it `may_take`.
    pub(super) fn region(
        &self,
        sources: impl Iterator<Item = Node>,
        may_take: impl Fn(Node, Node) -> bool,
    ) -> Region {
        let mut members: Vec<Node> = sources.collect();
        let mut parents: FxHashMap<Node, Node> = members.iter().map(|&source| (source, source)).collect();
        let mut next = 0;
        while let Some(&node) = members.get(next) {
            for &target in self.successors(node).iter().filter(|&&target| may_take(node, target)) {
                parents.entry(target).or_insert_with(|| {
                    members.push(target);
                    node
                });
            }
            next += 1;
        }
        Region { members, parents }
    }

    /// The configurations on a shortest way from one of a loop back to itself, which is the last.
    pub(super) fn round(&self, start: Node, may_take: impl Fn(Node, Node) -> bool) -> Vec<Node> {
        let mut parents = FxHashMap::default();
        let mut queue = VecDeque::from([start]);
        while let Some(node) = queue.pop_front()
            && !parents.contains_key(&start)
        {
            for &target in self.successors(node).iter().filter(|&&target| may_take(node, target)) {
                parents.entry(target).or_insert_with(|| {
                    queue.push_back(target);
                    node
                });
            }
        }
        let before = |node: &Node| parents.get(node).copied().filter(|&parent| parent != start);
        let mut round: Vec<_> = std::iter::successors(Some(start), before).collect();
        round.reverse();
        round
    }
}

impl Region {
    pub(super) fn contains(&self, node: Node) -> bool {
        self.parents.contains_key(&node)
    }

    /// A shortest way from a source to a member, with both ends.
    pub(super) fn way_to(&self, member: Node) -> Vec<Node> {
        let before = |node: &Node| self.parents.get(node).copied().filter(|parent| parent != node);
        let mut way: Vec<_> = std::iter::successors(Some(member), before).collect();
        way.reverse();
        way
    }
}

#[cfg(test)]
mod tests {
    use psquad_digraph::SplitMix64;

    use super::*;

    #[test]
    fn loops_are_the_sets_that_lead_to_one_another() {
        let mut dice = SplitMix64::new(1);
        for _ in 0..500 {
            let size = 1 + dice.below(9);
            let mut paths = Paths::default();
            let mut reach = vec![0_u16; size];
            for (from, row) in reach.iter_mut().enumerate() {
                for _ in 0..[0, 1, 1, 1, 2, 2][dice.below(6)] {
                    let to = dice.below(size);
                    paths.add(from as Node, to as Node);
                    *row |= 1 << to;
                }
            }
            for via in 0..size {
                let onwards = reach[via];
                for row in &mut reach {
                    *row |= onwards * (*row >> via & 1);
                }
            }
            let leads = |from: usize, to: usize| reach[from] >> to & 1 == 1;
            let loop_of = |at: usize| {
                let members: u16 =
                    (0..size).filter(|&to| leads(at, to) && leads(to, at)).map(|to| 1 << to).sum();
                (members, reach[at] != members)
            };
            let mut expected: Vec<_> = (0..size).filter(|&at| leads(at, at)).map(loop_of).collect();
            expected.sort_unstable();
            expected.dedup();
            let mut found = Vec::new();
            paths.each_loop(
                |_, _| true,
                |one| found.push((one.members.iter().map(|member| 1 << member).sum::<u16>(), one.has_exit)),
            );
            found.sort_unstable();
            assert_eq!(found, expected);
        }
    }
}
