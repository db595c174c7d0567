//! A configuration as a command line. Every command that psquad prints is made here.
//!
//! Each struct is taken apart with no `..`, so that a new field does not compile until it has a flag.

use std::fmt;
use std::path::Path;

use psquad_digraph::{GraphLimits, Reader};
use psquad_psystem::Setup;
use psquad_psystem::text::shell_word;

use super::{ProgramConfig, RunConfig};

/// A `psquad` command. It displays as a line for a shell.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Command {
    subcommand: &'static str,
    operand: Option<String>,
    /// Each flag without its dashes, and its value unless it is a switch.
    flags: Vec<(&'static str, Option<String>)>,
    /// Rules that are in no file, and so follow the command as a here-document.
    rules: Option<String>,
}

impl Command {
    fn new(subcommand: &'static str, operand: Option<&str>) -> Self {
        Self { subcommand, operand: operand.map(as_operand), flags: Vec::new(), rules: None }
    }

    /// The command that explains a recorded run.
    pub fn explaining(recording: &Path) -> Self {
        Self::new("log", Some(&recording.to_string_lossy())).switch("why", true)
    }

    /// Adds the flag once for each value. An `Option` adds it once or not at all.
    pub fn option(mut self, flag: &'static str, values: impl IntoIterator<Item: ToString>) -> Self {
        self.flags.extend(values.into_iter().map(|value| (flag, Some(value.to_string()))));
        self
    }

    /// Adds a flag that takes no value, if it `is_on`.
    pub fn switch(mut self, flag: &'static str, is_on: bool) -> Self {
        self.flags.extend(is_on.then_some((flag, None)));
        self
    }

    /// What follows the subcommand, for a process that is started with no shell.
    pub fn arguments(&self) -> Vec<String> {
        let flags = self.flags.iter().map(|(flag, value)| match value {
            Some(value) => format!("--{flag}={value}"),
            None => format!("--{flag}"),
        });
        self.operand.iter().cloned().chain(flags).collect()
    }

    fn with_program(self, program: &ProgramConfig) -> Self {
        let ProgramConfig { name, constants, exec_timeout } = program;
        self.option("program", name.as_deref().map(as_operand))
            .option("set", constants.iter().map(|(name, value)| format!("{name}={value}")))
            .option("exec-timeout", exec_timeout.map(|timeout| timeout.as_secs_f64()))
    }

    fn with_setup(self, setup: &Setup) -> Self {
        let Setup {
            general,
            no_general,
            puts,
            fault_file,
            faults,
            shuffle_ids,
            largest_component,
            force,
            simplex,
        } = setup;
        self.option("general", general)
            .option("put", puts)
            .option("faults", fault_file.iter().map(|file| &file.path))
            .option("fault", faults)
            .switch("shuffle-ids", *shuffle_ids)
            .switch("largest-component", *largest_component)
            .switch("force", *force)
            .switch("simplex", *simplex)
            .switch("no-general", *no_general)
    }

    fn with_reader(self, reader: &Reader) -> Self {
        let Reader {
            limits,
            format,
            separator,
            columns,
            header,
            undirected,
            directed,
            exact_names,
            weight_from,
            unit_weights,
            ignores_weights: _,
            allows_no_weights: _,
        } = reader;
        let GraphLimits { max_cells, max_arcs, max_file_bytes } = *limits;
        let usual = GraphLimits::default();
        self.option("format", format.map(|format| format.name()))
            .option("separator", separator)
            .option("columns", columns)
            .switch("header", *header == Some(true))
            .switch("no-header", *header == Some(false))
            .switch("undirected", *undirected)
            .switch("directed", *directed)
            .switch("exact-names", *exact_names)
            .option("weight-from", weight_from)
            .switch("unit-weights", *unit_weights)
            .option("max-cells", unless(max_cells, usual.max_cells))
            .option("max-arcs", unless(max_arcs, usual.max_arcs))
            .option("max-file-size", unless(max_file_bytes, usual.max_file_bytes))
    }

    fn with_limits(self, config: &RunConfig) -> Self {
        config.limits.iter().fold(self, |command, (limit, value)| command.option(limit.flag(), [value]))
    }
}

impl RunConfig {
    /// The command that makes this run.
    pub fn run_command(&self) -> Command {
        let Self { graph, reader, program, setup, seed, picks, limits: _ } = self;
        Command::new("run", Some(graph))
            .with_program(program)
            .with_setup(setup)
            .option("picks", Some(picks).filter(|picks| !picks.is_empty()))
            .option("seed", unless(*seed, 0))
            .with_limits(self)
            .with_reader(reader)
    }

    /// The command that makes this run with these rules in place of its program.
    pub fn run_command_with_rules(&self, rules: &str) -> Command {
        // Descriptor 3 leaves stdin free for the digraph.
        let config = Self { program: self.program.named("/dev/fd/3"), ..self.clone() };
        Command { rules: Some(rules.to_owned()), ..config.run_command() }
    }

    /// The command that goes on with a recording of this run, which has stored its limits and all else.
    pub fn resume_command(&self, recording: &Path) -> Command {
        Command::new("resume", Some(&recording.to_string_lossy())).with_program(&self.program.allowance())
    }

    /// The command for a node that can run these cells. The caller adds where it listens.
    pub fn node_command(&self) -> Command {
        Command::new("node", None).with_program(&self.program.allowance())
    }
}

impl fmt::Display for Command {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "psquad {}", self.subcommand)?;
        if let Some(operand) = &self.operand {
            write!(f, " {}", shell_word(operand))?;
        }
        self.flags.iter().try_for_each(|(flag, value)| match value {
            // Standing alone, such a value would be taken for a flag.
            Some(value) if value.starts_with('-') => write!(f, " --{flag}={}", shell_word(value)),
            Some(value) => write!(f, " --{flag} {}", shell_word(value)),
            None => write!(f, " --{flag}"),
        })?;
        let Some(rules) = &self.rules else { return Ok(()) };
        // In quotes, the marker keeps the shell from expanding anything before the line that repeats it.
        let mut marker = "RULES".to_owned();
        while rules.contains(&marker) {
            marker.push('_');
        }
        write!(f, " 3<<'{marker}'\n{}\n{marker}", rules.trim_end())
    }
}

/// A file's name that cannot be taken for a flag. A lone `-` is stdin, and stays.
fn as_operand(name: &str) -> String {
    if name.starts_with('-') && name != "-" { format!("./{name}") } else { name.to_owned() }
}

fn unless(value: u64, default: u64) -> Option<u64> {
    (value != default).then_some(value)
}
