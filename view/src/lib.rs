//! Draws a run: a page that replays it or follows it live, one step as a figure, or the space-time diagram.
//!
//! A figure is finished SVG. A page gets a *scene*, which is all that stays the same during a run, and *frames*,
//! which are the cells at some step and the changes after it. The script in `../page` plays those.
//!
//! Internal to psquad, with no stable API: depend on the `psquad` crate instead.

mod changes;
mod colouring;
mod drawing;
mod figure;
mod frames;
mod highlights;
mod layout;
pub mod live;
mod marking;
mod markup;
mod page;
mod palette;
mod reasons;
#[cfg(test)]
#[path = "../../tests/support/recorded.rs"]
mod recorded;
mod route;
mod scene;
mod space_time;
#[cfg(test)]
mod tests;
mod walk;

use psquad_analysis::ReadingError;
use psquad_analysis::audit::Violation;
use psquad_digraph::CellIndex;
use psquad_psystem::RunSpec;

pub use self::colouring::Colouring;
pub use self::figure::figure;
pub use self::highlights::{Highlights, Patterns};
pub use self::page::page;
pub use self::space_time::space_time;

/// The most cells that are drawn.
const MAX_CELLS: usize = 1_000;
/// The most arcs that are drawn.
const MAX_ARCS: usize = 10_000;

/// A sender and a receiver, which an arc need not join.
type Pair = (CellIndex, CellIndex);

fn require_drawable(cells: usize, arcs: usize) -> Result<(), ReadingError> {
    let advice = "`psquad log` reads a recording of any size";
    if cells > MAX_CELLS {
        Err(ReadingError::TooLarge { limit: MAX_CELLS, what: "cells", advice })
    } else if arcs > MAX_ARCS {
        Err(ReadingError::TooLarge { limit: MAX_ARCS, what: "arcs", advice })
    } else {
        Ok(())
    }
}

/// Whether a violation is only a duplex program's message against an arc, which the audit lists too.
fn is_legal(violation: &Violation, spec: &RunSpec) -> bool {
    let pair = violation.from.zip(violation.to);
    violation.is_against_arc() && pair.is_some_and(|(from, to)| spec.channels().has_arc(from, to))
}
