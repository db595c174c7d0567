//! `psquad resume`.

use std::io::Write;
use std::path::PathBuf;

use anyhow::Context;
use clap::Args;
use psquad::config::RunConfig;
use psquad::workbench::ResumedWorkbench;
use psquad_coordinator::Start;
use psquad_view::live::Take;

use crate::exit::Verdict;
use crate::live::LiveArgs;
use crate::options::{ExecArgs, LimitArgs, default_to_recorded_limit};
use crate::runner::{Job, RunnerArgs};

/// Go on with a recorded run from its last checkpoint, in any mode
#[derive(Args)]
#[command(
    mut_args = default_to_recorded_limit,
    after_help = "Examples:\n  psquad resume my-run --nodes 4\n  psquad resume my-run --max-steps 5000"
)]
pub struct Resume {
    /// The folder that `run --record` wrote
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// The run's program again, if it is a command: a recording never starts one
    #[arg(long, value_name = "COMMAND")]
    program: Option<String>,
    #[command(flatten)]
    exec: ExecArgs,
    #[command(flatten)]
    runner: RunnerArgs,
    #[command(flatten)]
    limits: LimitArgs,
    #[command(flatten)]
    live: LiveArgs,
}

impl Resume {
    pub fn run(self, out: &mut dyn Write) -> anyhow::Result<Verdict> {
        let page = self.live.listen()?;
        let program = self.exec.program(self.program.as_deref());
        let config = RunConfig { program, limits: self.limits.0, ..RunConfig::default() };
        let recording = config.reopen(&self.folder)?;
        let mut options = self.runner.options(&config, recording.spec())?;
        options.record = Some(self.folder.clone());
        if let Some(page) = page {
            let workbench = ResumedWorkbench::new(&config, &self.folder, &recording)?;
            let spec = recording.spec().clone();
            let page = page.showing(&spec)?;
            let first = Take { spec, folder: Some(self.folder), recording: Some(recording) };
            return page.serve(&self.runner, &config, Box::new(workbench), first, options, out);
        }
        let job = Job { config: &config, start: Start::Recorded(&recording), options: &options };
        let verdict = self.runner.carry_out(job, false, out)?;
        recording
            .stored_start()
            .context("the run has its result, but its recording cannot be read or audited")?;
        Ok(verdict)
    }
}
