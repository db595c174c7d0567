use std::num::NonZeroUsize;
use std::path::PathBuf;

use psquad_coordinator::{self as coordinator, RunOptions};
use psquad_psystem::{Limit, Put, RunSpec};
use psquad_recording::StoredCheckpoint;
use tracing::{Dispatch, dispatcher};

use crate::config::RunConfig;
use crate::processes::launcher;
use crate::{Error, Graph, Program, Report, Simulation};

/// Where the cells run. It never changes the result.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mode {
    /// In a plain loop, on all cores where that pays.
    Inline,
    /// As a tokio task each.
    #[default]
    Actors,
    /// In a process each, talking gRPC. It needs [`serve_if_node`](crate::serve_if_node).
    Processes,
    /// Shared among so many processes. It needs [`serve_if_node`](crate::serve_if_node).
    Nodes(usize),
}

/// A program on a digraph, with its options.
///
/// Unlike the command line, it runs a firing squad even on a digraph that is not strongly connected.
///
/// ```
/// use psquad::{Graph, Mode, Outcome, Program, Run};
///
/// let run = Run::new(&Program::bundled("fssp")?, &Graph::load("ring:15")?);
/// let report = run.general("4").max_steps(100).mode(Mode::Inline).run()?;
/// assert_eq!(report.outcome(), Outcome::StepLimit);
/// # Ok::<(), psquad::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Run {
    program: Program,
    graph: Graph,
    /// All but the program and the digraph, which are loaded already.
    config: RunConfig,
    mode: Option<Mode>,
    record: Option<PathBuf>,
}

impl Run {
    /// A run with the command line's defaults.
    pub fn new(program: &Program, graph: &Graph) -> Self {
        let mut config = RunConfig::default();
        config.setup.force = true;
        Self { program: program.clone(), graph: graph.clone(), config, mode: None, record: None }
    }

    /// Chooses the general by its name or ID.
    pub fn general(mut self, cell: &str) -> Self {
        self.config.setup.general = Some(cell.to_owned());
        self
    }

    /// Adds symbols such as `a^2 b(1)` to the first content of the cell with this name or ID.
    pub fn put(mut self, cell: &str, symbols: &str) -> Self {
        self.config.setup.puts.push(Put { cell: cell.to_owned(), symbols: symbols.to_owned() });
        self
    }

    /// Injects a fault, written as for `--fault`.
    ///
    /// ```
    /// use psquad::{Graph, Outcome, Program, Run};
    ///
    /// let run = Run::new(&Program::bundled("fssp")?, &Graph::load("ring:6")?);
    /// assert_eq!(run.fault("delay 3>4 at 69.. by 1").run()?.outcome(), Outcome::Misfired);
    /// # Ok::<(), psquad::Error>(())
    /// ```
    pub fn fault(mut self, spec: &str) -> Self {
        self.config.setup.faults.push(spec.to_owned());
        self
    }

    /// Sets the seed of every choice.
    pub fn seed(mut self, seed: u64) -> Self {
        self.config.seed = seed;
        self
    }

    /// Sets the step limit.
    pub fn max_steps(self, max_steps: u64) -> Self {
        self.limit(Limit::Steps, max_steps)
    }

    /// Sets the limit on the instances of one rule in one step, as `--max-instances` does.
    pub fn max_instances(self, max_instances: u64) -> Self {
        self.limit(Limit::Instances, max_instances)
    }

    /// Sets the limit on the symbols in all cells, as `--max-symbols` does.
    pub fn max_symbols(self, max_symbols: u64) -> Self {
        self.limit(Limit::Symbols, max_symbols)
    }

    /// Chooses where [`Self::run`] runs the cells. Without this, a small or a traced run is on actors, and
    /// any other inline.
    pub fn mode(self, mode: Mode) -> Self {
        Self { mode: Some(mode), ..self }
    }

    /// Makes [`Self::run`] record into a new folder, for `psquad log`, `audit` and `view`.
    pub fn record(self, folder: impl Into<PathBuf>) -> Self {
        Self { record: Some(folder.into()), ..self }
    }

    /// Runs to the end. It blocks the calling thread.
    pub fn run(&self) -> Result<Report, Error> {
        let spec = self.spec()?;
        let mode = match self.mode {
            None => coordinator::Mode::default_for(&spec, false),
            Some(Mode::Inline) => coordinator::Mode::Inline,
            Some(Mode::Actors) => coordinator::Mode::Actors { threads: None },
            Some(Mode::Nodes(0)) => return Err(Error::new("a run needs at least one node")),
            Some(Mode::Nodes(nodes)) => coordinator::Mode::Processes {
                nodes: NonZeroUsize::new(nodes),
                launcher: launcher(&self.program)?,
            },
            Some(Mode::Processes) => {
                coordinator::Mode::Processes { nodes: None, launcher: launcher(&self.program)? }
            }
        };
        let options =
            RunOptions { with_contents: true, record: self.record.clone(), ..RunOptions::new(mode) };
        // On a thread of its own, since the caller's may be inside a tokio runtime already.
        let subscriber = dispatcher::get_default(Dispatch::clone);
        let run = || dispatcher::with_default(&subscriber, || coordinator::run(&spec, &options, &mut ()));
        let completed = std::thread::scope(|scope| {
            let running = std::thread::Builder::new().spawn_scoped(scope, run);
            running
                .map_err(Error::new)?
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
                .map_err(Error::new)
        })?;
        let last = completed.cells.as_ref().map(StoredCheckpoint::load).transpose().map_err(Error::new)?;
        Report::new(&spec, completed.with_cells(last.map(|last| last.cells).unwrap_or_default()))
    }

    /// Gives the run before its first step, to be stepped by hand. That is inline, and records nothing.
    pub fn start(&self) -> Result<Simulation, Error> {
        psquad_psystem::Simulation::new(self.spec()?).map(|inner| Simulation { inner }).map_err(Error::new)
    }

    fn limit(mut self, limit: Limit, value: u64) -> Self {
        self.config.limits.insert(limit, value);
        self
    }

    fn spec(&self) -> Result<RunSpec, Error> {
        self.config.spec(self.program.0.clone(), self.graph.digraph_for(&self.program.0)?).map_err(Error::new)
    }
}
