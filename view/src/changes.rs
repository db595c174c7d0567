//! Finds the cells that have changed, so that nothing is worked out again for the others.

use psquad_analysis::replay::Replay;
use psquad_digraph::CellIndex;
use psquad_psystem::State;

/// Remembers each cell's state and the hash of its content.
#[derive(Default)]
pub(crate) struct Changes(Vec<Option<(State, u128)>>);

impl Changes {
    /// The cells that differ from how they were at the last call. The first call gives them all.
    pub(crate) fn since_last(&mut self, replay: &Replay) -> Vec<CellIndex> {
        self.0.resize(replay.spec().graph().cell_count(), None);
        let mut changed = Vec::new();
        for (index, seen) in (0..).zip(&mut self.0) {
            let cell = replay.cell(index);
            let now = Some((cell.state, cell.content.hash()));
            if *seen != now {
                *seen = now;
                changed.push(index);
            }
        }
        changed
    }

    /// Makes the next call give this cell, whether it has changed or not.
    pub(crate) fn forget(&mut self, cell: CellIndex) {
        if let Some(seen) = self.0.get_mut(cell as usize) {
            *seen = None;
        }
    }
}
