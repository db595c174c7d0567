//! `psquad view`.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{bail, ensure};
use clap::Args;
use psquad::output_file::{Inputs, OutputFile};
use psquad_analysis::log::StepRange;
use psquad_recording::Recording;
use psquad_view::{self as view, Highlights, Patterns};

use super::log::judge;
use crate::exit::Verdict;

/// Draw a recorded run: a page that replays it in any browser, one step, or the space-time diagram
#[derive(Args)]
#[command(after_help = "Examples:\n  psquad view my-run --out replay.html\n  \
                        psquad view my-run --out figure.svg --step 9\n  \
                        psquad view my-run --out diagram.svg --space-time --colour-by 'l(X)'")]
pub struct View {
    /// The folder that `run --record` wrote
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// The file to write: FILE.html for a page, FILE.svg for a figure; `-` prints the page or the diagram
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// The step that the figure shows, or at which the page opens [default: 0]; for the diagram, steps
    /// such as `3..9`, `3..` or `..9`
    #[arg(long, value_name = "N")]
    step: Option<StepRange>,
    /// Draw the space-time diagram, as SVG: a column for each cell, and a row for each step
    #[arg(long)]
    space_time: bool,
    /// Colour each cell by a value that it holds, and not by its state: `q(X)`, `d(_, K) if K > 0`
    #[arg(long, alias = "color-by", value_name = "PATTERN")]
    colour_by: Option<String>,
    /// Draw an arc boldly where this matches in the cell at its tail: `tree(CHILD)`
    #[arg(long, value_name = "PATTERN", conflicts_with = "space_time")]
    mark_arcs: Option<String>,
}

enum Picture {
    Page,
    Figure,
    SpaceTime,
}

impl View {
    pub fn run(self, out: &mut dyn Write) -> anyhow::Result<Verdict> {
        let picture = self.picture()?;
        let steps = self.step.unwrap_or_default().steps();
        let step = *steps.start();
        ensure!(
            self.space_time || self.step.is_none() || step == *steps.end(),
            "--step takes a range of steps only with --space-time"
        );
        let recording = Recording::open(&self.folder, &[])?;
        let patterns = Patterns { colour_by: self.colour_by, mark_arcs: self.mark_arcs };
        let highlights = Highlights::new(&patterns, recording.spec())?;
        let (document, caveats) = match picture {
            Picture::Page => view::page(&recording, step, &highlights),
            Picture::Figure => view::figure(&recording, step, &highlights),
            Picture::SpaceTime => view::space_time(&recording, steps, &highlights.colouring),
        }?;
        if self.out == Path::new("-") {
            out.write_all(document.as_bytes())?;
        } else {
            let mut inputs = Inputs::default();
            inputs.add_recording(&self.folder);
            OutputFile::new(&self.out, &inputs)?.write(|file| file.write_all(document.as_bytes()))?;
        }
        Ok(judge(&recording, caveats))
    }

    fn picture(&self) -> anyhow::Result<Picture> {
        let extension = self.out.extension().unwrap_or_default().to_ascii_lowercase();
        let is_stream = self.out == Path::new("-") || extension.is_empty() && self.out.starts_with("/dev");
        let name = self.out.display();
        Ok(match (extension.to_str(), self.space_time) {
            (Some("svg"), true) => Picture::SpaceTime,
            (Some("svg"), false) => Picture::Figure,
            (Some("html" | "htm"), false) => Picture::Page,
            (_, true) if is_stream => Picture::SpaceTime,
            (_, false) if is_stream => Picture::Page,
            (_, true) => bail!("with --space-time, --out must end in .svg or be `-`, and {name} does not"),
            (_, false) => {
                bail!("--out must end in .html for a page or .svg for a figure, and {name} does not")
            }
        })
    }
}
