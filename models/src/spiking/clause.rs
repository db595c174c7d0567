//! What one rule of a neuron does, or a run of its rules that differ only in the spikes that they wait for.

use super::counts::Progression;
use super::parameters::{Row, Variable};
use super::rule::Rule;
use super::rulebook::WrittenRule;

/// Some numbers of spikes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Test<N> {
    Exactly(N),
    AtLeast(N),
    /// The least and the highest.
    Between(N, N),
    /// The least, and the step from each to the next, which is above 1.
    Stepping(N, N),
}

/// `N` is `i64` for one neuron, `()` for the shape that neurons may share, and a `Number` for a group.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Clause<N> {
    /// It is applicable if one of these holds.
    pub(super) tests: Vec<Test<N>>,
    /// It is `None` if all spikes are consumed.
    pub(super) consumed: Option<N>,
    /// It is `None` in place of 0.
    pub(super) emitted: Option<N>,
    /// It is `None` in place of 0.
    pub(super) delay: Option<N>,
}

/// A neuron's clause, and the rules that it stands for.
pub(super) struct Summary<'a> {
    pub(super) clause: Clause<i64>,
    /// One of the rules, as the file spells it.
    pub(super) text: &'a str,
    /// How many rules there are.
    pub(super) rules: usize,
}

impl<N: Copy> Clause<N> {
    /// The clause with what `change` makes of each number, which it gets with the variable that may stand for it.
    pub(super) fn map<M>(&self, mut change: impl FnMut(Variable, N) -> M) -> Clause<M> {
        let test = |(nth, test): (usize, &Test<N>)| {
            let mut change = |letter, number| change(Variable(letter, nth), number);
            match *test {
                Test::Exactly(count) => Test::Exactly(change('E', count)),
                Test::AtLeast(least) => Test::AtLeast(change('L', least)),
                Test::Between(least, highest) => Test::Between(change('L', least), change('H', highest)),
                Test::Stepping(least, step) => Test::Stepping(change('L', least), change('S', step)),
            }
        };
        Clause {
            tests: self.tests.iter().enumerate().map(test).collect(),
            consumed: self.consumed.map(|number| change(Variable('C', 0), number)),
            emitted: self.emitted.map(|number| change(Variable('P', 0), number)),
            delay: self.delay.map(|number| change(Variable('D', 0), number)),
        }
    }
}

impl Clause<i64> {
    fn of(rule: &Rule) -> Self {
        let test = |&Progression { first, step }: &Progression| match step {
            0 => Test::Exactly(first),
            1 => Test::AtLeast(first),
            _ => Test::Stepping(first, step),
        };
        let (consumed, emitted, delay) = effect(rule);
        Self { tests: rule.counts.progressions().iter().map(test).collect(), consumed, emitted, delay }
    }

    pub(super) fn row(&self) -> Row {
        let mut row = Row::new();
        self.map(|variable, number| row.push((variable, number)));
        row
    }
}

/// What a rule consumes and emits, and its delay, as a [`Clause`] has them.
fn effect(rule: &Rule) -> (Option<i64>, Option<i64>, Option<i64>) {
    let consumed = Some(rule.consumed).filter(|&consumed| rule.counts.only() != Some(consumed));
    let positive = |number: i64| (number > 0).then_some(number);
    (consumed, positive(rule.emitted), positive(rule.delay))
}

impl<'a> Summary<'a> {
    /// The clause of one rule.
    pub(super) fn of(written: &'a WrittenRule) -> Self {
        Self { clause: Clause::of(&written.rule), text: &written.text, rules: 1 }
    }

    /// The clauses of a neuron's rules. Rules that do the same for consecutive numbers of spikes become one.
    ///
    /// No chance changes, since the rules of a run are never applicable together.
    pub(super) fn merged(rules: impl Iterator<Item = &'a WrittenRule>) -> Vec<Self> {
        let mut rules: Vec<_> = rules
            .enumerate()
            .map(|(place, written)| (effect(&written.rule), written.rule.counts.only(), place, written))
            .collect();
        rules.sort_by_key(|&(effect, count, ..)| (effect, count));
        let runs = rules.chunk_by(|(effect, count, ..), (next_effect, next_count, ..)| {
            effect == next_effect && count.zip(*next_count).is_some_and(|(count, next)| next - count == 1)
        });
        let mut summaries: Vec<_> = runs
            .map(|run| {
                let (_, least, place, written) = run[0];
                let mut summary = Self { rules: run.len(), ..Self::of(written) };
                if let (Some(least), [_, .., (_, Some(highest), ..)]) = (least, run) {
                    summary.clause.tests = vec![Test::Between(least, *highest)];
                }
                (place, summary)
            })
            .collect();
        summaries.sort_by_key(|(place, _)| *place);
        summaries.into_iter().map(|(_, summary)| summary).collect()
    }
}
