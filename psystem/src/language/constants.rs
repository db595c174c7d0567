//! Named integers. The parser puts their values in their place, so nothing later knows of them.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::lexer::Kind;
use super::syntax::{Item, Name, Operator, Term, TermKind};
use super::terms::is_variable;
use super::{Parser, Problem};
use crate::text::did_you_mean;

/// What a `const` line may ask of the digraph.
const MEASURES: [&str; 3] = ["CELLS", "ARCS", "DIAMETER"];
/// What the directives that put symbols work out for each cell.
pub(crate) const OF_A_CELL: [&str; 7] =
    ["ID", "OUTDEGREE", "INDEGREE", "NEIGHBOURS", "CELLS", "CHILD", "WEIGHT"];

/// The constants that the lines so far have defined.
#[derive(Debug, Default)]
pub(crate) struct Constants {
    /// The values that were set from outside, and the measures of the digraph if it is known.
    given: BTreeMap<String, i64>,
    /// A value is missing if it needs a measure that was not given.
    pub(crate) values: FxHashMap<String, Option<i64>>,
    /// The first use of each measure that a value depends on.
    pub(crate) measures: Vec<Name>,
    /// The measures that the present line may use.
    visible: &'static [&'static str],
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
    fn problem_with(&self, term: &Term) -> Problem {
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

impl Parser<'_> {
    /// Reads what follows the word `const`.
    pub(super) fn constant(&mut self) -> Result<(), Problem> {
        let name = self.peek();
        if name.kind != Kind::Name || !is_variable(name.text) {
            return Err(self.unexpected("a constant's name, which starts with a capital letter"));
        }
        let refuse = |why: &str| {
            Err(Problem::new(&name.span(), format!("expected another name: `{}` {why}", name.text)))
        };
        if self.constants.values.contains_key(name.text) {
            return refuse("is already defined");
        }
        if MEASURES.contains(&name.text) || OF_A_CELL.contains(&name.text) {
            return refuse("is given by the digraph");
        }
        self.advance();
        self.expect("=", "`=`")?;
        let used_before = self.constants.measures.len();
        let mut value = self.constant_value(Self::term)?;
        self.expect_end("an operator or the end of the line")?;
        if let Some(&given) = self.constants.given.get(name.text) {
            value = Some(given);
            self.constants.measures.truncate(used_before);
        }
        self.constants.values.insert(name.text.to_owned(), value);
        Ok(())
    }

    /// Reads arithmetic over constants and measures. Gives `None` if it needs the digraph.
    pub(super) fn constant_value(
        &mut self,
        read: fn(&mut Self) -> Result<Term, Problem>,
    ) -> Result<Option<i64>, Problem> {
        self.constants.visible = &MEASURES;
        let mut term = read(self)?;
        term.kind = term.kind.folded();
        self.constants.visible = &[];
        match term.kind {
            TermKind::Int(value) => Ok(Some(value)),
            TermKind::Unmeasured => Ok(None),
            _ => Err(self.constants.problem_with(&term)),
        }
    }

    /// Reads the symbols of a directive. It has `CELLS` as a variable, which needs no second load.
    pub(super) fn first_items(&mut self) -> Result<Vec<Item>, Problem> {
        self.constants.visible = &MEASURES[1..];
        let items = self.items();
        self.constants.visible = &[];
        items
    }
}

impl TermKind {
    /// The same, with arithmetic on numbers done. What fails is left to fail where it is used.
    fn folded(self) -> Self {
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
