//! How a run ends.

use std::fmt;

use psquad_digraph::CellIndex;
use serde::{Deserialize, Serialize};

use super::digest::Digest;
use super::spec::RunSpec;
use crate::cell::SavedCell;
use crate::faults::FaultSummary;
use crate::limits::Limit;
use crate::rules::names::{RuleId, State};

/// The verdict on a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Outcome {
    /// All cells entered the final state in the same step.
    Fired,
    /// It halted, some cell entered the final state, and not all did so in one step.
    Misfired,
    /// It halted with no cell in the final state.
    Stalled,
    /// It halted, and the program declares no final state.
    Halted,
    /// A cell could still evolve at the step limit.
    StepLimit,
}

impl Outcome {
    /// The outcome of a run that has halted. `firing` is the first and the last step in which a cell fired.
    ///
    /// Cells that have crashed count neither for `firing` nor for `all_fired`.
    pub fn of_halt(is_squad: bool, firing: Option<(u64, u64)>, all_fired: bool) -> Self {
        match firing {
            None if is_squad => Self::Stalled,
            None => Self::Halted,
            Some((first, last)) if first == last && all_fired => Self::Fired,
            Some(_) => Self::Misfired,
        }
    }

    /// Whether the run did what its program is for: it fired or halted.
    pub fn is_success(self) -> bool {
        matches!(self, Self::Fired | Self::Halted)
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Fired => "fired",
            Self::Misfired => "misfired",
            Self::Stalled => "stalled",
            Self::Halted => "halted",
            Self::StepLimit => "step-limit",
        })
    }
}

/// The result of a run. It is the same in every mode.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Finished<Cells = Vec<SavedCell>> {
    /// The verdict.
    pub outcome: Outcome,
    /// The last step in which some cell evolved.
    pub steps: u64,
    /// The messages sent.
    pub messages: u64,
    /// The copies of symbols in them.
    pub symbols: u128,
    /// The copies of symbols that were addressed to no child.
    pub vanished: u64,
    /// The digest.
    pub digest: Digest,
    /// The first and the last step in which a cell that has not crashed entered the final state.
    pub firing: Option<(u64, u64)>,
    /// What the faults did, if it had any.
    pub faults: Option<FaultSummary>,
    /// The state of every cell, in order of ID.
    pub states: Vec<State>,
    /// The cells, with their contents if those were asked for. A large run keeps them elsewhere than in a list.
    pub cells: Cells,
}

impl<Cells> Finished<Cells> {
    /// The same result, with its cells in another form.
    pub fn with_cells<C>(self, cells: C) -> Finished<C> {
        let Self { outcome, steps, messages, symbols, vanished, digest, firing, faults, states, cells: _ } =
            self;
        Finished { outcome, steps, messages, symbols, vanished, digest, firing, faults, states, cells }
    }
}

/// An error in one cell's step, as its node reports it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Failure {
    /// The step.
    pub step: u64,
    /// The cell.
    pub cell: CellIndex,
    /// The rule, if one was to blame.
    pub rule: Option<RuleId>,
    /// What went wrong.
    pub cause: String,
    /// Whether it met a limit that the user can raise, as against an error in the program.
    pub is_limit: bool,
}

impl Failure {
    /// An error for which no one rule is to blame.
    pub(crate) fn new(step: u64, cell: CellIndex, cause: String) -> Self {
        Self { step, cell, rule: None, cause, is_limit: false }
    }

    #[cold]
    pub(super) fn in_run(&self, spec: &RunSpec) -> RunError {
        let known = spec.graph().cells().contains(&self.cell);
        RunError::Cell {
            cell: if known { spec.graph().label(self.cell) } else { "?".to_owned() },
            step: self.step,
            rule: self.rule.map(|rule| spec.program().rule_label(rule).to_owned()),
            cause: self.cause.clone(),
            is_limit: self.is_limit,
        }
    }
}

/// Why a run stopped with no outcome, through an error in its program.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum RunError {
    /// A cell's step failed.
    #[error("cell {cell}, step {step}{}: {cause}", rule.as_ref().map_or(String::new(), |rule| format!(", rule {rule}")))]
    Cell {
        /// The cell's name or ID.
        cell: String,
        /// The step.
        step: u64,
        /// The rule's label, if one was to blame.
        rule: Option<String>,
        /// What went wrong.
        cause: String,
        /// Whether it met a limit that the user can raise.
        is_limit: bool,
    },
    /// All cells together went past a limit.
    #[error("step {step}: the run has more than the limit of {value} {}; --{} raises it", limit.unit(), limit.flag())]
    PastLimit {
        /// The step.
        step: u64,
        /// The limit.
        limit: Limit,
        /// Its value.
        value: u64,
    },
}

impl RunError {
    /// Whether the run met a limit. Limits guard against endless work, and are no part of a result.
    pub fn is_limit(&self) -> bool {
        matches!(self, Self::Cell { is_limit: true, .. } | Self::PastLimit { .. })
    }
}
