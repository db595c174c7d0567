//! Finds the rules that can never apply, because one above them always gets there first.

use rustc_hash::FxHashMap;

use crate::language::Problem;
use crate::language::syntax::{Count, Document, Guard, Item, Rule, Term, TermKind};

/// How many of the rules above it a rule is compared with, in each state.
const RULES_COMPARED: usize = 8;

/// A warning for each rule that is starved in all of its states.
pub(super) fn starved(document: &Document) -> impl Iterator<Item = Problem> {
    let mut states = FxHashMap::<&str, Above<'_>>::default();
    document.rules.iter().enumerate().filter_map(move |(nth, rule)| {
        let mut starvers = Vec::new();
        for state in &rule.states {
            let above = states.entry(&state.text).or_default();
            starvers.push(above.starver(rule, &state.text));
            above.targets.push(target(rule, &state.text));
            let block = document.blocks.get(document.blocks.partition_point(|block| block.rules.end <= nth));
            if block.is_none_or(|block| !block.rules.contains(&nth)) {
                above.alone.push(rule);
            }
        }
        let (first, takes_all) = starvers.into_iter().collect::<Option<Vec<_>>>()?.into_iter().next()?;
        let (cause, block) = match takes_all {
            true if is_max(rule) => ("leaves it nothing to consume", "`parallel { … }` or `one { … }`"),
            true => ("leaves it nothing to consume", "`one { … }`"),
            false => ("always settles another target state first", "`one { … }`"),
        };
        // `left(K)` above `left(0)` is the usual slip. No block cures it, since the first must not apply there.
        let cure = if is_implied(rule, first) {
            format!("to choose between them, put both in {block}")
        } else if rule.consumed.len() + rule.promoters.len() > first.consumed.len() + first.promoters.len() {
            "it needs more than that rule, so put it first".to_owned()
        } else {
            format!("give rule {} a guard that leaves this case out, or put this rule above it", first.label)
        };
        let message = format!("this rule never applies, since rule {} {cause}; {cure}", first.label);
        Some(Problem::new(&rule.span, message))
    })
}

/// The rules of one state so far.
#[derive(Default)]
struct Above<'a> {
    /// Those outside blocks.
    alone: Vec<&'a Rule>,
    /// The target of each.
    targets: Vec<&'a str>,
}

impl<'a> Above<'a> {
    /// The rule that starves this one, and whether it does so by consuming all that there is.
    fn starver(&self, rule: &'a Rule, state: &'a str) -> Option<(&'a Rule, bool)> {
        let nearest = &self.alone[self.alone.len().saturating_sub(RULES_COMPARED)..];
        let others = nearest.iter().filter(|other| !std::ptr::eq(**other, rule) && is_implied(other, rule));
        others.copied().find_map(|other| {
            if target(other, state) == target(rule, state) {
                (is_max(other) && other.consumed.iter().any(|item| copies(item) > 0)).then_some((other, true))
            } else {
                // A rule further up could settle this one's target, and so rule the other out.
                (!self.targets.contains(&target(rule, state))).then_some((other, false))
            }
        })
    }
}

fn target<'a>(rule: &'a Rule, state: &'a str) -> &'a str {
    rule.target.as_ref().map_or(state, |target| &target.text)
}

fn is_max(rule: &Rule) -> bool {
    rule.mode.every_instance && rule.mode.repeatedly
}

fn copies(item: &Item) -> u64 {
    if let Count::Literal(copies) = item.count { copies } else { 1 }
}

/// Whether `general` is sure to be applicable wherever `special` is. In doubt it says no.
fn is_implied(general: &Rule, special: &Rule) -> bool {
    let mut values = Values::default();
    general.inhibitors.is_empty()
        && values.covers(&general.consumed, &special.consumed)
        && (values.covers(&general.promoters, &special.promoters)
            || values.covers(&general.promoters, &special.consumed))
        && general.guards.len() <= special.guards.len()
        && general.guards.iter().zip(&special.guards).all(|(one, other)| values.is_same_guard(one, other))
}

/// What each variable of the general rule stands for in the special one.
#[derive(Clone, Default)]
struct Values<'a>(FxHashMap<&'a str, &'a Term>);

impl<'a> Values<'a> {
    /// Whether each wanted item can be given a different one of those at hand.
    fn covers(&mut self, wanted: &'a [Item], at_hand: &'a [Item]) -> bool {
        let mut values = self.clone();
        let mut free = Vec::from_iter(at_hand);
        for item in wanted.iter().filter(|item| copies(item) > 0) {
            let fitting =
                free.iter().enumerate().find_map(|(nth, other)| Some((nth, values.fitting(item, other)?)));
            let Some((nth, extended)) = fitting else { return false };
            free.remove(nth);
            values = extended;
        }
        *self = values;
        true
    }

    fn fitting(&self, item: &'a Item, other: &'a Item) -> Option<Self> {
        let mut values = (item.name.text == other.name.text).then(|| self.clone())?;
        let has_copies = match (&item.count, &other.count) {
            (Count::Variable(count), Count::Variable(other)) => values.fits(count, other),
            (Count::Variable(_), _) => false,
            _ => copies(item) <= copies(other),
        };
        (has_copies && values.all_fit(&item.args, &other.args)).then_some(values)
    }

    fn is_same_guard(&mut self, guard: &'a Guard, other: &'a Guard) -> bool {
        match (guard, other) {
            (
                Guard::Comparison { left, comparison, right },
                Guard::Comparison { left: a, comparison: b, right: c },
            ) => comparison == b && self.fits(left, a) && self.fits(right, c),
            (Guard::Range { subject, ends }, Guard::Range { subject: a, ends: b }) => {
                self.fits(subject, a) && self.all_fit(&ends[..], &b[..])
            }
            _ => false,
        }
    }

    fn all_fit(&mut self, terms: &'a [Term], others: &'a [Term]) -> bool {
        terms.len() == others.len() && terms.iter().zip(others).all(|(term, other)| self.fits(term, other))
    }

    fn fits(&mut self, term: &'a Term, other: &'a Term) -> bool {
        match (&term.kind, &other.kind) {
            (TermKind::Wildcard, _) => true,
            (TermKind::Variable(name), _) => {
                match (&self.0.insert(name, other).map(|known| &known.kind), &other.kind) {
                    (Some(TermKind::Variable(known)), TermKind::Variable(other)) => known == other,
                    (Some(TermKind::Int(known)), TermKind::Int(other)) => known == other,
                    (known, _) => known.is_none(),
                }
            }
            (TermKind::Int(value), TermKind::Int(other)) => value == other,
            (TermKind::Text(text), TermKind::Text(other)) => text == other,
            (TermKind::Symbol(name, args), TermKind::Symbol(other, others)) => {
                name == other && self.all_fit(args, others)
            }
            (TermKind::Negated(inner), TermKind::Negated(other)) => self.fits(inner, other),
            (TermKind::Binary(left, operator, right), TermKind::Binary(a, b, c)) => {
                operator == b && self.fits(left, a) && self.fits(right, c)
            }
            _ => false,
        }
    }
}
