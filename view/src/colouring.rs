//! Each cell's colour in each step: that of its state, or of a value that it holds.

use std::collections::BTreeMap;

use psquad_analysis::ReadingError;
use psquad_analysis::replay::Replay;
use psquad_psystem::{Cell, Pattern, Program, ProgramError, RunSpec};

use crate::changes::Changes;
use crate::markup::shortened;
use crate::palette::{self, BLANK, GREY, INK, Look, TINTS};

/// The most changes of colour in one figure.
const MAX_CHANGES: usize = 1_000_000;
const LONGEST_VALUE: usize = 200;

/// What decides a cell's colour. By default it is the state.
#[derive(Clone, Debug, Default)]
pub struct Colouring(Option<(String, Pattern)>);

/// What one colour stands for. They sort as a legend lists them.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Meaning {
    State(u32),
    NoMatch,
    /// The pattern matches in one way. `number` is its value if that is one integer.
    Value {
        number: Option<i64>,
        equations: String,
    },
    Several,
    Error(String),
}

impl Colouring {
    /// Colours by the values that a pattern such as `q(X)` gives its variables.
    pub(crate) fn by_pattern(text: &str, spec: &RunSpec) -> Result<Self, ProgramError> {
        let pattern = Pattern::parse_with_variables("--colour-by", text, spec.engine())?;
        Ok(Self(Some((text.to_owned(), pattern))))
    }

    /// The pattern as it was written, if there is one.
    pub(crate) fn pattern(&self) -> Option<&str> {
        self.0.as_ref().map(|(text, _)| text.as_str())
    }

    pub(crate) fn meaning(&self, cell: &Cell) -> Meaning {
        let Some((_, pattern)) = &self.0 else { return Meaning::State(cell.state.0) };
        match pattern.matches(cell, &[]).as_deref() {
            Ok([]) => Meaning::NoMatch,
            Ok([way]) => {
                Meaning::Value { number: value(way).parse().ok(), equations: shortened(way, LONGEST_VALUE) }
            }
            Ok(_) => Meaning::Several,
            Err(cause) => Meaning::Error(cause.clone()),
        }
    }
}

/// The `3` of `X = 3`. The equations of several variables stay as they are.
fn value(equations: &str) -> &str {
    match equations.split_once(" = ") {
        Some((_, value)) if !value.contains(" = ") => value,
        _ => equations,
    }
}

/// The colours of a run.
#[derive(Debug)]
pub(crate) struct Colours {
    /// The looks that occur, in the legend's order.
    pub(crate) looks: Vec<Look>,
    /// For each cell, the steps after which it has another look, and that look's number.
    pub(crate) cells: Vec<Vec<(u64, usize)>>,
}

/// Gathers [`Colours`] step by step.
pub(crate) struct ColourLog<'a> {
    colouring: &'a Colouring,
    changes: Changes,
    /// The meanings so far, numbered as they first occurred.
    numbers: BTreeMap<Meaning, usize>,
    cells: Vec<Vec<(u64, usize)>>,
    entries: usize,
}

impl<'a> ColourLog<'a> {
    pub(crate) fn new(colouring: &'a Colouring, spec: &RunSpec) -> Self {
        Self {
            colouring,
            changes: Changes::default(),
            numbers: BTreeMap::new(),
            cells: vec![Vec::new(); spec.graph().cell_count()],
            entries: 0,
        }
    }

    /// Notes the colours after the replay's last step.
    pub(crate) fn note(&mut self, replay: &Replay) -> Result<(), ReadingError> {
        for cell in self.changes.since_last(replay) {
            let next = self.numbers.len();
            let number = *self.numbers.entry(self.colouring.meaning(replay.cell(cell))).or_insert(next);
            let history = &mut self.cells[cell as usize];
            if history.last().is_none_or(|&(_, last)| last != number) {
                history.push((replay.step(), number));
                self.entries += 1;
            }
        }
        if self.entries <= MAX_CHANGES {
            return Ok(());
        }
        let advice = "`--space-time --step A..B` draws some of the steps";
        Err(ReadingError::TooLarge { limit: MAX_CHANGES, what: "changes of colour", advice })
    }

    pub(crate) fn finish(mut self, program: &Program) -> Colours {
        let mut ranks = vec![0; self.numbers.len()];
        for (rank, &number) in self.numbers.values().enumerate() {
            ranks[number] = rank;
        }
        for (_, number) in self.cells.iter_mut().flatten() {
            *number = ranks[*number];
        }
        let meanings: Vec<_> = self.numbers.into_keys().collect();
        Colours { looks: looks(&meanings, program), cells: self.cells }
    }
}

/// A look for each of some sorted meanings. Numbers too many for the tints go along a ramp.
fn looks(meanings: &[Meaning], program: &Program) -> Vec<Look> {
    let values = meanings.iter().filter(|one| matches!(one, Meaning::Value { .. })).count();
    let are_numbers = !meanings.iter().any(|one| matches!(one, Meaning::Value { number: None, .. }));
    let mut fills = (0..values).map(|nth| {
        if are_numbers && values > TINTS.len() {
            palette::ramp(nth as f64 / (values - 1) as f64)
        } else {
            palette::tint(nth)
        }
    });
    let of_states = palette::state_looks(program);
    let look = |meaning: &Meaning| match meaning {
        Meaning::State(state) => of_states[*state as usize].clone(),
        Meaning::NoMatch => Look::new("none", "", BLANK),
        Meaning::Value { equations, .. } => {
            Look::new(equations, value(equations), &fills.next().unwrap_or_default())
        }
        Meaning::Several => Look::new("several", "several", GREY),
        Meaning::Error(cause) => Look::new(&format!("error: {cause}"), "error", INK),
    };
    meanings.iter().map(look).collect()
}
