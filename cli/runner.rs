//! What `run` and `resume` share: the flags for carrying a run out, and the printing of how it went.

use std::io::{self, Write};
use std::path::Path;

use anyhow::Context;
use clap::Args;
use psquad::config::RunConfig;
use psquad_coordinator::{Completed, CoordinatorError, Mode, Observer, RunOptions, Start};
use psquad_psystem::RunSpec;
use psquad_recording::{Recording, RecordingError};

use crate::exit::Verdict;
use crate::live_log::LiveLog;
use crate::options::{ClusterArgs, PaceArgs, TimeoutArgs, TraceArgs, describe_mode};
use crate::stopper::Stopper;
use crate::summary::{Observed, OutputArgs};
use crate::watcher::Watcher;
use crate::{terminal, trains};

#[derive(Args)]
pub struct RunnerArgs {
    #[command(flatten)]
    cluster: ClusterArgs,
    #[command(flatten)]
    pub pace: PaceArgs,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    traces: TraceArgs,
    #[command(flatten)]
    timeout: TimeoutArgs,
}

/// A run that is ready to be carried out.
#[derive(Clone, Copy)]
pub struct Job<'a> {
    pub config: &'a RunConfig,
    pub start: Start<'a>,
    pub options: &'a RunOptions,
}

impl RunnerArgs {
    /// Where the cells run, and where their spans go.
    pub fn options(&self, config: &RunConfig, spec: &RunSpec) -> anyhow::Result<RunOptions> {
        let mut options = self.cluster.options(config, Mode::default_for(spec, self.traces.is_traced()))?;
        options.with_contents = self.output.dump;
        options.traces = self.traces.options(&options.mode)?;
        Ok(options)
    }

    /// Takes the run to its end, prints its result, and gives the verdict. It may print the log as it goes.
    pub fn carry_out(&self, job: Job<'_>, prints_log: bool, out: &mut dyn Write) -> anyhow::Result<Verdict> {
        let Job { start, options, .. } = job;
        let stopper = self.stopper(options.record.is_some())?;
        let mut watcher = self.watcher(start, !prints_log, &stopper);
        let result = if prints_log {
            self.drive(start, options, &mut LiveLog::new(start.spec(), self.output.json, &mut watcher, out)?)
        } else {
            self.drive(start, options, &mut watcher)
        };
        let timed_out = stopper.timed_out();
        // Printing a large result may take long, and is no part of the run.
        drop(stopper);
        self.report(job, watcher, result, timed_out, out)
    }

    /// Starts the clock of `--timeout`. If it `is_gentle`, the first Ctrl-C only asks the run to stop.
    pub fn stopper(&self, is_gentle: bool) -> io::Result<Stopper> {
        Stopper::start(is_gentle, self.timeout.timeout)
    }

    pub fn watcher<'a>(&self, start: Start<'a>, shows_progress: bool, stopper: &Stopper) -> Watcher<'a> {
        let mut watcher = Watcher::new(start.spec(), shows_progress, stopper.flag());
        watcher.trains = trains::at_start(start, self.output.json);
        watcher
    }

    /// Prints how a run went, and gives the verdict. `timed_out` is what to say if its time was up.
    pub fn report(
        &self,
        Job { config, start, options }: Job<'_>,
        mut watcher: Watcher<'_>,
        result: Result<Completed, CoordinatorError>,
        timed_out: Option<String>,
        out: &mut dyn Write,
    ) -> anyhow::Result<Verdict> {
        let violated = watcher.saw_violation();
        let observed = Observed {
            traces: options.traces.is_some().then(|| std::mem::take(&mut watcher.traces)),
            placement: options.mode.has_hosts().then(|| std::mem::take(&mut watcher.placement)),
            trains: watcher.trains.take(),
        };
        // That clears the progress bar.
        drop(watcher);
        if let (Err(error), Some(folder)) = (&result, &options.record)
            && can_resume(error, folder)
        {
            let resume = config.resume_command(folder);
            terminal::tell(format_args!("note: `{resume}` goes on from the last checkpoint"));
        }
        let finished = match (result, timed_out) {
            (Err(error @ CoordinatorError::Interrupted(_)), Some(cause)) => Err(error).context(cause)?,
            (result, _) => result?,
        };
        if violated {
            terminal::warn("a node or a link broke the rules, so the result is not to be trusted");
        }
        let place = describe_mode(&options.mode, finished.states.len(), observed.placement.as_ref());
        self.output.print(start.spec(), &finished, &place, observed, out)?;
        Ok(Verdict::of(finished.outcome.is_success() && !violated))
    }

    fn drive(
        &self,
        start: Start<'_>,
        options: &RunOptions,
        observer: &mut dyn Observer,
    ) -> Result<Completed, CoordinatorError> {
        let mut driver = start.driver(options, observer)?;
        if let Some(pace) = self.pace.pace {
            driver.run_at(pace);
        }
        driver.finish()
    }
}

fn can_resume(error: &CoordinatorError, folder: &Path) -> bool {
    match error {
        CoordinatorError::Lost(_) | CoordinatorError::Interrupted(_) => true,
        CoordinatorError::Recording(RecordingError::Disk { .. }) => Recording::open(folder, &[]).is_ok(),
        _ => false,
    }
}
