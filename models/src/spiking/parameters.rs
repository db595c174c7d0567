//! The numbers in which the neurons of a group differ. Each neuron holds its own in a symbol, and the rules read them there.

use std::fmt::{self, Display, Formatter};

/// The variable that stands for a number if it differs: a letter, and which of those with that letter it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Variable(pub(super) char, pub(super) usize);

/// A number as a rule has it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Number {
    /// It is the same in the whole group.
    Fixed(i64),
    /// Each neuron holds its own.
    Held(Variable),
}

/// One neuron's numbers for one purpose. All neurons of a group have the same variables in the same order.
pub(super) type Row = Vec<(Variable, i64)>;

/// A symbol that has an argument for each number that differs. If none does, there is no symbol.
pub(super) struct Parameters {
    name: String,
    variables: Vec<Variable>,
}

impl Parameters {
    /// The symbol for the numbers in which these rows differ.
    pub(super) fn among(name: String, mut rows: impl Iterator<Item = Row>) -> Self {
        let first = rows.next().unwrap_or_default();
        let mut differs = vec![false; first.len()];
        for row in rows {
            for ((differs, one), other) in differs.iter_mut().zip(&first).zip(row) {
                *differs |= *one != other;
            }
        }
        let differing = first.into_iter().zip(differs).filter(|(_, differs)| *differs);
        Self { name, variables: differing.map(|((variable, _), _)| variable).collect() }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.variables.is_empty()
    }

    /// What the rules have for a number that is `value` in some neuron.
    pub(super) fn number(&self, variable: Variable, value: i64) -> Number {
        if self.variables.contains(&variable) { Number::Held(variable) } else { Number::Fixed(value) }
    }

    /// The promoter that reads the numbers, after a blank.
    pub(super) fn promoter(&self) -> String {
        self.symbol(self.variables.iter())
    }

    /// The symbol that the neuron with this row holds, after a blank.
    pub(super) fn held(&self, row: impl FnOnce() -> Row) -> String {
        if self.is_empty() {
            return String::new();
        }
        let differing = row().into_iter().filter(|(variable, _)| self.variables.contains(variable));
        self.symbol(differing.map(|(_, value)| value))
    }

    fn symbol(&self, arguments: impl Iterator<Item: ToString>) -> String {
        let arguments: Vec<String> = arguments.map(|argument| argument.to_string()).collect();
        if arguments.is_empty() { String::new() } else { format!(" {}({})", self.name, arguments.join(",")) }
    }
}

impl Display for Variable {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match *self {
            Self(letter, 0) => letter.fmt(f),
            Self(letter, nth) => write!(f, "{letter}{}", nth + 1),
        }
    }
}

impl Display for Number {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Fixed(value) => value.fmt(f),
            Self::Held(variable) => variable.fmt(f),
        }
    }
}
