//! Gathers the arcs' weights, and knows when a program could not trust them.

use super::options::Reader;
use crate::error::{listed, shown};
use crate::weight::Weight;
use crate::{Digraph, WeightDoubt};

/// What files call the numbers that only tell their edges apart.
const IDENTIFIERS: [&str; 14] = [
    "id",
    "key",
    "index",
    "idx",
    "row",
    "no",
    "nr",
    "edge",
    "link",
    "arc",
    "edgeid",
    "linkid",
    "arcid",
    "networkxkey",
];

/// A refusal lists no more than this many attributes that could be the weight.
const MAX_CANDIDATES: usize = 8;

/// A name without its case, spaces and punctuation.
pub(super) fn key(name: &str) -> String {
    name.chars().take(64).filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

pub(super) fn is_identifier(name: &str) -> bool {
    IDENTIFIERS.contains(&key(name).as_str())
}

/// Whether the text is a number, perhaps with a unit, as `40 km`, `$5` and `0:30` are.
pub(super) fn is_quantity(text: &str) -> bool {
    let number =
        text.trim().trim_start_matches(['$', '€', '£']).trim_end_matches(|c: char| !c.is_ascii_digit());
    let digits: String = number.chars().filter(|c| !matches!(c, ',' | '.' | '\u{a0}' | '\u{202f}')).collect();
    digits.parse::<f64>().is_ok() || Weight::parse(text).is_number() || is_duration(text.trim())
}

/// Whether the text is a time in several parts, such as `0:30`, `1h30` or `0 days 00:30:00`.
fn is_duration(text: &str) -> bool {
    const UNITS: [&str; 12] = ["", "d", "day", "days", "h", "hr", "hrs", "hour", "hours", "m", "min", "s"];
    let mut words = text.split(|c: char| c.is_ascii_digit() || ":., ".contains(c));
    text.starts_with(|c: char| c.is_ascii_digit()) && words.all(|word| UNITS.contains(&word))
}

pub(super) struct Weights {
    /// The attribute that the user named.
    chosen: Option<String>,
    takes_any_numbers: bool,
    /// What an arc with no weight gets.
    default: Weight,
    /// Beside the arcs. It stays empty for as long as all are `usual`, as in most large files.
    list: Vec<Weight>,
    usual: Weight,
    count: usize,
    /// Whether some edge has had the attribute that is wanted.
    has_named: bool,
    /// The other attributes that have held numbers.
    candidates: Vec<String>,
    doubt: Option<WeightDoubt>,
}

impl Weights {
    pub(super) fn new(told: &Reader) -> Self {
        Self {
            chosen: told.weight_from.clone(),
            takes_any_numbers: told.takes_any_numbers(),
            default: if told.unit_weights { Weight::ONE } else { Weight::Missing },
            list: Vec::new(),
            usual: Weight::Missing,
            count: 0,
            has_named: false,
            candidates: Vec::new(),
            doubt: None,
        }
    }

    /// Adds the weight of the next arc.
    #[inline]
    pub(super) fn push(&mut self, weight: Weight) {
        if self.count == 0 {
            self.usual = weight;
        } else if !self.list.is_empty() || weight != self.usual {
            if self.list.is_empty() {
                self.list = vec![self.usual.clone(); self.count];
            }
            self.list.push(weight);
        }
        self.count += 1;
    }

    /// Whether the weights so far may yet be withdrawn, because an edge turns out to have the attribute wanted.
    pub(super) fn are_provisional(&self) -> bool {
        !self.has_named && !self.candidates.is_empty()
    }

    /// Whether an attribute of this name is the weight.
    pub(super) fn is_wanted(&self, name: &str) -> bool {
        name.eq_ignore_ascii_case(self.chosen.as_deref().unwrap_or("weight"))
    }

    /// The weight in an attribute that [`is_wanted`](Self::is_wanted).
    pub(super) fn named(&mut self, text: &str) -> Weight {
        self.expect_named();
        Weight::parse(text)
    }

    /// Notes that the file has the attribute or the column that is wanted.
    pub(super) fn expect_named(&mut self) {
        if !self.has_named {
            self.has_named = true;
            // The weights so far came from another attribute.
            self.forget();
        }
    }

    /// An edge's weight: its attribute called `weight` or, if no edge has that, the only one with numbers.
    pub(super) fn among(&mut self, attributes: &[(impl AsRef<str>, impl AsRef<str>)]) -> Weight {
        let attributes = || attributes.iter().map(|(name, value)| (name.as_ref(), value.as_ref()));
        if let Some((_, value)) = attributes().rfind(|(name, _)| self.is_wanted(name)) {
            return self.named(value);
        }
        if self.has_named {
            return Weight::Missing;
        }
        for (name, value) in attributes() {
            let is_new =
                self.candidates.len() < MAX_CANDIDATES && !self.candidates.iter().any(|old| old == name);
            if is_new && is_quantity(value) && !is_identifier(name) {
                self.candidates.push(name.to_owned());
            }
        }
        match self.candidates.as_slice() {
            [only] if self.takes_any_numbers => attributes()
                .rfind(|(name, _)| name == only)
                .map_or(Weight::Missing, |(_, value)| Weight::parse(value)),
            _ => Weight::Missing,
        }
    }

    /// As [`among`](Self::among), in the formats whose writers often call the weight `value`.
    pub(super) fn among_or_value(&mut self, attributes: &[(impl AsRef<str>, impl AsRef<str>)]) -> Weight {
        let find =
            |wanted: &str| attributes.iter().rfind(|(name, _)| name.as_ref().eq_ignore_ascii_case(wanted));
        match (find("weight"), find("value")) {
            (None, Some((_, value))) if self.chosen.is_none() => self.named(value.as_ref()),
            _ => self.among(attributes),
        }
    }

    /// Notes the columns of a table that could each be the weight, of which none is taken.
    pub(super) fn leave_open(&mut self, candidates: Vec<String>) {
        self.candidates = candidates;
        self.takes_any_numbers = false;
    }

    /// Applies a format's rule that, in a file with weights, an edge with none has 1.
    pub(super) fn default_to_one(&mut self) {
        if self.has_named {
            self.default = Weight::ONE;
        }
    }

    /// Only the first doubt is kept.
    pub(super) fn doubt(&mut self, cause: impl FnOnce() -> String) {
        self.doubt.get_or_insert_with(|| WeightDoubt::Unclear(cause()));
    }

    fn forget(&mut self) {
        self.list.clear();
        self.usual = Weight::Missing;
    }

    /// The weight of each arc, or none if all are 1 or the file has none. With them comes any doubt so far.
    pub(super) fn finish(mut self) -> (Vec<Weight>, Option<WeightDoubt>) {
        let is_settled = self.has_named || self.candidates.len() == usize::from(self.takes_any_numbers);
        if !is_settled && !self.candidates.is_empty() {
            self.forget();
            if self.default == Weight::Missing {
                let names = listed(&self.candidates, "or");
                self.doubt(|| {
                    format!("the weight could be in {names}; --weight-from says which, and --unit-weights makes all 1")
                });
            }
        }
        if let (Some(chosen), false) = (self.chosen.take(), self.has_named) {
            self.doubt = Some(WeightDoubt::Unclear(format!(
                "--weight-from names {}, which no arc has",
                shown(&chosen)
            )));
        }
        if self.list.is_empty() {
            match &self.usual {
                Weight::Missing if self.default == Weight::Missing && self.count > 0 => {
                    return (Vec::new(), self.doubt.or(Some(WeightDoubt::NoWeights)));
                }
                Weight::Missing | Weight::Whole(1) => {}
                usual => self.list = vec![usual.clone(); self.count],
            }
        }
        for weight in &mut self.list {
            if *weight == Weight::Missing {
                *weight = self.default.clone();
            }
        }
        (self.list, self.doubt)
    }
}

/// Takes the weight from each arc that the file gives another one too, and names the first such arc.
pub(super) fn drop_contradictions(digraph: &mut Digraph, others: &[(usize, Weight)]) -> Option<WeightDoubt> {
    let (position, other) = others.first()?;
    let (from, to) = digraph.arcs().nth(*position)?;
    let arcs = digraph.arc_count();
    digraph.weights.resize(arcs, Weight::ONE);
    let both = listed(&[digraph.weights[*position].described(), other.described()], "and");
    for (position, _) in others {
        digraph.weights[*position] = Weight::Missing;
    }
    let arc = digraph.arc_label(from, to);
    Some(WeightDoubt::Unclear(format!("the arc {arc} has two weights, {both}; keep one of them")))
}

/// Names the first arc that lacks a weight, in a digraph whose other arcs have one.
pub(super) fn first_missing(digraph: &Digraph) -> Option<WeightDoubt> {
    let position = digraph.weights.iter().position(|weight| *weight == Weight::Missing)?;
    let (from, to) = digraph.arcs().nth(position)?;
    Some(WeightDoubt::Missing { arc: digraph.arc_label(from, to) })
}
