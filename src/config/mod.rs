//! What to run, as plain data. Every command and the public [`Run`](crate::Run) begin with a [`RunConfig`].

mod command;
mod error;
mod program;
pub mod text_file;

use std::path::Path;
use std::sync::Arc;

use psquad_checker::subjects::{self, Subject};
use psquad_checker::verify::Counterexample;
use psquad_digraph::{Digraph, Reader, Source};
use psquad_exec::Purpose;
use psquad_models::bundled;
use psquad_models::foreign::{self, Contents};
use psquad_psystem::text::printable;
use psquad_psystem::{
    ChosenLimits, Engine, Limit, Limits, Outcome, Program, ProgramError, RunSpec, Script, Setup,
};
use psquad_recording::Recording;
use serde::{Deserialize, Serialize};

pub use self::command::Command;
pub use self::error::ConfigError;
pub use self::program::{DEFAULT_PROGRAM, ProgramConfig, default_program, is_model_file, load_rules};

/// All that decides a run's result. Where the cells run, and who watches them, is no part of it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct RunConfig {
    /// A family, a file, or `-` for stdin.
    pub graph: String,
    /// How to read that.
    pub reader: Reader,
    /// What the cells run.
    pub program: ProgramConfig,
    /// The general, the symbols put in and the faults.
    pub setup: Setup,
    /// The seed of every choice.
    pub seed: u64,
    /// Choices that take the place of the seed's.
    pub picks: Script,
    /// The limits that are not left at their defaults.
    pub limits: ChosenLimits,
}

impl RunConfig {
    /// Loads the program and the digraph, and sets the run up. `warn` gets the reader's remarks.
    pub fn load(&self, warn: impl FnMut(&str)) -> Result<RunSpec, ConfigError> {
        let program = self.program.load_named(&self.reader, Purpose::OneRun)?;
        self.load_from(program, self.open_graph()?, warn)
    }

    /// Reads the bytes of the digraph's file, if it has one. A pipe allows that only once.
    pub fn open_graph(&self) -> Result<Source, ConfigError> {
        Ok(Source::open(&self.graph, &self.reader.limits)?)
    }

    /// The run on a digraph that has been opened. With no `program`, it is the digraph's default one.
    pub fn load_from(
        &self,
        program: Option<Program>,
        source: Source,
        warn: impl FnMut(&str),
    ) -> Result<RunSpec, ConfigError> {
        let reads_weights = program.as_ref().is_some_and(Program::reads_weights);
        let allows_no_weights = !program.as_ref().is_some_and(Program::needs_weights);
        let reader = Reader { allows_no_weights, ..self.reader.clone() };
        let contents = read_graph(&reader, source, reads_weights, warn)?;
        let program = match program {
            Some(program) => program,
            None => default_program(&self.graph, contents.program)?,
        };
        self.spec(program, Arc::new(contents.loaded.digraph))
    }

    /// The run of a program and a digraph that are already loaded.
    pub fn spec(&self, program: Program, graph: Arc<Digraph>) -> Result<RunSpec, ConfigError> {
        let engine = Engine::new(self.prepare(program)?, self.seed, self.limits());
        Ok(self.setup.spec(engine.with_script(self.picks.clone()), graph)?)
    }

    /// The program as it is to run, on whatever digraph.
    pub fn prepare(&self, program: Program) -> Result<Program, ConfigError> {
        if foreign::is_translation(&program) && (self.setup.shuffle_ids || self.setup.largest_component) {
            return Err(ConfigError::NeedsItsIds);
        }
        if self.setup.simplex && program.is_duplex() {
            return Err(ConfigError::Duplex(printable(&program.source().name)));
        }
        self.program.prepare(program)
    }

    /// The likely slips in a run's rules. There are none to mend in a program that the user did not write.
    pub fn warnings(&self, spec: &RunSpec) -> Vec<ProgramError> {
        let is_bundled = self.program.name.as_deref().is_none_or(|name| bundled::find(name).is_some());
        if is_bundled || foreign::is_translation(spec.program()) { Vec::new() } else { spec.warnings() }
    }

    /// Every limit of a new run.
    pub fn limits(&self) -> Limits {
        Limits::default().with(&self.limits)
    }

    /// Opens a recording to go on with. It says what to run, but for the command that it may start, and new limits.
    pub fn reopen(&self, folder: &Path) -> Result<Recording, ConfigError> {
        let mut recording = Recording::open(folder, &self.program.load_command(Purpose::OneRun)?)?;
        recording.set_limits(recording.spec().engine().limits().with(&self.limits))?;
        Ok(recording)
    }

    /// The digraphs that `verify` or `sweep` is to try these programs on, in place of [`Self::graph`].
    pub fn subjects(
        &self,
        arguments: &[String],
        programs: &[&Program],
        warn: impl FnMut(String),
    ) -> Result<Vec<Subject>, ConfigError> {
        Ok(subjects::suitable(arguments, &self.reader, &self.setup, programs, warn)?)
    }

    /// The run that `verify` found, on the digraph that it calls `graph`.
    ///
    /// `subject` is the digraph that the user named, if it was one of those.
    pub fn replaying(&self, found: &Counterexample, graph: &str, subject: Option<&Subject>) -> Self {
        let engine = found.spec.engine();
        let mut replay = self.clone();
        replay.graph = graph.to_owned();
        replay.seed = engine.seed();
        replay.picks = engine.script().cloned().unwrap_or_default();
        replay.setup.no_general = !found.spec.has_general();
        replay.setup.fault_file = None;
        replay.setup.faults = engine.faults().specs().map(str::to_owned).collect();
        replay.limits.remove(&Limit::Steps);
        if found.outcome == Some(Outcome::StepLimit) {
            replay.limits.insert(Limit::Steps, engine.limits().max_steps);
        }
        if subject.and_then(Subject::argument) != Some(graph) {
            // The digraph is spelt out as `arcs:…`, which needs no reading, and has IDs but no names.
            replay.reader = Reader { limits: self.reader.limits, ..Reader::default() };
            replay.setup.faults = found.spec.faults_by_id();
            if let Some(subject) = subject {
                replay.setup.name_cells_by_id(&subject.graph);
            }
        }
        replay
    }
}

/// Reads a digraph or a model, and passes on what the reader has to say of it.
pub fn read_graph(
    reader: &Reader,
    source: Source,
    reads_weights: bool,
    mut warn: impl FnMut(&str),
) -> Result<Contents, ConfigError> {
    let contents = foreign::read(&Reader { ignores_weights: !reads_weights, ..reader.clone() }, source)?;
    for warning in &contents.loaded.warnings {
        warn(warning);
    }
    Ok(contents)
}
