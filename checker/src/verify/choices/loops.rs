//! Finds the sets of configurations that a run cannot leave.

use std::collections::VecDeque;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::configurations::ConfigurationId;

const UNSEEN: u32 = 0;
const FINISHED: u32 = u32::MAX;

/// The steps that a run can take by itself, from the configurations that were visited since it was cleared.
///
/// A crash or a loss that the search chose is not among them, since no run can count on one.
#[derive(Default)]
pub(super) struct Steps {
    targets: Vec<ConfigurationId>,
    /// For each configuration, its part of the targets.
    spans: Vec<Range<u32>>,
}

/// A configuration on the path of the depth-first search.
struct Frame {
    id: ConfigurationId,
    next: u32,
    /// Its place in the stack, counted from 1, and the lowest place that it is known to reach.
    place: u32,
    lowest: u32,
    has_exit: bool,
}

impl Steps {
    /// The steps from one configuration must be added together.
    pub(super) fn add(&mut self, from: ConfigurationId, to: ConfigurationId) {
        let (from, end) = (from as usize, self.targets.len() as u32);
        if self.spans.len() <= from {
            self.spans.resize(from + 1, 0..0);
        }
        let span = &mut self.spans[from];
        *span = if Range::is_empty(span) { end..end + 1 } else { span.start..end + 1 };
        self.targets.push(to);
    }

    pub(super) fn len(&self) -> usize {
        self.targets.len()
    }

    fn span(&self, id: ConfigurationId) -> Range<u32> {
        self.spans.get(id as usize).cloned().unwrap_or_default()
    }

    /// Calls `found` with each set of configurations that lead to one another and to no other.
    ///
    /// This is Tarjan's algorithm. A configuration with no steps counts as a way out.
    pub(super) fn each_trap(&self, mut found: impl FnMut(&[ConfigurationId])) {
        let mut places = vec![UNSEEN; self.spans.len()];
        let (mut stack, mut path) = (Vec::new(), Vec::<Frame>::new());
        for root in 0..self.spans.len() as ConfigurationId {
            let mut entering = Some(root);
            loop {
                if let Some(id) = entering.take() {
                    let span = self.span(id);
                    let place = if span.is_empty() { FINISHED } else { places[id as usize] };
                    if place == UNSEEN {
                        stack.push(id);
                        let place = stack.len() as u32;
                        places[id as usize] = place;
                        path.push(Frame { id, next: span.start, place, lowest: place, has_exit: false });
                    } else if let Some(frame) = path.last_mut() {
                        frame.lowest = frame.lowest.min(place);
                        frame.has_exit |= place == FINISHED;
                    }
                }
                let Some(frame) = path.last_mut() else { break };
                if frame.next < self.span(frame.id).end {
                    entering = Some(self.targets[frame.next as usize]);
                    frame.next += 1;
                    continue;
                }
                let Frame { place, lowest, has_exit, .. } = *frame;
                path.pop();
                if lowest == place {
                    let members = &stack[place as usize - 1..];
                    members.iter().for_each(|&member| places[member as usize] = FINISHED);
                    if !has_exit {
                        found(members);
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

    /// The configurations on a shortest way from one of a trap back to itself, which is the last.
    pub(super) fn round(&self, start: ConfigurationId) -> Vec<ConfigurationId> {
        let (mut parents, mut queue) = (FxHashMap::default(), VecDeque::from([start]));
        while let Some(id) = queue.pop_front().filter(|_| !parents.contains_key(&start)) {
            for target in self.span(id).map(|place| self.targets[place as usize]) {
                parents.entry(target).or_insert_with(|| {
                    queue.push_back(target);
                    id
                });
            }
        }
        let before = |id: &ConfigurationId| parents.get(id).copied().filter(|&parent| parent != start);
        let mut round: Vec<_> = std::iter::successors(Some(start), before).collect();
        round.reverse();
        round
    }
}
