//! `psquad view`.

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, bail};
use clap::Args;
use psquad_analysis::view;
use psquad_recording::Recording;

use super::log::judge;
use crate::exit::Verdict;

/// Draw a recorded run: a page that replays it in any browser, or one step as a figure
#[derive(Args)]
#[command(after_help = "Examples:\n  psquad view my-run --out replay.html\n  \
                        psquad view my-run --out figure.svg --step 9")]
pub struct View {
    /// The folder that `run --record` wrote
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// The file to write: FILE.html for a page, FILE.svg for a figure
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// The step that the figure shows, or at which the page opens
    #[arg(long, value_name = "N", default_value_t = 0)]
    step: u64,
}

impl View {
    pub fn run(self) -> anyhow::Result<Verdict> {
        let extension = self.out.extension().unwrap_or_default().to_ascii_lowercase();
        let draw = match extension.to_str() {
            Some("html" | "htm") => view::page,
            Some("svg") => view::figure,
            _ => bail!(
                "--out must end in .html for a page or .svg for a figure, and {} does not",
                self.out.display()
            ),
        };
        let recording = Recording::open(&self.folder, &[])?;
        let (document, caveats) = draw(&recording, self.step)?;
        fs::write(&self.out, document).with_context(|| format!("cannot write {}", self.out.display()))?;
        Ok(judge(&recording, caveats))
    }
}
