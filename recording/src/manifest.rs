//! A run as it is stored: all that decides its result, but for the cells' first contents.

use std::borrow::Cow;
use std::num::NonZeroU64;
use std::path::Path;

use psquad_digraph::{CellIndex, Digraph};
use psquad_models::bundled;
use psquad_psystem::{
    CellProgram, Declarations, Draw, Engine, Limits, Program, ProgramError, RunSpec, Script, Source,
    SourceError, StepError, StoredFault, Turn,
};
use serde::{Deserialize, Serialize};

use crate::RecordingError;

/// A new part of a run is a field here, set in [`Self::new`] and used in [`Self::into_spec`]. Its
/// `#[serde(default)]` must be what a run of format 1 had.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Manifest<'a> {
    written_by: String,
    program: Source,
    /// The names that the numbers in the binary files stand for.
    states: Vec<String>,
    rules: Vec<String>,
    functors: Vec<(String, usize)>,
    graph: Cow<'a, Digraph>,
    general: CellIndex,
    seed: u64,
    #[serde(default = "first_release")]
    pub(crate) draw: Draw,
    #[serde(default)]
    script: Script,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    faults: Vec<StoredFault>,
    pub(crate) limits: Limits,
    pub(crate) checkpoint_every: Option<NonZeroU64>,
}

impl<'a> Manifest<'a> {
    pub(crate) fn new(spec: &'a RunSpec, checkpoint_every: Option<NonZeroU64>) -> Self {
        Self {
            written_by: concat!("psquad ", env!("CARGO_PKG_VERSION")).to_owned(),
            program: spec.program().source().clone(),
            states: spec.program().state_names().to_vec(),
            rules: spec.program().rule_labels().to_vec(),
            functors: spec.engine().vocabulary().signatures().to_vec(),
            graph: Cow::Borrowed(spec.graph()),
            general: spec.general(),
            seed: spec.engine().seed(),
            draw: spec.engine().draw(),
            script: spec.engine().script().cloned().unwrap_or_default(),
            faults: spec.engine().faults().stored(),
            limits: *spec.engine().limits(),
            checkpoint_every,
        }
    }

    /// The program, and whether it is only its names, which is enough for reading.
    pub(crate) fn program(&self, natives: &[Program]) -> Result<(Program, bool), SourceError> {
        match bundled::from_source(&self.program, natives) {
            Err(SourceError::UnknownNative(_)) => Ok((self.names_only().map_err(SourceError::Text)?, true)),
            other => Ok((other?, false)),
        }
    }

    /// The run. `path` is the manifest's, for errors.
    pub(crate) fn into_spec(self, program: Program, path: &Path) -> Result<RunSpec, RecordingError> {
        let damaged = |cause: &dyn std::fmt::Display| RecordingError::damaged(path, None, cause);
        let fits = program.state_names() == self.states && program.rule_labels() == self.rules;
        let engine =
            Engine::new(program, self.seed, self.limits).with_draw(self.draw).with_script(self.script);
        let engine = engine.with_vocabulary(&self.functors);
        let engine = engine.filter(|_| fits).ok_or_else(|| damaged(&"its names do not fit its program"))?;
        let engine = engine.with_faults(&self.faults).map_err(|error| damaged(&error.message()))?;
        if !self.graph.cells().contains(&self.general) {
            return Err(damaged(&"its general is not a cell"));
        }
        RunSpec::new(engine, self.graph.into_owned(), self.general).map_err(|error| damaged(&error))
    }

    fn names_only(&self) -> Result<Program, ProgramError> {
        Program::native(&self.program.name, &self.program.text, |names: &mut Declarations| {
            self.states.iter().for_each(|state| _ = names.state(state));
            self.rules.iter().for_each(|label| _ = names.rule(label));
            Absent
        })
    }
}

fn first_release() -> Draw {
    Draw::Format1
}

struct Absent;

impl CellProgram for Absent {
    fn step(&self, turn: &mut Turn<'_>) -> Result<(), StepError> {
        Err(turn.give_up("the program is written in Rust, and this executable does not contain it"))
    }
}
