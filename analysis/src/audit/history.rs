//! What an audit makes of the things that happened to a run's nodes.

use psquad_digraph::Digraph;
use psquad_psystem::StepRecord;
use psquad_recording::{Event, EventKind, Placement};

use super::violation::{Violation, ViolationKind};

/// The events that are no violations.
#[derive(Debug)]
pub(super) struct History {
    /// Placements, losses and what was cut off, in order.
    pub(super) events: Vec<Event>,
    /// The streams that a gate turned away. Their senders had no part in the run.
    pub(super) strangers: Vec<Violation>,
}

impl History {
    /// Takes the violations out of the events of a recording that ends with `last_step`.
    pub(super) fn sort_out(all: Vec<Event>, last_step: u64, graph: &Digraph) -> (Self, Vec<Violation>) {
        let mut history = Self { events: Vec::new(), strangers: Vec::new() };
        let mut violations = Vec::new();
        for event in all {
            match event.kind {
                EventKind::Refused(rejection) => {
                    let step = event.after.saturating_add(1).min(last_step.max(1));
                    let refusal = Violation::on_arc(
                        step,
                        rejection.arc,
                        ViolationKind::Refused(rejection.reason),
                        graph,
                    );
                    // Only what comes through a stream with a token gets as far as naming a step.
                    let list =
                        if rejection.step.is_some() { &mut violations } else { &mut history.strangers };
                    list.push(Violation { peer: Some(rejection.peer), ..refusal });
                }
                EventKind::Diverged(difference) => {
                    violations.extend(Violation::of_difference(&difference, ViolationKind::Diverged, graph));
                }
                _ => history.events.push(event),
            }
        }
        (history, violations)
    }

    /// Each placement, after the last step that was recorded before it.
    pub(super) fn placements(&self) -> impl Iterator<Item = (u64, &Placement)> {
        self.events.iter().filter_map(|event| match &event.kind {
            EventKind::Placed(placement) => Some((event.after, placement)),
            _ => None,
        })
    }

    /// How many arcs had their ends in different processes all through the run, if that is known.
    pub(super) fn networked_arcs(&self, graph: &Digraph) -> Option<u64> {
        let placements: Vec<_> = self.placements().collect();
        let is_networked = |&(from, to): &_| placements.iter().all(|(_, one)| one.separates(from, to));
        matches!(placements.first(), Some((0, _))).then(|| graph.arcs().filter(is_networked).count() as u64)
    }
}

/// Format 1 kept refusals with the step in which they were heard of.
pub(super) fn of_format_1(record: StepRecord) -> impl Iterator<Item = Event> {
    let after = record.step - 1;
    record.rejections.into_iter().map(move |rejection| Event { after, kind: EventKind::Refused(rejection) })
}
