//! Claims as data.

use std::ops::Range;

use psquad_psystem::{Excerpt, Formula, Pattern, Symbol};

/// The number of a probe, among those of all claims.
pub(crate) type ProbeId = usize;

/// Something that is claimed of a program's runs.
#[derive(Debug)]
pub(crate) struct Claim {
    /// As the user wrote it.
    pub(crate) text: String,
    pub(crate) tense: Tense,
    /// The P of `P implies …` or of `P until …`. Where there is none, it counts as true.
    pub(crate) condition: Option<Statement>,
    pub(crate) goal: Statement,
    pub(crate) needs: Needs,
}

/// When a claim's goal must hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Tense {
    /// In every configuration in which the condition holds.
    Always,
    /// In none.
    Never,
    /// Wherever a run ends or keeps coming back to, if the condition holds there.
    Finally,
    /// In some configuration of some run.
    Possibly,
    /// In some configuration that can be reached from any other.
    AlwaysPossibly,
    /// At some time in every run, and the condition at all times before. `eventually` has no condition.
    Until,
    /// One step after each configuration in which the condition holds.
    Next,
    /// In or after each configuration in which the condition holds. `always eventually` has no condition.
    LeadsTo,
    /// From some time on in every run.
    EventuallyAlways,
}

impl Tense {
    /// Whether it is about the steps between configurations, so that a search must keep them all.
    pub(crate) fn needs_paths(self) -> bool {
        !matches!(self, Self::Always | Self::Never | Self::Finally | Self::Possibly)
    }
}

impl Claim {
    /// Whether a check goes on for its sake after another claim has failed.
    pub(crate) fn wants_own_verdict(&self) -> bool {
        self.needs.flag.starts_with("--claim")
    }

    /// Whether it has a condition that is the left side of an `implies`.
    pub(crate) fn has_premise(&self) -> bool {
        self.condition.is_some() && self.tense != Tense::Until
    }
}

/// A number that `sweep` reports.
#[derive(Debug)]
pub(crate) struct Measure {
    pub(crate) number: Number,
    pub(crate) needs: Needs,
}

/// What must be worked out for a claim, a bound or a measure. Some of it is slow to find, and most runs need none.
#[derive(Debug)]
pub(crate) struct Needs {
    /// The flag to name if that fails.
    pub(crate) flag: &'static str,
    /// The words in its text that may be variables.
    pub(super) names: Vec<String>,
    pub(crate) probes: Range<ProbeId>,
}

impl Needs {
    pub(super) fn new(flag: &'static str, excerpt: &Excerpt<'_>, probes: Range<ProbeId>) -> Self {
        // In `D.a`, the `D` is a cell.
        let variables = excerpt.words().filter(|(word, span)| {
            let rest = &excerpt.text[span.end..];
            word.starts_with(char::is_uppercase) && (!rest.starts_with('.') || rest.starts_with(".."))
        });
        let mut names: Vec<String> = variables.map(|(word, _)| word.to_owned()).collect();
        names.sort_unstable();
        names.dedup();
        Self { flag, names, probes }
    }
}

/// What is true or false of one configuration.
#[derive(Debug)]
pub(crate) enum Statement {
    /// The run ends in it.
    Halted,
    /// A probe's pattern matches in as many cells or arcs as the quantifier says.
    Quantified(Quantifier, ProbeId),
    Comparison {
        text: String,
        left: Number,
        comparison: Comparison,
        right: Number,
    },
    Not(Box<Statement>),
    And(Vec<Statement>),
    Or(Vec<Statement>),
    Implies(Box<[Statement; 2]>),
    Equivalent(Box<[Statement; 2]>),
}

#[derive(Debug)]
pub(crate) enum Quantifier {
    All,
    Some,
    None,
    /// The number of matching cells compares so with the formula.
    Counting(Comparison, Formula),
    /// All matches give the pattern's variables the same values.
    Agree,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Comparison {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

#[derive(Debug)]
pub(crate) enum Number {
    Literal(i128),
    /// The variable of a digraph with this number.
    Variable(usize),
    Total(Total, ProbeId),
    /// The first number, and each operation on it from the left.
    Arithmetic(Box<Number>, Vec<(Operator, Number)>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Total {
    Count,
    Sum,
    Min,
    Max,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

/// One question to put to each cell, or to each arc.
#[derive(Debug)]
pub(crate) struct Probe {
    /// The quantified claim or the number that it serves, as the user wrote it.
    pub(crate) text: String,
    pub(super) flag: &'static str,
    pub(super) question: Question,
    /// The name or ID of the only cell that it asks, if not all.
    pub(super) cell: Option<String>,
    /// Whether it also asks cells that have crashed, as they were then.
    pub(crate) counts_crashed: bool,
}

#[derive(Debug)]
pub(super) enum Question {
    /// Whether a pattern matches.
    Matches(Box<Pattern>),
    /// Which values a pattern gives its variables.
    Values(Box<Pattern>),
    /// Which amounts a pattern gives, and with how many copies.
    Amounts(Box<Pattern>),
    /// The copies of one symbol.
    Copies(Symbol),
    /// Whether one pattern matches in an arc's sender, and then the other in its receiver.
    Arc(Box<[Pattern; 2]>),
}

impl Probe {
    pub(crate) fn is_of_arcs(&self) -> bool {
        matches!(self.question, Question::Arc(_))
    }
}
