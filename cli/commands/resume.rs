//! `psquad resume`.

use std::io::Write;
use std::path::PathBuf;

use clap::Args;
use psquad_coordinator::RunOptions;
use psquad_recording::Recording;

use super::run::judge;
use crate::exit::Verdict;
use crate::options::{ClusterArgs, TraceArgs, describe_mode};
use crate::summary::OutputArgs;
use crate::watcher::Watcher;

/// Go on with a recorded run from its last checkpoint, in any mode
#[derive(Args)]
#[command(after_help = "Example:\n  psquad resume my-run --nodes 4")]
pub struct Resume {
    /// The folder that `run --record` wrote
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    #[command(flatten)]
    cluster: ClusterArgs,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    traces: TraceArgs,
}

impl Resume {
    pub fn run(self, out: &mut dyn Write) -> anyhow::Result<Verdict> {
        let mut options = RunOptions { with_contents: self.output.dump, ..self.cluster.options()? };
        options.traces = self.traces.options(&options.mode)?;
        let recording = Recording::open(&self.folder, &[])?;
        let mut watcher = Watcher::new(recording.spec(), true);
        watcher.protect_recording()?;
        let result = psquad_coordinator::resume(&recording, &options, &mut watcher);
        let traces = options.traces.is_some().then(|| std::mem::take(&mut watcher.traces));
        let (finished, verdict) = judge(result, watcher, Some(&self.folder))?;
        self.output.print(
            recording.spec(),
            &finished,
            &describe_mode(&options.mode, finished.cells.len()),
            traces,
            out,
        )?;
        Ok(verdict)
    }
}
