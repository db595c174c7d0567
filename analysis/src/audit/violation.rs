//! The ways in which a run can break the simplex discipline, or its rules.

use psquad_digraph::{CellIndex, Digraph};
use psquad_psystem::GateReason;
use psquad_recording::Difference;

use psquad_psystem::text::printable;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum ViolationKind {
    AgainstArc,
    Lost,
    Repeated,
    Changed,
    Late,
    Unsent,
    Refused(GateReason),
    Diverged,
    Miscomputed,
}

impl ViolationKind {
    /// Its name in JSON, and what that means.
    fn wording(self) -> (&'static str, &'static str) {
        match self {
            Self::AgainstArc => ("against-arc", "a message along no arc"),
            Self::Lost => ("lost", "sent, but never received"),
            Self::Repeated => ("repeated", "the message came again"),
            Self::Changed => ("changed", "what came is not what was sent"),
            Self::Late => ("late", "it came after its step"),
            Self::Unsent => ("unsent", "received, but never sent"),
            Self::Refused(GateReason::Token) => ("refused-token", "a gate refused a wrong token"),
            Self::Refused(GateReason::Run) => ("refused-run", "a gate refused another run's traffic"),
            Self::Refused(GateReason::Arc) => ("refused-arc", "a gate refused a wrong arc"),
            Self::Refused(GateReason::Step) => ("refused-step", "a gate refused a wrong step"),
            Self::Refused(GateReason::Malformed) => ("refused-malformed", "a gate refused unreadable bytes"),
            Self::Diverged => ("diverged", "it came out otherwise when the step was taken again"),
            Self::Miscomputed => ("miscomputed", "it is not what the rules give"),
        }
    }

    pub(crate) fn name(self) -> &'static str {
        self.wording().0
    }
}

/// One thing in a recording that the discipline or the rules forbid.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Violation {
    /// The step of the message, or if nobody sent one, the step in which this was seen.
    pub step: u64,
    /// `None` where no cell was named, or one that the digraph lacks.
    pub from: Option<CellIndex>,
    /// The receiver, with `None` as for the sender.
    pub to: Option<CellIndex>,
    pub(crate) kind: ViolationKind,
    /// Who was refused.
    pub peer: Option<String>,
}

impl Violation {
    pub(super) fn on_arc(
        step: u64,
        arc: Option<(CellIndex, CellIndex)>,
        kind: ViolationKind,
        graph: &Digraph,
    ) -> Self {
        let [from, to] =
            <[_; 2]>::from(arc.unzip()).map(|cell| cell.filter(|cell| graph.cells().contains(cell)));
        Self { step, from, to, kind, peer: None }
    }

    /// One for each cell and arc that differs, or else one for the result.
    pub(super) fn of_difference(difference: &Difference, kind: ViolationKind, graph: &Digraph) -> Vec<Self> {
        let on = |arc| Self::on_arc(difference.step, arc, kind, graph);
        let cells = difference.cells.iter().map(|&cell| Self { to: None, ..on(Some((cell, cell))) });
        let all: Vec<_> = cells.chain(difference.arcs.iter().map(|&arc| on(Some(arc)))).collect();
        if all.is_empty() { vec![on(None)] } else { all }
    }

    /// Whether a message was sent, or tried, where no arc leads.
    pub fn is_against_arc(&self) -> bool {
        self.kind == ViolationKind::AgainstArc
    }

    /// All but the step, in words.
    pub fn describe(&self, graph: &Digraph) -> String {
        let label = |cell: Option<CellIndex>| cell.map_or("?".to_owned(), |cell| graph.label(cell));
        let subject = match (self.kind, self.from, self.to) {
            (ViolationKind::Diverged | ViolationKind::Miscomputed, None, None) => "the result: ".to_owned(),
            (ViolationKind::Diverged | ViolationKind::Miscomputed, from, None) => {
                format!("cell {}: ", label(from))
            }
            (ViolationKind::Refused(_), None, None) => String::new(),
            (_, from, to) => format!("{} -> {}: ", label(from), label(to)),
        };
        let (name, meaning) = self.kind.wording();
        let peer = self.peer.as_ref().map_or(String::new(), |peer| format!(" from {peer}"));
        printable(&format!("{subject}{name} ({meaning}{peer})"))
    }
}

/// The first step in which two accounts of one thing disagree.
pub(super) fn first_mismatch(violations: &[Violation]) -> Option<u64> {
    let is_mismatch =
        |one: &&Violation| !matches!(one.kind, ViolationKind::AgainstArc | ViolationKind::Refused(_));
    violations.iter().filter(is_mismatch).map(|one| one.step).min()
}
