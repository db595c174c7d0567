//! What a command says that a cell does.

use std::collections::BTreeMap;

use psquad_digraph::CellId;
use psquad_psystem::{State, StepError, Turn};
use serde::Deserialize;

use super::breach::{Breach, excerpt, parse_object};
use super::term::Term;
use psquad_psystem::text::printable;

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

    /// Whether the two do the same, however they are spelt. All errors do.
    pub fn agrees_with(&self, other: &Self) -> bool {
        let (ours, theirs) = (&self.answer, &other.answer);
        if ours.error.is_some() || theirs.error.is_some() {
            return ours.error.is_some() == theirs.error.is_some();
        }
        ours.state == theirs.state && ours.multisets() == theirs.multisets()
    }

    /// Does what the answer says. The inner error is one that a rule could have met too.
    pub fn apply(&self, turn: &mut Turn<'_>) -> Result<Result<(), StepError>, Breach> {
        let Answer { state, take, put, send, error } = &self.answer;
        if let Some(error) = error {
            return Ok(Err(turn.give_up(error.lines().map(printable).collect::<Vec<_>>().join("\n"))));
        }
        let (wrong, vocabulary) = (|problem| wrong(problem, &self.line), turn.vocabulary());
        if let Some(name) = state {
            let number = turn.program().state_names().iter().position(|known| known == name);
            let undeclared = || wrong(format!("{name:?} is not among the states that were declared"));
            turn.enter(State(number.ok_or_else(undeclared)? as u32));
        }
        for item in take {
            let symbol = item.symbol.symbol(vocabulary).map_err(wrong)?;
            if !turn.take(&symbol, item.count()) {
                let (shown, held) = (vocabulary.show(&symbol), turn.content().count(&symbol));
                return Err(wrong(format!("it takes {} of {shown}, and the cell has {held}", item.count())));
            }
        }
        let made = put.iter().map(|item| (item, false)).chain(send.iter().map(|item| (item, true)));
        for (item, is_sent) in made {
            let (symbol, count) = (item.symbol.symbol(vocabulary).map_err(wrong)?, item.count());
            let result = if is_sent { turn.send(item.to, symbol, count) } else { turn.put(symbol, count) };
            if result.is_err() {
                return Ok(result);
            }
        }
        Ok(Ok(()))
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
