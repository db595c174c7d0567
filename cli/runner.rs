//! What `run` and `resume` share: the flags for carrying a run out, and the printing of how it went.

use std::io::Write;
use std::path::Path;

use anyhow::Context;
use clap::Args;
use psquad::config::RunConfig;
use psquad_coordinator::{CoordinatorError, Mode, Observer, RunOptions, Start};
use psquad_psystem::{Finished, RunSpec};
use psquad_recording::{Recording, RecordingError};
use psquad_view::live::{LivePage, Played};

use crate::exit::Verdict;
use crate::live_log::LiveLog;
use crate::options::{ClusterArgs, PaceArgs, TimeoutArgs, TraceArgs, describe_mode};
use crate::summary::{Observed, OutputArgs};
use crate::watcher::Watcher;
use crate::{terminal, trains};

#[derive(Args)]
pub struct RunnerArgs {
    #[command(flatten)]
    cluster: ClusterArgs,
    /// Serve a page that shows and drives the run, and wait before its first step [default: a free port of 127.0.0.1]
    #[arg(long, value_name = "ADDR", num_args = 0..=1, default_missing_value = "127.0.0.1:0")]
    live: Option<String>,
    #[command(flatten)]
    pace: PaceArgs,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    traces: TraceArgs,
    #[command(flatten)]
    timeout: TimeoutArgs,
}

/// A run that is ready to be carried out.
pub struct Job<'a> {
    pub config: &'a RunConfig,
    pub start: Start<'a>,
    pub options: RunOptions,
    pub page: Option<LivePage>,
    /// Whether to print the log as the run goes.
    pub prints_log: bool,
    /// Gives the command that repeats the run, with the faults that a page has added.
    pub repeat: &'a dyn Fn(&[String]) -> String,
}

impl RunnerArgs {
    /// Takes the port of the live page and prints its address, if there is to be one.
    pub fn listen(&self) -> anyhow::Result<Option<LivePage>> {
        let Some(address) = &self.live else { return Ok(None) };
        let page = LivePage::listen(address).with_context(|| format!("--live cannot listen on {address}"))?;
        terminal::tell(format_args!("live page: {}", page.url()));
        Ok(Some(page))
    }

    /// Where the cells run, and where their spans go.
    pub fn options(&self, config: &RunConfig, spec: &RunSpec) -> anyhow::Result<RunOptions> {
        let mut options = self.cluster.options(config, Mode::default_for(spec, self.traces.is_traced()))?;
        options.with_contents = self.output.dump;
        options.traces = self.traces.options(&options.mode)?;
        Ok(options)
    }

    /// Takes the run to its end, prints its result, and gives the verdict.
    pub fn carry_out(&self, job: Job<'_>, out: &mut dyn Write) -> anyhow::Result<Verdict> {
        let Job { config, start, options, page, prints_log, repeat } = job;
        let mut watcher = self.watcher(start, &options, !prints_log)?;
        let mut log = None;
        let observer: &mut dyn Observer = match prints_log {
            true => log.insert(LiveLog::new(start.spec(), self.output.json, &mut watcher, out)?),
            false => &mut watcher,
        };
        let (result, spec) = match page {
            None => (self.drive(start, &options, observer), start.spec().clone()),
            Some(page) => {
                let Played { result, spec, command } =
                    page.play(start, &options, self.pace.pace, observer, repeat)?;
                if let Ok(Finished { digest, .. }) = &result {
                    terminal::tell(format_args!(
                        "note: this repeats the run, whose digest is {digest}:\n{command}"
                    ));
                }
                (result, spec)
            }
        };
        drop(log);

        let violated = watcher.saw_violation();
        let timed_out = watcher.timed_out();
        let observed = Observed {
            traces: options.traces.is_some().then(|| std::mem::take(&mut watcher.traces)),
            placement: options.mode.has_hosts().then(|| std::mem::take(&mut watcher.placement)),
            trains: watcher.trains.take(),
        };
        // That clears the progress bar and stops the countdown.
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
        let place = describe_mode(&options.mode, finished.cells.len(), observed.placement.as_ref());
        self.output.print(&spec, &finished, &place, observed, out)?;
        Ok(Verdict::of(finished.outcome.is_success() && !violated))
    }

    fn watcher<'a>(
        &self,
        start: Start<'a>,
        options: &RunOptions,
        shows_progress: bool,
    ) -> anyhow::Result<Watcher<'a>> {
        let mut watcher = Watcher::new(start.spec(), shows_progress);
        watcher.trains = trains::at_start(start, self.output.json);
        if options.record.is_some() {
            watcher.protect_recording()?;
        }
        watcher.limit_time(self.timeout.timeout)?;
        Ok(watcher)
    }

    fn drive(
        &self,
        start: Start<'_>,
        options: &RunOptions,
        observer: &mut dyn Observer,
    ) -> Result<Finished, CoordinatorError> {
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
