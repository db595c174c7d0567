//! `psquad audit`.

use std::io::Write;
use std::path::PathBuf;

use clap::Args;
use psquad::config::RunConfig;
use psquad_analysis::audit;

use crate::exit::Verdict;
use crate::options::{LimitArgs, ReadingArgs, default_to_recorded_limit};

/// Check from a recording that every message followed an arc and arrived as it was sent, and that
/// every cell kept to its rules
#[derive(Args)]
#[command(mut_args = default_to_recorded_limit)]
#[command(after_help = "Example:\n  psquad run sample --record my-run\n  psquad audit my-run")]
pub struct Audit {
    /// The folder that `run --record` wrote
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Go by this digraph's arcs instead of the run's own
    #[arg(long)]
    graph: Option<String>,
    /// Permute that digraph's IDs as `run --shuffle-ids` did
    #[arg(long, requires = "graph")]
    shuffle_ids: bool,
    /// Check the messages alone, and do not run the rules again
    #[arg(long)]
    no_rerun: bool,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: ReadingArgs,
    #[command(flatten)]
    limits: LimitArgs<false>,
}

impl Audit {
    pub fn run(self, out: &mut dyn Write) -> anyhow::Result<Verdict> {
        let recording = RunConfig { limits: self.limits.0, ..RunConfig::default() }.reopen(&self.folder)?;
        let mut other =
            self.graph.map(|source| self.reading.load(&source)).transpose()?.map(|one| one.digraph);
        if self.shuffle_ids {
            other = other.map(|graph| graph.shuffle_ids(recording.spec().engine().seed()).0);
        }
        let audit = audit::Audit::with_rerun(&recording, other.as_ref(), !self.no_rerun)?;
        if self.json {
            audit.write_json(out)?;
        } else {
            audit.write_text(out)?;
        }
        Ok(match audit.verdict() {
            audit::Verdict::Clean => Verdict::Positive,
            audit::Verdict::Violated => Verdict::Negative,
            audit::Verdict::Incomplete => Verdict::Open,
        })
    }
}
