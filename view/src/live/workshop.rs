//! What a live session needs from whoever knows how its run was set up.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use psquad_coordinator::Start;
use psquad_psystem::{Diagnostic, RunSpec};
use psquad_recording::Recording;
use serde::Serialize;

/// Sets a run up again. A call that fails changes nothing.
pub trait Workshop {
    /// The program of the latest take.
    fn source(&self) -> ProgramSource;

    /// Whether the run could begin with these rules. If it could, the warnings about them.
    fn check(&self, rules: &str) -> Result<Vec<Diagnostic>, Refusal>;

    /// A take with these rules, or else with the program as its file now has it. Its faults are the first ones.
    fn restart(&mut self, rules: Option<&str>) -> Result<Take, Refusal>;

    /// A take of `spec`, which differs from the latest only in its faults.
    fn retake(&mut self, spec: RunSpec) -> Result<Take, Refusal>;

    /// The command that repeats the latest take, which ran as `spec` and was recorded in `folder`.
    fn command(&self, spec: &RunSpec, folder: Option<&Path>) -> String;
}

/// One run of a live session. No two share a recording.
pub struct Take {
    /// What it runs.
    pub spec: RunSpec,
    /// Where it is recorded, if it is.
    pub folder: Option<PathBuf>,
    /// What that folder holds already, if the take goes on from there.
    pub recording: Option<Recording>,
}

impl Take {
    /// What it begins from.
    pub fn start(&self) -> Start<'_> {
        self.recording.as_ref().map_or(Start::New(&self.spec), Start::Recorded)
    }
}

/// A program, as far as a page may change it.
#[derive(Debug, Serialize)]
#[serde(tag = "kind", rename_all = "kebab-case", rename_all_fields = "camelCase")]
pub enum ProgramSource {
    /// Rules, which the page may edit.
    Rules {
        /// Their text.
        text: String,
        /// Whether that came from a page, and is in no file.
        is_edited: bool,
    },
    /// A command. The page can only have it started again.
    Command,
    /// The program of a recording that is being resumed, which stays as it is.
    Recorded,
}

/// Why a page was not obeyed.
#[derive(Debug, Serialize)]
pub struct Refusal {
    /// The cause.
    pub message: String,
    /// What is wrong in the rules that the page sent, if that is the cause.
    pub errors: Vec<Diagnostic>,
}

impl Refusal {
    /// A refusal that points at no place in any rules.
    pub fn new(cause: impl Display) -> Self {
        Self { message: cause.to_string(), errors: Vec::new() }
    }
}
