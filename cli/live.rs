//! `--live`: its flags, and what the terminal says while a page drives one run after another.

use std::io::Write;

use anyhow::Context;
use clap::Args;
use psquad::config::RunConfig;
use psquad_coordinator::{CoordinatorError, RunOptions, Start};
use psquad_psystem::RunSpec;
use psquad_view::live::{Ended, LivePage, Played, PublicUrl, Session, Settings, Take, Workshop};
use psquad_view::{Highlights, Patterns};

use crate::exit::Verdict;
use crate::runner::{Job, RunnerArgs};
use crate::terminal::tell;

#[derive(Args)]
#[command(next_help_heading = "Live page")]
pub struct LiveArgs {
    /// Serve a page that shows, drives and edits the run, until Ctrl-C [default: a free port of 127.0.0.1]
    #[arg(long, value_name = "ADDR", num_args = 0..=1, default_missing_value = "127.0.0.1:0")]
    live: Option<String>,
    /// The page's public address behind a proxy, such as JupyterHub's
    #[arg(long, value_name = "URL", requires = "live")]
    live_url: Option<PublicUrl>,
    /// Colour each cell by a value that it holds, and not by its state: `q(X)`
    #[arg(long, alias = "color-by", value_name = "PATTERN", requires = "live")]
    colour_by: Option<String>,
    /// Draw an arc boldly where this matches in the cell at its tail: `tree(CHILD)`
    #[arg(long, value_name = "PATTERN", requires = "live")]
    mark_arcs: Option<String>,
}

/// A page that has its port, and waits for a run.
pub struct Listening {
    page: LivePage,
    patterns: Patterns,
}

/// A page that is ready to be served.
pub struct Ready {
    page: LivePage,
    highlights: Highlights,
}

impl LiveArgs {
    /// Takes the port of the live page and prints its address, if there is to be one.
    pub fn listen(&self) -> anyhow::Result<Option<Listening>> {
        let Some(address) = &self.live else { return Ok(None) };
        let page = LivePage::listen(address, self.live_url.clone())
            .with_context(|| format!("--live cannot listen on {address}"))?;
        tell(format_args!("live page: {}", page.url()));
        let patterns = Patterns { colour_by: self.colour_by.clone(), mark_arcs: self.mark_arcs.clone() };
        Ok(Some(Listening { page, patterns }))
    }
}

impl Listening {
    /// Reads the patterns for this run.
    pub fn showing(self, spec: &RunSpec) -> anyhow::Result<Ready> {
        Ok(Ready { page: self.page, highlights: Highlights::new(&self.patterns, spec)? })
    }
}

impl Ready {
    /// Serves until it is stopped, prints the result of each run that ends, and gives the verdict of the last.
    pub fn serve(
        self,
        runner: &RunnerArgs,
        config: &RunConfig,
        workshop: Box<dyn Workshop>,
        mut take: Take,
        mut options: RunOptions,
        out: &mut dyn Write,
    ) -> anyhow::Result<Verdict> {
        let stopper = runner.stopper(true)?;
        let settings = Settings { pace: runner.pace.pace, highlights: self.highlights, stop: stopper.flag() };
        let mut session = Session::open(self.page, workshop, &take, settings)?;
        loop {
            options.record.clone_from(&take.folder);
            let mut watcher = runner.watcher(take.start(), true, &stopper);
            let next = match session.play(take.start(), &options, &mut watcher) {
                Played::Replaced(next) => {
                    drop(watcher);
                    *next
                }
                Played::Ended(ended) => {
                    tell_command(&ended);
                    let job = Job { config, start: Start::New(&ended.spec), options: &options };
                    let verdict = runner.report(job, watcher, ended.result, stopper.timed_out(), out);
                    out.flush()?;
                    if session.is_stopped() {
                        return verdict;
                    }
                    if let Err(error) = &verdict {
                        tell(format_args!("error: {error:#}"));
                    }
                    tell("note: the page is still served; Ctrl-C or its Quit button ends psquad");
                    let Some(next) = session.await_take() else { return verdict };
                    next
                }
            };
            if let Some(folder) = &next.folder {
                tell(format_args!(
                    "note: the page has begun another run, which is recorded in {}",
                    folder.display()
                ));
            }
            take = next;
        }
    }
}

fn tell_command(Ended { result, command, .. }: &Ended) {
    match result {
        Ok(finished) => {
            tell(format_args!("note: this repeats the run, whose digest is {}:\n{command}", finished.digest));
        }
        Err(CoordinatorError::Run(_)) => tell(format_args!("note: this repeats the run:\n{command}")),
        Err(_) => {}
    }
}
