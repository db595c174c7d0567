//! The states, symbols and rules that a program names.

use rustc_hash::FxHashMap;

use crate::hash::{Domain, Mixer};
use crate::symbol::{Functor, Vocabulary};

/// A cell's state, as its number in its program.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct State(pub u32);

impl State {
    /// Its place in [`Program::state_names`](crate::Program::state_names).
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A rule, as its number in its program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RuleId(pub u32);

impl RuleId {
    /// Its place in [`Program::rule_labels`](crate::Program::rule_labels).
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Numbers a program's names in order of first mention. Recordings store these numbers.
#[derive(Clone, Debug, Default)]
pub struct Declarations {
    pub(crate) vocabulary: Vocabulary,
    pub(crate) states: Vec<String>,
    pub(crate) state_hashes: Vec<u128>,
    state_numbers: FxHashMap<String, State>,
    pub(crate) labels: Vec<String>,
    pub(crate) rule_texts: Vec<String>,
}

impl Declarations {
    /// The state with this name.
    pub fn state(&mut self, name: &str) -> State {
        *self.state_numbers.entry(name.to_owned()).or_insert_with(|| {
            self.states.push(name.to_owned());
            self.state_hashes.push(Mixer::new(Domain::State).text(name).finish());
            State(self.states.len() as u32 - 1)
        })
    }

    /// The functor of the symbols with this name and number of arguments.
    pub fn functor(&mut self, name: &str, arity: usize) -> Functor {
        self.vocabulary.declare(name, arity)
    }

    /// A new rule, by which logs and traces will name something that the program does.
    pub fn rule(&mut self, label: &str) -> RuleId {
        self.written_rule(label, "")
    }

    pub(crate) fn written_rule(&mut self, label: &str, text: &str) -> RuleId {
        self.labels.push(label.to_owned());
        self.rule_texts.push(text.to_owned());
        RuleId(self.labels.len() as u32 - 1)
    }
}
