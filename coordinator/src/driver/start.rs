//! How a run begins: from its start, or from a recording.

use psquad_psystem::{Checkpoint, RunSpec};
use psquad_recording::Recording;

use super::Driver;
use crate::barrier::Barrier;
use crate::cluster::Cluster;
use crate::journal::Journal;
use crate::local::Local;
use crate::remote::Remote;
use crate::tracer::Tracer;
use crate::{CoordinatorError, Mode, Observer, RunOptions};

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

impl<'a> Driver<'a> {
    /// A run before its first step.
    pub fn start(
        spec: &RunSpec,
        options: &'a RunOptions,
        observer: &'a mut dyn Observer,
    ) -> Result<Self, CoordinatorError> {
        if let (Mode::Inline, None) = (&options.mode, &options.record) {
            return Self::start_without_checkpoint(spec, options, Journal::new(observer, None));
        }
        let (start, cluster) = (spec.first_checkpoint()?, cluster_for(spec, options)?);
        let journal = match &options.record {
            Some(folder) => Journal::create(folder, spec, &start, observer, options.checkpoint_every)?,
            None => Journal::new(observer, options.checkpoint_every),
        };
        Ok(Self::new(spec, start, cluster, journal, tracer_for(spec, options), options.with_contents))
    }

    /// A recorded run at its last checkpoint.
    ///
    /// The recording of a run that has ended is left as it is, and its result is worked out again.
    pub fn resume(
        recording: &Recording,
        options: &'a RunOptions,
        observer: &'a mut dyn Observer,
    ) -> Result<Self, CoordinatorError> {
        recording.require_program()?;
        let (spec, cluster) = (recording.spec(), cluster_for(recording.spec(), options)?);
        let (journal, start) = Journal::resume(recording, observer, options.checkpoint_every)?;
        Ok(Self::new(spec, start, cluster, journal, tracer_for(spec, options), options.with_contents))
    }

    /// An inline run loses no node. Unless it is recorded, nothing needs its first cells saved.
    fn start_without_checkpoint(
        spec: &RunSpec,
        options: &RunOptions,
        journal: Journal<'a>,
    ) -> Result<Self, CoordinatorError> {
        let (cluster, nodes, progress) =
            Local::launch_inline(spec, options.threads, journal.keeps_records())?;
        let start = Checkpoint { progress, cells: Vec::new() };
        let mut driver = Self::new(spec, start, Box::new(cluster), journal, None, options.with_contents);
        driver.set_up_barrier(nodes)?;
        Ok(driver)
    }

    /// The cluster is launched from `checkpoint` when a step is first asked for.
    pub(crate) fn new(
        spec: &RunSpec,
        checkpoint: Checkpoint,
        mut cluster: Box<dyn Cluster + 'a>,
        journal: Journal<'a>,
        tracer: Option<Tracer>,
        with_contents: bool,
    ) -> Self {
        if let Some(exporter) = tracer.as_ref().and_then(Tracer::exporter) {
            cluster.share_exporter(exporter);
        }
        Self {
            cluster,
            spec: spec.clone(),
            with_contents,
            is_launched: false,
            barrier: Barrier::new(checkpoint.progress, 0, false),
            journal,
            tracer,
            furthest: checkpoint.progress.clock,
            checkpoint,
            losses: 0,
            result: None,
        }
    }

    /// Loads the nodes from the last checkpoint: at first, and after each loss or change.
    pub(super) fn launch(&mut self) -> Result<(), CoordinatorError> {
        if let Some(tracer) = &mut self.tracer {
            tracer.launching(self.journal.observer);
        }
        let keep_records = self.journal.keeps_records();
        let nodes = self.cluster.launch(&self.spec, &self.checkpoint, keep_records, self.journal.observer)?;
        self.set_up_barrier(nodes)
    }

    /// Takes over so many nodes, which have been loaded from the checkpoint.
    fn set_up_barrier(&mut self, nodes: usize) -> Result<(), CoordinatorError> {
        self.barrier = Barrier::new(self.checkpoint.progress, nodes, self.journal.keeps_records());
        self.is_launched = true;
        if !self.journal.takes_checkpoints() {
            self.checkpoint.cells = Vec::new();
        }
        self.journal.placed(self.cluster.placement())
    }
}

/// Where the cells will run. It is checked before a recording is begun or changed.
fn cluster_for<'a>(
    spec: &RunSpec,
    options: &'a RunOptions,
) -> Result<Box<dyn Cluster + 'a>, CoordinatorError> {
    Ok(match &options.mode {
        Mode::Inline => Box::new(Local::inline(spec, options.threads)),
        Mode::Actors { threads } => Box::new(Local::actors(spec, *threads)?),
        Mode::Processes { nodes, launcher } => Box::new(Remote::spawning(spec, options, *nodes, launcher)?),
        Mode::Hosts(addresses) => Box::new(Remote::dialling(spec, options, addresses)?),
    })
}

/// Only actors have spans.
fn tracer_for(spec: &RunSpec, options: &RunOptions) -> Option<Tracer> {
    if matches!(options.mode, Mode::Inline) { None } else { Tracer::start(spec, options.traces.as_ref()) }
}
