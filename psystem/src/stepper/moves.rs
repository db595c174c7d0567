//! Lists all that one cell can do in one step, by stepping it with every list of picks.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::Stepper;
use crate::cell::{Accelerators, Address, Cell, Engine, Ports};
use crate::choice::{Picks, Script};
use crate::hash::{Domain, Mixer};
use crate::run::{Failure, Pass, Stray};
use crate::symbol::Entry;

/// Different picks may make the same move. This many are tried for each move that may be listed.
const TRIES_PER_MOVE: u64 = 64;

/// One way for a cell to take a step.
#[derive(Clone, Debug)]
pub struct Move {
    /// The cell afterwards. It is of no use after a failure.
    pub cell: Cell,
    /// Whether any rule applied.
    pub evolved: bool,
    /// Each message, with the ports that it leaves by.
    pub sent: Vec<(Range<usize>, Vec<Entry>)>,
    /// Its sends to no child, if the engine is held to simplex. [`RunSpec::is_against_arc`](crate::RunSpec::is_against_arc) judges them.
    pub strays: Vec<Stray>,
    /// The error that would stop the run.
    pub failure: Option<Failure>,
    /// What a [`Script`] needs to make this move, in any cell and step that begin alike.
    pub picks: Vec<u64>,
}

/// A cell has more moves than were asked for, or it takes too long to find them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("one cell has too many choices in one step")]
pub struct TooManyMoves;

/// Lists the moves of one cell after another. Making one takes time in the size of the program, so it is worth keeping.
#[derive(Debug)]
pub struct MoveLister(Stepper);

impl MoveLister {
    /// A lister for the cells that an engine runs. Its faults and its script play no part.
    pub fn new(engine: &Engine) -> Self {
        let accelerators = Accelerators { shortcuts_after: None, ..engine.accelerators() };
        let mut engine = engine.clone().with_script(Script::default()).with_accelerators(accelerators);
        engine.faults = Default::default();
        Self(Stepper::new(engine))
    }

    /// The engine.
    pub fn engine(&self) -> &Engine {
        self.0.engine()
    }

    /// The distinct moves of a cell that holds its mail: at least one, and at most `most`.
    pub fn moves(
        &mut self,
        cell: &Cell,
        at: Address,
        step: u64,
        ports: &impl Ports,
        most: usize,
    ) -> Result<Vec<Move>, TooManyMoves> {
        let mut moves = Vec::new();
        let mut seen = FxHashSet::default();
        let mut picks = Picks::default();
        let most_tries = (most as u64).saturating_mul(TRIES_PER_MOVE);
        for _ in 0..most_tries {
            let found = make_move(&mut self.0, cell.clone(), at, step, ports, &mut picks);
            if found.failure.is_some() {
                // A stepper that has met an error may skip the cell from then on.
                self.0 = Stepper::new(self.engine().clone());
            }
            if found.picks.is_empty() || seen.insert(self.fingerprint(&found)) {
                moves.push(found);
            }
            if moves.len() > most || picks.widest() >= most_tries {
                break;
            }
            let Some(next) = picks.successor() else { return Ok(moves) };
            picks = next;
        }
        Err(TooManyMoves)
    }

    fn fingerprint(&self, found: &Move) -> u128 {
        let start = Mixer::new(Domain::Evolution);
        if let Some(Failure { rule, cause, .. }) = &found.failure {
            return start.text(cause).word(rule.map_or(u64::MAX, |rule| rule.0.into())).finish();
        }
        let cell =
            start.word(found.cell.state.0.into()).word(found.evolved.into()).hash(found.cell.content.hash());
        let cell = found.strays.iter().fold(cell, |mixer, stray| mixer.word(stray.address as u64));
        let messages = found.sent.iter().flat_map(|(port_range, entries)| {
            let hash = self.engine().vocabulary().hash_entries(entries);
            port_range.clone().map(move |port| (port as u64, hash))
        });
        messages.fold(cell, |mixer, (port, hash)| mixer.word(port).hash(hash)).finish()
    }
}

fn make_move(
    stepper: &mut Stepper,
    mut cell: Cell,
    at: Address,
    step: u64,
    ports: &impl Ports,
    picks: &mut Picks,
) -> Move {
    let mut sent = Vec::new();
    stepper.begin(step, Pass::Step, cell.content.weight());
    stepper.scratch.picks = Some(std::mem::take(picks));
    stepper.turn(&mut cell, at, std::iter::empty(), ports, |port_range, entries| {
        sent.push((port_range, entries.to_vec()))
    });
    *picks = stepper.scratch.picks.take().unwrap_or_default();
    let report = stepper.report();
    Move {
        cell,
        evolved: report.tally.evolved > 0,
        sent,
        strays: std::mem::take(&mut report.strays),
        failure: report.failure.take(),
        picks: picks.used(),
    }
}
