//! cP terms, such as `p(n(Zm(Y))s(S1))`. Every name is one letter, and a number is so many copies of `1`.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use psquad_digraph::shown;

/// How deep terms may nest. Each level takes two of the brackets that psquad's language allows.
const MAX_NESTING: usize = 90;

/// How many copies there are of each term. No count is zero.
pub(super) type Multiset = BTreeMap<Term, u64>;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Term {
    /// It stands for any part of the multiset that holds it.
    Variable(char),
    /// The `1` that numbers are made of.
    Unit,
    Atom(char),
    Compound(char, Multiset),
}

impl Term {
    /// Reads one term, and how many copies of it that is. Only a number is more than one.
    pub(super) fn parse(text: &str) -> Result<(Self, u64), String> {
        let mut rest = text.trim();
        let parsed = read(&mut rest, 0).and_then(|term| match rest.chars().next() {
            None => Ok(term),
            Some(extra) => {
                Err(format!("expected its end, found {}; a name is one letter", shown(&extra.to_string())))
            }
        });
        match parsed {
            Ok((Self::Variable(_), _)) => Err(format!("the variable {} must be inside a term", shown(text))),
            other => other.map_err(|cause| format!("in the term {}: {cause}", shown(text))),
        }
    }

    pub(super) fn variables(&self) -> BTreeSet<char> {
        match self {
            Self::Variable(name) => BTreeSet::from([*name]),
            Self::Compound(_, content) => content.keys().flat_map(Self::variables).collect(),
            Self::Unit | Self::Atom(_) => BTreeSet::new(),
        }
    }

    /// Whether it can match a term in only one way.
    pub(super) fn matches_one_way(&self) -> bool {
        let Self::Compound(_, content) = self else { return true };
        let open: Vec<&Self> = content.keys().filter(|part| !part.variables().is_empty()).collect();
        let labels: BTreeSet<char> = open.iter().filter_map(|part| part.label()).collect();
        (open.len() == 1 || labels.len() == open.len()) && open.iter().all(|part| part.matches_one_way())
    }

    /// Whether two patterns may match the same term, if each has values of its own. It can say yes when they cannot.
    pub(super) fn may_meet(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Compound(label, ours), Self::Compound(other_label, theirs)) => {
                label == other_label && may_contain(ours, theirs) && may_contain(theirs, ours)
            }
            _ => self == other,
        }
    }

    /// The same, for two patterns of one rule, which share their variables. `a(XY1)` is never `a(X)`.
    pub(super) fn may_equal(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Compound(_, ours), Self::Compound(_, theirs)) => {
                self.may_meet(other) && !exceeds(ours, theirs) && !exceeds(theirs, ours)
            }
            _ => self == other,
        }
    }

    /// A quick form of [`Self::may_meet`], which looks inside only where neither has a variable.
    fn may_meet_at_the_top(&self, other: &Self) -> bool {
        self == other
            || self.label().is_some()
                && self.label() == other.label()
                && !(self.variables().is_empty() && other.variables().is_empty())
    }

    fn label(&self) -> Option<char> {
        if let Self::Compound(label, _) = self { Some(*label) } else { None }
    }

    fn is_variable(&self) -> bool {
        matches!(self, Self::Variable(_))
    }
}

/// Whether what matches `whole` may hold everything that `parts` spells out.
fn may_contain(whole: &Multiset, parts: &Multiset) -> bool {
    let copies = |part: &Term| {
        let candidates = whole.iter().filter(|(term, _)| term.may_meet_at_the_top(part));
        candidates.fold(0_u64, |sum, (_, &count)| sum.saturating_add(count))
    };
    whole.keys().any(Term::is_variable)
        || parts.iter().all(|(part, &count)| part.is_variable() || copies(part) >= count)
}

/// Whether `larger` has all of `smaller` and something more, whatever the variables stand for.
fn exceeds(larger: &Multiset, smaller: &Multiset) -> bool {
    let count_in = |multiset: &Multiset, term| multiset.get(term).copied().unwrap_or(0);
    smaller.iter().all(|(term, &count)| count_in(larger, term) >= count)
        && larger.iter().any(|(term, &count)| !term.is_variable() && count > count_in(smaller, term))
}

/// Adds copies of a term to a multiset.
pub(super) fn add(multiset: &mut Multiset, term: Term, count: u64) -> Result<(), String> {
    if count > 0 {
        let sum = multiset.entry(term).or_default();
        *sum = sum.checked_add(count).ok_or("a count does not fit in 64 bits")?;
    }
    Ok(())
}

fn read(rest: &mut &str, nesting: usize) -> Result<(Term, u64), String> {
    let (digits, after) = rest.split_at(rest.bytes().take_while(u8::is_ascii_digit).count());
    if !digits.is_empty() {
        *rest = after;
        return Ok((Term::Unit, digits.parse().map_err(|_| "a number does not fit in 64 bits")?));
    }
    let letter = match rest.chars().next() {
        Some(letter) if letter.is_ascii_alphabetic() => letter,
        Some(other) => {
            return Err(format!("expected a letter or a number, found {}", shown(&other.to_string())));
        }
        None if nesting > 0 => return Err("a `(` has no `)`".to_owned()),
        None => return Err("expected a letter or a number".to_owned()),
    };
    *rest = &rest[1..];
    if letter.is_ascii_uppercase() {
        return Ok((Term::Variable(letter), 1));
    }
    let Some(inside) = rest.strip_prefix('(') else { return Ok((Term::Atom(letter), 1)) };
    if nesting == MAX_NESTING {
        return Err(format!("terms nest past the limit of {MAX_NESTING} levels"));
    }
    *rest = inside.trim_start();
    let mut content = Multiset::new();
    while !rest.starts_with(')') {
        let (term, count) = read(rest, nesting + 1)?;
        add(&mut content, term, count)?;
        *rest = rest.trim_start();
    }
    *rest = &rest[1..];
    Ok((Term::Compound(letter, content), 1))
}

/// As psquad's language writes it.
impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Variable(letter) | Self::Atom(letter) => write!(f, "{letter}"),
            Self::Unit => f.write_str("1"),
            Self::Compound(label, content) => write!(f, "{label}({{{}}})", spelt(content).join(" ")),
        }
    }
}

/// Each term of a multiset with its count, as psquad's language writes them.
pub(super) fn spelt(multiset: &Multiset) -> Vec<String> {
    let copies =
        |(term, &count): (&Term, &u64)| if count == 1 { term.to_string() } else { format!("{term}^{count}") };
    multiset.iter().map(copies).collect()
}
