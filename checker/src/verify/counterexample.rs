//! A run that fails, and why.

use std::fmt;

use psquad_digraph::CellId;
use psquad_psystem::text::counted;
use psquad_psystem::{Outcome, RunSpec};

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
    /// A claim fails.
    Claim(Breach),
    /// An outside judge refuses its ending, with this message.
    Refused(String),
    /// It is caught in a loop that cannot be left, and has gone round once since the step `since`.
    Trapped {
        /// The step after which the loop begins.
        since: u64,
        /// Whether it is a squad, which can then never fire as it should.
        is_squad: bool,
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

/// How a claim fails.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Breach {
    /// The claim's place among all.
    pub number: usize,
    /// The claim as it was written.
    pub claim: String,
    /// When it fails.
    pub when: When,
    /// What is wrong in the run's last configuration, in words.
    pub how: String,
}

/// When a claim fails.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum When {
    /// In the run's last configuration.
    Now,
    /// At the run's end, which `--expect` is about.
    AtTheEnd,
    /// In a loop, which the run has gone round once since this step.
    ForEver(u64),
    /// In every run, since it asks for a configuration that none reaches.
    InEveryRun,
}

impl Flaw {
    /// How a claim failed, if one did.
    pub fn breach(&self) -> Option<&Breach> {
        if let Self::Claim(breach) = self { Some(breach) } else { None }
    }

    /// Whether the run proves it, whatever other runs there are. That nothing can be reached takes them all.
    pub(super) fn is_shown_by_one_run(&self) -> bool {
        match self {
            Self::Claim(breach) => matches!(breach.when, When::Now | When::AtTheEnd),
            Self::Trapped { .. } => false,
            _ => true,
        }
    }

    /// Whether the cells at the end of the run show it.
    pub fn shows_in_cells(&self) -> bool {
        match self {
            Self::Claim(breach) => breach.when != When::InEveryRun,
            Self::Refused(_) | Self::Trapped { .. } | Self::SeedMatters { .. } => true,
            Self::Outcome | Self::Error(_) | Self::TooSlow(_) | Self::Unordered(_) => false,
        }
    }
}

/// A time in a run, in words.
pub(super) fn after(step: u64) -> String {
    if step == 0 { "at the start".to_owned() } else { format!("after step {step}") }
}

/// The reason. It is one line, unless an error or a judge's message has more.
impl fmt::Display for Counterexample {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let steps = format!("{} step{}", self.steps, if self.steps == 1 { "" } else { "s" });
        let round = |since: u64| {
            format!("{}, and again {} later", after(since), counted(self.steps.saturating_sub(since), "step"))
        };
        match (&self.flaw, self.outcome) {
            (Flaw::Outcome, Some(Outcome::Stalled)) => write!(f, "stalled after {steps}: no cell fired"),
            (Flaw::Outcome, Some(Outcome::Misfired)) => {
                write!(f, "misfired after {steps}: the cells did not all fire in one step")
            }
            (Flaw::Outcome, _) => write!(f, "still running after {steps}; --max-steps raises the limit"),
            (Flaw::Error(cause), _) => f.write_str(cause),
            (Flaw::TooSlow(bound), Some(Outcome::StepLimit)) => {
                write!(f, "still running after {steps}, and the bound is {bound}")
            }
            (Flaw::TooSlow(bound), _) => write!(f, "took {steps}, and the bound is {bound}"),
            (Flaw::Claim(Breach { claim, when, how, .. }), _) => match when {
                When::Now => write!(f, "`{claim}` fails {}: {how}", after(self.steps)),
                When::AtTheEnd => write!(f, "`{claim}` {}", how.strip_prefix("it ").unwrap_or(how)),
                When::ForEver(since) => write!(f, "`{claim}` fails for ever, {}: {how}", round(*since)),
                When::InEveryRun => write!(f, "`{claim}` {how}"),
            },
            (Flaw::Refused(message), _) => {
                write!(f, "the judge refuses the ending {}: {message}", after(self.steps))
            }
            (Flaw::Trapped { since, is_squad: false }, _) => {
                write!(
                    f,
                    "never halts: no way out of the configuration {}; --endless allows that",
                    round(*since)
                )
            }
            (Flaw::Trapped { since, is_squad: true }, _) => {
                write!(f, "the cells never all fire: no way out of the configuration {}", round(*since))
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
