//! Finds the instances of a rule by trying everything.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::text::{Item, Rule, Term};
use super::{Bag, PATIENCE, add};

pub type Values = BTreeMap<Rc<str>, Term>;
type Inhibitor = (Vec<Item>, Vec<Term>);

pub struct Instance {
    /// Its rule's place in the program.
    pub position: usize,
    pub values: Values,
    pub needs: Bag,
    /// Whether a guard cannot be worked out.
    pub fails: bool,
}

/// The instances that are applicable, or fail, at the start of the step. `None` if they are too many.
pub fn instances(rule: &Rule, position: usize, content: &Bag) -> Option<Vec<Instance>> {
    let mut found = Vec::new();
    for consuming in matches(&rule.consumed, Values::new(), content) {
        for matched in matches(&rule.promoters, consuming, content) {
            for values in solutions(rule.inhibitors.iter().collect(), &rule.guards, matched.clone(), content)
            {
                let (needs, fails) = (ground(&rule.consumed, &matched)?, values.is_none());
                found.push(Instance { position, needs, fails, values: values.unwrap_or_default() });
            }
        }
        if found.len() > 5 * PATIENCE {
            return None;
        }
    }
    Some(found)
}

/// The variable to which a guard gives values, and the ends of its range.
fn binding<'a>(guard: &'a Term, values: &Values) -> Option<(&'a Rc<str>, &'a [Term; 2])> {
    match guard {
        Term::Operation(operator, sides) if operator == "in" => match &**sides {
            [Term::Variable(name), Term::Operation(_, ends)] if !values.contains_key(name) => {
                Some((name, ends))
            }
            _ => None,
        },
        _ => None,
    }
}

/// Every way to extend `values` past the inhibitors and guards, with `None` for each that fails.
fn solutions(
    inhibitors: Vec<&Inhibitor>,
    guards: &[Term],
    values: Values,
    content: &Bag,
) -> Vec<Option<Values>> {
    let must_wait = |(symbols, own): &&Inhibitor| {
        let mut awaited = guards.iter().filter_map(|guard| binding(guard, &values));
        awaited.any(|(name, _)| symbols.iter().map(|item| &item.0).chain(own).any(|term| term.mentions(name)))
    };
    let (waiting, ready): (Vec<_>, Vec<_>) = inhibitors.into_iter().partition(must_wait);
    for (symbols, own) in ready {
        let cases = matches(symbols, values.clone(), content).into_iter();
        let verdicts: Vec<_> = cases.flat_map(|values| solutions(Vec::new(), own, values, content)).collect();
        if !verdicts.is_empty() {
            return if verdicts.iter().any(Option::is_some) { Vec::new() } else { vec![None] };
        }
    }
    let Some((guard, rest)) = guards.split_first() else { return vec![Some(values)] };
    let Some((name, [low, high])) = binding(guard, &values) else {
        return match integer(guard, &values) {
            Some(1) => solutions(waiting, rest, values, content),
            Some(_) => Vec::new(),
            None => vec![None],
        };
    };
    let Some((low, high)) = integer(low, &values).zip(integer(high, &values)) else { return vec![None] };
    let with = |value| values.clone().into_iter().chain([(name.clone(), Term::Int(value))]).collect();
    (low..=high).flat_map(|value| solutions(waiting.clone(), rest, with(value), content)).collect()
}

/// Every way to extend `values` so that the multiset is in the content.
fn matches(items: &[Item], values: Values, content: &Bag) -> Vec<Values> {
    let mut found = vec![values];
    for (pattern, count) in items {
        let extend = |values: &Values, symbol, held: u64| match fit(pattern, count, symbol, held, values) {
            Some((values, opened)) => divide(opened, values),
            None => Vec::new(),
        };
        let Term::Symbol(name, _) = pattern else { unreachable!() };
        let from_name = content.range(Term::Symbol(name.clone(), Rc::default())..);
        let named: Vec<_> = from_name
            .take_while(|(symbol, _)| matches!(symbol, Term::Symbol(other, _) if other == name))
            .collect();
        let pairs = found.iter().flat_map(|values| named.iter().copied().map(move |entry| (values, entry)));
        found = pairs.flat_map(|(values, (symbol, held))| extend(values, symbol, *held)).collect();
    }
    // A counted promoter asks for one copy.
    let least = |(symbol, count): &Item| {
        (symbol.clone(), if let Term::Int(_) = count { count.clone() } else { Term::Int(1) })
    };
    let needs: Vec<_> = items.iter().map(least).collect();
    found.retain(|values| {
        ground(&needs, values).unwrap().iter().all(|(symbol, need)| content[symbol] >= *need)
    });
    found
}

/// A multiset that is being matched.
#[derive(Clone)]
struct Opened {
    /// What in its braces is still to be matched. The last goes first.
    items: Vec<Item>,
    whole: Rc<Bag>,
    left: Bag,
}

/// Matches a symbol of which there are `held` copies, but for the multisets in it, which it hands back.
fn fit(
    pattern: &Term,
    count: &Term,
    symbol: &Term,
    held: u64,
    values: &Values,
) -> Option<(Values, Vec<Opened>)> {
    let mut bound = Vec::new();
    let mut opened = Vec::new();
    let counted = matches!(count, Term::Variable(_));
    let fits = unify(pattern, symbol, values, &mut bound, &mut opened)
        && (!counted || unify(count, &Term::Int(held.try_into().unwrap()), values, &mut bound, &mut opened));
    fits.then(|| (values.clone().into_iter().chain(bound).collect(), opened))
}

/// Every way to share out multisets among what stands in their braces. It knows no order of matching: a variable
/// with no value is tried with every part of what is left.
fn divide(mut opened: Vec<Opened>, values: Values) -> Vec<Values> {
    let Some(mut last) = opened.pop() else { return vec![values] };
    let Some((element, count)) = last.items.pop() else {
        return if last.left.is_empty() { divide(opened, values) } else { Vec::new() };
    };
    let literal = if let Term::Int(copies) = count { Some(copies as u64) } else { None };
    // What the element takes once, how many times it does, and what comes of that.
    let mut ways: Vec<(Bag, u64, Values, Vec<Opened>)> = Vec::new();
    if let Term::Variable(name) = &element {
        let parts = match values.get(name) {
            Some(Term::Bag(known)) => vec![Bag::clone(known)],
            Some(_) => Vec::new(),
            None if last.items.is_empty() && literal == Some(1) => vec![last.left.clone()],
            None => parts_of(&last.left),
        };
        for part in parts {
            let mut values = values.clone();
            values.insert(name.clone(), Term::Bag(part.clone().into()));
            ways.push((part, literal.unwrap(), values, Vec::new()));
        }
    } else {
        for (symbol, &held) in last.whole.iter() {
            if let Some((values, inner)) = fit(&element, &count, symbol, held, &values) {
                ways.push((Bag::from([(symbol.clone(), 1)]), literal.unwrap_or(held), values, inner));
            }
        }
    }
    let mut found = Vec::new();
    for (taken, times, values, inner) in ways {
        if let Some(left) = without(&last.left, &taken, times) {
            let still_open = opened.iter().cloned().chain([Opened { left, ..last.clone() }]).chain(inner);
            found.extend(divide(still_open.collect(), values));
        }
    }
    found
}

fn parts_of(bag: &Bag) -> Vec<Bag> {
    let mut parts = vec![Bag::new()];
    for (symbol, &held) in bag {
        for part in parts.clone() {
            parts.extend(
                (1..=held).map(|copies| part.clone().into_iter().chain([(symbol.clone(), copies)]).collect()),
            );
        }
    }
    parts
}

fn without(bag: &Bag, part: &Bag, times: u64) -> Option<Bag> {
    let mut left = bag.clone();
    for (symbol, count) in part {
        let held = left.get_mut(symbol)?;
        *held = held.checked_sub(count * times)?;
    }
    left.retain(|_, held| *held > 0);
    Some(left)
}

fn unify(
    pattern: &Term,
    value: &Term,
    values: &Values,
    bound: &mut Vec<(Rc<str>, Term)>,
    opened: &mut Vec<Opened>,
) -> bool {
    match (pattern, value) {
        (Term::Braces(items), Term::Bag(whole)) => {
            opened.push(Opened {
                items: items.iter().rev().cloned().collect(),
                whole: whole.clone(),
                left: Bag::clone(whole),
            });
            true
        }
        (Term::Variable(name), _) => {
            let known =
                values.get(name).or(bound.iter().find(|(other, _)| other == name).map(|(_, known)| known));
            known.map(|known| known == value).unwrap_or_else(|| {
                bound.push((name.clone(), value.clone()));
                true
            })
        }
        (Term::Symbol(name, patterns), Term::Symbol(other, arguments)) => {
            (name, patterns.len()) == (other, arguments.len())
                && patterns
                    .iter()
                    .zip(arguments.iter())
                    .all(|(pattern, value)| unify(pattern, value, values, bound, opened))
        }
        _ => pattern == value,
    }
}

pub fn ground(items: &[Item], values: &Values) -> Option<Bag> {
    let mut bag = Bag::new();
    for (symbol, count) in items {
        add(&mut bag, &evaluate(symbol, values)?, integer(count, values)?.try_into().ok()?)?;
    }
    Some(bag)
}

pub fn integer(term: &Term, values: &Values) -> Option<i64> {
    if let Term::Int(number) = evaluate(term, values)? { Some(number) } else { None }
}

/// `None` is an error of the run. A comparison gives 0 or 1.
pub fn evaluate(term: &Term, values: &Values) -> Option<Term> {
    let (operator, [left, right]) = match term {
        Term::Int(_) | Term::Text(_) | Term::Bag(_) => return Some(term.clone()),
        Term::Braces(items) => {
            let mut bag = Bag::new();
            for (element, count) in items.iter() {
                let copies: u64 = integer(count, values)?.try_into().ok()?;
                match (element, evaluate(element, values)?) {
                    (Term::Variable(_), Term::Bag(part)) => {
                        for (symbol, count) in part.iter() {
                            add(&mut bag, symbol, count.checked_mul(copies)?)?;
                        }
                    }
                    (Term::Variable(_), _) => return None,
                    (_, symbol) => add(&mut bag, &symbol, copies)?,
                }
            }
            return Some(Term::Bag(bag.into()));
        }
        Term::Variable(name) => return Some(values[name].clone()),
        Term::Symbol(name, arguments) => {
            let arguments = arguments.iter().map(|argument| evaluate(argument, values));
            return Some(Term::Symbol(name.clone(), arguments.collect::<Option<_>>()?));
        }
        Term::Operation(operator, sides) => (operator.as_str(), &**sides),
    };
    if let "==" | "!=" = operator {
        let equal = evaluate(left, values)? == evaluate(right, values)?;
        return Some(Term::Int((equal == (operator == "==")).into()));
    }
    if let ("in", Term::Operation(_, ends)) = (operator, right) {
        let value = integer(left, values)?;
        return Some(Term::Int(
            (value >= integer(&ends[0], values)? && value <= integer(&ends[1], values)?).into(),
        ));
    }
    let (left, right) = (integer(left, values)?, integer(right, values)?);
    Some(Term::Int(match operator {
        "+" => left.checked_add(right)?,
        "-" => left.checked_sub(right)?,
        "*" => left.checked_mul(right)?,
        "/" => left.checked_div_euclid(right)?,
        "%" => left.checked_rem_euclid(right)?,
        "<" => (left < right).into(),
        "<=" => (left <= right).into(),
        ">" => (left > right).into(),
        _ => (left >= right).into(),
    }))
}
