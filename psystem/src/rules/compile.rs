//! Checks the rules of a program and compiles them.

use rustc_hash::FxHashSet;

use super::bulk::Bulk;
use super::plan::{Plan, Planner};
use super::rule::{Inhibitor, Need, Rule, Transfer};
use super::scope::{Role, Scope};
use super::{Listing, RuleSet};
use crate::content::functor_bit;
use crate::language::Problem;
use crate::language::syntax::{self, Direction, Document};
use crate::limits::{MAX_PROGRAM_PATTERNS, MAX_RULE_PATTERNS};
use crate::{Declarations, Functor, State};

pub(crate) fn compile(document: &Document, text: &str, names: &mut Declarations) -> Result<RuleSet, Problem> {
    check_sizes(document)?;
    let mut set = RuleSet::default();
    for written in &document.rules {
        check(written, document)?;
        let rule = compile_rule(written, text, names)?;
        let needs =
            rule.patterns.iter().fold(0, |needs, pattern| needs | functor_bit(pattern.template.functor));
        let promoters = rule.patterns[rule.consumed..].iter().map(|promoter| &promoter.template);
        let mut ground = promoters.filter(|one| !one.args.is_empty() && one.variables().is_empty());
        let key = ground.find_map(|template| template.build_flat(&[]));
        let states: Vec<State> = written.states.iter().map(|state| names.state(&state.text)).collect();
        let target = written.target.as_ref().map(|target| names.state(&target.text));
        set.by_state.resize_with(names.state_count(), Vec::new);
        for state in states {
            let listings = &mut set.by_state[state.index()];
            if listings.last().is_none_or(|last| last.rule != rule.id) {
                listings.push(Listing {
                    needs,
                    key,
                    followers: 0,
                    target: target.unwrap_or(state),
                    rule: rule.id,
                });
            }
        }
        set.rules.push(rule);
    }
    for row in set.by_state.iter_mut().flat_map(|listings| listings.chunk_by_mut(|a, b| a.key == b.key)) {
        row.iter_mut().rev().enumerate().for_each(|(followers, listing)| listing.followers = followers);
    }
    let trigger = |listing: &Listing| {
        set.rules[listing.rule.index()].patterns.first().map(|first| functor_bit(first.template.functor))
    };
    set.triggers =
        set.by_state.iter().map(|all| all.iter().try_fold(0, |set, one| Some(set | trigger(one)?))).collect();
    let counted: FxHashSet<Functor> = set.rules.iter().flat_map(counted_functors).collect();
    for rule in &mut set.rules {
        let consumed = &rule.patterns[..rule.consumed];
        rule.strategy.keeps_count =
            consumed.iter().any(|pattern| counted.contains(&pattern.template.functor));
        rule.strategy.bulk = Bulk::of(rule, names.vocabulary.find("id", 1)).map(Box::new);
    }
    Ok(set)
}

fn check(rule: &syntax::Rule, document: &Document) -> Result<(), Problem> {
    let is_final = |state: &&syntax::Name| document.last.as_ref().is_some_and(|last| last.text == state.text);
    if let Some(state) = rule.states.iter().find(is_final) {
        return Err(Problem::new(
            &state.span,
            "expected another state: no rule may start in the final state",
        ));
    }
    if let Some(transfer) =
        rule.transfers.iter().find(|one| one.direction != Direction::Down && !document.duplex)
    {
        let message = "simplex violation: expected `down`, since a cell sends only along its outgoing arcs; \
                       `channels duplex` allows `up` and `both`";
        return Err(Problem::new(&transfer.span, message));
    }
    let sent = rule.transfers.iter().flat_map(|transfer| &transfer.items);
    let mut changed = rule.consumed.iter().chain(&rule.produced).chain(sent);
    if let Some(item) = changed.find(|item| item.name.text == "id" && !item.args.is_empty()) {
        let message = "`id(…)` is immutable, so a rule may not consume, produce or send it; expected it only \
                       after `|` or `not`";
        return Err(Problem::new(&item.span, message));
    }
    Ok(())
}

fn check_sizes(document: &Document) -> Result<(), Problem> {
    let mut total = 0;
    for rule in &document.rules {
        let inhibiting: usize = rule.inhibitors.iter().map(|inhibitor| inhibitor.items.len().max(1)).sum();
        let patterns = rule.consumed.len() + rule.promoters.len() + inhibiting;
        total += patterns;
        let message = if patterns > MAX_RULE_PATTERNS {
            format!("the rule looks for more symbols than the limit of {MAX_RULE_PATTERNS}")
        } else if total > MAX_PROGRAM_PATTERNS {
            format!("the rules up to here look for more symbols than the limit of {MAX_PROGRAM_PATTERNS}")
        } else {
            continue;
        };
        return Err(Problem::new(&rule.span, message));
    }
    Ok(())
}

pub(crate) fn compile_rule(
    rule: &syntax::Rule,
    text: &str,
    names: &mut Declarations,
) -> Result<Rule, Problem> {
    let id = names.written_rule(&rule.label, &text[rule.span.clone()]);
    let mut scope = Scope::new(text, &mut names.vocabulary, &[], "occurs in a consumed symbol or a promoter");
    let mut patterns = scope.patterns(&rule.consumed, Role::Consumed)?;
    let consumed = patterns.len();
    patterns.extend(scope.patterns(&rule.promoters, Role::Promoter)?);
    let produced = scope.products(&rule.produced)?;
    let mut transfers = Vec::new();
    for transfer in &rule.transfers {
        let address = transfer.address.as_ref().map(|address| scope.expr(address)).transpose()?;
        transfers.push(Transfer {
            direction: transfer.direction,
            address,
            products: scope.products(&transfer.items)?,
        });
    }
    let mut blockers = Vec::new();
    for inhibitor in &rule.inhibitors {
        blockers.push(scope.locally(|scope| {
            Ok((scope.patterns(&inhibitor.items, Role::Inhibitor)?, scope.guards(&inhibitor.guards)?))
        })?);
    }
    let guards = scope.guards(&rule.guards)?;
    let variables = scope.variables;

    let mut planner = Planner::new(variables.len(), names.vocabulary.find("id", 1));
    let strategy = planner.strategy(&patterns, rule.mode);
    let (mut slots, mut inhibitors) = (patterns.len(), Vec::new());
    for ((patterns, guards), written) in blockers.into_iter().zip(&rule.inhibitors) {
        let plan = planner.plan_first_hit(&patterns, slots);
        slots += patterns.len();
        inhibitors.push(Inhibitor { plan, guards, text: text[written.span.clone()].to_owned() });
    }
    let mode = rule.mode;
    Ok(Rule {
        id,
        mode,
        patterns,
        consumed,
        inhibitors,
        guards,
        produced,
        transfers,
        variables,
        slots,
        strategy,
    })
}

/// The functors of which a rule asks more than whether one copy was there at the start of the step.
fn counted_functors(rule: &Rule) -> impl Iterator<Item = Functor> {
    let plans = rule.inhibitors.iter().map(|inhibitor| &inhibitor.plan).chain([&rule.strategy.plan]);
    let lookups = plans.flat_map(|plan: &Plan| &plan.lookups).filter(|lookup| !lookup.need.consumes());
    lookups
        .filter(|lookup| lookup.need != Need::Present(1) || !lookup.twins.is_empty())
        .map(|lookup| lookup.functor)
}
