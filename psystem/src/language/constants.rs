//! Named integers. The parser puts their values in their place, so nothing later knows of them.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::error::Problem;
use super::syntax::{Name, Operator, Term, TermKind};
use crate::text::did_you_mean;

/// What a `const` line may ask of the digraph.
pub(super) const MEASURES: [&str; 3] = ["CELLS", "ARCS", "DIAMETER"];
/// What the directives that put symbols work out for each cell.
pub(crate) const OF_A_CELL: [&str; 7] =
    ["ID", "OUTDEGREE", "INDEGREE", "NEIGHBOURS", "CELLS", "CHILD", "WEIGHT"];

/// The constants that the lines so far have defined.
#[derive(Debug, Default)]
pub(crate) struct Constants {
    /// The values that were set from outside, and the measures of the digraph if it is known.
    pub(super) given: BTreeMap<String, i64>,
    /// A value is missing if it needs a measure that was not given.
    pub(crate) values: FxHashMap<String, Option<i64>>,
    /// The first use of each measure that a value depends on.
    pub(crate) measures: Vec<Name>,
    /// The measures that the present line may use.
    pub(super) visible: &'static [&'static str],
    /// Where a constant was last used.
    last_use: Option<usize>,
}

impl Constants {
    pub(super) fn new(given: BTreeMap<String, i64>) -> Self {
        Self { given, ..Self::default() }
    }

    /// What a name in capitals stands for.
    pub(super) fn resolve(&mut self, name: Name) -> TermKind {
        let start = name.span.start;
        let value = match self.values.get(&name.text) {
            Some(&value) => value,
            None if self.visible.contains(&&*name.text) => {
                let value = self.given.get(&name.text).copied();
                if self.measures.iter().all(|used| used.text != name.text) {
                    self.measures.push(name);
                }
                value
            }
            None => return TermKind::Variable(name.text),
        };
        self.last_use = Some(start);
        value.map_or(TermKind::Unmeasured, TermKind::Int)
    }

    /// Whether the text from `start` up to here uses a constant.
    pub(super) fn used_since(&self, start: usize) -> bool {
        self.last_use >= Some(start)
    }

    /// Does the arithmetic of a term that uses a constant, so that `x(N-1)` can be matched.
    pub(super) fn fold(&self, kind: TermKind, start: usize) -> TermKind {
        if self.used_since(start) { kind.folded() } else { kind }
    }

    /// Why a term is no integer.
    pub(super) fn problem_with(&self, term: &Term) -> Problem {
        let failure = |left, operator: Operator, right| {
            let cause = operator.apply(left, right).err().map(|error| error.to_string()).unwrap_or_default();
            Problem::new(&term.span, format!("expected an integer, but here {cause}"))
        };
        let is_number = |term: &Term| matches!(term.kind, TermKind::Int(_) | TermKind::Unmeasured);
        match &term.kind {
            TermKind::Negated(inner) => match inner.kind {
                TermKind::Int(value) => failure(0, Operator::Subtract, value),
                _ => self.problem_with(inner),
            },
            TermKind::Binary(left, operator, right) => match (&left.kind, &right.kind) {
                (&TermKind::Int(left), &TermKind::Int(right)) => failure(left, *operator, right),
                _ => self.problem_with(if is_number(left) { right } else { left }),
            },
            other => {
                let name = if let TermKind::Variable(name) = other { name.as_str() } else { "" };
                let mut known: Vec<&str> = self.values.keys().map(String::as_str).chain(MEASURES).collect();
                known.sort_unstable();
                let hint = did_you_mean(name, known.into_iter().filter(|known| known.len() > 1));
                let message =
                    format!("expected an integer, an earlier constant, CELLS, ARCS or DIAMETER{hint}");
                Problem::new(&term.span, message)
            }
        }
    }
}

impl TermKind {
    /// The term with its arithmetic on numbers done. What fails is left to fail where it is used.
    pub(super) fn folded(self) -> Self {
        let fold = |mut term: Box<Term>| {
            term.kind = term.kind.folded();
            term
        };
        let kind = match self {
            Self::Negated(inner) => Self::Negated(fold(inner)),
            Self::Binary(left, operator, right) => Self::Binary(fold(left), operator, fold(right)),
            other => other,
        };
        let (left, operator, right) = match &kind {
            Self::Negated(inner) => (&Self::Int(0), Operator::Subtract, &inner.kind),
            Self::Binary(left, operator, right) => (&left.kind, *operator, &right.kind),
            _ => return kind,
        };
        match (left, right) {
            (&Self::Int(left), &Self::Int(right)) => operator.apply(left, right).map_or(kind, Self::Int),
            (Self::Int(_) | Self::Unmeasured, Self::Int(_) | Self::Unmeasured) => Self::Unmeasured,
            _ => kind,
        }
    }
}
