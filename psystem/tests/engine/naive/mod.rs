//! A slow interpreter that follows the language's definition word for word. Where a cell has a
//! choice, it lists every legal result.

pub mod text;

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use psquad_digraph::{CellIndex, Digraph};
use text::{Item, Program, Rule, Term};

pub type Bag = BTreeMap<Term, u64>;
type Values = BTreeMap<Rc<str>, Term>;

/// A result of one cell's step.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Move {
    pub target: Option<String>,
    /// How often each rule applied, by its position.
    pub applied: BTreeMap<usize, u128>,
    pub consumed: Bag,
    pub produced: Bag,
    pub sent: BTreeMap<CellIndex, Bag>,
}

/// All that a cell may do in a step.
#[derive(Debug, Default)]
pub struct Legal {
    pub moves: BTreeSet<Move>,
    /// The rules in which it may fail.
    pub failures: BTreeSet<usize>,
}

/// One cell at the start of a step.
pub struct View<'a> {
    pub graph: &'a Digraph,
    pub cell: CellIndex,
    pub state: &'a str,
    pub content: &'a Bag,
}

/// How many partial results are followed before the interpreter gives up on a cell's step.
const PATIENCE: usize = 200;

pub fn add(bag: &mut Bag, symbol: &Term, count: u64) -> Option<()> {
    if count > 0 {
        let held = bag.entry(symbol.clone()).or_default();
        *held = held.checked_add(count)?;
    }
    Some(())
}

pub fn first_content(program: &Program, graph: &Digraph, cell: CellIndex) -> Bag {
    let (children, parents) = (graph.children(cell), graph.parents(cell));
    let neighbours: BTreeSet<_> = children.iter().chain(parents).collect();
    let names = ["OUTDEGREE", "INDEGREE", "NEIGHBOURS", "CELLS", "WEIGHT"];
    let sizes = [children.len(), parents.len(), neighbours.len(), graph.cell_count(), 1];
    let mut values: Values =
        names.map(Rc::from).into_iter().zip(sizes.map(|n| Term::Int(n as i64))).collect();
    values.insert("ID".into(), Term::Int(graph.id(cell)));
    let mut content = Bag::new();
    for (whom, items) in &program.contents {
        let mine = whom == "each" || (whom == "general" && cell == 0) || *whom == graph.id(cell).to_string();
        for &child in if whom == "arc" { children } else { &[0][..usize::from(mine)] } {
            values.insert("CHILD".into(), Term::Int(graph.id(child)));
            for (symbol, count) in ground(items, &values).unwrap() {
                add(&mut content, &symbol, count).unwrap();
            }
        }
    }
    content
}

/// Every legal result of a cell's step, or `None` if there are too many to list.
pub fn legal(program: &Program, view: &View) -> Option<Legal> {
    let mut legal = Legal { moves: BTreeSet::from([Move::default()]), ..Legal::default() };
    for (position, rule) in program.rules.iter().enumerate() {
        if !rule.states.iter().any(|state| state == view.state) {
            continue;
        }
        let target = if rule.target == "_" { view.state } else { &rule.target };
        let instances = instances(rule, view.content)?;
        let mut turn =
            RuleTurn { rule, position, target, view, results: BTreeSet::new(), fails: false, work: 0 };
        for before in legal.moves {
            if before.target.as_ref().is_some_and(|fixed| fixed != target) {
                turn.results.insert(before);
                continue;
            }
            let present: Vec<_> = instances.iter().filter(|one| turn.times(one, &before) > 0).collect();
            if present.iter().any(|one| one.fails) {
                turn.fails = true;
            } else {
                turn.choose(before, &present)?;
            }
        }
        legal.failures.extend(turn.fails.then_some(position));
        legal.moves = turn.results;
    }
    Some(legal)
}

struct Instance {
    values: Values,
    needs: Bag,
    /// Whether a guard cannot be worked out.
    fails: bool,
}

/// The instances that are applicable, or fail, at the start of the step.
fn instances(rule: &Rule, content: &Bag) -> Option<Vec<Instance>> {
    let mut found = Vec::new();
    for consuming in matches(&rule.consumed, Values::new(), content) {
        for values in matches(&rule.promoters, consuming, content) {
            let verdict = || {
                for (symbols, guards) in &rule.inhibitors {
                    let cases = matches(symbols, values.clone(), content);
                    let verdicts: Vec<_> = cases.iter().map(|values| all_hold(guards, values)).collect();
                    if verdicts.contains(&Some(true)) {
                        return Some(false);
                    }
                    verdicts.into_iter().try_for_each(|verdict| verdict.map(drop))?;
                }
                all_hold(&rule.guards, &values)
            };
            let verdict = verdict();
            if verdict != Some(false) {
                found.push(Instance {
                    needs: ground(&rule.consumed, &values)?,
                    values,
                    fails: verdict.is_none(),
                });
            }
        }
        if found.len() > 5 * PATIENCE {
            return None;
        }
    }
    Some(found)
}

struct RuleTurn<'a> {
    rule: &'a Rule,
    position: usize,
    target: &'a str,
    view: &'a View<'a>,
    results: BTreeSet<Move>,
    fails: bool,
    work: usize,
}

impl RuleTurn<'_> {
    fn left(&self, symbol: &Term, so_far: &Move) -> u64 {
        self.view.content[symbol] - so_far.consumed.get(symbol).unwrap_or(&0)
    }

    fn times(&self, instance: &Instance, so_far: &Move) -> u64 {
        let most =
            instance.needs.iter().map(|(symbol, need)| self.left(symbol, so_far) / need).min().unwrap_or(1);
        if self.rule.repeats { most } else { most.min(1) }
    }

    /// Applies the instances in every order that matters.
    fn choose(&mut self, mut so_far: Move, open: &[&Instance]) -> Option<()> {
        self.work += 1;
        if self.work > PATIENCE {
            return None;
        }
        let mut open: Vec<_> = open.iter().copied().filter(|one| self.times(one, &so_far) > 0).collect();
        if self.rule.every_instance {
            let mut wanted = BTreeMap::<_, u128>::new();
            for one in &open {
                for (symbol, need) in &one.needs {
                    *wanted.entry(symbol).or_default() += u128::from(need * self.times(one, &so_far));
                }
            }
            let enough = |symbol| wanted[symbol] <= self.left(symbol, &so_far).into();
            let unrivalled: Vec<_>;
            (unrivalled, open) = open.iter().partition(|one| one.needs.keys().all(enough));
            if unrivalled.iter().any(|one| self.apply(one, &mut so_far).is_none()) {
                self.fails = true;
                return Some(());
            }
        }
        if open.is_empty() {
            self.results.insert(so_far);
            return Some(());
        }
        for first in 0..open.len() {
            let (mut next, mut rest) = (so_far.clone(), open.clone());
            if self.apply(rest.remove(first), &mut next).is_none() {
                self.fails = true;
            } else {
                self.choose(next, if self.rule.every_instance { &rest } else { &[] })?;
            }
        }
        Some(())
    }

    fn apply(&self, instance: &Instance, result: &mut Move) -> Option<()> {
        let (times, View { graph, cell, .. }) = (self.times(instance, result), self.view);
        result.target = Some(self.target.to_owned());
        *result.applied.entry(self.position).or_default() += u128::from(times);
        instance
            .needs
            .iter()
            .try_for_each(|(symbol, need)| add(&mut result.consumed, symbol, need * times))?;
        for (route, (symbol, count)) in &self.rule.produced {
            let symbol = evaluate(symbol, &instance.values)?;
            let count = u64::try_from(integer(count, &instance.values)?).ok()?.checked_mul(times)?;
            let Some((direction, address)) = route else {
                add(&mut result.produced, &symbol, count)?;
                continue;
            };
            let address =
                address.as_ref().map_or(Some(None), |id| integer(id, &instance.values).map(Some))?;
            for other in graph.cells().filter(|&other| address.is_none_or(|id| id == graph.id(other))) {
                let down = direction != "up" && graph.has_arc(*cell, other);
                let up = direction != "down" && graph.has_arc(other, *cell);
                if (down || up) && count > 0 {
                    add(result.sent.entry(other).or_default(), &symbol, count)?;
                }
            }
        }
        Some(())
    }
}

/// Every way to extend `values` so that the multiset is in the content.
fn matches(items: &[Item], values: Values, content: &Bag) -> Vec<Values> {
    let mut found = vec![values];
    for (pattern, count) in items {
        let extend = |values: &Values, symbol, held: u64| {
            let mut bound = Vec::new();
            let counted = matches!(count, Term::Variable(_));
            let fits = unify(pattern, symbol, values, &mut bound)
                && (!counted || unify(count, &Term::Int(held.try_into().unwrap()), values, &mut bound));
            fits.then(|| values.clone().into_iter().chain(bound).collect::<Values>())
        };
        let Term::Symbol(name, _) = pattern else { unreachable!() };
        let from_name = content.range(Term::Symbol(name.clone(), Rc::default())..);
        let named: Vec<_> = from_name
            .take_while(|(symbol, _)| matches!(symbol, Term::Symbol(other, _) if other == name))
            .collect();
        let pairs = found.iter().flat_map(|values| named.iter().copied().map(move |entry| (values, entry)));
        found = pairs.filter_map(|(values, (symbol, held))| extend(values, symbol, *held)).collect();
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

fn unify(pattern: &Term, value: &Term, values: &Values, bound: &mut Vec<(Rc<str>, Term)>) -> bool {
    match (pattern, value) {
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
                    .all(|(pattern, value)| unify(pattern, value, values, bound))
        }
        _ => pattern == value,
    }
}

fn ground(items: &[Item], values: &Values) -> Option<Bag> {
    let mut bag = Bag::new();
    for (symbol, count) in items {
        add(&mut bag, &evaluate(symbol, values)?, integer(count, values)?.try_into().ok()?)?;
    }
    Some(bag)
}

fn all_hold(guards: &[Term], values: &Values) -> Option<bool> {
    guards.iter().try_fold(true, |holds, guard| Some(holds && integer(guard, values)? == 1))
}

fn integer(term: &Term, values: &Values) -> Option<i64> {
    if let Term::Int(number) = evaluate(term, values)? { Some(number) } else { None }
}

/// `None` is an error of the run. A comparison gives 0 or 1.
fn evaluate(term: &Term, values: &Values) -> Option<Term> {
    let (operator, [left, right]) = match term {
        Term::Int(_) => return Some(term.clone()),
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
