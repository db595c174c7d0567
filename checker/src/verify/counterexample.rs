//! A run that fails, and why.

use std::fmt;

use psquad_digraph::CellId;
use psquad_psystem::{Cell, Outcome, RunSpec};

use super::claims::{Breach, Demand};
use psquad_psystem::text::counted;

/// A run that fails.
#[derive(Clone, Debug)]
pub struct Counterexample {
    /// The run, with the faults and choices that lead to the flaw. If it would go on from there, its limit
    /// on steps ends it.
    pub spec: RunSpec,
    /// How the run ended, unless an error stopped it.
    pub outcome: Option<Outcome>,
    /// The steps that it took.
    pub steps: u64,
    /// What is wrong with it.
    pub flaw: Flaw,
}

impl Counterexample {
    pub(super) fn by_error(spec: RunSpec, steps: u64, error: &dyn std::error::Error) -> Self {
        let note = if spec.has_general() { "" } else { "with no general, " };
        Self { spec, outcome: None, steps, flaw: Flaw::Error(format!("{note}{error}")) }
    }
}

/// Why a run fails.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Flaw {
    /// It neither fired nor halted.
    Outcome,
    /// An error stopped it.
    Error(String),
    /// It took more steps than this bound.
    TooSlow(i64),
    /// A pattern of `--expect` does not match, as this says.
    Unexpected(String),
    /// A claim fails in its last configuration.
    Claim {
        /// The claim.
        claim: String,
        /// How it fails.
        how: String,
    },
    /// This claim holds in no run.
    Impossible(String),
    /// It is caught in a loop that cannot be left, and has gone round once since this step.
    Loop {
        /// The step after which the loop begins.
        since: u64,
        /// The claim that fails there, and how, if it need not end.
        claim: Option<(String, String)>,
    },
    /// A cell fired, though there was no general.
    Unordered(CellId),
    /// A cell ends otherwise than with another seed.
    SeedMatters {
        /// The cell.
        cell: CellId,
        /// The other seed.
        other: u64,
    },
}

impl Flaw {
    pub(super) fn of_claim(demand: &Demand, breach: &Breach, spec: &RunSpec, cells: &[Cell]) -> Self {
        let (claim, how) = (demand.text.clone(), breach.describe(spec, cells));
        match demand.flag {
            "--expect" => Self::Unexpected(format!("`{claim}` {how}")),
            _ => Self::Claim { claim, how },
        }
    }

    /// The claim that failed, if one did.
    pub fn claim(&self) -> Option<&str> {
        match self {
            Self::Claim { claim, .. } | Self::Impossible(claim) => Some(claim),
            Self::Loop { claim, .. } => claim.as_ref().map(|(claim, _)| claim.as_str()),
            _ => None,
        }
    }
}

/// The reason, in a line.
impl fmt::Display for Counterexample {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let steps = format!("{} step{}", self.steps, if self.steps == 1 { "" } else { "s" });
        let after = |step| if step == 0 { "at the start".to_owned() } else { format!("after step {step}") };
        match (&self.flaw, self.outcome) {
            (Flaw::Outcome, Some(Outcome::Stalled)) => write!(f, "stalled after {steps}: no cell fired"),
            (Flaw::Outcome, Some(Outcome::Misfired)) => {
                write!(f, "misfired after {steps}: the cells did not all fire in one step")
            }
            (Flaw::Outcome, _) => write!(f, "still running after {steps}; --max-steps raises the limit"),
            (Flaw::Error(cause) | Flaw::Unexpected(cause), _) => f.write_str(cause),
            (Flaw::TooSlow(bound), Some(Outcome::StepLimit)) => {
                write!(f, "still running after {steps}, and the bound is {bound}")
            }
            (Flaw::TooSlow(bound), _) => write!(f, "took {steps}, and the bound is {bound}"),
            (Flaw::Claim { claim, how }, _) => write!(f, "`{claim}` fails {}: it {how}", after(self.steps)),
            (Flaw::Impossible(claim), _) => {
                write!(f, "`{claim}` holds in no configuration that can be reached")
            }
            (Flaw::Loop { since, claim }, _) => {
                let round = counted(self.steps.saturating_sub(*since), "step");
                let way = format!("{}, and again {round} later", after(*since));
                match claim {
                    Some((claim, how)) => write!(f, "`{claim}` fails for ever, {way}: it {how}"),
                    None => {
                        write!(f, "never halts: no way out of the configuration {way}; --endless allows that")
                    }
                }
            }
            (Flaw::Unordered(cell), _) => {
                write!(f, "with no general, cell {cell} fires in step {}", self.steps)
            }
            (Flaw::SeedMatters { cell, other }, _) => {
                write!(f, "cell {cell} ends differently with seeds {other} and {}", self.spec.engine().seed())
            }
        }
    }
}
