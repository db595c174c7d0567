//! Works out a compartment's step in terms of its content at the start of that step.
//!
//! A kernel guard sees what the earlier blocks have left, and a sequence stops at the first rule that fails.
//! psquad's promoters see only the start of the step. So where a later block depends on an earlier one, we follow
//! each *path* that the step can take, with the [`Case`] that leads to it and what is left along it. Most models
//! have a single path.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use psquad_digraph::shown;

use super::case::{Case, Quantity};
use super::syntax::{Block, Guard, Interval, Rule, Strategy};
use crate::foreign::Untranslatable;

/// The most paths of one type.
const MAX_PATHS: usize = 2_000;
/// The most work on cases for one file, by [`Case::size`].
const MAX_WORK: usize = 20_000_000;
/// The longest formula for what a `max` block leaves.
const MAX_FORMULA_BYTES: usize = 1_000;

/// All that the compartments of one group may do in a step.
#[derive(Default)]
pub(super) struct Step<'a> {
    /// The cases of the paths that depend on a random choice. The step begins by drawing one whose case holds.
    pub(super) draws: Vec<Case>,
    /// In the order in which they apply.
    pub(super) stages: Vec<Stage<'a>>,
}

/// A block, on some of the paths.
pub(super) struct Stage<'a> {
    /// The index of the block.
    pub(super) block: usize,
    /// Its rules, each with a case in which it applies. The cases of one rule do not overlap.
    pub(super) rules: Vec<(&'a Rule, Case)>,
    /// The paths that it lies on: indices into [`Step::draws`], and `None` for those that need no draw.
    pub(super) paths: BTreeSet<Option<usize>>,
}

#[derive(Clone, Default)]
struct Path<'a> {
    case: Case,
    /// What is left of each object that an earlier block may have consumed.
    left: BTreeMap<&'a str, Left>,
    /// Indices into [`Step::stages`].
    stages: Vec<usize>,
    /// Whether another path may start from the same content.
    is_drawn: bool,
}

#[derive(Clone)]
enum Left {
    Nothing,
    Known {
        quantity: Quantity,
        less: i64,
    },
    /// It depends on choices within the block that has a rule on this line.
    Unknown {
        line: usize,
    },
}

/// A case, cut into the parts where something holds and those where it fails.
#[derive(Default)]
struct Split {
    holds: Vec<Case>,
    fails: Vec<Case>,
}

impl Path<'_> {
    fn left(&self, object: &str) -> Left {
        let untouched = || Left::Known { quantity: Quantity::Count(object.to_owned()), less: 0 };
        self.left.get(object).cloned().unwrap_or_else(untouched)
    }

    /// Whether it is known how much is left of all that a rule consumes.
    fn knows(&self, rule: &Rule) -> bool {
        rule.consumed.keys().all(|object| !matches!(self.left(object), Left::Unknown { .. }))
    }
}

/// Counts the work, so that no model takes unbounded time or memory.
#[derive(Default)]
pub(super) struct Budget {
    work: usize,
}

impl Budget {
    pub(super) fn spend(&mut self, work: usize, line: usize) -> Result<(), Untranslatable> {
        self.work += work;
        if self.work > MAX_WORK { Err(too_intricate(line)) } else { Ok(()) }
    }
}

fn too_intricate(line: usize) -> Untranslatable {
    Untranslatable(format!(
        "line {line}: the guards and the order of the blocks give this type's step too many cases to translate"
    ))
}

pub(super) fn plan<'a>(blocks: &'a [Block], budget: &mut Budget) -> Result<Step<'a>, Untranslatable> {
    let mut planner = Planner { blocks, last_tested: HashMap::new(), step: Step::default(), budget };
    planner.find_tested_objects();
    let mut paths = vec![Path::default()];
    for (index, block) in blocks.iter().enumerate() {
        let mut longer = Vec::new();
        for path in paths {
            longer.extend(planner.follow(path, index)?);
            if longer.len() + planner.step.draws.len() > MAX_PATHS {
                return Err(too_intricate(block.rules[0].line));
            }
        }
        paths = longer;
    }
    for path in paths {
        planner.end(path);
    }
    Ok(planner.step)
}

struct Planner<'a, 'b> {
    /// None of them is empty.
    blocks: &'a [Block],
    /// For each object, the last block that needs to know how much of it is left.
    last_tested: HashMap<&'a str, usize>,
    step: Step<'a>,
    budget: &'b mut Budget,
}

impl<'a> Planner<'a, '_> {
    fn find_tested_objects(&mut self) {
        for (index, block) in self.blocks.iter().enumerate().rev() {
            let guards = block.rules.iter().filter_map(|rule| rule.guard.as_ref());
            let consumed = self.rules_that_matter(index).into_iter().flat_map(|rule| rule.consumed.keys());
            for object in guards.flat_map(Guard::objects).chain(consumed.map(String::as_str)) {
                self.last_tested.entry(object).or_insert(index);
            }
        }
    }

    /// The rules of a block of which later blocks must know whether they applied.
    fn rules_that_matter(&self, index: usize) -> Vec<&'a Rule> {
        let block = &self.blocks[index];
        let used_up = always_used_up(block);
        let is_tested = |object: &String| {
            !used_up.contains(object.as_str())
                && self.last_tested.get(object.as_str()).is_some_and(|&last| last > index)
        };
        let direct = block.rules.iter().filter(|rule| rule.consumed.keys().any(is_tested));
        let contested: BTreeSet<&String> = direct.flat_map(|rule| rule.consumed.keys()).collect();
        let matters = |rule: &&Rule| match block.strategy {
            Strategy::Sequence => index + 1 < self.blocks.len(),
            Strategy::Choice => !contested.is_empty(),
            Strategy::Max | Strategy::Arbitrary => {
                rule.consumed.keys().any(|object| contested.contains(object))
            }
        };
        block.rules.iter().filter(matters).collect()
    }

    /// Takes a path through a block, and gives the paths that go on to the next.
    fn follow(&mut self, mut path: Path<'a>, index: usize) -> Result<Vec<Path<'a>>, Untranslatable> {
        let block = &self.blocks[index];
        self.budget.spend(block.rules.len() + path.stages.len() + path.left.len(), block.rules[0].line)?;
        let matter = self.rules_that_matter(index);
        let applies_once = match block.strategy {
            Strategy::Sequence => true,
            Strategy::Choice => matter.iter().all(|rule| path.knows(rule)),
            Strategy::Max | Strategy::Arbitrary => false,
        };
        if applies_once && !matter.is_empty() {
            return self.branch_on_the_rule_applied(&path, index);
        }

        let mut rules = Vec::new();
        for rule in &block.rules {
            rules.extend(self.may_apply(rule, &path)?.holds.into_iter().map(|case| (rule, case)));
        }
        path.stages.push(self.step.stages.len());
        self.step.stages.push(Stage { block: index, rules, paths: BTreeSet::new() });

        let mut paths = Vec::new();
        for (path, active) in self.branch_on_the_rules_applicable(path, &matter)? {
            paths.extend(self.after_repeats(path, block, &matter, &active)?);
        }
        Ok(paths)
    }

    /// For a sequence's rule or a choice: a path for each rule that may apply, and paths on which none does.
    fn branch_on_the_rule_applied(
        &mut self,
        path: &Path<'a>,
        index: usize,
    ) -> Result<Vec<Path<'a>>, Untranslatable> {
        let block = &self.blocks[index];
        let mut options: Vec<(&Rule, Case)> = Vec::new();
        let mut idle = vec![path.case.clone()];
        for rule in &block.rules {
            let test = applicability(rule, |_| true);
            let applicable = self.split(&test, path, vec![path.case.clone()], rule.line)?.holds;
            options.extend(applicable.into_iter().map(|case| (rule, case)));
            idle = self.split(&test, path, idle, rule.line)?.fails;
            if options.len() + idle.len() > MAX_PATHS {
                return Err(too_intricate(rule.line));
            }
        }

        let mut paths = Vec::new();
        for (rule, case) in &options {
            self.budget.spend(options.len() + path.stages.len() + path.left.len(), rule.line)?;
            let mut next = Path { case: case.clone(), ..path.clone() };
            next.is_drawn |=
                options.iter().any(|(other, its)| other.number != rule.number && its.overlaps(case));
            for (object, count) in &rule.consumed {
                if let Left::Known { quantity, less } = path.left(object) {
                    next.left.insert(object, Left::Known { quantity, less: less + count });
                }
            }
            next.stages.push(self.step.stages.len());
            self.step.stages.push(Stage {
                block: index,
                rules: vec![(rule, case.clone())],
                paths: BTreeSet::new(),
            });
            paths.push(next);
        }
        for case in idle {
            let next = Path { case, ..path.clone() };
            match block.strategy {
                Strategy::Sequence => self.end(next),
                _ => paths.push(next),
            }
        }
        Ok(paths)
    }

    /// A path for each combination of `rules` that may be applicable as their block begins, with that combination.
    fn branch_on_the_rules_applicable(
        &mut self,
        path: Path<'a>,
        rules: &[&'a Rule],
    ) -> Result<Vec<(Path<'a>, Vec<&'a Rule>)>, Untranslatable> {
        let mut branches = vec![(path, Vec::new())];
        for &rule in rules {
            let mut finer = Vec::new();
            for (path, active) in branches {
                self.budget.spend(active.len() + path.stages.len() + path.left.len(), rule.line)?;
                let Split { holds, fails } = self.may_apply(rule, &path)?;
                let with_rule = [active.as_slice(), &[rule]].concat();
                finer
                    .extend(holds.into_iter().map(|case| (Path { case, ..path.clone() }, with_rule.clone())));
                finer.extend(fails.into_iter().map(|case| (Path { case, ..path.clone() }, active.clone())));
                if finer.len() > MAX_PATHS {
                    return Err(too_intricate(rule.line));
                }
            }
            branches = finer;
        }
        Ok(branches)
    }

    /// Notes what a block leaves. Of the rules that `matter`, only the `active` ones could apply.
    fn after_repeats(
        &mut self,
        path: Path<'a>,
        block: &'a Block,
        matter: &[&'a Rule],
        active: &[&'a Rule],
    ) -> Result<Vec<Path<'a>>, Untranslatable> {
        let is_max = block.strategy == Strategy::Max;
        let mattering: BTreeSet<usize> = matter.iter().map(|rule| rule.number).collect();
        let others = block.rules.iter().filter(|rule| !mattering.contains(&rule.number));
        let possible: Vec<&Rule> = others.chain(active.iter().copied()).collect();
        let mut consumers: HashMap<&str, usize> = HashMap::new();
        for object in possible.iter().flat_map(|rule| rule.consumed.keys()) {
            *consumers.entry(object).or_default() += 1;
        }
        self.budget.spend(block.rules.len(), block.rules[0].line)?;

        // A rule with no rival applies a known number of times.
        let has_no_rival = |rule: &Rule| rule.consumed.keys().all(|object| consumers[object.as_str()] == 1);
        let lone: Vec<&Rule> =
            active.iter().copied().filter(|rule| is_max && path.knows(rule) && has_no_rival(rule)).collect();
        let mut after = path;
        for rule in possible.iter().filter(|rule| lone.iter().all(|other| other.number != rule.number)) {
            for object in rule.consumed.keys() {
                if !matches!(after.left(object), Left::Nothing) {
                    after.left.insert(object, Left::Unknown { line: rule.line });
                }
            }
        }
        let used_up = active.iter().filter(|_| is_max).filter_map(|rule| single_object(rule));
        for object in used_up.chain(always_used_up(block)) {
            after.left.insert(object, Left::Nothing);
        }

        let mut paths = vec![after];
        for rule in lone.into_iter().filter(|rule| single_object(rule).is_none()) {
            let mut finer = Vec::new();
            for path in &paths {
                finer.extend(exhaust(rule, path)?);
            }
            if finer.len() > MAX_PATHS {
                return Err(too_intricate(rule.line));
            }
            paths = finer;
        }
        Ok(paths)
    }

    fn end(&mut self, path: Path<'a>) {
        let draw = path.is_drawn.then_some(self.step.draws.len());
        for stage in path.stages {
            self.step.stages[stage].paths.insert(draw);
        }
        if path.is_drawn {
            self.step.draws.push(path.case);
        }
    }

    /// Splits a path's case by whether a rule is applicable. What is not known to be left is taken to suffice.
    fn may_apply(&mut self, rule: &Rule, path: &Path<'a>) -> Result<Split, Untranslatable> {
        let test = applicability(rule, |object| !matches!(path.left(object), Left::Unknown { .. }));
        self.split(&test, path, vec![path.case.clone()], rule.line)
    }

    fn split(
        &mut self,
        guard: &Guard,
        path: &Path<'a>,
        cases: Vec<Case>,
        line: usize,
    ) -> Result<Split, Untranslatable> {
        let mut split = Split::default();
        match guard {
            _ if cases.is_empty() => {}
            Guard::Count(object, interval) => match path.left(object) {
                Left::Nothing if interval.within(Interval::exactly(0)).is_some() => split.holds = cases,
                Left::Nothing => split.fails = cases,
                Left::Known { quantity, less } => {
                    let interval = interval.raised(less);
                    for case in cases {
                        self.budget.spend(case.size(), line)?;
                        split.holds.extend(case.narrowed(&quantity, interval));
                        split
                            .fails
                            .extend(interval.outside().filter_map(|rest| case.narrowed(&quantity, rest)));
                    }
                }
                Left::Unknown { line: earlier } => {
                    return Err(Untranslatable(format!(
                        "line {line}: this rule depends on how many {} are left after the block on line {earlier}. \
                         That block chooses how many to consume, and psquad cannot test the result within the step",
                        shown(object)
                    )));
                }
            },
            Guard::Not(guard) => {
                let Split { holds, fails } = self.split(guard, path, cases, line)?;
                split = Split { holds: fails, fails: holds };
            }
            Guard::All(guards) => {
                split.holds = cases;
                for guard in guards {
                    let part = self.split(guard, path, split.holds, line)?;
                    split.holds = part.holds;
                    split.fails.extend(part.fails);
                }
            }
            Guard::Any(guards) => {
                split.fails = cases;
                for guard in guards {
                    let part = self.split(guard, path, split.fails, line)?;
                    split.holds.extend(part.holds);
                    split.fails = part.fails;
                }
            }
        }
        if split.holds.len() + split.fails.len() > MAX_PATHS {
            return Err(too_intricate(line));
        }
        Ok(split)
    }
}

/// The test that a rule's guard holds, and that enough is left of those consumed objects that are `included`.
fn applicability(rule: &Rule, included: impl Fn(&str) -> bool) -> Guard {
    let consumed = rule.consumed.iter().filter(|(object, _)| included(object));
    let enough = consumed.map(|(object, &count)| Guard::Count(object.clone(), Interval::at_least(count)));
    Guard::All(enough.chain(rule.guard.clone()).collect())
}

/// The object of a rule that consumes just one copy of one. In a `max` block, such a rule leaves none of it.
fn single_object(rule: &Rule) -> Option<&str> {
    let (object, &count) = rule.consumed.first_key_value()?;
    (rule.consumed.len() == 1 && count == 1).then_some(object)
}

/// The objects that a block leaves none of, whatever the content.
fn always_used_up(block: &Block) -> BTreeSet<&str> {
    let certain = block.rules.iter().filter(|rule| block.strategy == Strategy::Max && rule.guard.is_none());
    certain.filter_map(single_object).collect()
}

/// Applies an applicable rule as often as it can. There is a path for each object that may run out first.
fn exhaust<'a>(rule: &'a Rule, path: &Path<'a>) -> Result<Vec<Path<'a>>, Untranslatable> {
    /// One of the objects that the rule consumes.
    struct Supply<'a> {
        object: &'a str,
        per_application: i64,
        /// Formulas for how much there is, and for how many applications that allows.
        amount: String,
        applications: String,
    }

    let mut before = path.clone();
    let mut supplies = Vec::new();
    for (object, &per_application) in &rule.consumed {
        let Left::Known { quantity, less } = path.left(object) else { continue };
        if let Quantity::Count(object) = &quantity {
            before.case.count(object);
        }
        let amount = if less == 0 { quantity.text() } else { format!("({}-{less})", quantity.text()) };
        let applications =
            if per_application == 1 { amount.clone() } else { format!("({amount}/{per_application})") };
        if applications.len() > MAX_FORMULA_BYTES {
            return Err(too_intricate(rule.line));
        }
        supplies.push(Supply { object, per_application, amount, applications });
    }

    let mut paths = Vec::new();
    for (nth, scarcest) in supplies.iter().enumerate() {
        let mut next = before.clone();
        let mut case = Some(before.case.clone());
        for (other_nth, supply) in supplies.iter().enumerate() {
            let Supply { object, per_application, amount, applications } = supply;
            let rest = if other_nth == nth {
                format!("({amount}%{per_application})")
            } else {
                // Of two that run out together, the first counts as the scarcer.
                let surplus = Quantity::Formula(format!("{applications}-{}", scarcest.applications));
                let least = Interval::at_least(i64::from(other_nth < nth));
                case = case.and_then(|case| case.narrowed(&surplus, least));
                format!("({amount}-{per_application}*{})", scarcest.applications)
            };
            let is_used_up = other_nth == nth && *per_application == 1;
            let left = Left::Known { quantity: Quantity::Formula(rest), less: 0 };
            next.left.insert(object, if is_used_up { Left::Nothing } else { left });
        }
        paths.extend(case.map(|case| Path { case, ..next }));
    }
    Ok(paths)
}
