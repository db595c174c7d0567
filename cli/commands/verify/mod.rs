//! `psquad verify`.

mod output;
mod recording;

use std::io::Write;
use std::num::NonZeroU64;
use std::ops::RangeInclusive;
use std::path::PathBuf;

use anyhow::{Context, ensure};
use clap::Args;
use psquad::config::{RunConfig, is_model_file};
use psquad_checker::Deadline;
use psquad_checker::subjects::Subject;
use psquad_checker::verify::{Choices, Conclusion, Graphs, Options, Progress, Verifier, When};
use psquad_exec::Purpose;
use psquad_psystem::Limit;

use crate::exit::Verdict;
use crate::options::{ReadingArgs, SetupArgs, TimeoutArgs};
use crate::terminal::{counted, grouped, printable, progress_bar, warn};

const DEFAULT_CELLS: usize = 5;
const DEFAULT_RANDOM_CELLS: usize = 24;
/// A search of more digraphs than this takes hours.
const LONG_SEARCH: u64 = 100_000_000;
const MAX_STEPS_HELP: &str =
    "Fail a run that goes on after so many steps [default: 2000 + 10*CELLS*CELLS; none with --all-choices]";

/// Look for a digraph, and a run on it, on which a program fails
#[derive(Args)]
#[command(mut_arg(Limit::Steps.flag(), |flag| flag.help(MAX_STEPS_HELP)))]
#[command(after_help = "Examples:\n  psquad verify fssp-printed --min-cells 2\n  \
    psquad verify leader ring:1..6 --all-choices --finally 'agree: leader(L)'\n  \
    psquad verify floodset.psys complete:4 --crashes 1 --finally 'agree: decide(V)' --record bug\n\n\
    A CLAIM is `halted`, or QUANTIFIER: PATTERN. The quantifiers are all, some, none, exactly N,\n\
    at most N, at least N and agree. A pattern is states, then symbols, then `not` and `if`.")]
pub struct Verify {
    /// A bundled program, or a file of rules
    program: String,
    /// Files, families and ranges such as `ring:2..6`, to try in place of every small digraph
    #[arg(conflicts_with_all = ["cells", "min_cells", "random"])]
    graphs: Vec<String>,
    /// The most cells [default: 5, or 24 with --random]
    #[arg(long, value_name = "N")]
    cells: Option<usize>,
    /// The fewest cells
    #[arg(long, value_name = "N", default_value_t = 1)]
    min_cells: usize,
    /// Try so many random digraphs, instead of all
    #[arg(long, value_name = "COUNT")]
    random: Option<NonZeroU64>,
    /// Try each digraph with several sets of weights from this range
    #[arg(long, value_name = "A..B", value_parser = weights)]
    weights: Option<RangeInclusive<u32>>,
    /// The seed of the random digraphs and weights, and of the runs
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Run each digraph with so many seeds; with no claim, fail if the ending depends on the seed
    #[arg(long, value_name = "N", default_value_t = NonZeroU64::MIN)]
    seeds: NonZeroU64,
    #[command(flatten)]
    setup: SetupArgs,
    /// Write a counterexample as a recording into this new folder
    #[arg(long, value_name = "DIR")]
    record: Option<PathBuf>,
    /// Print the result as one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    claims: ClaimArgs,
    #[command(flatten)]
    choices: ChoiceArgs,
    #[command(flatten)]
    time: TimeoutArgs,
    #[command(flatten)]
    reading: ReadingArgs,
}

#[derive(Args)]
struct ClaimArgs {
    /// Fail unless this holds in every configuration; each of these flags may be repeated
    #[arg(long, value_name = "CLAIM", help_heading = "Claims")]
    always: Vec<String>,
    /// Fail unless this holds wherever a run ends, or with --endless keeps coming back to
    #[arg(long, value_name = "CLAIM", help_heading = "Claims")]
    finally: Vec<String>,
    /// Fail unless this holds in some configuration; implies --all-choices
    #[arg(long, value_name = "CLAIM", help_heading = "Claims")]
    possibly: Vec<String>,
    /// Fail unless this matches in every cell at the end; it may also use ID, DEPTH and DISTANCE
    #[arg(long, value_name = "PATTERN", help_heading = "Claims")]
    expect: Vec<String>,
    /// Fail a run that takes more steps than this, in terms of E, D, CELLS and ARCS
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true, help_heading = "Claims")]
    bound: Option<String>,
}

#[derive(Args)]
struct ChoiceArgs {
    /// Follow every choice, and every outcome of a fault that goes by chance
    #[arg(long, help_heading = "Every choice")]
    all_choices: bool,
    /// Allow runs that never halt; implies --all-choices
    #[arg(long, conflicts_with_all = ["bound", Limit::Steps.flag()], help_heading = "Every choice")]
    endless: bool,
    /// Try every way for up to so many cells to crash; implies --all-choices
    #[arg(long, value_name = "N", help_heading = "Every choice")]
    crashes: Option<u16>,
    /// Try every way to lose up to so many messages; implies --all-choices
    #[arg(long, value_name = "N", help_heading = "Every choice")]
    drops: Option<u16>,
    /// The most configurations on one digraph
    #[arg(long, value_name = "N", help_heading = "Limits", default_value_t = Choices::default().max_configurations)]
    max_configurations: u64,
    /// The most memory for them
    #[arg(long, value_name = "MIB", help_heading = "Limits", default_value_t = Choices::default().max_memory >> 20)]
    max_memory: u64,
}

fn weights(text: &str) -> Result<RangeInclusive<u32>, &'static str> {
    let read = || {
        let (least, most) = text.split_once("..")?;
        Some(least.trim().parse().ok()?..=most.trim().parse().ok()?).filter(|range| !range.is_empty())
    };
    read().ok_or("expected a range such as 1..9, that counts upwards from 0 or more")
}

impl Verify {
    pub fn run(mut self, out: &mut dyn Write) -> anyhow::Result<Verdict> {
        let deadline = Deadline::after(self.time.timeout);
        self.record.as_deref().map(recording::require_room).transpose().context("--record")?;
        if self.graphs.is_empty() && is_model_file(&self.program) {
            let names_others = self.cells.is_some() || self.min_cells > 1 || self.random.is_some();
            ensure!(
                !names_others,
                "a spiking system is checked on its own digraph, and not on all or random ones"
            );
            self.graphs.push(self.program.clone());
        }
        let config = RunConfig {
            reader: self.reading.reader(),
            seed: self.seed,
            ..self.setup.config(Some(&self.program))
        };
        let (program, purity) = config.program.load(Purpose::Checking)?;
        let program = config.prepare(program)?;
        let subjects = config.subjects(&self.graphs, &[&program], warn)?;
        let verifier = Verifier::new(&program, self.options(&config, &subjects, deadline))?;

        if verifier.total() > LONG_SEARCH {
            warn(format_args!("unless one fails, {} digraphs will take hours", grouped(verifier.total())));
        }
        let has_weights =
            self.weights.is_some() || subjects.iter().any(|subject| subject.graph.is_weighted());
        if !has_weights && program.reads_weights() {
            warn("the program reads WEIGHT, and every weight is 1; --weights 1..9 tries others");
        }
        let bar = progress_bar(verifier.total(), "digraphs");
        let report = verifier.run(&|progress| match progress {
            Progress::Passed(count) => bar.set_position(count),
            Progress::Searching { .. } if bar.is_hidden() => {}
            Progress::Searching { configurations, steps } => {
                bar.set_message(format!(
                    "digraphs, {} by step {steps}",
                    counted(configurations, "configuration")
                ));
            }
        })?;
        drop(bar);
        purity.check(self.choices().is_some())?;
        if let Some((graph, cell)) = &report.tally.early_riser {
            warn(format_args!(
                "on {}, cell {} evolves before a message has reached it; a squad's cells should sleep until then",
                printable(graph),
                printable(cell)
            ));
        }

        // The verdict is printed even if it cannot be recorded.
        let recorded = match (&report.conclusion, &self.record) {
            (Conclusion::Failed { counterexample, .. }, Some(folder)) => {
                recording::record(&counterexample.spec, folder).map(|()| Some(folder.as_path()))
            }
            _ => Ok(None),
        };
        let recording = *recorded.as_ref().unwrap_or(&None);
        let subject = subjects.get(report.checked as usize - 1);
        output::Output {
            args: &self,
            config: &config,
            program: &program,
            report: &report,
            subject,
            recording,
        }
        .write(out)?;
        recorded?;
        Ok(match report.conclusion {
            Conclusion::Passed { .. } => Verdict::Positive,
            Conclusion::Failed { .. } => Verdict::Negative,
            Conclusion::Unfinished { .. } => Verdict::Open,
        })
    }

    fn cells(&self) -> RangeInclusive<usize> {
        let usual = if self.random.is_some() { DEFAULT_RANDOM_CELLS } else { DEFAULT_CELLS };
        self.min_cells..=self.cells.unwrap_or(usual.max(self.min_cells))
    }

    fn choices(&self) -> Option<Choices> {
        let ChoiceArgs { all_choices, endless, crashes, drops, max_configurations, max_memory } =
            self.choices;
        let is_implied = endless || crashes.is_some() || drops.is_some() || !self.claims.possibly.is_empty();
        let [crashes, drops] = [crashes, drops].map(|count| count.map_or(0, u32::from));
        let max_memory = max_memory.saturating_mul(1 << 20);
        (all_choices || is_implied).then_some(Choices {
            endless,
            crashes,
            drops,
            max_configurations,
            max_memory,
        })
    }

    fn options(&self, config: &RunConfig, subjects: &[Subject], deadline: Deadline) -> Options {
        let ClaimArgs { always, finally, possibly, expect, bound } = &self.claims;
        let claims = [(When::Always, always), (When::Finally, finally), (When::Possibly, possibly)];
        let claims =
            claims.into_iter().flat_map(|(when, texts)| texts.iter().map(move |text| (when, text.clone())));
        Options {
            graphs: match self.random {
                _ if !self.graphs.is_empty() => Graphs::Chosen(subjects.to_vec()),
                Some(count) => Graphs::Random(self.cells(), count),
                None => Graphs::All(self.cells()),
            },
            seed: config.seed,
            seeds: self.seeds,
            setup: config.setup.clone(),
            weights: self.weights.clone(),
            bound: bound.clone(),
            expect: expect.clone(),
            claims: claims.collect(),
            choices: self.choices(),
            max_steps: config.limits.get(&Limit::Steps).copied(),
            limits: config.limits(),
            deadline,
        }
    }
}
