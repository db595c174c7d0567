//! A run as it is stored: all that decides its result, but for the cells' first contents.

use std::borrow::Cow;
use std::num::NonZeroU64;
use std::path::Path;

use psquad_digraph::{CellIndex, Digraph};
use psquad_models::bundled;
use psquad_proto::EngineSettings;
use psquad_psystem::{
    CellProgram, Declarations, Program, ProgramError, RunSpec, SourceError, StepError, Turn,
};
use serde::{Deserialize, Serialize};

use crate::sealed::Body;
use crate::{FORMAT, RecordingError};

/// The body of `manifest.json`.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Manifest<'a> {
    format: Option<u64>,
    written_by: String,
    #[serde(flatten)]
    pub(crate) engine: EngineSettings,
    /// The name that each state's number stands for in the binary files.
    states: Vec<String>,
    /// The label that each rule's number stands for.
    rules: Vec<String>,
    graph: Cow<'a, Digraph>,
    general: CellIndex,
    pub(crate) checkpoint_every: Option<NonZeroU64>,
}

impl<'a> Manifest<'a> {
    pub(crate) fn new(spec: &'a RunSpec, checkpoint_every: Option<NonZeroU64>) -> Self {
        Self {
            format: Some(FORMAT),
            written_by: concat!("psquad ", env!("CARGO_PKG_VERSION")).to_owned(),
            engine: spec.engine().into(),
            states: spec.program().state_names().to_vec(),
            rules: spec.program().rule_labels().to_vec(),

            graph: Cow::Borrowed(spec.graph()),
            general: spec.general(),
            checkpoint_every,
        }
    }

    /// The program, and whether it is only its names, which is enough for reading.
    pub(crate) fn program(&self, natives: &[Program]) -> Result<(Program, bool), SourceError> {
        match bundled::from_source(&self.engine.program, natives) {
            Err(SourceError::UnknownNative(_)) => Ok((self.names_only().map_err(SourceError::Text)?, true)),
            other => Ok((other?, false)),
        }
    }

    /// The run. `path` is the manifest's, for errors.
    pub(crate) fn into_spec(self, program: Program, path: &Path) -> Result<RunSpec, RecordingError> {
        let damaged = |cause: &dyn std::fmt::Display| RecordingError::damaged(path, None, cause);
        if program.state_names() != self.states || program.rule_labels() != self.rules {
            return Err(damaged(&"its names do not fit its program"));
        }
        let engine = self.engine.into_engine(program).map_err(|error| damaged(&error))?;
        if !self.graph.cells().contains(&self.general) {
            return Err(damaged(&"its general is not a cell"));
        }
        RunSpec::new(engine, self.graph.into_owned(), self.general).map_err(|error| damaged(&error))
    }

    fn names_only(&self) -> Result<Program, ProgramError> {
        let source = &self.engine.program;
        Program::native(&source.name, &source.text, |names: &mut Declarations| {
            for state in &self.states {
                _ = names.state(state);
            }
            for label in &self.rules {
                _ = names.rule(label);
            }
            Absent
        })
    }
}

impl Body for Manifest<'_> {
    fn format(&self) -> Option<u64> {
        self.format
    }
}

/// Stands in for a program that this executable lacks.
struct Absent;

impl CellProgram for Absent {
    fn step(&self, turn: &mut Turn<'_>) -> Result<(), StepError> {
        Err(turn.give_up("the program is written in Rust, and this executable does not contain it"))
    }
}
