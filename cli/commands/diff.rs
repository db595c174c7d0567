//! `psquad diff`.

use std::io::Write;
use std::path::PathBuf;

use clap::Args;
use psquad_analysis::log::diff;
use psquad_recording::Recording;

use crate::exit::Verdict;

/// Find the first step and cell in which two recorded runs part
#[derive(Args)]
#[command(after_help = "Example:\n  psquad run ring:6 --record calm\n  \
                        psquad run ring:6 --fault 'delay 3>4 at 69.. by 1' --record late\n  \
                        psquad diff calm late")]
pub struct Diff {
    /// A folder that `run --record` wrote
    #[arg(value_name = "DIR")]
    one: PathBuf,
    /// Another
    #[arg(value_name = "DIR")]
    other: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

impl Diff {
    pub fn run(self, out: &mut dyn Write) -> anyhow::Result<Verdict> {
        let one = Recording::open(&self.one, &[])?;
        let other = Recording::open(&self.other, &[])?;
        let diff = diff::Diff::new([&one, &other])?;
        if self.json {
            diff.write_json(out)?;
        } else {
            diff.write_text([&self.one.to_string_lossy(), &self.other.to_string_lossy()], out)?;
        }
        Ok(match diff.verdict() {
            diff::Verdict::Same => Verdict::Positive,
            diff::Verdict::Different => Verdict::Negative,
            diff::Verdict::Incomplete => Verdict::Open,
        })
    }
}
