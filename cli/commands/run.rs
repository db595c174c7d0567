//! `psquad run`.

use std::io::Write;
use std::num::NonZeroU64;
use std::path::PathBuf;

use clap::Args;
use psquad::config::RunConfig;
use psquad::workbench::{Recordings, Workbench};
use psquad_coordinator::{RunOptions, Start};
use psquad_psystem::RunSpec;
use psquad_recording::{Recording, SeriesEntry};
use psquad_view::live::Take;

use crate::exit::Verdict;
use crate::live::LiveArgs;
use crate::options::RunArgs;
use crate::runner::{Job, RunnerArgs};
use crate::terminal::{tell, warn};

/// Run a program on a digraph
#[derive(Args)]
#[command(after_help = "Examples:\n  psquad run sample --mode processes\n  \
                        psquad run network.csv --largest-component --program fssp-linear")]
pub struct Run {
    #[command(flatten)]
    run: RunArgs,
    #[command(flatten)]
    runner: RunnerArgs,
    /// Record the run into this new folder, and recover when a node is lost
    #[arg(long, value_name = "DIR")]
    record: Option<PathBuf>,
    /// Record into the next numbered folder of DIR, or resume the newest if it is this run, unfinished
    #[arg(long, value_name = "DIR", conflicts_with = "record")]
    record_in: Option<PathBuf>,
    /// The steps between checkpoints [default: so many that they cost under 5% of the run]
    #[arg(long, value_name = "STEPS")]
    checkpoint_every: Option<NonZeroU64>,
    /// Print what `psquad log` would, as the run goes
    #[arg(long, conflicts_with_all = ["record_in", "live"])]
    trace: bool,
    #[command(flatten)]
    live: LiveArgs,
}

impl Run {
    pub fn run(self, out: &mut dyn Write) -> anyhow::Result<Verdict> {
        let page = self.live.listen()?;
        let config = self.run.config();
        let Some(page) = page else {
            let spec = config.load(|remark| warn(remark))?;
            let (options, unfinished) = self.prepare(&config, &spec)?;
            let start = unfinished.as_ref().map_or(Start::New(&spec), Start::Recorded);
            return self.runner.carry_out(Job { config: &config, start, options: &options }, self.trace, out);
        };
        let workbench = Workbench::load(&config, self.later_recordings(), |remark| warn(remark))?;
        let spec = workbench.spec().clone();
        let page = page.showing(&spec)?;
        let (options, unfinished) = self.prepare(&config, &spec)?;
        let first = Take { spec, folder: options.record.clone(), recording: unfinished };
        page.serve(&self.runner, &config, Box::new(workbench), first, options, out)
    }

    /// Warns of slips in the rules. Gives how to carry the run out, and what an earlier try at it has recorded.
    fn prepare(&self, config: &RunConfig, spec: &RunSpec) -> anyhow::Result<(RunOptions, Option<Recording>)> {
        for warning in config.warnings(spec) {
            warn(warning);
        }
        let mut options = self.runner.options(config, spec)?;
        options.checkpoint_every = self.checkpoint_every;
        options.record.clone_from(&self.record);
        let Some(series) = &self.record_in else { return Ok((options, None)) };
        let SeriesEntry { folder, unfinished } = SeriesEntry::claim(series, spec)?;
        if unfinished.is_some() {
            tell(format_args!("note: resuming the unfinished run in {}", folder.display()));
        }
        options.record = Some(folder);
        Ok((options, unfinished))
    }

    /// Where the runs are recorded that a live page begins after the first.
    fn later_recordings(&self) -> Recordings {
        match (&self.record, &self.record_in) {
            (Some(folder), _) => Recordings::Beside(folder.clone()),
            (None, Some(series)) => Recordings::Series(series.clone()),
            (None, None) => Recordings::None,
        }
    }
}
