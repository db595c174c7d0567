//! A cell's outgoing channels.

use psquad_digraph::{CellId, CellIndex};

/// The far end of one of a cell's outgoing channels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Port {
    /// The cell that it leads to.
    pub cell: CellIndex,
    /// That cell's ID.
    pub id: CellId,
    /// Whether that cell is a child. It always is, unless the program is duplex.
    pub child: bool,
    /// Whether that cell is a parent, and the program is duplex.
    pub parent: bool,
}

/// A cell's outgoing channels, in order of ID.
pub trait Ports {
    /// How many there are.
    fn count(&self) -> usize;
    /// One of them.
    fn port(&self, nth: usize) -> Port;
}

impl<P: Ports> Ports for &P {
    #[inline]
    fn count(&self) -> usize {
        P::count(self)
    }

    #[inline]
    fn port(&self, nth: usize) -> Port {
        P::port(self, nth)
    }
}

impl<const N: usize> Ports for [Port; N] {
    #[inline]
    fn count(&self) -> usize {
        self.len()
    }

    #[inline]
    fn port(&self, nth: usize) -> Port {
        self[nth]
    }
}

/// The port that leads to the cell with this ID, and its number, which must be `first` or later.
#[inline(always)]
pub(super) fn find_port(ports: &impl Ports, id: CellId, first: usize) -> Option<(usize, Port)> {
    let mut range = first..ports.count();
    // Cells often answer their neighbours one after another, so the search tries `first` before it halves.
    let mut nth = first;
    while !range.is_empty() {
        let port = ports.port(nth);
        if port.id == id {
            return Some((nth, port));
        } else if port.id < id {
            range.start = nth + 1;
        } else {
            range.end = nth;
        }
        nth = range.start.midpoint(range.end);
    }
    None
}
