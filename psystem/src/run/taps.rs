//! What is sent to a few chosen cells, for an observer who needs no record of the others.

use fixedbitset::FixedBitSet;
use psquad_digraph::CellIndex;

/// The cells whose messages are reported, and the cells that can send to them. The default has none.
#[derive(Clone, Debug, Default)]
pub struct Taps {
    senders: FixedBitSet,
    receivers: FixedBitSet,
}

/// A message that was sent to a tapped cell. This is the sender's account, so a fault may yet drop it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Tapped {
    /// The step in which it was sent.
    pub step: u64,
    /// The tapped cell.
    pub to: CellIndex,
    /// The copies of symbols in it.
    pub copies: u128,
}

impl Taps {
    /// Taps some cells, given every channel by which a message to one of them may be sent, as its sender and receiver.
    pub fn on(channels: impl IntoIterator<Item = (CellIndex, CellIndex)>) -> Self {
        let mut taps = Self::default();
        for (from, to) in channels {
            taps.senders.grow_and_insert(from as usize);
            taps.receivers.grow_and_insert(to as usize);
        }
        taps
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.senders.is_empty()
    }

    /// Whether a cell has a channel to a tapped one.
    #[inline]
    pub(crate) fn has_sender(&self, cell: CellIndex) -> bool {
        self.senders.contains(cell as usize)
    }

    #[inline]
    pub(crate) fn has_receiver(&self, cell: CellIndex) -> bool {
        self.receivers.contains(cell as usize)
    }
}
