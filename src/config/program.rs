//! From a program's name to the program.

use std::io::ErrorKind;
use std::path::Path;
use std::time::Duration;

use psquad_digraph::{GraphError, Reader};
use psquad_exec::{CommandLine, Purity, Purpose};
use psquad_models::bundled;
use psquad_models::foreign::{self, Translation};
use psquad_psystem::Program;
use psquad_psystem::text::did_you_mean;
use serde::{Deserialize, Serialize};

use super::ConfigError;
use super::text_file::{self, TextFileError};

/// The program of a run whose user names none, and whose digraph has none of its own.
pub const DEFAULT_PROGRAM: &str = "fssp";

const DEFAULT_EXEC_TIMEOUT: Duration = Duration::from_secs(30);

/// What the cells run.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct ProgramConfig {
    /// A bundled program, a file of rules, `FILE.py` or `exec:COMMAND`. With none, the digraph decides.
    pub name: Option<String>,
    /// Other values for its `const` lines.
    pub constants: Vec<(String, i64)>,
    /// How long a command may take over an answer.
    pub exec_timeout: Option<Duration>,
}

impl ProgramConfig {
    /// The same, for the program with this name.
    pub fn named(&self, name: &str) -> Self {
        Self { name: Some(name.to_owned()), ..self.clone() }
    }

    /// The command that it names, if it names one.
    pub fn command(&self) -> Result<Option<CommandLine>, ConfigError> {
        self.name.as_deref().map_or(Ok(None), CommandLine::parse).map_err(ConfigError::Command)
    }

    /// How long a command may take over an answer.
    pub fn timeout(&self) -> Duration {
        self.exec_timeout.unwrap_or(DEFAULT_EXEC_TIMEOUT)
    }

    /// Loads the program. If it is a command, that is started, and refused if it is seen not to be pure.
    ///
    /// For [`Purpose::Checking`], the caller makes that test after its own runs.
    pub fn load(&self, reader: &Reader, purpose: Purpose) -> Result<(Program, Purity), ConfigError> {
        let Some(command) = self.command()? else {
            return Ok((
                load_rules(reader, self.name.as_deref().unwrap_or(DEFAULT_PROGRAM))?,
                Purity::default(),
            ));
        };
        let (program, purity) = psquad_exec::start(command, self.timeout(), purpose)?;
        if purpose != Purpose::Checking {
            purity.screen()?;
        }
        Ok((program, purity))
    }

    /// Loads the program, unless it is left to the digraph.
    pub fn load_named(&self, reader: &Reader, purpose: Purpose) -> Result<Option<Program>, ConfigError> {
        self.name.as_ref().map(|_| Ok(self.load(reader, purpose)?.0)).transpose()
    }

    /// Starts the command that a node or a resumed run is allowed, if any. Rules come to those with the run.
    ///
    /// It is not tested for purity, since the command that began the run has done that.
    pub fn load_command(&self, purpose: Purpose) -> Result<Vec<Program>, ConfigError> {
        match self.command()? {
            Some(command) => Ok(vec![psquad_exec::start(command, self.timeout(), purpose)?.0]),
            None if self.name.is_some() => Err(ConfigError::NotACommand),
            None => Ok(Vec::new()),
        }
    }

    /// Sets a loaded program's constants.
    pub fn prepare(&self, program: Program) -> Result<Program, ConfigError> {
        let constants = self.constants.iter().map(|(name, value)| (name.as_str(), *value));
        program.with_constants(constants).map_err(ConfigError::Constant)
    }

    /// What a node or `resume` must be told: only the command, if it is one, since neither starts one unasked.
    pub(super) fn allowance(&self) -> Self {
        match self.command() {
            Ok(Some(_)) => {
                Self { name: self.name.clone(), exec_timeout: self.exec_timeout, ..Self::default() }
            }
            _ => Self::default(),
        }
    }
}

/// Loads a bundled program by its name, or else a file of rules or of another tool's model.
///
/// A model is translated for the digraph that `reader` makes of it.
pub fn load_rules(reader: &Reader, name_or_file: &str) -> Result<Program, ConfigError> {
    if let Some(bundled) = bundled::find(name_or_file) {
        return Ok(bundled.load()?);
    }
    let text = match text_file::read_rules_or_model(name_or_file) {
        Err(TextFileError::Unreadable { cause, .. }) if cause.kind() == ErrorKind::NotFound => {
            let hint = did_you_mean(name_or_file, bundled::ALL.iter().map(|bundled| bundled.name));
            return Err(ConfigError::NoSuchProgram { name: name_or_file.to_owned(), hint });
        }
        other => other?,
    };
    let content = text.trim_start_matches('\u{feff}');
    if let Some(translation) = foreign::program(reader, name_or_file, content)? {
        return default_program(name_or_file, Some(translation));
    }
    if content.trim_start().starts_with('{') {
        // No rule begins so. If it is JSON that is broken, the reader of digraphs says where.
        Reader::default()
            .read(content, name_or_file)
            .map_err(|error| GraphError::in_file(name_or_file, error))?;
        return Err(ConfigError::NotAProgram(name_or_file.to_owned()));
    }
    let program = Program::parse(name_or_file, &text)?;
    if reader.undirected && foreign::is_spiking(&program) {
        return Err(ConfigError::HoldsItsSynapses(name_or_file.to_owned()));
    }
    Ok(program)
}

/// The program for the digraph in `file`: the translation of its model if it holds one, or else the usual one.
pub fn default_program(file: &str, translation: Option<Translation>) -> Result<Program, ConfigError> {
    let Some(translation) = translation else { return load_rules(&Reader::default(), DEFAULT_PROGRAM) };
    let text = translation
        .map_err(|error| ConfigError::Translation { model: file.to_owned(), cause: error.to_string() })?;
    Program::parse(file, &text).map_err(|error| ConfigError::Translation {
        model: format!("the translation of {file}"),
        cause: error.to_string(),
    })
}

/// Whether an argument is a file that holds another tool's model. A pipe is not looked into, as that would empty it.
pub fn is_model_file(argument: &str) -> bool {
    Path::new(argument).is_file()
        && text_file::read_rules_or_model(argument)
            .is_ok_and(|text| foreign::is_model(argument, text.trim_start_matches('\u{feff}')))
}
