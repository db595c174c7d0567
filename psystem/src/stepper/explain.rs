//! Takes a step on a copy of a cell, to tell why rules do not apply.

use psquad_digraph::CellId;

use crate::cell::{Cell, Engine, Scratch, Turn};
use crate::machine::{self, Machine, Refusal};

impl Engine {
    /// Why each rule of a cell's state that does not apply in `step` does not.
    ///
    /// `cell` is as it stands at the start of that step. A program written in Rust has no reasons.
    pub fn explain(&self, cell: &Cell, id: CellId, step: u64) -> Vec<Refusal> {
        let mut stepped = cell.clone();
        let mut untouched = cell.clone();
        let mut scratch = Scratch::new(self);
        let mut spare = Scratch::new(self);
        let mut turn = Turn::begin(self, &mut stepped, &mut scratch, id, step);
        let plan = self.program().plan();
        machine::explain(
            &mut Machine::new(self),
            plan,
            &mut turn,
            &mut Turn::begin(self, &mut untouched, &mut spare, id, step),
        )
    }
}
