//! Takes a step on a copy of a cell, to tell why rules do not apply.

use psquad_digraph::CellId;

use crate::cell::{Scratch, Turn};
use crate::machine::Machine;
use crate::{Cell, Engine, Refusal};

impl Engine {
    /// Why each rule of a cell's state that does not apply in `step` does not.
    ///
    /// `cell` is as it stands at the start of that step. A program written in Rust has no reasons.
    pub fn explain(&self, cell: &Cell, id: CellId, step: u64) -> Vec<Refusal> {
        let (mut stepped, mut untouched) = (cell.clone(), cell.clone());
        let (mut scratch, mut spare) = (Scratch::new(self), Scratch::new(self));
        let mut turn = Turn::begin(self, &mut stepped, &mut scratch, id, step);
        let plan = self.program().plan();
        Machine::new(self).explain(
            plan,
            &mut turn,
            &mut Turn::begin(self, &mut untouched, &mut spare, id, step),
        )
    }
}
