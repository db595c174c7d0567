//! Draws one of many symbols without looking at the rest.
//!
//! Every symbol has a *rank*, a hash of its arguments, and a content can find the next few from any
//! rank on.

use serde::{Deserialize, Serialize};

use super::Random;
use crate::hash::Mixer;

/// Past this many candidates a `min` rule draws one by rank, instead of giving each a ticket.
pub(crate) const DRAW_ABOVE: usize = 64;
/// Format 1's draw starts at a random rank, and skips fewer symbols than this.
const FORMAT_1_SKIPS: usize = 32;
/// A window of ranks holds this many symbols on average.
const WINDOW: u128 = 8;
/// A window holds more symbols than this with a chance of 1 in 10^22.
const FULLEST_WINDOW: u128 = 48;
/// A fair draw has one try for each this many symbols. After that, looking at all of them costs no more.
const SYMBOLS_PER_TRY: usize = 32;

/// How a `min` rule chooses among more than 64 symbols.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Draw {
    /// With unequal chances. It is only for replaying and resuming recordings of format 1.
    // A run of format 1 that was resumed into format 2 is stored with the alias.
    #[serde(rename = "format-1", alias = "first-release")]
    Format1,
    /// With equal chances.
    #[default]
    Fair,
}

/// Offers symbols to a rule until it applies to one.
pub(crate) struct Sampler {
    tries_left: usize,
    method: Method,
}

enum Method {
    /// Every symbol, in order of rank from a random one.
    InOrder { rank: u128, skip: usize },
    /// Independent draws: a random window of ranks, and a random place in it, which may be empty.
    Windows { random: Random, width: u128 },
}

impl Sampler {
    /// A sampler for more than [`DRAW_ABOVE`] symbols.
    pub(crate) fn new(draw: Draw, symbols: usize, seed: Mixer) -> Self {
        match draw {
            Draw::Format1 => {
                let rank = seed.finish();
                let method = Method::InOrder { rank, skip: rank as usize % FORMAT_1_SKIPS };
                Self { tries_left: symbols, method }
            }
            Draw::Fair => {
                let width = u128::MAX / symbols as u128 * WINDOW;
                let method = Method::Windows { random: Random::new(seed), width };
                Self { tries_left: symbols / SYMBOLS_PER_TRY, method }
            }
        }
    }

    /// The next symbol to try. `by_rank(rank, n)` gives the `n`th symbol from that rank on,
    /// going round, with its own rank.
    pub(crate) fn next<T>(&mut self, mut by_rank: impl FnMut(u128, usize) -> Option<(u128, T)>) -> Option<T> {
        self.tries_left = self.tries_left.checked_sub(1)?;
        match &mut self.method {
            Method::InOrder { rank, skip } => {
                let (found, symbol) = by_rank(*rank, *skip)?;
                *rank = found.wrapping_add(1);
                *skip = 0;
                Some(symbol)
            }
            Method::Windows { random, width } => loop {
                let start = random.bits();
                let (found, symbol) = by_rank(start, random.below(FULLEST_WINDOW) as usize)?;
                if found.wrapping_sub(start) < *width {
                    return Some(symbol);
                }
            },
        }
    }
}
