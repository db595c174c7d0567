//! What a command is told of a cell.

use psquad_digraph::CellId;
use psquad_psystem::{Content, Engine, State, Vocabulary};
use serde::Serialize;

use super::term::Term;
use crate::error::Place;

/// All that a step may depend on.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
pub struct Request {
    id: CellId,
    step: u64,
    random: u64,
    /// What takes the place of `random` in the choices of the step.
    #[serde(skip_serializing_if = "Option::is_none")]
    picks: Option<Vec<u64>>,
    state: String,
    content: Vec<Copies>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
pub(super) struct Copies {
    symbol: Term,
    count: u64,
}

impl Request {
    pub fn new(engine: &Engine, step: u64, id: CellId, state: State, content: &Content) -> Self {
        Self {
            id,
            step,
            random: random(engine.seed(), id, step),
            picks: None,
            state: engine.program().state_name(state).to_owned(),
            content: copies(content, engine.vocabulary()),
        }
    }

    /// The same request, whose choices are to follow these picks.
    pub fn with_picks(self, picks: Option<&[u64]>) -> Self {
        Self { picks: picks.map(<[u64]>::to_vec), ..self }
    }

    /// Whether its choices are given.
    pub fn has_picks(&self) -> bool {
        self.picks.is_some()
    }

    pub fn place(&self) -> Place {
        Place { step: self.step, cell: self.id }
    }

    /// The same request with another `random`.
    pub fn redrawn(&self) -> Self {
        Self { random: random(self.random, self.id, self.step), ..self.clone() }
    }

    /// The number of distinct symbols in it.
    pub fn size(&self) -> usize {
        self.content.len()
    }

    pub fn write_line(&self, out: &mut Vec<u8>) {
        // Neither these types nor a vector can fail.
        _ = serde_json::to_writer(&mut *out, self);
        out.push(b'\n');
    }
}

/// A content in order of name, and then of arguments.
pub(super) fn copies(content: &Content, vocabulary: &Vocabulary) -> Vec<Copies> {
    let mut copies: Vec<Copies> = content
        .entries()
        .filter(|entry| entry.count > 0)
        .map(|entry| Copies { symbol: Term::new(&entry.symbol, vocabulary), count: entry.count })
        .collect();
    copies.sort_unstable();
    copies
}

/// 53 bits, which JavaScript holds exactly. A resumed run must get the same, so this never changes.
fn random(seed: u64, id: CellId, step: u64) -> u64 {
    [seed, id as u64, step].into_iter().fold(0, |state, word| splitmix64(state ^ word)) >> 11
}

fn splitmix64(state: u64) -> u64 {
    let mut z = state.wrapping_add(0x9e37_79b9_7f4a_7c15);
    z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ (z >> 31)
}
