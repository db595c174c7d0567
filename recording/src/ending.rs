//! What a recording says of its run's end.

use psquad_psystem::{Finished, Outcome, RunError};
use serde::{Deserialize, Serialize};

use crate::sealed::Body;

/// How a recorded run ended.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Ending {
    /// The last step in which a cell evolved, or after an error the last that was recorded.
    pub steps: u64,
    /// The last step that was passed. Only faults can take it beyond `steps`.
    #[serde(default)]
    pub clock: u64,
    /// The outcome, unless an error stopped the run.
    pub outcome: Option<Outcome>,
    /// The digest in hexadecimal, unless an error stopped the run.
    pub digest: Option<String>,
    /// The error that stopped the run, if one did.
    pub error: Option<String>,
}

impl Ending {
    /// The end of a run that an error stopped after `steps`.
    pub fn of_error(steps: u64, error: &RunError) -> Self {
        Self { steps, clock: steps, outcome: None, digest: None, error: Some(error.to_string()) }
    }

    /// Whether both give one result. The wording of an error may differ between releases.
    pub fn agrees_with(&self, other: &Self) -> bool {
        (self.outcome, &self.digest) == (other.outcome, &other.digest)
            && (self.outcome.is_none() || self.steps == other.steps)
    }
}

impl<C> From<&Finished<C>> for Ending {
    fn from(finished: &Finished<C>) -> Self {
        let outcome = Some(finished.outcome);
        let digest = Some(finished.digest.to_string());
        let clock = finished.faults.as_ref().map_or(finished.steps, |faults| faults.clock);
        Self { steps: finished.steps, clock, outcome, digest, error: None }
    }
}

/// The body of `end.json`: the ending, and how much the files that grow must hold.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct EndMarker {
    pub(crate) format: Option<u64>,
    #[serde(flatten)]
    pub(crate) ending: Ending,
    /// The step of the last record. In format 1 that is the ending's `steps`.
    pub(crate) last_record: Option<u64>,
    #[serde(default)]
    pub(crate) events: usize,
}

impl EndMarker {
    pub(crate) fn last_record(&self) -> u64 {
        self.last_record.unwrap_or_default().max(self.ending.steps)
    }
}

impl Body for EndMarker {
    fn format(&self) -> Option<u64> {
        self.format
    }
}
