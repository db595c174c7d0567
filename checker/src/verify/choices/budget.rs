//! The limits of one search.

use crate::deadline::Deadline;
use crate::parallel::MemoryShare;
use crate::verify::options::Choices;
use crate::verify::report::Obstacle;

/// Configurations and the steps between them have numbers of 32 bits, with room for one more batch of steps.
const MAX_NUMBERED: u64 = 3 << 30;
/// What listing a move is taken to need, and each symbol of its cell on top.
const BYTES_PER_MOVE: u64 = 2048;
const BYTES_PER_SYMBOL: u64 = 64;

/// How much a search may hold, and for how long it may go on.
#[derive(Clone, Copy)]
pub(super) struct Budget {
    max_configurations: u64,
    max_memory: u64,
    /// The part of those limits that it has.
    pub(super) share: MemoryShare,
    deadline: Deadline,
}

impl Budget {
    pub(super) fn new(choices: Choices, share: MemoryShare, deadline: Deadline) -> Self {
        let max_configurations = choices.max_configurations.min(MAX_NUMBERED);
        Self { max_configurations, max_memory: choices.max_memory, share, deadline }
    }

    pub(super) fn most_configurations(&self) -> usize {
        self.share.of(self.max_configurations) as usize
    }

    pub(super) fn too_many_configurations(&self) -> Obstacle {
        Obstacle::Configurations(self.max_configurations)
    }

    /// The most moves that may be listed for a cell of this many symbols.
    pub(super) fn most_moves(&self, symbols: usize) -> u64 {
        let each = BYTES_PER_MOVE + BYTES_PER_SYMBOL * symbols as u64;
        self.share.of(self.max_configurations.min(self.max_memory / each))
    }

    /// Whether the search may go on, if it holds this many bytes and steps.
    pub(super) fn check(&self, bytes: usize, steps: usize) -> Result<(), Obstacle> {
        if bytes as u64 > self.share.of(self.max_memory) {
            Err(Obstacle::Memory(self.max_memory))
        } else if steps as u64 > MAX_NUMBERED {
            Err(self.too_many_configurations())
        } else if self.deadline.has_passed() {
            Err(Obstacle::Time)
        } else {
            Ok(())
        }
    }
}
