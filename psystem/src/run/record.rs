//! The account of one step, from which logs, audits and replays are made.
//!
//! Multisets are kept as tables of symbols; [`decode_entries`](crate::decode_entries) reads them.

use std::fmt;

use psquad_digraph::{CellId, CellIndex};

use super::report::PassReport;
use crate::rules::names::{RuleId, State};

/// All that happened in one step.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct StepRecord {
    /// Its number, counted from 1.
    pub step: u64,
    /// The cells that evolved, in order of ID. This is the senders' account.
    pub cells: Vec<CellRecord>,
    /// What arrived between the start of this step and the next. This is the receivers' account.
    pub receipts: Vec<Receipt>,
    /// What the gates refused in that time, in a recording of format 1.
    pub rejections: Vec<Rejection>,
}

impl StepRecord {
    /// The record of a step, from its parts in any order.
    pub fn new(step: u64, mut cells: Vec<CellRecord>, mut receipts: Vec<Receipt>) -> Self {
        cells.sort_unstable_by_key(|record| record.cell);
        receipts.sort_unstable();
        Self { step, cells, receipts, rejections: Vec::new() }
    }

    /// The record of a step, from the records and receipts that it takes out of a report.
    pub fn taken_from(step: u64, report: &mut PassReport) -> Self {
        Self::new(step, std::mem::take(&mut report.records), std::mem::take(&mut report.receipts))
    }
}

/// What one cell did in a step in which it evolved.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CellRecord {
    /// The cell.
    pub cell: CellIndex,
    /// Its state after the step.
    pub state: State,
    /// The rules that it applied, from top to bottom.
    pub applied: Vec<Applied>,
    /// The table of what it consumed.
    pub consumed: Vec<u8>,
    /// The table of what it produced for itself.
    pub produced: Vec<u8>,
    /// Its messages.
    pub sent: Vec<Sent>,
    /// What it addressed to IDs that are no child's, in order of ID. Formats 1 and 2 did not record it.
    pub vanished: Vec<Vanished>,
}

/// Symbols that went nowhere.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Vanished {
    /// The ID that they were addressed to.
    pub address: CellId,
    /// Their table.
    pub table: Vec<u8>,
}

/// A rule that applied in a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Applied {
    /// The rule.
    pub rule: RuleId,
    /// How many times, over all its instances.
    pub times: u128,
}

/// Equal messages from one cell.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sent {
    /// The cells that each got one.
    pub to: Vec<CellIndex>,
    /// The table of its symbols.
    pub table: Vec<u8>,
}

/// A message as its receiver saw it, before the gate. A peer may have put anything in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Receipt {
    /// The step in which it says it was sent.
    pub step: u64,
    /// The cell that it says it is from.
    pub from: CellIndex,
    /// The cell that it is for.
    pub to: CellIndex,
    /// The hash of its symbols, worked out by the receiver.
    pub hash: u128,
}

impl Receipt {
    /// One for each receiver of equal messages.
    pub fn of_each(step: u64, from: CellIndex, to: &[CellIndex], hash: u128) -> impl Iterator<Item = Self> {
        to.iter().map(move |&to| Self { step, from, to, hash })
    }
}

/// A stream or a message that a gate refused.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rejection {
    /// What was wrong with it.
    pub reason: GateReason,
    /// The step that it claimed, if it got as far as claiming one.
    pub step: Option<u64>,
    /// The cells that it claimed to be from and for, if it got as far as claiming them.
    pub arc: Option<(CellIndex, CellIndex)>,
    /// The address that it came from.
    pub peer: String,
}

/// Why a gate refused something.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum GateReason {
    /// The stream's token was not issued to a node that may send here, or is already in use.
    Token,
    /// It belongs to another run.
    Run,
    /// No arc joins its cells, or they are not on these two nodes.
    Arc,
    /// It is too late or too early, or repeats a step.
    Step,
    /// Its bytes are not a message.
    Malformed,
}

impl fmt::Display for GateReason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Token => "wrong token",
            Self::Run => "wrong run",
            Self::Arc => "wrong arc",
            Self::Step => "wrong step",
            Self::Malformed => "malformed",
        })
    }
}
