//! `psquad run`.

use std::io::Write;
use std::num::NonZeroU64;
use std::path::PathBuf;

use clap::Args;
use psquad_coordinator::Start;
use psquad_recording::SeriesEntry;

use crate::exit::Verdict;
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
}

impl Run {
    pub fn run(self, out: &mut dyn Write) -> anyhow::Result<Verdict> {
        let page = self.runner.listen()?;
        let config = self.run.config();
        let spec = config.load(|remark| warn(remark))?;
        for warning in config.warnings(&spec) {
            warn(warning);
        }
        let mut options = self.runner.options(&config, &spec)?;
        let slot = self.record_in.map(|series| SeriesEntry::claim(&series, &spec)).transpose()?;
        options.record = slot.as_ref().map(|slot| slot.folder.clone()).or(self.record);
        options.checkpoint_every = self.checkpoint_every;
        let start = match &slot {
            Some(SeriesEntry { folder, unfinished: Some(recording) }) => {
                tell(format_args!("note: resuming the unfinished run in {}", folder.display()));
                Start::Recorded(recording)
            }
            _ => Start::New(&spec),
        };
        let repeat = |added: &[String]| {
            let mut config = config.clone();
            config.setup.faults.extend_from_slice(added);
            config.run_command().to_string()
        };
        let job = Job { config: &config, start, options, page, prints_log: self.trace, repeat: &repeat };
        self.runner.carry_out(job, out)
    }
}
