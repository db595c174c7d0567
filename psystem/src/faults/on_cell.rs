//! What a fault does to a cell.

use smallvec::SmallVec;

use crate::content::Content;
use crate::step_error::StepError;
use crate::symbol::{Entry, Vocabulary};

/// What a fault does to a cell, in each of its steps.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum CellFault {
    /// The cell does not take the step. Its mail waits in its content.
    Freeze,
    /// It takes no further step, and no longer counts for the outcome.
    Crash,
    /// These symbols, written as in a program, appear in it.
    Put(String),
}

/// Whether a cell may take a step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    /// It may.
    #[default]
    Running,
    /// It may not, for now.
    Frozen,
    /// It never may again.
    Crashed,
}

impl CellFault {
    /// The word with which its spec begins.
    pub(super) fn word(&self) -> &'static str {
        match self {
            Self::Freeze => "freeze",
            Self::Crash => "crash",
            Self::Put(_) => "put",
        }
    }

    /// The symbols that its spec ends in, if it has any.
    pub(super) fn symbols(&self) -> Option<&str> {
        match self {
            Self::Put(symbols) => Some(symbols),
            _ => None,
        }
    }

    /// The status that it gives the cell. A fault that leaves the cell running alters its content instead.
    pub(super) fn status(&self) -> Status {
        match self {
            Self::Freeze => Status::Frozen,
            Self::Crash => Status::Crashed,
            Self::Put(_) => Status::Running,
        }
    }

    /// Alters a content, before the cell's step. `symbols` are those of the spec.
    fn alter(
        &self,
        content: &mut Content,
        symbols: &[Entry],
        vocabulary: &Vocabulary,
    ) -> Result<(), StepError> {
        match self {
            Self::Freeze | Self::Crash => Ok(()),
            Self::Put(_) => symbols.iter().try_for_each(|entry| add_if_it_fits(content, entry, vocabulary)),
        }
    }
}

/// Adds copies of a symbol between two steps. If they overflow, the content stays as it was.
pub fn add_if_it_fits(
    content: &mut Content,
    entry: &Entry,
    vocabulary: &Vocabulary,
) -> Result<(), StepError> {
    content.count(&entry.symbol).checked_add(entry.count).ok_or(StepError::MultiplicityOverflow)?;
    content.add(entry, vocabulary)
}

/// All that befalls one cell at the start of one step.
#[derive(Debug, Default)]
pub struct CellFate<'a> {
    /// Whether it may take the step.
    pub status: Status,
    /// The faults that alter its content, each with the symbols of its spec.
    alterations: SmallVec<[(&'a CellFault, &'a [Entry]); 2]>,
}

impl<'a> CellFate<'a> {
    pub(super) fn add(&mut self, action: &'a CellFault, symbols: &'a [Entry]) {
        self.status = self.status.max(action.status());
        // A `put` of no copies does nothing, and so must not count as an event.
        let is_void = action.symbols().is_some() && symbols.is_empty();
        if action.status() == Status::Running && !is_void {
            self.alterations.push((action, symbols));
        }
    }

    /// Whether a fault alters the cell's content. That wakes the cell, and keeps the run going.
    pub fn alters_content(&self) -> bool {
        !self.alterations.is_empty()
    }

    /// Alters the cell's content. The stepper, the replay and the checker all do so by this.
    pub fn alter(&self, content: &mut Content, vocabulary: &Vocabulary) -> Result<(), StepError> {
        self.alterations.iter().try_for_each(|(action, symbols)| action.alter(content, symbols, vocabulary))
    }

    /// The symbols that the specs of those faults give, for a log to show.
    pub fn symbols(&self) -> impl Iterator<Item = &'a Entry> {
        self.alterations.iter().flat_map(|(_, symbols)| *symbols)
    }
}
