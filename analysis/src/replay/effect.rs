//! What an injected fault did, in words and as JSON.

use psquad_digraph::{CellId, CellIndex};
use psquad_psystem::{Arrival, Entry, MessageFault, RunSpec, Status};
use serde::Serialize;

use crate::text::{Ordered, label};

/// One thing that a fault did.
#[derive(Clone, Debug)]
pub struct FaultEffect {
    /// The step in which it did so.
    pub step: u64,
    /// The cell in whose row it stands: a message's sender, or the receiver once it arrives.
    pub cell: CellIndex,
    /// What it did.
    pub kind: Effect,
}

/// What a fault can do to a message or a cell.
#[derive(Clone, Debug)]
pub enum Effect {
    /// The message is lost.
    Dropped(Transfer),
    /// The message becomes usable this many steps late.
    Delayed(Transfer, u64),
    /// The message comes twice.
    Repeated(Transfer),
    /// A delayed message or a second copy is usable from this step on.
    Arrived(Transfer),
    /// These symbols appear in the cell.
    Put(Vec<Entry>),
    /// The cell has this status from this step on.
    Became(Status),
}

/// A message to one cell.
#[derive(Clone, Debug)]
pub struct Transfer {
    /// The step in which it was sent.
    pub sent_in: u64,
    /// The sender.
    pub from: CellIndex,
    /// The receiver.
    pub to: CellIndex,
    /// What becomes of it.
    pub arrival: Arrival,
    /// What it holds.
    pub symbols: Vec<Entry>,
}

/// A [`FaultEffect`] as `--json` prints it.
#[derive(Serialize)]
pub struct EffectJson {
    step: u64,
    kind: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    cell: Option<CellId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    from: Option<CellId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    to: Option<CellId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    by: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    sent_in: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    symbols: Option<Ordered<String, u128>>,
}

impl Effect {
    /// What a fault that hits a message is told as.
    pub(super) fn of(cause: &MessageFault, transfer: Transfer) -> Self {
        match cause {
            MessageFault::Drop => Self::Dropped(transfer),
            MessageFault::Delay { by, .. } => Self::Delayed(transfer, *by.start()),
            MessageFault::Repeat => Self::Repeated(transfer),
        }
    }

    /// The message that it befell, if it befell one.
    pub fn transfer(&self) -> Option<&Transfer> {
        match self {
            Self::Dropped(one) | Self::Delayed(one, _) | Self::Repeated(one) | Self::Arrived(one) => {
                Some(one)
            }
            Self::Put(_) | Self::Became(_) => None,
        }
    }

    fn symbols(&self) -> Option<&[Entry]> {
        match self {
            Self::Put(symbols) => Some(symbols),
            _ => self.transfer().map(|transfer| &transfer.symbols[..]),
        }
    }

    fn name(&self) -> &'static str {
        match self {
            Self::Dropped(_) => "dropped",
            Self::Delayed(..) => "delayed",
            Self::Repeated(_) => "repeated",
            Self::Arrived(_) => "arrived",
            Self::Put(_) => "put",
            Self::Became(Status::Frozen) => "frozen",
            Self::Became(Status::Running) => "thawed",
            Self::Became(Status::Crashed) => "crashed",
        }
    }
}

impl Transfer {
    /// `2 -> 5`.
    pub fn arc(&self, spec: &RunSpec) -> String {
        format!("{} -> {}", label(spec.graph(), self.from), label(spec.graph(), self.to))
    }
}

impl FaultEffect {
    /// The cell that feels it.
    pub fn target(&self) -> CellIndex {
        self.kind.transfer().map_or(self.cell, |transfer| transfer.to)
    }

    /// All but the step, in words.
    pub fn describe(&self, spec: &RunSpec) -> String {
        let symbols = spec.engine().vocabulary().show_entries(self.kind.symbols().unwrap_or_default());
        let cell = label(spec.graph(), self.cell);
        let what = match &self.kind {
            Effect::Dropped(one) | Effect::Repeated(one) => format!("{symbols} on {}", one.arc(spec)),
            Effect::Delayed(one, by) => format!("{symbols} on {}, by {by}", one.arc(spec)),
            Effect::Arrived(one) => format!("{symbols} on {}, sent in step {}", one.arc(spec), one.sent_in),
            Effect::Put(_) => format!("{symbols} in cell {cell}"),
            Effect::Became(_) => format!("cell {cell}"),
        };
        format!("{}: {what}", self.kind.name())
    }

    /// As `--json` prints it.
    pub fn json(&self, spec: &RunSpec) -> EffectJson {
        let graph = spec.graph();
        let transfer = self.kind.transfer();
        EffectJson {
            step: self.step,
            kind: self.kind.name(),
            cell: transfer.is_none().then(|| graph.id(self.cell)),
            from: transfer.map(|one| graph.id(one.from)),
            to: transfer.map(|one| graph.id(one.to)),
            by: if let Effect::Delayed(_, by) = self.kind { Some(by) } else { None },
            sent_in: transfer.map(|one| one.sent_in).filter(|&step| step != self.step),
            symbols: self.kind.symbols().map(|symbols| Ordered(spec.engine().vocabulary().list(symbols))),
        }
    }
}
