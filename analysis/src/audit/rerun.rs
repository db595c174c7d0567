//! Runs the rules again from a recording's start, and compares every step and the result.

use psquad_digraph::Digraph;
use psquad_psystem::text::printable;
use psquad_psystem::{RunError, Simulation, StepRecord};
use psquad_recording::{Comparison, Difference, Ending, Recording};

use super::violation::{Violation, ViolationKind};
use crate::ReadingError;

#[derive(Debug)]
pub(super) enum Rerun {
    Same,
    /// The first difference. Later ones would only follow from it.
    Differs(Difference),
    /// It met a limit, and was the same until then. Two runs need not do the same work to reach one result.
    MetLimit(RunError),
    NotAskedFor,
    NoProgram,
}

impl Rerun {
    /// `each` gets the record of every step that comes out the same.
    pub(super) fn of(
        recording: &Recording,
        is_complete: bool,
        each: impl FnMut(&StepRecord),
    ) -> Result<Self, ReadingError> {
        if recording.require_program().is_err() {
            return Ok(Self::NoProgram);
        }
        // An error is no result, so there is only the way up to it to compare.
        let ending = recording.ending().filter(|ending| is_complete && ending.outcome.is_some());
        run_again(recording, ending, each)
    }

    pub(super) fn is_done(&self) -> bool {
        matches!(self, Self::Same | Self::Differs(_))
    }

    pub(super) fn violations(&self, graph: &Digraph) -> impl Iterator<Item = Violation> {
        match self {
            Self::Differs(difference) => {
                Violation::of_difference(difference, ViolationKind::Miscomputed, graph)
            }
            _ => Vec::new(),
        }
        .into_iter()
    }

    pub(super) fn describe(&self) -> String {
        match self {
            Self::Same => "the rules were run again, and did the same".to_owned(),
            Self::Differs(Difference { step, cells, arcs }) if cells.is_empty() && arcs.is_empty() => {
                format!("the rules were run again, and gave another result after step {step}")
            }
            Self::Differs(Difference { step, .. }) => {
                format!("the rules were run again, and first did otherwise in step {step}")
            }
            Self::MetLimit(error) => {
                format!("the rules were run again, and met a limit: {}", printable(&error.to_string()))
            }
            Self::NotAskedFor => "the rules were not run again, so a wrong step would go unseen".to_owned(),
            Self::NoProgram => "the program was not run again, since the recording does not hold it, \
                                so a wrong step would go unseen"
                .to_owned(),
        }
    }
}

fn run_again(
    recording: &Recording,
    ending: Option<&Ending>,
    mut each: impl FnMut(&StepRecord),
) -> Result<Rerun, ReadingError> {
    let spec = recording.spec();
    let mut simulation = Simulation::resume(spec.clone(), &recording.start()?)?;
    simulation.keep_records();
    let mut recorded = Comparison::new(recording.steps()?, 0, spec.engine())?;
    let is_due = |recorded: &Comparison, simulation: &Simulation| {
        !recorded.is_done() || ending.is_some_and(|ending| simulation.progress().steps <= ending.steps)
    };
    let mut is_over = false;
    while !is_over && is_due(&recorded, &simulation) {
        is_over = match simulation.step() {
            Err(error) if error.is_limit() => return Ok(Rerun::MetLimit(error)),
            result => result != Ok(None),
        };
        if let Some(record) = simulation.last_record().filter(|_| !is_over) {
            if let Some(difference) = recorded.check(record)? {
                return Ok(Rerun::Differs(difference));
            }
            each(record);
        }
    }
    if let Some(difference) = recorded.finish()? {
        return Ok(Rerun::Differs(difference));
    }
    let again = is_over.then(|| simulation.finish(false).ok()).flatten().as_ref().map(Ending::from);
    Ok(match ending {
        Some(ending) if !again.is_some_and(|again| again.agrees_with(ending)) => {
            Rerun::Differs(Difference { step: ending.steps, ..Difference::default() })
        }
        _ => Rerun::Same,
    })
}
