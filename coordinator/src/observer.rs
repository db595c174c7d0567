//! How a caller follows a run.

use std::collections::BTreeSet;
use std::io;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use psquad_digraph::CellIndex;
use psquad_psystem::{Rejection, StepRecord, Tapped};
use psquad_recording::{Difference, Placement, RecordingError};

use crate::{Loss, LostSpans, Trace};

/// Something that the user should know, though the run goes on.
#[derive(Debug)]
pub enum Notice<'a> {
    /// The cells have been loaded.
    Placed(&'a Placement),
    /// A step that was taken again came out otherwise, so the result is not to be trusted.
    Diverged(&'a Difference),
    /// A part of the recording is damaged, and the run goes on without it from the given step.
    Damaged(&'a RecordingError, u64),
    /// A gate refused something.
    Rejected(&'a Rejection),
    /// A node was lost, and the run goes back to the checkpoint after the given step.
    Recovering(&'a Loss, u64),
    /// A host has not answered yet.
    Waiting {
        /// Its address.
        address: &'a str,
        /// Why the last try failed.
        cause: &'a str,
        /// How much longer it is tried.
        left: Duration,
    },
    /// A node did not come back, and its cells move to the others.
    Abandoned(&'a Loss),
    /// A trace has reached the collector.
    Traced(Trace),
    /// The run has all the spans that it may have, and goes on without more.
    SpanLimit {
        /// How many they are.
        spans: u64,
        /// The last step that has any.
        step: u64,
    },
    /// The collector took spans, and had this to say.
    CollectorWarned(&'a str),
    /// The run is over, and not all its spans were delivered.
    SpansLost(LostSpans<'a>),
}

/// Follows a run. `()` is the observer that ignores everything.
pub trait Observer {
    /// Whether [`Self::record`] should be called.
    fn wants_records(&self) -> bool {
        false
    }

    /// Called once with each step, in order. An error ends the run.
    fn record(&mut self, _record: &StepRecord) -> io::Result<()> {
        Ok(())
    }

    /// The cells of the run whose messages [`Self::tapped`] is told of. Unlike records, that slows only their senders.
    fn tapped_cells(&self) -> BTreeSet<CellIndex> {
        BTreeSet::new()
    }

    /// Called once with each message that is sent to one of those cells, in order of step.
    ///
    /// A run that is resumed leaves out the steps that its recording has.
    fn tapped(&mut self, _message: Tapped) {}

    /// Called with the clock after each step, or run of leased steps. Returns whether to go on.
    ///
    /// A run that is told to stop takes a checkpoint first, if it is recorded.
    fn stepped(&mut self, _steps: u64) -> bool {
        true
    }

    /// A flag that asks the run to stop. It also ends a wait for nodes, in which no step comes to an end.
    fn stop_flag(&self) -> Option<Arc<AtomicBool>> {
        None
    }

    /// Called with whatever is worth a warning.
    fn notice(&mut self, _notice: Notice<'_>) {}
}

impl Observer for () {}
