//! A symbol as JSON: a list of its name and its arguments.

use std::fmt;

use psquad_psystem::{Entry, Symbol, Text, Value, Vocabulary};
use serde::de::{self, SeqAccess, Visitor};
use serde::ser::SerializeSeq;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// A symbol by its names. They sort by name, and then by arguments.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Term {
    name: String,
    arguments: Vec<Argument>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(
    untagged,
    expecting = "an argument must be a 64-bit integer, a string, a multiset, or a symbol such as [\"a\"]"
)]
enum Argument {
    Integer(i64),
    Symbol(Term),
    Text(String),
    Multiset { multiset: Vec<Member> },
}

/// Copies of a symbol, in a multiset that is an argument.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
struct Member {
    symbol: Term,
    count: u64,
}

impl Term {
    pub(super) fn new(symbol: &Symbol, vocabulary: &Vocabulary) -> Self {
        let argument = |value| match value {
            Value::Int(integer) => Argument::Integer(integer),
            Value::Symbol(inner) => Argument::Symbol(Self::new(&inner, vocabulary)),
            Value::Text(text) => Argument::Text(text.as_str().to_owned()),
            Value::Multiset(inner) => {
                let member = |entry: &Entry| Member {
                    symbol: Self::new(&entry.symbol, vocabulary),
                    count: entry.count,
                };
                let mut multiset: Vec<Member> = inner.entries().iter().map(member).collect();
                multiset.sort_unstable();
                Argument::Multiset { multiset }
            }
        };
        let name = vocabulary.name(symbol.functor()).to_owned();
        Self { name, arguments: symbol.args().map(argument).collect() }
    }

    pub(super) fn symbol(&self, vocabulary: &Vocabulary) -> Result<Symbol, String> {
        let name = &self.name;
        let arity = self.arguments.len();
        let undeclared = || format!("[{name:?}, {arity}] is not among the symbols that were declared");
        let functor = vocabulary.find(name, arity).ok_or_else(undeclared)?;
        let values = self.arguments.iter().map(|argument| match argument {
            Argument::Integer(integer) => Ok(Value::Int(*integer)),
            Argument::Symbol(inner) => inner.symbol(vocabulary).map(Value::Symbol),
            Argument::Text(text) => Ok(Value::Text(Text::new(text))),
            Argument::Multiset { multiset } => {
                let mut entries = Vec::new();
                for Member { symbol, count } in multiset {
                    entries.push(Entry { symbol: symbol.symbol(vocabulary)?, count: *count });
                }
                vocabulary.multiset(entries).map(Value::Multiset).map_err(|error| error.to_string())
            }
        });
        vocabulary.symbol(functor, &values.collect::<Result<Vec<_>, _>>()?).map_err(|error| error.to_string())
    }
}

impl Serialize for Term {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut list = serializer.serialize_seq(Some(1 + self.arguments.len()))?;
        list.serialize_element(&self.name)?;
        self.arguments.iter().try_for_each(|argument| list.serialize_element(argument))?;
        list.end()
    }
}

impl<'de> Deserialize<'de> for Term {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(TermVisitor)
    }
}

struct TermVisitor;

impl<'de> Visitor<'de> for TermVisitor {
    type Value = Term;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(r#"a symbol such as ["wave", 2]"#)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Term, A::Error> {
        let name = list.next_element()?.ok_or_else(|| de::Error::invalid_length(0, &self))?;
        let arguments = std::iter::from_fn(|| list.next_element().transpose()).collect::<Result<_, _>>()?;
        Ok(Term { name, arguments })
    }
}
