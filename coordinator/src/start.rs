//! What a run begins from: its start, or a recording.

use psquad_psystem::RunSpec;
use psquad_recording::Recording;

use crate::{CoordinatorError, Driver, Observer, RunOptions};

/// What a run begins from.
#[derive(Clone, Copy)]
pub enum Start<'a> {
    /// Its first contents.
    New(&'a RunSpec),
    /// The last checkpoint of its recording.
    Recorded(&'a Recording),
}

impl<'a> Start<'a> {
    /// The run.
    pub fn spec(self) -> &'a RunSpec {
        match self {
            Self::New(spec) => spec,
            Self::Recorded(recording) => recording.spec(),
        }
    }

    /// A driver that is ready for the next step.
    pub fn driver<'b>(
        self,
        options: &'b RunOptions,
        observer: &'b mut dyn Observer,
    ) -> Result<Driver<'b>, CoordinatorError> {
        match self {
            Self::New(spec) => Driver::start(spec, options, observer),
            Self::Recorded(recording) => Driver::resume(recording, options, observer),
        }
    }
}
