//! What all the cells of a run have in common.

use std::sync::Arc;

use psquad_digraph::{CellIndex, Digraph};

use super::{Cell, Wake};
use crate::choice::{Draw, Script};
use crate::faults::{Faults, Status, StoredFault};
use crate::language::ProgramError;
use crate::limits::{Limits, TRIES_PER_INSTANCE};
use crate::program::Program;
use crate::step_error::StepError;
use crate::symbol::Vocabulary;

/// Which ways to save time an engine uses. No result depends on them, so only tests and benchmarks set them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Accelerators {
    /// How many turns each stepper leaves to the machine before it takes shortcuts, or `None` if it takes none.
    pub shortcuts_after: Option<u64>,
    /// Whether the machine takes a long list through each instruction at once.
    pub sieve: bool,
}

impl Accelerators {
    /// The machine alone.
    pub const NONE: Self = Self { shortcuts_after: None, sieve: false };
}

impl Default for Accelerators {
    fn default() -> Self {
        // A shorter run would not repay deriving shortcuts.
        Self { shortcuts_after: Some(4_096), sieve: true }
    }
}

/// A program with a run's vocabulary, seed and limits. It knows nothing of the digraph.
#[derive(Clone, Debug)]
pub struct Engine {
    program: Program,
    pub(crate) vocabulary: Arc<Vocabulary>,
    seed: u64,
    limits: Limits,
    pub(crate) faults: Arc<Faults>,
    draw: Draw,
    script: Option<Arc<Script>>,
    is_held_to_simplex: bool,
    accelerators: Accelerators,
}

impl Engine {
    /// An engine whose vocabulary is the program's.
    pub fn new(program: Program, seed: u64, limits: Limits) -> Self {
        let vocabulary = Arc::clone(program.vocabulary());
        Self {
            vocabulary,
            program,
            seed,
            limits,
            faults: Arc::new(Faults::new(seed)),
            draw: Draw::Fair,
            script: None,
            is_held_to_simplex: false,
            accelerators: Accelerators::default(),
        }
    }

    /// Sets the way to choose among many symbols.
    pub fn with_draw(self, draw: Draw) -> Self {
        Self { draw, ..self }
    }

    /// Sets the limits.
    pub fn with_limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// Follows a script in place of the seed, wherever the script has picks.
    pub fn with_script(self, script: Script) -> Self {
        Self { script: (!script.is_empty()).then(|| Arc::new(script)), ..self }
    }

    /// Sets whether it is an error to address symbols to a parent that is not also a child.
    pub fn with_simplex(self, is_held_to_simplex: bool) -> Self {
        Self { is_held_to_simplex, ..self }
    }

    /// Whether it is an error to address symbols to a parent that is not also a child.
    pub fn is_held_to_simplex(&self) -> bool {
        self.is_held_to_simplex
    }

    /// Sets which ways to save time it uses.
    pub fn with_accelerators(self, accelerators: Accelerators) -> Self {
        Self { accelerators, ..self }
    }

    /// Gives its program the constants that it takes from a digraph.
    pub(crate) fn on(self, graph: &Digraph) -> Result<Self, ProgramError> {
        Ok(Self { program: self.program.on(graph)?, ..self })
    }

    /// Takes over the vocabulary of a run that was set up elsewhere, if it extends the program's.
    pub fn with_vocabulary(self, signatures: &[(String, usize)]) -> Option<Self> {
        let vocabulary: Vocabulary = signatures.iter().collect();
        let fits =
            vocabulary.signatures() == signatures && signatures.starts_with(self.vocabulary.signatures());
        fits.then(|| Self { vocabulary: Arc::new(vocabulary), ..self })
    }

    /// Takes over the faults of a run that was set up elsewhere.
    pub fn with_faults(mut self, stored: &[StoredFault]) -> Result<Self, ProgramError> {
        let mut faults = Faults::new(self.seed);
        stored.iter().try_for_each(|fault| faults.restore(fault, Arc::make_mut(&mut self.vocabulary)))?;
        Ok(Self { faults: Arc::new(faults), ..self })
    }

    /// The injected faults.
    #[inline]
    pub fn faults(&self) -> &Faults {
        &self.faults
    }

    /// The program.
    #[inline]
    pub fn program(&self) -> &Program {
        &self.program
    }

    /// The names of the run's symbols.
    #[inline]
    pub fn vocabulary(&self) -> &Vocabulary {
        &self.vocabulary
    }

    /// The seed of every choice.
    #[inline]
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// How it chooses among many symbols.
    #[inline]
    pub fn draw(&self) -> Draw {
        self.draw
    }

    /// The picks that take the place of the seed, if there are any.
    #[inline]
    pub fn script(&self) -> Option<&Script> {
        self.script.as_deref()
    }

    /// The limits.
    #[inline]
    pub fn limits(&self) -> &Limits {
        &self.limits
    }

    /// Whether a cell must be stepped even if no message comes.
    #[inline]
    pub fn is_awake(&self, cell: &Cell) -> bool {
        Some(cell.state) != self.program.final_state() && self.program.may_evolve(cell.state, &cell.content)
    }

    /// When a cell wants its next turn, if the next pass is that of `step`.
    pub fn wake(&self, cell: &Cell, index: CellIndex, step: u64) -> Wake {
        // In the step of its crash it gets a turn, to find out whether the crash stopped it.
        let is_free = || {
            self.faults.is_empty()
                || self.faults.status(index, step) == Status::Running
                || self.faults.crash_interrupts(index, step)
        };
        if self.is_awake(cell) && is_free() { Wake::Next } else { self.alarm(cell, index, step) }
    }

    /// When a sleeping cell wants its next turn, from `step` on.
    #[inline]
    pub(crate) fn alarm(&self, cell: &Cell, index: CellIndex, step: u64) -> Wake {
        if self.faults.is_empty() {
            return Wake::OnMessage;
        }
        let late = cell.faults.as_ref().and_then(|state| state.next_due());
        late.into_iter().chain(self.faults.next_event(index, step)).min().map_or(Wake::OnMessage, Wake::At)
    }

    pub(crate) fn accelerators(&self) -> Accelerators {
        self.accelerators
    }

    #[inline]
    pub(crate) fn max_tries(&self) -> i64 {
        self.limits.max_instances.saturating_mul(TRIES_PER_INSTANCE).try_into().unwrap_or(i64::MAX)
    }

    #[inline]
    pub(crate) fn too_many_symbols(&self) -> StepError {
        StepError::TooManySymbols { limit: self.limits.max_symbols }
    }

    pub(crate) fn too_many_instances(&self) -> StepError {
        StepError::TooManyInstances { limit: self.limits.max_instances }
    }
}
