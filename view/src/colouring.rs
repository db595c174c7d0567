//! Each cell's colour in each step: that of its state, or of a value that it holds.

use std::collections::BTreeMap;

use psquad_psystem::{Cell, Pattern, Program, ProgramError, RunSpec, State};
use serde::Serialize;

use super::markup::shortened;
use super::palette::{self, BLANK, GREY, INK, Look, TINTS};
use psquad_analysis::ReadingError;
use psquad_analysis::replay::Replay;

/// The most changes of colour in one picture.
pub(super) const MAX_CHANGES: usize = 1_000_000;
const LONGEST_VALUE: usize = 200;

/// What decides a cell's colour. By default it is the state.
#[derive(Clone, Debug, Default)]
pub struct Colouring(Option<(String, Pattern)>);

impl Colouring {
    /// By the values that a pattern such as `q(X)` gives its variables. `origin` names it in an error.
    pub fn by_pattern(origin: &str, text: &str, spec: &RunSpec) -> Result<Self, ProgramError> {
        Ok(Self(Some((text.to_owned(), Pattern::parse_with_variables(origin, text, spec.engine())?))))
    }

    /// The pattern as it was written, if there is one.
    pub(super) fn pattern(&self) -> Option<&str> {
        self.0.as_ref().map(|(text, _)| text.as_str())
    }

    fn key(&self, cell: &Cell) -> Key {
        let Some((_, pattern)) = &self.0 else { return Key::State(cell.state.0) };
        match pattern.matches(cell, &[]).as_deref() {
            Ok([]) => Key::NoMatch,
            Ok([way]) => Key::Value(value(way).parse().ok(), shortened(way, LONGEST_VALUE)),
            Ok(_) => Key::Several,
            Err(cause) => Key::Error(cause.clone()),
        }
    }
}

/// The `3` of `X = 3`. The equations of several variables stay as they are.
fn value(way: &str) -> &str {
    way.split_once(" = ").map(|(_, value)| value).filter(|value| !value.contains(" = ")).unwrap_or(way)
}

/// What one colour stands for, in the legend's order.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Key {
    State(u32),
    NoMatch,
    /// The value if it is one number, and its equations.
    Value(Option<i64>, String),
    Several,
    Error(String),
}

/// The colours of a run.
#[derive(Debug, Serialize)]
pub(super) struct Colours {
    /// Those that occur.
    pub(super) looks: Vec<Look>,
    /// For each cell, the steps after which it has another look, and that look's number.
    pub(super) cells: Vec<Vec<(u64, usize)>>,
}

/// Gathers [`Colours`] step by step.
pub(super) struct ColourLog<'a> {
    colouring: &'a Colouring,
    /// Numbered as they first occur.
    keys: BTreeMap<Key, usize>,
    cells: Vec<Vec<(u64, usize)>>,
    /// Each cell's state and the hash of its content, when its colour was last worked out.
    seen: Vec<Option<(State, u128)>>,
    changes: usize,
}

impl<'a> ColourLog<'a> {
    pub(super) fn new(colouring: &'a Colouring, spec: &RunSpec) -> Self {
        let count = spec.graph().cell_count();
        let (cells, seen) = (vec![Vec::new(); count], vec![None; count]);
        Self { colouring, keys: BTreeMap::new(), cells, seen, changes: 0 }
    }

    /// Notes the colours after the replay's last step.
    pub(super) fn note(&mut self, replay: &Replay) -> Result<(), ReadingError> {
        for (index, (changes, seen)) in (0..).zip(self.cells.iter_mut().zip(&mut self.seen)) {
            let cell = replay.cell(index);
            let now = Some((cell.state, cell.content.hash()));
            if std::mem::replace(seen, now) == now {
                continue;
            }
            let next = self.keys.len();
            let number = *self.keys.entry(self.colouring.key(cell)).or_insert(next);
            if changes.last().is_none_or(|&(_, last)| last != number) {
                changes.push((replay.step(), number));
                self.changes += 1;
            }
        }
        if self.changes <= MAX_CHANGES {
            return Ok(());
        }
        let advice = "`--space-time --step A..B` draws some of the steps";
        Err(ReadingError::TooLarge { limit: MAX_CHANGES, what: "changes of colour", advice })
    }

    pub(super) fn finish(mut self, program: &Program) -> Colours {
        let mut ranks = vec![0; self.keys.len()];
        self.keys.values().enumerate().for_each(|(rank, &number)| ranks[number] = rank);
        self.cells.iter_mut().flatten().for_each(|(_, number)| *number = ranks[*number]);
        Colours { looks: looks(&Vec::from_iter(self.keys.into_keys()), program), cells: self.cells }
    }
}

/// `keys` are in order. Numbers too many for the tints go along a ramp.
fn looks(keys: &[Key], program: &Program) -> Vec<Look> {
    let values = keys.iter().filter(|key| matches!(key, Key::Value(..))).count();
    let is_ramp = values > TINTS.len() && !keys.iter().any(|key| matches!(key, Key::Value(None, _)));
    let colour = |nth: usize| {
        if is_ramp { palette::ramp(nth as f64 / (values - 1) as f64) } else { palette::tint(nth) }
    };
    let (of_states, mut colours) = (palette::looks(program), (0..values).map(colour));
    let look = |key: &Key| match key {
        Key::State(state) => of_states[*state as usize].clone(),
        Key::NoMatch => Look::new("none", "", BLANK),
        Key::Value(_, way) => Look::new(way, value(way), &colours.next().unwrap_or_default()),
        Key::Several => Look::new("several", "several", GREY),
        Key::Error(cause) => Look::new(&format!("error: {cause}"), "error", INK),
    };
    keys.iter().map(look).collect()
}
