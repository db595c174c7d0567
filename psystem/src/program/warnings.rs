//! What is allowed in a program, and is most likely a slip.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Program;
use super::starvation::starved;
use crate::language::syntax::{Count, Document, Item, Name};
use crate::language::{Problem, Problems, ProgramError};
use crate::text::did_you_mean;

/// Each warning searches the whole program for a hint, so their number is bounded.
const MAX_OF_A_KIND: usize = 50;

impl Program {
    /// The states that are never entered, those that have rules or none against their declaration, the
    /// symbols that are needed and never made, and the rules that are starved: the first 50 of each, by
    /// line. A program written in Rust has none.
    pub fn warnings(&self) -> Vec<ProgramError> {
        self.warnings_given([])
    }

    /// The warnings that remain if symbols of these names and arities come from outside.
    pub(crate) fn warnings_given<'a>(
        &self,
        given: impl IntoIterator<Item = (&'a str, usize)>,
    ) -> Vec<ProgramError> {
        let source = self.source();
        if source.native {
            return Vec::new();
        }
        let document = source.parse(&mut Problems::default());
        let mut problems = never_entered(&document);
        problems.extend(dead_ends(&document));
        problems.extend(never_made(&document, &given.into_iter().collect()));
        problems.extend(not_halting(&document));
        problems.extend(starved(&document).take(MAX_OF_A_KIND));
        problems.sort_by_key(|problem| problem.span.start);
        problems.into_iter().map(|problem| problem.locate(&source.name, &source.text)).collect()
    }
}

fn first_mentions<'a>(names: impl Iterator<Item = &'a Name>) -> impl Iterator<Item = &'a Name> {
    let mut seen = FxHashSet::default();
    names.filter(move |name| seen.insert(&name.text)).take(MAX_OF_A_KIND)
}

/// The states that have rules, and those that are meant to have none.
fn declared_states(document: &Document) -> impl Iterator<Item = &Name> {
    document.last.iter().chain(&document.halting).chain(document.rules.iter().flat_map(|rule| &rule.states))
}

fn start_states(document: &Document) -> impl Iterator<Item = &Name> {
    document.start.iter().chain(document.own_starts.iter().map(|(state, ..)| state))
}

fn never_entered(document: &Document) -> Vec<Problem> {
    let mut targets = FxHashMap::<&str, Vec<&str>>::default();
    for rule in &document.rules {
        for state in &rule.states {
            targets.entry(&state.text).or_default().extend(rule.target.iter().map(|name| &*name.text));
        }
    }
    let mut entered = FxHashSet::default();
    let mut waiting: Vec<&str> = start_states(document).map(|name| &*name.text).collect();
    while let Some(state) = waiting.pop() {
        entered.insert(state);
        waiting.extend(targets.remove(state).unwrap_or_default());
    }
    let warn = |state: &Name| {
        let cause = "no rules lead to it from the start state";
        Problem::new(&state.span, format!("the state `{}` is never entered: {cause}", state.text))
    };
    first_mentions(declared_states(document).filter(|state| !entered.contains(&*state.text)))
        .map(warn)
        .collect()
}

fn dead_ends(document: &Document) -> Vec<Problem> {
    let declared: BTreeSet<&str> = declared_states(document).map(|state| &*state.text).collect();
    let targets = start_states(document).chain(document.rules.iter().filter_map(|rule| rule.target.as_ref()));
    let warn = |state: &Name| {
        let hint = nearest(&state.text, declared.iter().copied());
        Problem::new(&state.span, format!("the state `{}` has no rules and is not final{hint}", state.text))
    };
    first_mentions(targets.filter(|state| !declared.contains(&*state.text))).map(warn).collect()
}

fn not_halting(document: &Document) -> Vec<Problem> {
    let halting: FxHashSet<&str> = document.halting.iter().map(|state| &*state.text).collect();
    let states = document.rules.iter().flat_map(|rule| &rule.states);
    let warn = |state: &Name| {
        Problem::new(&state.span, format!("the state `{}` has a rule, though `halt` names it", state.text))
    };
    first_mentions(states.filter(|state| halting.contains(&*state.text))).map(warn).collect()
}

fn never_made(document: &Document, given: &BTreeSet<(&str, usize)>) -> Vec<Problem> {
    fn signature(item: &Item) -> (&str, usize) {
        (&item.name.text, item.args.len())
    }
    let has_copies = |item: &&Item| !matches!(item.count, Count::Literal(0));
    let rules = || document.rules.iter();
    let sent = rules().flat_map(|rule| &rule.transfers).flat_map(|transfer| &transfer.items);
    let products = rules().flat_map(|rule| &rule.produced).chain(sent).filter(has_copies);
    // A directive with no copies counts: that is how a program names what `--put` will bring.
    let first_contents = document.contents.iter().flat_map(|(_, items)| items);
    let made: BTreeSet<_> =
        products.chain(first_contents).map(signature).chain(given.iter().copied()).collect();

    let warn = |item: &Item| {
        let (name, arity) = signature(item);
        let hint = match made.range((name, 0)..=(name, usize::MAX)).next() {
            Some((_, other)) => format!("; `{}` is made", outline(name, *other)),
            None => nearest(name, made.iter().map(|(name, _)| *name)),
        };
        let symbol = outline(name, arity);
        Problem::new(&item.span, format!("the symbol `{symbol}` is needed, but nothing makes it{hint}"))
    };
    let mut seen = FxHashSet::default();
    let needed = rules().flat_map(|rule| rule.consumed.iter().chain(&rule.promoters)).filter(has_copies);
    let lacking = needed.filter(|item| !made.contains(&signature(item)) && seen.insert(signature(item)));
    lacking.take(MAX_OF_A_KIND).map(warn).collect()
}

/// Any name of one letter is one slip from any other, so those make no hint.
fn nearest<'a>(name: &str, others: impl Iterator<Item = &'a str>) -> String {
    did_you_mean(name, others.filter(|other| other.len() > 1))
}

/// A name with a blank for each argument: `x(_,_)`.
pub(crate) fn outline(name: &str, arity: usize) -> String {
    if arity == 0 { name.to_owned() } else { format!("{name}({})", vec!["_"; arity].join(",")) }
}
