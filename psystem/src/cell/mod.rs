//! A cell, and all that its program may see and do in a step.

mod engine;
mod outbox;
mod ports;
mod scratch;
mod shared_limit;
mod turn;

pub use engine::{Accelerators, Engine};
pub(crate) use outbox::Route;
pub use ports::{Port, Ports};
use psquad_digraph::{CellId, CellIndex};
pub(crate) use scratch::Scratch;
pub use shared_limit::SharedLimit;
pub use turn::Turn;

use crate::content::Content;
use crate::faults::{FaultState, SavedFaultState};
use crate::program::Program;
use crate::rules::names::State;
use crate::step_error::StepError;
use crate::symbol::{TableError, Vocabulary, decode_entries, encode_entries};

/// What a cell does in a step. A program in Rust or in a command implements it, where rules have a plan.
///
/// A step must depend on nothing but what the [`Turn`] offers, and must keep its memory in the
/// content. A cell that does not evolve sleeps until a message comes, so one that waits for a time
/// counts down.
pub trait CellProgram: Send + Sync + 'static {
    /// Takes one step of one cell.
    fn step(&self, turn: &mut Turn<'_>) -> Result<(), StepError>;

    /// Whether a step could change anything. Answering `false` where that is certain saves a step.
    fn may_evolve(&self, _state: State, _content: &Content) -> bool {
        true
    }

    /// Whether a shard should ask [`Self::step_batch`] about all its cells at once.
    fn takes_batches(&self) -> bool {
        false
    }

    /// Works out the steps of several cells, which come in order of ID. A cell that is left without
    /// one gets an ordinary step.
    fn step_batch(&self, _engine: &Engine, _step: u64, _cells: &[(CellId, &Cell)]) -> Vec<PreparedStep<'_>> {
        Vec::new()
    }

    /// For a command whose files may have changed since it was started: the program that they now hold.
    fn started_anew(&self) -> Option<Result<Program, String>> {
        None
    }
}

/// A cell's step that has been worked out, and is yet to be applied to its turn.
pub type PreparedStep<'a> = Box<dyn FnOnce(&mut Turn<'_>) -> Result<(), StepError> + 'a>;

/// All that a cell remembers.
#[derive(Clone, Debug)]
pub struct Cell {
    /// Its state.
    pub state: State,
    /// Its symbols.
    pub content: Content,
    /// What faults have left with it, which its program cannot see.
    pub faults: Option<Box<FaultState>>,
}

/// Which cell is stepping.
#[derive(Clone, Copy, Debug)]
pub struct Address {
    /// Its place in the digraph.
    pub cell: CellIndex,
    /// Its ID.
    pub id: CellId,
}

/// When a cell wants its next turn, apart from the turn that a message gives it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wake {
    /// In the next pass.
    Next,
    /// In the pass of this step, for which a fault has something in store.
    At(u64),
    /// Never.
    OnMessage,
}

/// A cell at rest between two steps, as it is moved, stored and reported.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SavedCell {
    /// Which cell it is.
    pub cell: CellIndex,
    /// Its state.
    pub state: State,
    /// The hash of its content.
    pub hash: u128,
    /// Its content, as a table of symbols. It is empty where the content was not asked for.
    pub table: Vec<u8>,
    /// What faults have left with it.
    pub faults: Option<Box<SavedFaultState>>,
}

impl Cell {
    /// A cell that has met no fault.
    pub fn new(state: State, content: Content) -> Self {
        Self { state, content, faults: None }
    }

    /// What it counts for against the limit on symbols, with the messages that are late for it.
    #[inline]
    pub fn weight(&self) -> u64 {
        self.content.weight() + self.faults.as_ref().map_or(0, |faults| faults.weight())
    }

    /// Saves the cell, with or without its content.
    pub fn save(&self, cell: CellIndex, with_content: bool) -> SavedCell {
        let mut table = Vec::new();
        if with_content {
            encode_entries(self.content.entries(), &mut table);
        }
        let faults = self.faults.as_ref().map(|faults| Box::new(faults.save()));
        SavedCell { cell, state: self.state, hash: self.content.hash(), table, faults }
    }
}

impl SavedCell {
    /// About how many bytes of memory it takes.
    pub fn size(&self) -> usize {
        let late = self.faults.iter().flat_map(|faults| &faults.late);
        size_of::<Self>() + self.table.len() + late.map(|(_, table)| table.len()).sum::<usize>()
    }

    /// The cell that was saved with its content.
    pub fn restore(&self, vocabulary: &Vocabulary) -> Result<Cell, TableError> {
        let entries = decode_entries(&self.table, vocabulary)?;
        let mut content = Content::default();
        content.extend(&entries, vocabulary).map_err(TableError::Symbol)?;
        if content.hash() == self.hash {
            let faults = self.faults.as_ref().map(|faults| faults.restore(vocabulary)).transpose()?;
            Ok(Cell { state: self.state, content, faults: faults.map(Box::new) })
        } else {
            Err(TableError::Malformed)
        }
    }
}
