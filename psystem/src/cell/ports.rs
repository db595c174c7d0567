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

/// The first port whose ID is at least `id`.
pub(super) fn first_port_from(ports: &impl Ports, id: CellId) -> usize {
    let mut low = 0;
    let mut high = ports.count();
    while low < high {
        let middle = low.midpoint(high);
        if ports.port(middle).id < id { low = middle + 1 } else { high = middle }
    }
    low
}
