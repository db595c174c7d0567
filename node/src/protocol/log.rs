//! A node's story: a line when it is loaded, refuses something, or ends a run.

use psquad_proto::{Assignment, Incarnation, wire};
use psquad_psystem::Rejection;
use tracing::info;

use super::events::Refusal;

const TARGET: &str = "psquad::node";
/// Cap on the refusals that are logged between the ends of two runs, so that no peer can fill a disk.
const MOST_REFUSALS: usize = 20;

#[derive(Debug, Default)]
pub(super) struct Log {
    refusals: usize,
    /// The coordinator that was last turned away. It asks ten times a second.
    turned_away: Option<Incarnation>,
}

impl Log {
    pub(super) fn loaded(Incarnation { run, number }: Incarnation, assignment: &Assignment) {
        let Assignment { node, engine, clock, cells, .. } = assignment;
        let node = u64::from(*node) + 1;
        let program = &engine.program().source().name;
        let cells = match &cells[..] {
            [only] => format!("cell {}", only.id),
            cells => format!("{} cells", cells.len()),
        };
        info!(
            target: TARGET,
            "loaded {cells} of {program:?} after step {clock}, as node {node} of run {run:016x}.{number}"
        );
    }

    pub(super) fn refused_coordinator(&mut self, incarnation: Incarnation, peer: &str) {
        if self.turned_away.replace(incarnation) != Some(incarnation) {
            self.refused(format_args!("a coordinator at {peer}: {}", Refusal::Busy));
        }
    }

    pub(super) fn refused_stream(&mut self, refusal: Refusal, peer: &str) {
        self.refused(format_args!("a stream from {peer}: {refusal}"));
    }

    pub(super) fn refused_message(&mut self, rejection: &wire::Rejection) {
        // One with no step is a stream's, which has had its line.
        if let Rejection { reason, step: Some(step), peer, .. } = rejection.clone().into() {
            self.refused(format_args!("a message of step {step} from {peer}: {reason}"));
        }
    }

    pub(super) fn ended(&mut self, Incarnation { run, number }: Incarnation, step: u64, cause: &str) {
        info!(target: TARGET, "ended run {run:016x}.{number}, last called for step {step}: {cause}");
        *self = Self::default();
    }

    fn refused(&mut self, what: std::fmt::Arguments<'_>) {
        self.refusals = self.refusals.saturating_add(1);
        match self.refusals {
            ..MOST_REFUSALS => info!(target: TARGET, "refused {what}"),
            MOST_REFUSALS => info!(target: TARGET, "refused {what}; further refusals are not logged"),
            _ => {}
        }
    }
}
