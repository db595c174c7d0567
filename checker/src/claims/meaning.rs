//! Whether a statement holds in a configuration, and whether it had anything to speak of there.

use serde::{Deserialize, Serialize};

use super::gauge::{Gauge, Reading, Summary, Unworkable};
use super::tree::{Comparison, Needs, Number, Operator, ProbeId, Quantifier, Question, Statement, Total};

/// All the cells after a step, as far as a statement asks about them.
pub(crate) trait Configuration {
    /// The sum of a probe's readings, over the cells or arcs that it asks.
    fn summary(&self, probe: ProbeId) -> Reading;
    /// Whether the run ends here.
    fn has_halted(&self) -> bool;
    /// Whether some cell has not crashed.
    fn has_live_cell(&self) -> bool;
}

/// Which of a claim's probes have had something to speak of. Each has a bit, and those past the 63rd share one.
///
/// A claim that holds only because a probe found nothing to ask has not been tested.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Evidence {
    consulted: u64,
    /// Those that had a cell to ask.
    found_cells: u64,
    /// Those that had a cell to ask, and a match if they need one.
    found_enough: u64,
    /// Whether the claim's premise has held.
    pub(crate) premise_held: bool,
}

impl Evidence {
    pub(crate) fn add(&mut self, other: Self) {
        self.consulted |= other.consulted;
        self.found_cells |= other.found_cells;
        self.found_enough |= other.found_enough;
        self.premise_held |= other.premise_held;
    }

    /// The first probe that never had enough to speak of, counted within its claim, and whether it had cells.
    pub(crate) fn untested(&self) -> Option<(usize, bool)> {
        let lacking = self.consulted & !self.found_enough;
        let nth = lacking.trailing_zeros();
        (lacking != 0).then(|| (nth as usize, self.found_cells >> nth & 1 == 1))
    }
}

/// What a statement comes to in one configuration.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Truth {
    pub(crate) holds: bool,
    pub(crate) evidence: Evidence,
}

impl Truth {
    /// Whether it holds, and not just because every cell has crashed.
    pub(crate) fn is_witness(&self) -> bool {
        self.holds && self.evidence.consulted == self.evidence.found_cells
    }
}

impl Statement {
    /// `needs` are those of its claim.
    pub(crate) fn truth(
        &self,
        needs: &Needs,
        gauge: &Gauge<'_>,
        configuration: &impl Configuration,
    ) -> Result<Truth, Unworkable> {
        let mut evaluation = Evaluation { needs, gauge, configuration, evidence: Evidence::default() };
        let holds = evaluation.holds(self)?;
        Ok(Truth { holds, evidence: evaluation.evidence })
    }
}

impl Number {
    /// Its value, unless that needs the least or the greatest of no amounts.
    pub(crate) fn value(
        &self,
        needs: &Needs,
        gauge: &Gauge<'_>,
        configuration: &impl Configuration,
    ) -> Result<Option<i128>, Unworkable> {
        Evaluation { needs, gauge, configuration, evidence: Evidence::default() }.value(self)
    }
}

struct Evaluation<'a, C> {
    needs: &'a Needs,
    gauge: &'a Gauge<'a>,
    configuration: &'a C,
    evidence: Evidence,
}

impl<C: Configuration> Evaluation<'_, C> {
    /// Connectives stop at the first side that settles them, so `count(a) > 0 implies 6 / count(a) > 1` is safe.
    fn holds(&mut self, statement: &Statement) -> Result<bool, Unworkable> {
        Ok(match statement {
            Statement::Halted => self.configuration.has_halted(),
            Statement::Quantified(quantifier, probe) => self.quantified(quantifier, *probe)?,
            Statement::Comparison { left, comparison, right, .. } => {
                let sides = self.value(left)?.zip(self.value(right)?);
                sides.is_some_and(|(left, right)| comparison.holds(left, right))
            }
            Statement::Not(negated) => !self.holds(negated)?,
            Statement::And(all) => !self.any_is(false, all)?,
            Statement::Or(all) => self.any_is(true, all)?,
            Statement::Implies(sides) => !self.holds(&sides[0])? || self.holds(&sides[1])?,
            Statement::Equivalent(sides) => self.holds(&sides[0])? == self.holds(&sides[1])?,
        })
    }

    fn any_is(&mut self, wanted: bool, all: &[Statement]) -> Result<bool, Unworkable> {
        for statement in all {
            if self.holds(statement)? == wanted {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn quantified(&mut self, quantifier: &Quantifier, probe: ProbeId) -> Result<bool, Unworkable> {
        let needs_match = matches!(self.gauge.probe(probe).question, Question::Values(_));
        let Summary { asked, matching, least, most, .. } = self.consult(probe, needs_match)?;
        Ok(match quantifier {
            Quantifier::All => matching == asked,
            Quantifier::Some => matching > 0,
            Quantifier::None => matching == 0,
            Quantifier::Counting(comparison, count) => {
                comparison.holds(matching.into(), self.gauge.value(count, self.needs.flag)?.into())
            }
            Quantifier::Agree => matching == 0 || least == most,
        })
    }

    fn value(&mut self, number: &Number) -> Result<Option<i128>, Unworkable> {
        Ok(match number {
            Number::Literal(value) => Some(*value),
            Number::Variable(variable) => Some(self.gauge.variable(*variable).into()),
            Number::Total(total, probe) => {
                let summary = self.consult(*probe, matches!(total, Total::Min | Total::Max))?;
                match total {
                    Total::Count => Some(summary.matching.into()),
                    Total::Sum => Some(summary.sum),
                    Total::Min => (summary.matching > 0).then_some(summary.least),
                    Total::Max => (summary.matching > 0).then_some(summary.most),
                }
            }
            Number::Arithmetic(first, operations) => {
                let mut result = self.value(first)?;
                for (operator, operand) in operations {
                    let sides = result.zip(self.value(operand)?);
                    let applied = sides.map(|(left, right)| operator.apply(left, right)).transpose();
                    result = applied
                        .map_err(|cause| Unworkable { flag: self.needs.flag, cause: cause.to_owned() })?;
                }
                result
            }
        })
    }

    /// A probe's summary, with a note of whether it had anything to speak of.
    fn consult(&mut self, probe: ProbeId, needs_match: bool) -> Result<Summary, Unworkable> {
        let summary = self.configuration.summary(probe).map_err(|unworkable| *unworkable)?;
        let bit = 1 << (probe - self.needs.probes.start).min(63);
        self.evidence.consulted |= bit;
        if summary.asked > 0 || self.gauge.probe(probe).counts_crashed || self.configuration.has_live_cell() {
            self.evidence.found_cells |= bit;
            if summary.matching > 0 || !needs_match {
                self.evidence.found_enough |= bit;
            }
        }
        Ok(summary)
    }
}

impl Comparison {
    fn holds(self, left: i128, right: i128) -> bool {
        match self {
            Self::Equal => left == right,
            Self::Unequal => left != right,
            Self::Less => left < right,
            Self::AtMost => left <= right,
            Self::Greater => left > right,
            Self::AtLeast => left >= right,
        }
    }
}

impl Operator {
    /// Division rounds as it does in a rule.
    fn apply(self, left: i128, right: i128) -> Result<i128, &'static str> {
        let result = match self {
            Self::Divide | Self::Remainder if right == 0 => return Err("division by zero"),
            Self::Add => left.checked_add(right),
            Self::Subtract => left.checked_sub(right),
            Self::Multiply => left.checked_mul(right),
            Self::Divide => left.checked_div_euclid(right),
            Self::Remainder => left.checked_rem_euclid(right),
        };
        result.ok_or("an integer overflows 128 bits")
    }
}
