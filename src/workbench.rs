//! Sets a live run up again when its page asks: with other faults, with edited rules, or from the files anew.
//!
//! It writes no file but recordings, and starts no command but the one in its [`RunConfig`].

use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use psquad_digraph::Source;
use psquad_exec::Purpose;
use psquad_psystem::{Diagnostic, Program, RunSpec};
use psquad_recording::{Recorder, Recording, RecordingError, SeriesEntry, StoredCheckpoint};
use psquad_view::live::{ProgramSource, Refusal, Take, Workshop};

use crate::config::{ConfigError, RunConfig};

/// Where the takes after the first are recorded.
pub enum Recordings {
    /// Nowhere.
    None,
    /// Beside this folder, under its name with `-2`, `-3` and so on.
    Beside(PathBuf),
    /// In the next numbered folders of this one.
    Series(PathBuf),
}

/// The workshop of `run --live`.
pub struct Workbench {
    config: RunConfig,
    /// The digraph's file, which may have been a pipe. Other rules may need more of it, such as its weights.
    graph: Source,
    /// The program that the user named, as it was last read.
    named: Option<Program>,
    /// The latest take, as it was before a page changed its faults.
    base: RunSpec,
    is_edited: bool,
    recordings: Recordings,
}

impl Workbench {
    /// Loads the run as [`RunConfig::load`] does, and keeps what it needs to do so again.
    pub fn load(
        config: &RunConfig,
        recordings: Recordings,
        warn: impl FnMut(&str),
    ) -> Result<Self, ConfigError> {
        let named = config.program.load_named(&config.reader, Purpose::ManyRuns)?;
        let graph = config.open_graph()?;
        let base = config.load_from(named.clone(), graph.clone(), warn)?;
        Ok(Self { config: config.clone(), graph, named, base, is_edited: false, recordings })
    }

    /// The run as it was last loaded.
    pub fn spec(&self) -> &RunSpec {
        &self.base
    }

    /// The program that the user named, as its file has it now. A pipe cannot be read again, and so is not.
    fn reread(&self) -> Result<Option<Program>, ConfigError> {
        let name = self.config.program.name.as_deref().map(Path::new);
        if name.is_some_and(|name| name.exists() && !name.is_file()) {
            return Ok(self.named.clone());
        }
        self.config.program.load_named(&self.config.reader, Purpose::ManyRuns)
    }

    fn with_program(&self, program: Option<Program>) -> Result<RunSpec, Refusal> {
        let spec = self.config.load_from(program, self.graph.clone(), |_| ()).map_err(Refusal::new)?;
        spec.first_cells().try_for_each(|cell| cell.map(drop)).map_err(Refusal::new)?;
        Ok(spec)
    }

    /// The text is only ever parsed as rules, so it cannot name a file or a command.
    fn with_rules(&self, rules: &str) -> Result<RunSpec, Refusal> {
        let source = self.base.program().source();
        if source.native {
            return Err(Refusal::new("this program is a command, which the page cannot edit"));
        }
        match Program::parse(&source.name, rules) {
            Ok(program) => self.with_program(Some(program)),
            Err(error) => Err(Refusal { message: error.to_string(), errors: error.diagnostics().to_vec() }),
        }
    }

    /// Whether the command needs no copy of these rules, since it would load the same.
    fn is_as_named(&self, rules: &str) -> bool {
        let named = self.reread().map_err(Refusal::new).and_then(|program| self.with_program(program));
        named.is_ok_and(|spec| spec.program().source().text.lines().eq(rules.lines()))
    }

    fn take_of(&self, spec: RunSpec) -> Result<Take, Refusal> {
        let folder = match &self.recordings {
            Recordings::None => None,
            Recordings::Beside(first) => Some(folder_beside(first)?),
            Recordings::Series(series) => Some(SeriesEntry::new(series).map_err(Refusal::new)?.folder),
        };
        Ok(Take { spec, folder, recording: None })
    }
}

impl Workshop for Workbench {
    fn source(&self) -> ProgramSource {
        let source = self.base.program().source();
        if source.native {
            ProgramSource::Command
        } else {
            ProgramSource::Rules { text: source.text.clone(), is_edited: self.is_edited }
        }
    }

    fn check(&self, rules: &str) -> Result<Vec<Diagnostic>, Refusal> {
        let warnings = self.with_rules(rules)?.warnings();
        Ok(warnings.iter().flat_map(|warning| warning.diagnostics()).cloned().collect())
    }

    fn restart(&mut self, rules: Option<&str>) -> Result<Take, Refusal> {
        let spec = match rules {
            Some(rules) => self.with_rules(rules)?,
            None => self.with_program(self.reread().map_err(Refusal::new)?)?,
        };
        let take = self.take_of(spec.clone())?;
        self.is_edited = rules.is_some_and(|rules| !self.is_as_named(rules));
        self.base = spec;
        Ok(take)
    }

    fn retake(&mut self, spec: RunSpec) -> Result<Take, Refusal> {
        self.take_of(spec)
    }

    fn command(&self, spec: &RunSpec, _folder: Option<&Path>) -> String {
        let given: Vec<_> = self.base.engine().faults().specs().collect();
        let all: Vec<_> = spec.engine().faults().specs().collect();
        let mut config = self.config.clone();
        let to_add = match all.strip_prefix(&given[..]) {
            Some(added) => added,
            None => {
                config.setup.fault_file = None;
                config.setup.faults.clear();
                &all
            }
        };
        config.setup.faults.extend(to_add.iter().map(|&fault| fault.to_owned()));
        if self.is_edited {
            config.run_command_with_rules(&spec.program().source().text).to_string()
        } else {
            config.run_command().to_string()
        }
    }
}

/// The workshop of `resume --live`. A recording does not say how its first contents came about, so its rules stay.
pub struct ResumedWorkbench {
    config: RunConfig,
    folder: PathBuf,
    spec: RunSpec,
    start: StoredCheckpoint,
}

impl ResumedWorkbench {
    /// For the `recording` that `config` has reopened in `folder`.
    pub fn new(config: &RunConfig, folder: &Path, recording: &Recording) -> Result<Self, RecordingError> {
        Ok(Self {
            config: config.clone(),
            folder: folder.to_owned(),
            spec: recording.spec().clone(),
            start: recording.stored_start()?,
        })
    }
}

impl Workshop for ResumedWorkbench {
    fn source(&self) -> ProgramSource {
        ProgramSource::Recorded
    }

    fn check(&self, _rules: &str) -> Result<Vec<Diagnostic>, Refusal> {
        Err(Refusal::new("a resumed run keeps the program of its recording"))
    }

    fn restart(&mut self, rules: Option<&str>) -> Result<Take, Refusal> {
        if let Some(rules) = rules {
            self.check(rules)?;
        }
        self.retake(self.spec.clone())
    }

    /// Makes a new recording that has the same start and no step, and resumes that.
    fn retake(&mut self, spec: RunSpec) -> Result<Take, Refusal> {
        let folder = folder_beside(&self.folder)?;
        Recorder::create_from(&folder, &spec, &self.start).map_err(Refusal::new)?;
        let recording =
            Recording::open(&folder, std::slice::from_ref(spec.program())).map_err(Refusal::new)?;
        Ok(Take { spec, folder: Some(folder), recording: Some(recording) })
    }

    /// The recording keeps the faults that a page has added.
    fn command(&self, _spec: &RunSpec, folder: Option<&Path>) -> String {
        self.config.resume_command(folder.unwrap_or(&self.folder)).to_string()
    }
}

/// Makes the first of `FIRST-2`, `FIRST-3` and so on that is not there yet.
fn folder_beside(first: &Path) -> Result<PathBuf, Refusal> {
    let refuse = |error| Refusal::new(format!("cannot record a new run beside {}: {error}", first.display()));
    // A path such as `.` has no last name to add to.
    let first =
        if first.file_name().is_some() { first.to_owned() } else { first.canonicalize().map_err(refuse)? };
    let mut number = 2_u64;
    loop {
        let mut name = first.file_name().unwrap_or_default().to_owned();
        name.push(format!("-{number}"));
        let folder = first.with_file_name(name);
        match fs::create_dir(&folder) {
            Ok(()) => return Ok(folder),
            Err(error) if error.kind() == ErrorKind::AlreadyExists => number += 1,
            Err(error) => return Err(refuse(error)),
        }
    }
}
