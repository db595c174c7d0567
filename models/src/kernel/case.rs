//! Conditions on a compartment's content at the start of a step, which is what psquad's promoters see.

use std::collections::{BTreeMap, BTreeSet};

use super::syntax::{Interval, Objects};

/// A number that follows from the content at the start of the step.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Quantity {
    /// The copies of an object.
    Count(String),
    /// Arithmetic over such counts, in psquad's language.
    Formula(String),
}

impl Quantity {
    /// How a rule spells it.
    pub(super) fn text(&self) -> String {
        match self {
            Self::Count(object) => format!("N_{object}"),
            Self::Formula(formula) => formula.clone(),
        }
    }
}

/// The contents in which each of some quantities lies in an interval.
#[derive(Clone, Debug, Default)]
pub(super) struct Case {
    bounds: BTreeMap<Quantity, Interval>,
    /// The objects whose counts its formulas use. The bounds say that they are present.
    counted: BTreeSet<String>,
}

/// The parts of a rule that make it apply only in one case.
#[derive(Default)]
pub(super) struct Conditions {
    pub(super) promoters: Vec<String>,
    pub(super) inhibitors: Vec<String>,
    pub(super) guards: Vec<String>,
}

impl Case {
    /// About how much work it is to copy.
    pub(super) fn size(&self) -> usize {
        1 + self.bounds.len()
    }

    fn interval(&self, quantity: &Quantity) -> Interval {
        match (self.bounds.get(quantity), quantity) {
            (Some(&interval), _) => interval,
            (None, Quantity::Count(_)) => Interval::at_least(0),
            (None, Quantity::Formula(_)) => Interval::ALL,
        }
    }

    /// The part of it in which `quantity` lies in `interval`, unless that part is empty.
    pub(super) fn narrowed(&self, quantity: &Quantity, interval: Interval) -> Option<Self> {
        let before = self.interval(quantity);
        let after = before.within(interval)?;
        let mut narrowed = self.clone();
        if after != before {
            narrowed.bounds.insert(quantity.clone(), after);
        }
        Some(narrowed)
    }

    /// The part of it in which the step starts with at least `times` these objects.
    pub(super) fn holding(&self, objects: &Objects, times: i64) -> Option<Self> {
        objects.iter().try_fold(self.clone(), |case, (object, count)| {
            case.narrowed(&Quantity::Count(object.clone()), Interval::at_least(count.checked_mul(times)?))
        })
    }

    /// Notes that formulas may use the count of an object, which must be present in this case.
    pub(super) fn count(&mut self, object: &str) {
        debug_assert!(self.interval(&Quantity::Count(object.to_owned())).least > 0);
        self.counted.insert(object.to_owned());
    }

    /// Whether some content may be in both. For formulas it can say yes when none is.
    pub(super) fn overlaps(&self, other: &Self) -> bool {
        self.bounds.iter().all(|(quantity, interval)| interval.within(other.interval(quantity)).is_some())
    }

    /// An object whose count is bounded, and may be zero or not. No one rule can test that, since a promoter
    /// that gives a count needs a copy.
    pub(super) fn object_in_doubt(&self) -> Option<&Quantity> {
        let in_doubt = |(quantity, interval): &(&Quantity, &Interval)| {
            matches!(quantity, Quantity::Count(_)) && interval.least == 0 && interval.most > 0
        };
        self.bounds.iter().find(in_doubt).map(|(quantity, _)| quantity)
    }

    /// How a rule that consumes these objects tests it. It must have no [object in doubt](Self::object_in_doubt).
    pub(super) fn conditions(&self, consumed: &Objects) -> Conditions {
        let mut conditions = Conditions::default();
        for (quantity, &Interval { mut least, most }) in &self.bounds {
            let value = quantity.text();
            if let Quantity::Count(object) = quantity {
                let implied = consumed.get(object).copied().unwrap_or(0);
                if most == 0 {
                    conditions.inhibitors.push(object.clone());
                    continue;
                }
                if most == i64::MAX && !self.counted.contains(object) {
                    if least > implied {
                        conditions.promoters.push(copies(object, least));
                    }
                    continue;
                }
                conditions.promoters.push(format!("{object}^{value}"));
                if least < most && least <= implied.max(1) {
                    least = i64::MIN;
                }
            }
            if least == most {
                conditions.guards.push(format!("{value} == {least}"));
                continue;
            }
            if least > i64::MIN {
                conditions.guards.push(format!("{value} >= {least}"));
            }
            if most < i64::MAX {
                conditions.guards.push(format!("{value} <= {most}"));
            }
        }
        conditions
    }
}

pub(super) fn copies(object: &str, count: i64) -> String {
    if count == 1 { object.to_owned() } else { format!("{object}^{count}") }
}
