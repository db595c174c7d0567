//! The ways in which a run can break the simplex discipline.

use psquad_digraph::{CellIndex, Digraph};
use psquad_psystem::GateReason;

use crate::text::printable;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kind {
    AgainstArc,
    Lost,
    Repeated,
    Changed,
    Late,
    Unsent,
    Refused(GateReason),
}

impl Kind {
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
        }
    }

    pub(crate) fn name(self) -> &'static str {
        self.wording().0
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Violation {
    /// The step of the message at fault, or if nobody sent one, the step in which this was seen.
    pub(crate) step: u64,
    /// `None` where no cell was named, or one that the digraph lacks.
    pub(crate) from: Option<CellIndex>,
    pub(crate) to: Option<CellIndex>,
    pub(crate) kind: Kind,
    /// Who was refused.
    pub(crate) peer: Option<String>,
}

impl Violation {
    /// All but the step, in words.
    pub(crate) fn describe(&self, graph: &Digraph) -> String {
        let label = |cell: Option<CellIndex>| cell.map_or("?".to_owned(), |cell| graph.label(cell));
        let (name, meaning) = self.kind.wording();
        let peer = self.peer.as_ref().map_or(String::new(), |peer| format!(" from {peer}"));
        printable(&format!("{} -> {}: {name} ({meaning}{peer})", label(self.from), label(self.to)))
    }
}
