//! Seeded choice among a rule's instances. It is part of the recording format.
//!
//! Each instance gets a ticket from the seed, the cell's ID, the step, the rule and the symbols
//! that it matched, and the lowest ticket goes first. So the order of finding them does not matter.

use super::rule::Rule;
use crate::Turn;
use crate::hash::{Domain, Mixer};

/// Past this many candidates a `min` rule draws one by rank, instead of giving each a ticket.
pub(super) const DRAW_ABOVE: usize = 64;
/// The gaps between ranks are very uneven. Skipping makes a symbol's chance the mean of this many.
const SPREAD: usize = 32;

/// The choices of one rule in one cell and step.
#[derive(Clone, Copy)]
pub(super) struct Lottery(Mixer);

impl Lottery {
    pub(super) fn new(rule: &Rule, turn: &Turn<'_>) -> Self {
        let words = [turn.engine.seed(), turn.id() as u64, turn.step(), rule.id.index() as u64];
        Self(words.into_iter().fold(Mixer::new(Domain::Choice), Mixer::word))
    }

    /// The ticket of the instance at hand.
    pub(super) fn ticket(self, rule: &Rule, turn: &Turn<'_>) -> u128 {
        let places = &turn.scratch.matching.places[..rule.patterns.len()];
        let hashes =
            places.iter().map(|&place| turn.engine.vocabulary().hash(&turn.content.entry(place).symbol));
        hashes.fold(self.0, Mixer::hash).finish()
    }

    /// The rank from which a draw starts, and how many symbols it skips from there.
    pub(super) fn start(self) -> (u128, usize) {
        let rank = self.0.finish();
        (rank, rank as usize % SPREAD)
    }
}
