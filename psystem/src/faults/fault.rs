//! One fault as plain data, and as the text that `--fault` takes.

use std::ops::RangeInclusive;

use psquad_digraph::CellIndex;
use serde::{Deserialize, Serialize};

use super::on_cell::CellFault;
use super::on_message::{Arrival, Chance, LAST_STEP, MessageFault};

/// One cell, or with `None` any.
pub type Target = Option<CellIndex>;

/// Something that goes wrong in some steps of a run.
#[derive(Clone, Debug, PartialEq)]
pub struct Fault {
    /// The steps in which it acts. For a message they are those of sending.
    pub steps: RangeInclusive<u64>,
    /// What it strikes, and how.
    pub kind: FaultKind,
}

/// What a fault strikes, and how.
#[derive(Clone, Debug, PartialEq)]
pub enum FaultKind {
    /// The messages on some arcs.
    Message {
        /// The sender.
        from: Target,
        /// The receiver.
        to: Target,
        /// What it does to a message that it hits.
        action: MessageFault,
        /// How likely it is to hit each.
        chance: Chance,
    },
    /// Some cells.
    Cell {
        /// The cell.
        cell: Target,
        /// What it does to it.
        action: CellFault,
    },
}

/// A fault as it is recorded and sent to nodes, which do not know the cells' names.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct StoredFault {
    /// Its spec, as `--fault` takes it.
    pub spec: String,
    /// The cells that the spec names, in order.
    pub cells: Vec<CellIndex>,
}

impl Fault {
    /// The last step of a fault that never ends.
    pub const FOR_EVER: u64 = LAST_STEP;

    /// A fault that hits every message that is sent along an arc in these steps.
    pub fn on_arc(
        (from, to): (CellIndex, CellIndex),
        steps: RangeInclusive<u64>,
        action: MessageFault,
    ) -> Self {
        let kind = FaultKind::Message { from: Some(from), to: Some(to), action, chance: Chance::CERTAIN };
        Self { steps, kind }
    }

    /// A fault that acts on a cell in each of these steps.
    pub fn on_cell(cell: CellIndex, steps: RangeInclusive<u64>, action: CellFault) -> Self {
        Self { steps, kind: FaultKind::Cell { cell: Some(cell), action } }
    }

    /// A cell takes no step from this one on.
    pub fn crash(cell: CellIndex, step: u64) -> Self {
        Self::on_cell(cell, step..=Self::FOR_EVER, CellFault::Crash)
    }

    /// The cells that its spec names, in order.
    pub fn cells(&self) -> Vec<CellIndex> {
        match self.kind {
            FaultKind::Message { from, to, .. } => from.into_iter().chain(to).collect(),
            FaultKind::Cell { cell, .. } => cell.into_iter().collect(),
        }
    }

    /// Whether it keeps the messages on its arcs in order. That holds all through the run, whatever its steps.
    pub(super) fn keeps_order(&self) -> bool {
        matches!(self.kind, FaultKind::Message { action: MessageFault::Delay { in_order: true, .. }, .. })
    }

    /// A fault that only keeps the same arcs in order, if this one does that.
    pub fn order_alone(&self) -> Option<Self> {
        let FaultKind::Message { from, to, .. } = self.kind else { return None };
        let action = MessageFault::Delay { by: 0..=0, in_order: true };
        let kind = FaultKind::Message { from, to, action, chance: Chance::CERTAIN };
        self.keeps_order().then_some(Self { steps: 1..=LAST_STEP, kind })
    }

    /// Whether it does the same with every seed.
    pub fn is_certain(&self) -> bool {
        self.outcomes().nth(1).is_none()
    }

    /// All that it can do to a message, with any seed.
    pub(super) fn outcomes(&self) -> impl Iterator<Item = Arrival> {
        let (action, hits) = match &self.kind {
            FaultKind::Message { action, chance, .. } if chance.hits() > 0 => (Some(action), chance.hits()),
            _ => (None, 0),
        };
        let miss = (hits < Chance::DRAWS).then_some(Arrival::ON_TIME);
        let hit = action.into_iter().flat_map(|action| (0..action.outcomes()).map(|nth| action.outcome(nth)));
        miss.into_iter().chain(hit)
    }

    /// The symbols that its spec ends in, if it has any.
    pub(super) fn symbols(&self) -> Option<&str> {
        match &self.kind {
            FaultKind::Message { .. } => None,
            FaultKind::Cell { action, .. } => action.symbols(),
        }
    }

    /// The text that `--fault` takes for it, with each cell called as `spell` says.
    pub(crate) fn spec(&self, spell: impl Fn(CellIndex) -> String) -> String {
        let name = |target: Target| target.map_or_else(|| "*".to_owned(), &spell);
        let first = *self.steps.start();
        match &self.kind {
            FaultKind::Message { from, to, action, chance } => {
                let mut spec = format!("{} {}>{}", action.word(), name(*from), name(*to));
                if self.steps != (1..=LAST_STEP) {
                    spec += &format!(" at {}", self.steps_as_text());
                }
                if let MessageFault::Delay { by, .. } = action {
                    spec += &format!(" by {}", range_as_text(by));
                }
                if *chance != Chance::CERTAIN {
                    spec += &format!(" with {chance}");
                }
                if self.keeps_order() {
                    spec += " in order";
                }
                spec
            }
            FaultKind::Cell { cell, action: CellFault::Crash } => format!("crash {} at {first}", name(*cell)),
            FaultKind::Cell { cell, action } => {
                let symbols = action.symbols().map(|symbols| format!(": {symbols}")).unwrap_or_default();
                format!("{} {} at {}{symbols}", action.word(), name(*cell), self.steps_as_text())
            }
        }
    }

    fn steps_as_text(&self) -> String {
        match *self.steps.end() {
            LAST_STEP => format!("{}..", self.steps.start()),
            _ => range_as_text(&self.steps),
        }
    }
}

fn range_as_text(range: &RangeInclusive<u64>) -> String {
    let (first, last) = range.clone().into_inner();
    if first == last { first.to_string() } else { format!("{first}..{last}") }
}
