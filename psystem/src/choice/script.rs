//! Choices that are spelt out.

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use psquad_digraph::CellId;
use serde::{Deserialize, Serialize};

use crate::rules::names::{RuleId, State};

/// The picks that take the place of the seed for some cells in some steps.
///
/// [`MoveLister::moves`](crate::MoveLister::moves) tells which picks make which move.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "Vec<Line>", into = "Vec<Line>")]
pub struct Script(BTreeMap<(u64, CellId), Vec<u64>>);

#[derive(Serialize, Deserialize)]
struct Line {
    step: u64,
    id: CellId,
    picks: Vec<u64>,
}

impl Script {
    /// Sets the picks of the cell with this ID in one step. A move without a choice needs none.
    pub fn insert(&mut self, step: u64, id: CellId, picks: Vec<u64>) {
        if !picks.is_empty() {
            self.0.insert((step, id), picks);
        }
    }

    /// Whether it leaves everything to the seed.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Each step, ID and picks, in order.
    pub fn iter(&self) -> impl Iterator<Item = (u64, CellId, &[u64])> {
        self.0.iter().map(|(&(step, id), picks)| (step, id, &picks[..]))
    }

    #[cold]
    pub(crate) fn picks(&self, step: u64, id: CellId) -> Option<Picks> {
        self.0.get(&(step, id)).cloned().map(Picks::new)
    }
}

/// As `--picks` takes it: `STEP:ID=PICK.PICK`, with commas between cells.
impl fmt::Display for Script {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (nth, (step, id, picks)) in self.iter().enumerate() {
            let picks: Vec<String> = picks.iter().map(u64::to_string).collect();
            write!(f, "{}{step}:{id}={}", if nth == 0 { "" } else { "," }, picks.join("."))?;
        }
        Ok(())
    }
}

impl FromStr for Script {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let of_cell = |text: &str| {
            let (step, rest) = text.split_once(':')?;
            let (id, picks) = rest.split_once('=')?;
            let picks = picks.split('.').map(|pick| pick.parse().ok()).collect::<Option<_>>()?;
            Some((step.parse().ok().filter(|&step| step > 0)?, id.parse().ok()?, picks))
        };
        let wrong = |found| {
            format!("expected STEP:ID=PICKS as `verify` prints them, such as 1:3=0.2, found `{found}`")
        };
        text.split(',').map(|one| of_cell(one.trim()).ok_or_else(|| wrong(one))).collect()
    }
}

impl FromIterator<(u64, CellId, Vec<u64>)> for Script {
    fn from_iter<I: IntoIterator<Item = (u64, CellId, Vec<u64>)>>(lines: I) -> Self {
        let mut script = Self::default();
        for (step, id, picks) in lines {
            script.insert(step, id, picks);
        }
        script
    }
}

impl From<Vec<Line>> for Script {
    fn from(lines: Vec<Line>) -> Self {
        lines.into_iter().map(|Line { step, id, picks }| (step, id, picks)).collect()
    }
}

impl From<Script> for Vec<Line> {
    fn from(script: Script) -> Self {
        script.0.into_iter().map(|((step, id), picks)| Line { step, id, picks }).collect()
    }
}

/// The picks of one cell in one step, as they are used.
#[derive(Debug, Default)]
pub(crate) struct Picks {
    given: Vec<u64>,
    /// For each choice so far, the greatest pick that it allowed.
    lasts: Vec<u64>,
    /// Whether the same cell has just been stepped, in the same step, with the picks that come before these.
    is_retry: bool,
    /// What earlier tries have found out, and these picks do not change.
    known_blocks: Vec<KnownBlock>,
}

/// The applicable rules of a `one` block. Matching them all again for each of them would take quadratic time.
#[derive(Debug)]
struct KnownBlock {
    first_rule: RuleId,
    /// How many choices had been made before the block.
    choices_before: usize,
    applicable: Arc<[(RuleId, State)]>,
}

impl Picks {
    pub(crate) fn new(given: Vec<u64>) -> Self {
        Self { given, ..Self::default() }
    }

    /// One of `0..=last`. A pick that is missing counts as 0, and one that is too large as `last`.
    pub(crate) fn next(&mut self, last: u64) -> u64 {
        if last == 0 {
            return 0;
        }
        self.lasts.push(last);
        self.given.get(self.lasts.len() - 1).map_or(0, |&pick| pick.min(last))
    }

    /// The picks as they were given.
    pub(crate) fn given(&self) -> &[u64] {
        &self.given
    }

    /// Whether there has been a choice.
    pub(crate) fn has_been_asked(&self) -> bool {
        !self.lasts.is_empty()
    }

    pub(crate) fn is_retry(&self) -> bool {
        self.is_retry
    }

    /// The applicable rules of the block that comes next, if an earlier try has found them.
    pub(crate) fn applicable_in(&self, first_rule: RuleId) -> Option<Arc<[(RuleId, State)]>> {
        let known = self.known_blocks.iter().rfind(|known| known.first_rule == first_rule)?;
        (self.is_retry && known.choices_before == self.lasts.len()).then(|| Arc::clone(&known.applicable))
    }

    /// Keeps the applicable rules of the block that comes next, for later tries.
    pub(crate) fn note_applicable(&mut self, first_rule: RuleId, applicable: &Arc<[(RuleId, State)]>) {
        // A first try is often the only one, and a whole run may share one `Picks`.
        if self.is_retry {
            let applicable = Arc::clone(applicable);
            self.known_blocks.push(KnownBlock { first_rule, choices_before: self.lasts.len(), applicable });
        }
    }

    /// One pick for each choice that was made.
    pub(crate) fn used(&self) -> Vec<u64> {
        self.given.iter().copied().chain(std::iter::repeat(0)).take(self.lasts.len()).collect()
    }

    /// The greatest pick that any of those choices allowed.
    pub(crate) fn widest(&self) -> u64 {
        self.lasts.iter().copied().max().unwrap_or(0)
    }

    /// The picks that come next in dictionary order, unless these were the last.
    pub(crate) fn successor(mut self) -> Option<Self> {
        let mut given = self.used();
        let open = given.iter().zip(&self.lasts).rposition(|(pick, last)| pick < last)?;
        given.truncate(open + 1);
        given[open] += 1;
        self.known_blocks.retain(|known| known.choices_before <= open);
        Some(Self { given, lasts: Vec::new(), is_retry: true, known_blocks: self.known_blocks })
    }
}
