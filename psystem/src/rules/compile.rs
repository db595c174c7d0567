//! Checks the rules of a program and numbers their names and variables.

use super::expr::{Bindings, Guard, Product, Register};
use super::names::{Declarations, RuleId};
use super::rule::{Block, Braces, Condition, Inhibitor, Pattern, Rule, Transfer, mark_tested};
use super::scope::{Role, Scope};
use crate::language::syntax::{self, Direction, Document};
use crate::language::{Parser, Problem, Problems};
use crate::limits::{MAX_PROGRAM_PATTERNS, MAX_RULE_PATTERNS};
use crate::symbol::{Entry, Vocabulary};

/// Compiles each rule. One that is wrong is added to `problems` and left out.
pub(crate) fn compile(
    document: &Document,
    text: &str,
    names: &mut Declarations,
    problems: &mut Problems,
) -> Vec<Rule> {
    let mut rules = Vec::with_capacity(document.rules.len());
    let mut all_patterns = 0;
    for (nth, written) in document.rules.iter().enumerate() {
        let patterns = count_patterns(written);
        if patterns > MAX_RULE_PATTERNS {
            let message = format!("the rule looks for more symbols than the limit of {MAX_RULE_PATTERNS}");
            problems.add(Problem::new(&written.span, message));
            continue;
        }
        all_patterns += patterns;
        if all_patterns > MAX_PROGRAM_PATTERNS {
            let message = format!(
                "the rules up to here look for more symbols than the limit of {MAX_PROGRAM_PATTERNS}"
            );
            problems.add(Problem::new(&written.span, message));
            break;
        }
        let rule = check(written, document)
            .and_then(|()| compile_rule(written, block_of(nth, document), text, names));
        rules.extend(problems.note(rule));
        if problems.is_full() {
            break;
        }
    }
    rules
}

fn block_of(rule: usize, document: &Document) -> Option<Block> {
    let block = document.blocks.get(document.blocks.partition_point(|block| block.rules.end <= rule))?;
    block.rules.contains(&rule).then_some(Block { kind: block.kind, first: RuleId(block.rules.start as u32) })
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

/// How many things a rule looks for. The machine has a slot, and a frame on the stack, for each.
fn count_patterns(rule: &syntax::Rule) -> usize {
    let in_items = |items: &[syntax::Item]| {
        items.len() + items.iter().flat_map(|item| &item.args).map(syntax::Term::elements).sum::<usize>()
    };
    let inhibiting: usize = rule.inhibitors.iter().map(|inhibitor| in_items(&inhibitor.items).max(1)).sum();
    let guards = rule.guards.iter().chain(rule.inhibitors.iter().flat_map(|inhibitor| &inhibitor.guards));
    let ranges = guards.filter(|guard| guard.is_range()).count();
    in_items(&rule.consumed) + in_items(&rule.promoters) + inhibiting + ranges
}

fn compile_rule(
    rule: &syntax::Rule,
    block: Option<Block>,
    text: &str,
    names: &mut Declarations,
) -> Result<Rule, Problem> {
    let id = names.written_rule(&rule.label, &text[rule.span.clone()]);
    let mut scope = Scope::new(
        text,
        &mut names.vocabulary,
        &[],
        "occurs in a consumed symbol or a promoter, or has a range",
    );
    let mut patterns = scope.patterns(&rule.consumed, Role::Consumed)?;
    let consumed = patterns.len();
    patterns.extend(scope.patterns(&rule.promoters, Role::Promoter)?);
    let braces = scope.take_braces(&patterns, 0)?;
    let (produced, transfers, blockers) = scope.after_ranges(&rule.guards, |scope| {
        let produced = scope.products(&rule.produced)?;
        let transfers = rule.transfers.iter().map(|one| transfer(one, scope)).collect::<Result<_, _>>()?;
        let blocker = |written| scope.locally(|scope| inhibitor(written, text, scope));
        let blockers = rule.inhibitors.iter().map(blocker).collect::<Result<Vec<_>, Problem>>()?;
        Ok((produced, transfers, blockers))
    })?;
    let (guards, mut ranged) = scope.guards(&rule.guards)?;
    let variables = scope.variables;

    let mut inhibitors = Vec::new();
    for inhibitor in blockers {
        // An inhibitor that mentions the variable of a range is tested right after the last such range.
        let is_awaited =
            |one: &Condition| one.range().is_some_and(|range| inhibitor.variables.contains(&range.register));
        match ranged.iter().rposition(is_awaited) {
            Some(range) => {
                let earlier =
                    ranged[range + 1..].iter().take_while(|one| matches!(one, Condition::Inhibitor(_)));
                ranged.insert(range + 1 + earlier.count(), Condition::Inhibitor(inhibitor));
            }
            None => inhibitors.push(inhibitor),
        }
    }
    mark_tested(&mut ranged);
    Ok(Rule {
        id,
        states: rule.states.iter().map(|state| names.state(&state.text)).collect(),
        target: rule.target.as_ref().map(|target| names.state(&target.text)),
        mode: rule.mode,
        patterns,
        consumed,
        braces,
        inhibitors,
        guards,
        ranged,
        produced,
        transfers,
        variables,
        block,
    })
}

fn transfer(written: &syntax::Transfer, scope: &mut Scope<'_>) -> Result<Transfer, Problem> {
    let address = written.address.as_ref().map(|address| scope.expr(address)).transpose()?;
    Ok(Transfer { direction: written.direction, address, products: scope.products(&written.items)? })
}

fn inhibitor(written: &syntax::Inhibitor, text: &str, scope: &mut Scope<'_>) -> Result<Inhibitor, Problem> {
    let first_own = scope.variables.len();
    let patterns = scope.patterns(&written.items, Role::Inhibitor)?;
    let braces = scope.take_braces(&patterns, first_own)?;
    let (guards, mut ranged) = scope.guards(&written.guards)?;
    mark_tested(&mut ranged);
    let variables = mentioned(&patterns, &braces, &guards, &ranged);
    Ok(Inhibitor { patterns, braces, guards, ranged, variables, text: text[written.span.clone()].to_owned() })
}

fn mentioned(
    patterns: &[Pattern],
    braces: &[Braces],
    guards: &[Guard],
    ranged: &[Condition],
) -> Vec<Register> {
    let mut variables: Vec<Register> = patterns.iter().flat_map(Pattern::variables).collect();
    variables.extend(braces.iter().flat_map(Braces::variables));
    let mut note = |register| variables.push(register);
    for side in guards.iter().flat_map(|guard| [&guard.left, &guard.right]) {
        side.each_variable(&mut note);
    }
    for condition in ranged.iter() {
        condition.each_variable(&mut note);
    }
    variables
}

/// Reads a multiset that stands alone, such as `a^2 mail(3,hello)`.
pub(crate) fn parse_multiset(text: &str, vocabulary: &mut Vocabulary) -> Result<Vec<Entry>, Problem> {
    let mut parser = Parser::new(text, 0..text.len());
    let items = parser.items()?;
    parser.expect_end("a symbol")?;
    let products = Scope::new(text, vocabulary, &[], "has a value, and here none has").products(&items)?;
    let make = |(product, item): (&Product, &syntax::Item)| {
        let made = product.make(Bindings { values: &[], vocabulary }, 1);
        made.map_err(|error| Problem::new(&item.span, error.to_string()))
    };
    products.iter().zip(&items).map(make).collect()
}
