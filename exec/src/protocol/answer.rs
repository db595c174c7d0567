//! What a command says that a cell does.

use std::collections::BTreeMap;
use std::num::NonZeroU64;

use psquad_digraph::CellId;
use psquad_psystem::{State, StepError, Symbol, Turn};
use serde::Deserialize;

use super::breach::{Breach, excerpt, parse_object, printable_lines};
use super::term::Term;

/// An answer, and the line that it was read from.
#[derive(Clone, Debug)]
pub struct Reply {
    answer: Answer,
    line: String,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Answer {
    state: Option<String>,
    take: Vec<Item>,
    put: Vec<Item>,
    send: Vec<Item>,
    error: Option<String>,
    /// The number of options of each choice that the step made.
    choices: Vec<NonZeroU64>,
    /// Whether the step used `random`, other than for those choices.
    random: bool,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, expecting = r#"an object such as {"symbol": ["a"], "count": 2}"#)]
struct Item {
    to: Option<CellId>,
    symbol: Term,
    count: Option<u64>,
}

impl Item {
    fn count(&self) -> u64 {
        self.count.unwrap_or(1)
    }
}

impl Reply {
    pub fn parse(line: String) -> Result<Self, Breach> {
        let answer: Answer = parse_object(&line).map_err(|problem| wrong(problem, &line))?;
        if answer.take.iter().chain(&answer.put).any(|item| item.to.is_some()) {
            return Err(wrong("only what is in `send` can have a `to`".to_owned(), &line));
        }
        Ok(Self { answer, line })
    }

    pub fn excerpt(&self) -> String {
        excerpt(&self.line)
    }

    /// Whether the step made a choice.
    pub fn has_chosen(&self) -> bool {
        !self.answer.choices.is_empty()
    }

    /// Whether the step says that it used `random`.
    pub fn has_drawn(&self) -> bool {
        self.answer.random
    }

    /// Whether the two do the same, however they are spelt. Any two errors agree.
    pub fn agrees_with(&self, other: &Self) -> bool {
        let ours = &self.answer;
        let theirs = &other.answer;
        if ours.error.is_some() || theirs.error.is_some() {
            return ours.error.is_some() == theirs.error.is_some();
        }
        ours.state == theirs.state && ours.choices == theirs.choices && ours.multisets() == theirs.multisets()
    }

    /// Does what the answer says. The inner error is one that a rule could have met too.
    pub fn apply(&self, turn: &mut Turn<'_>) -> Result<Result<(), StepError>, Breach> {
        // The command has made its choices already. This tells a search which others there are.
        for &options in &self.answer.choices {
            turn.choose(options);
        }
        if let Some(error) = &self.answer.error {
            return Ok(Err(turn.give_up(printable_lines(error))));
        }
        if let Some(name) = &self.answer.state {
            let Some(number) = turn.program().state_names().iter().position(|known| known == name) else {
                return Err(wrong(
                    format!("{name:?} is not among the states that were declared"),
                    &self.line,
                ));
            };
            turn.enter(State(number as u32));
        }
        for item in &self.answer.take {
            let symbol = self.symbol(item, turn)?;
            if !turn.take(&symbol, item.count()) {
                let shown = turn.vocabulary().show(&symbol);
                let held = turn.content().count(&symbol);
                let problem = format!("it takes {} of {shown}, and the cell has {held}", item.count());
                return Err(wrong(problem, &self.line));
            }
        }
        for item in &self.answer.put {
            if let Err(error) = turn.put(self.symbol(item, turn)?, item.count()) {
                return Ok(Err(error));
            }
        }
        for item in &self.answer.send {
            if let Err(error) = turn.send(item.to, self.symbol(item, turn)?, item.count()) {
                return Ok(Err(error));
            }
        }
        Ok(Ok(()))
    }

    fn symbol(&self, item: &Item, turn: &Turn<'_>) -> Result<Symbol, Breach> {
        item.symbol.symbol(turn.vocabulary()).map_err(|problem| wrong(problem, &self.line))
    }
}

impl Answer {
    fn multisets(&self) -> [BTreeMap<(Option<CellId>, &Term), u128>; 3] {
        [&self.take, &self.put, &self.send].map(|items| {
            let mut counts = BTreeMap::new();
            for item in items.iter().filter(|item| item.count() > 0) {
                *counts.entry((item.to, &item.symbol)).or_default() += u128::from(item.count());
            }
            counts
        })
    }
}

fn wrong(problem: String, line: &str) -> Breach {
    Breach::WrongAnswer { problem, line: excerpt(line) }
}
