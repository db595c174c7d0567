//! Tells why the rules that did not apply in a step did not.

use super::interpreter::{Machine, OutOfTries};
use super::refusal::{Reason, Refusal};
use super::step::apply_each;
use crate::cell::Turn;
use crate::plan::{Listing, Lowering, Plan, Procedure, RegisterFile};
use crate::rules::names::RuleId;
use crate::rules::rule::{Braces, Condition, Pattern, Rule};

/// How many symbols a first look at a rule may try in an empty cell.
const QUICK_TRIES: u64 = 200_000;
/// How many more it may try for each symbol that the cell holds.
const QUICK_TRIES_PER_SYMBOL: u64 = 4;

/// A reason, and the variables of an instance that got that far.
type Obstacle = (Reason, String);

/// Takes the step in `turn`, and tells why each rule that does not apply does not.
///
/// `untouched` is the same turn on a copy of the content.
pub(crate) fn explain(
    machine: &mut Machine,
    plan: &Plan,
    turn: &mut Turn<'_>,
    untouched: &mut Turn<'_>,
) -> Vec<Refusal> {
    let block = |listing: &Listing| plan.procedures[listing.rule.index()].written.block;
    let listings = plan.dispatch(turn.state()).map_or(&[][..], |dispatch| &dispatch.listings);
    let groups = listings.chunk_by(|a, b| a.in_block && block(a) == block(b));
    groups
        .map_while(|together| explain_together(machine, plan, together, turn, untouched))
        .flatten()
        .collect()
}

/// Applies one rule or one block. Gives `None` if that fails.
fn explain_together(
    machine: &mut Machine,
    plan: &Plan,
    listings: &[Listing],
    turn: &mut Turn<'_>,
    untouched: &mut Turn<'_>,
) -> Option<Vec<Refusal>> {
    let program = turn.program();
    let earlier = turn.scratch.applied.len();
    // What the other rules of a block consume must not count against a rule, so these come first.
    let mut obstacles = Vec::new();
    for listing in listings.iter().filter(|listing| listing.in_block) {
        obstacles.push(obstacle(machine, plan, listing, turn, untouched));
    }
    if let [only @ Listing { in_block: false, .. }] = listings {
        apply_each(machine, plan, &[Listing { followers: 0, ..only.clone() }], turn).ok()?;
        let is_refused = turn.scratch.applied.len() == earlier;
        if is_refused && let Some(found) = obstacle(machine, plan, only, turn, untouched) {
            obstacles.push(Some(found));
        }
    } else {
        apply_each(machine, plan, listings, turn).ok()?;
    }
    let chosen: Vec<RuleId> = turn.scratch.applied[earlier..].iter().map(|one| one.rule).collect();
    let labels = || chosen.iter().map(|&rule| program.rule_label(rule).to_owned()).collect();
    let refused = listings.iter().zip(obstacles).filter(|(listing, _)| !chosen.contains(&listing.rule));
    let refusals = refused.map(|(listing, obstacle)| {
        let (reason, bindings) = obstacle.unwrap_or_else(|| (Reason::NotChosen(labels()), String::new()));
        Refusal { rule: listing.rule, reason, bindings }
    });
    Some(refusals.collect())
}

/// What stands in the way of a rule, if anything does.
///
/// Only a rule that the step itself had to search is searched at length.
fn obstacle(
    machine: &mut Machine,
    plan: &Plan,
    listing: &Listing,
    turn: &mut Turn<'_>,
    untouched: &mut Turn<'_>,
) -> Option<Obstacle> {
    let rule = &plan.procedures[listing.rule.index()];
    let program = turn.program();
    let fixed = turn.target().filter(|&fixed| fixed != listing.target).zip(turn.scratch.applied.first());
    let other_target = fixed.map(|(fixed, first)| {
        let fixed = program.state_name(fixed).into();
        let by = program.rule_label(first.rule).into();
        (Reason::OtherTarget { fixed, by }, String::new())
    });
    let quick = (QUICK_TRIES + QUICK_TRIES_PER_SYMBOL * untouched.content.weight()) as i64;
    let found = match first_unmet(machine, rule, quick, turn, untouched) {
        Err(_) if other_target.is_some() => None,
        Err(_) => first_unmet(machine, rule, turn.engine.max_tries(), turn, untouched).unwrap_or_else(Some),
        Ok(found) => found,
    };
    found.or(other_target)
}

/// Tries ever more of a rule's conditions, in the order written, until no instance meets them.
/// If that is never certain, the error is the first for which it found none.
fn first_unmet(
    machine: &mut Machine,
    rule: &Procedure,
    tries: i64,
    turn: &mut Turn<'_>,
    untouched: &mut Turn<'_>,
) -> Result<Option<Obstacle>, Obstacle> {
    let Rule { patterns, inhibitors, guards, ranged, .. } = &*rule.written;
    let mut bindings = String::new();
    let mut doubt = None;
    for nth in 0..patterns.len() + inhibitors.len() + guards.len() + ranged.len() {
        let pattern = patterns.get(nth);
        if pattern.is_some_and(|one| turn.content.symbols_of(one.template.functor).is_empty()) {
            return Ok(Some((reason(&rule.written, nth), bindings)));
        }
        let is_test = pattern.is_none();
        if is_test && doubt.is_some() {
            break;
        }
        match example(rule, nth + 1, tries, Some(machine), turn) {
            Ok(Some(found)) => {
                bindings = found;
                doubt = None;
            }
            Err(OutOfTries) => {
                _ = doubt.get_or_insert_with(|| (reason(&rule.written, nth), bindings.clone()))
            }
            Ok(None) => {
                let was_there =
                    |_: &&Pattern| matches!(example(rule, nth + 1, tries, None, untouched), Ok(Some(_)));
                let used_up = pattern.filter(was_there).map(|pattern| Reason::UsedUp(pattern.text.clone()));
                return Ok(Some((used_up.unwrap_or_else(|| reason(&rule.written, nth)), bindings)));
            }
        }
    }
    doubt.map_or(Ok(None), Err)
}

/// What it means that a rule's condition with this number is not met.
fn reason(rule: &Rule, nth: usize) -> Reason {
    let patterns = rule.patterns.iter().map(|one| (Reason::Missing as fn(String) -> Reason, &one.text));
    let inhibitors = rule.inhibitors.iter().map(|one| (Reason::Inhibited as _, &one.text));
    let guards = rule.guards.iter().map(|one| (Reason::Guard as _, &one.text));
    let ranged = rule.ranged.iter().map(|condition| match condition {
        Condition::Range(range) => (Reason::Guard as _, &range.text),
        Condition::Guard(guard) => (Reason::Guard as _, &guard.text),
        Condition::Inhibitor(inhibitor) => (Reason::Inhibited as _, &inhibitor.text),
    });
    let found = patterns.chain(inhibitors).chain(guards).chain(ranged).nth(nth);
    found.map_or(Reason::Missing(String::new()), |(kind, text)| kind(text.clone()))
}

/// The variables of an instance that meets the first few `conditions`. They are compiled for the
/// purpose, and run on a machine of their own. `stepping` is the one that has taken the turn so far.
fn example(
    rule: &Procedure,
    conditions: usize,
    tries: i64,
    mut stepping: Option<&mut Machine>,
    turn: &mut Turn<'_>,
) -> Result<Option<String>, OutOfTries> {
    let written = &*rule.written;
    let vocabulary = turn.vocabulary;
    let mut registers = RegisterFile::default();
    let code = Lowering::new(written, &mut registers, vocabulary).first_conditions(conditions);
    let ranged =
        conditions.saturating_sub(written.patterns.len() + written.inhibitors.len() + written.guards.len());
    let mut shown: Vec<usize> =
        written.patterns.iter().take(conditions).flat_map(Pattern::variables).collect();
    shown.extend(written.ranged[..ranged].iter().filter_map(Condition::range).map(|range| range.register));
    // Those in braces that were not reached have no register, and are left out below.
    shown.extend(written.braces.iter().flat_map(Braces::variables));
    shown.retain(|&variable| written.variables[variable] != "_");
    shown.sort_unstable();
    shown.dedup();
    let (names, places): (Vec<&String>, Vec<_>) =
        shown.into_iter().filter_map(|one| Some((&written.variables[one], code.variables[one]?))).unzip();

    let mut machine = Machine::with_registers(&registers, turn.engine);
    // A promoter counts the copies that earlier rules have consumed, which only the stepping machine knows.
    if let Some(stepping) = &mut stepping {
        machine.swap_taken(stepping);
    }
    let found = machine.first_instance(rule, &code, tries, &places, turn);
    if let Some(stepping) = stepping {
        machine.swap_taken(stepping);
    }
    let Some(values) = found? else { return Ok(None) };
    let equations: Vec<String> = names
        .iter()
        .zip(&values)
        .map(|(name, value)| format!("{name}={}", vocabulary.show_value(value)))
        .collect();
    Ok(Some(equations.join(", ")))
}
