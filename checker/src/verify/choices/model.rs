//! What can happen next in a configuration, as far as that can be told cell by cell.

use std::slice;

use psquad_digraph::CellIndex;
use psquad_psystem::{Fault, Faults, RunSpec, SpecError, Status};

use super::locals::{Identity, Life, LocalId, Locals, Move};
use crate::verify::options::Choices;

/// A run with its choices left open, and the local states that it has been found to have.
pub(super) struct Model<'a> {
    pub(super) spec: &'a RunSpec,
    pub(super) choices: Choices,
    /// The given faults that always do the same.
    pub(super) certain: Faults,
    /// The given faults that go by chance.
    pub(super) drawn: Faults,
    /// The clock stops here, since all later steps are alike.
    pub(super) horizon: u32,
    /// Whether the program may read the number of the step.
    pub(super) is_clocked: bool,
    /// Whether a cell that crashes keeps its state and content. Otherwise all crashed cells are alike.
    pub(super) keeps_crashed_cells: bool,
    /// Whether configurations differ by the losses on the way to them. Otherwise the way with the fewest stands for
    /// all, since it leaves the most to choose. But a loop could then seem to lose a message each time round.
    pub(super) counts_losses: bool,
    pub(super) locals: Locals,
    /// For each cell, the move that leads to its first local state.
    first: Vec<Move>,
}

/// What one cell can do in the next step.
#[derive(Clone, Copy)]
pub(super) struct Turn<'m> {
    pub(super) moves: &'m [Move],
    /// Afterwards, unless it crashes or is woken.
    pub(super) life: Life,
    /// The volley in which it has fired, or would.
    pub(super) volley: u32,
}

/// What the next step holds for a configuration.
#[derive(Clone, Copy, Default)]
pub(super) struct Outlook<'m> {
    /// The number of that step, or after the horizon that of one like it.
    pub(super) step: u64,
    pub(super) evolves: bool,
    /// Whether a cell evolves, or the run must wait for a fault or a late message.
    pub(super) goes_on: bool,
    /// The cells that the search has crashed or is crashing, and whether there are any of the latter.
    pub(super) crashes: u32,
    pub(super) is_crashing: bool,
    /// A cell whose step can end in an error, and the picks with which it does.
    pub(super) failure: Option<(CellIndex, &'m [u64])>,
}

impl Outlook<'_> {
    pub(super) fn has_halted(&self) -> bool {
        !(self.goes_on || self.is_crashing)
    }
}

impl<'a> Model<'a> {
    /// The clock is kept up to `last_step` at least.
    pub(super) fn new(spec: &'a RunSpec, choices: Choices, last_step: u64) -> Result<Self, SpecError> {
        let idle = |(index, cell): (_, Result<_, _>)| cell.map(|cell| Move::idle(index, &cell, Vec::new()));
        let first = spec.graph().cells().zip(spec.first_cells()).map(idle).collect::<Result<_, _>>()?;
        let faults = spec.engine().faults();
        let is_clocked = spec.program().source().native;
        let horizon = if is_clocked { u64::MAX } else { faults.horizon().max(last_step) };
        let certain = faults.only(Fault::is_certain);
        let drawn = faults.only(|fault| !fault.is_certain());
        let horizon = u32::try_from(horizon).unwrap_or(u32::MAX);
        Ok(Self {
            spec,
            choices,
            certain,
            drawn,
            horizon,
            is_clocked,
            keeps_crashed_cells: false,
            counts_losses: false,
            locals: Locals::default(),
            first,
        })
    }

    /// A configuration's key is each cell's local state, the clock, and perhaps the crashes and losses so far.
    pub(super) fn key_length(&self) -> usize {
        self.first.len() + 1 + usize::from(self.counts_losses)
    }

    pub(super) fn cells_of<'k>(&self, key: &'k [u32]) -> &'k [LocalId] {
        &key[..self.first.len()]
    }

    /// Gives each cell's turn in the configuration with this key, or in the step 0 that leads to the first.
    pub(super) fn turns<'m>(&'m self, key: Option<&[u32]>, turns: &mut Vec<Turn<'m>>) -> Outlook<'m> {
        turns.clear();
        let Some(key) = key else {
            let turn = |first| Turn { moves: slice::from_ref(first), life: Life::Awake, volley: 0 };
            turns.extend(self.first.iter().map(turn));
            return Outlook::default();
        };
        let cells = self.cells_of(key);
        let step = u64::from(key[cells.len()]) + 1;
        let mut outlook = Outlook { step, ..Outlook::default() };
        let faults = &self.certain;
        let mut volleys = 0;
        for &id in cells {
            let (&Identity { cell, mut life, volley, .. }, behaviour) = self.locals.get(id);
            let mut status = Status::Running;
            if !faults.is_empty() {
                let fate = faults.cell_fate(cell, step);
                let has_put = fate.alters_content();
                status = fate.status;
                let is_stopped = behaviour.can_evolve() && faults.crash_interrupts(cell, step);
                outlook.goes_on |= has_put || is_stopped || faults.next_event(cell, step + 1).is_some();
                life = if has_put && life == Life::Asleep { Life::Awake } else { life };
            }
            let evolves = status == Status::Running && behaviour.can_evolve();
            if let Some(picks) = behaviour.failure.as_deref().filter(|_| evolves) {
                outlook.failure.get_or_insert((cell, picks));
            }
            outlook.evolves |= evolves;
            outlook.goes_on |= behaviour.awaits_mail;
            outlook.is_crashing |= life == Life::Crashing;
            outlook.crashes += u32::from(matches!(life, Life::Crashing | Life::Crashed));
            volleys = volleys.max(volley);
            let life = match life {
                Life::Crashing => Life::Crashed,
                Life::Awake if self.is_clocked && status == Status::Running && !evolves => Life::Asleep,
                _ => life,
            };
            let moves = if evolves { &behaviour.moves } else { slice::from_ref(&behaviour.idle) };
            turns.push(Turn { moves, life, volley });
        }
        outlook.goes_on |= outlook.evolves;
        // A given crash that is still to come does not keep a run going, and then does not happen.
        let may_stop = !faults.is_empty() && outlook.goes_on;
        for (cell, turn) in (0..).zip(turns) {
            turn.volley = if turn.volley == 0 { volleys + 1 } else { turn.volley };
            if may_stop && !turn.life.is_gone() && faults.status(cell, step) == Status::Crashed {
                turn.life = Life::Stopped;
            }
            if self.keeps_crashed_cells
                && turn.life.is_gone()
                && let Some(remains) = &self.locals.get(cells[cell as usize]).1.remains
            {
                turn.moves = slice::from_ref(remains);
            }
        }
        outlook
    }
}

/// The ways to give each cell one of its moves.
pub(super) fn combinations(turns: &[Turn<'_>]) -> u64 {
    turns.iter().fold(1, |product, turn| product.saturating_mul(turn.moves.len() as u64))
}
