//! `psquad verify`.

mod output;
mod recording;

use std::io::Write;
use std::num::NonZeroU64;
use std::ops::RangeInclusive;
use std::path::PathBuf;

use anyhow::{Context, ensure};
use clap::{Args, ValueEnum};
use psquad::config::{RunConfig, is_model_file};
use psquad::output_file::Inputs;
use psquad_checker::claims::Claimed;
use psquad_checker::subjects::Subject;
use psquad_checker::verify::{
    Choices, Conclusion, Connectivity, Findings, Graphs, Method, Options, Progress, Report, Verifier,
};
use psquad_checker::{Deadline, Part};
use psquad_exec::{Purity, Purpose};
use psquad_psystem::{Limit, TextFile};
use serde::{Deserialize, Serialize};

use crate::delegation::{self, DelegationArgs};
use crate::exit::Verdict;
use crate::options::{ReadingArgs, SetupArgs, TimeoutArgs, read_file};
use crate::terminal::{counted, grouped, printable, progress_bar, warn};

const DEFAULT_CELLS: usize = 5;
const DEFAULT_RANDOM_CELLS: usize = 24;
/// A search of more digraphs than this takes hours.
const LONG_SEARCH: u64 = 100_000_000;
const MAX_STEPS_HELP: &str = "Fail a run that goes on after this many steps, or with --claim follow it no further [default: 2000 + 10*CELLS*CELLS; none where choices are followed]";
const USES_RANDOM: &str = "the program uses `random`, whose outcomes cannot all be followed; \
                           use `choose` in its place, or sample runs with --seeds N";

/// Look for a digraph, and a run on it, on which a program fails
#[derive(Args)]
#[command(mut_arg(Limit::Steps.flag(), |flag| flag.help(MAX_STEPS_HELP)))]
#[command(after_help = "Examples:\n  psquad verify fssp-printed --min-cells 2\n  \
    psquad verify leader ring:1..6 --finally 'agree: leader(L)'\n  \
    psquad verify bfs --cells 4 --claim 'eventually (every arc: dist(A) -> dist(B) if B <= A + 1)'\n  \
    psquad verify floodset.psys complete:4 --crashes 1 --finally 'agree: decide(V)' --record bug\n\n\
    A CLAIM is `halted`, QUANTIFIER: PATTERN, or a comparison of numbers such as count(PATTERN), sum(X: PATTERN)\n\
    and CELL.SYMBOL; not, and, or and implies join claims. The quantifiers are all, some, none, exactly N,\n\
    at most N, at least N, agree, cell NAME, every arc, some arc and no arc. A pattern is states, then symbols,\n\
    then `not` and `if`. A FORMULA adds always, never, eventually, until, next or possibly.")]
pub struct Verify {
    /// A bundled program, a file of rules, FILE.py or `exec:COMMAND`
    program: String,
    /// Files, families and ranges such as `ring:2..6`, to try in place of every small digraph
    #[arg(conflicts_with_all = ["cells", "min_cells", "random", "digraphs"])]
    graphs: Vec<String>,
    /// The most cells [default: 5, or 24 with --random]
    #[arg(long, value_name = "N")]
    cells: Option<usize>,
    /// The fewest cells
    #[arg(long, value_name = "N", default_value_t = 1)]
    min_cells: usize,
    /// Which digraphs to try: the strongly connected ones, those that are connected if direction is ignored, or all
    #[arg(long, value_name = "KIND", default_value = "strong")]
    digraphs: DigraphKind,
    /// Try this many random digraphs, instead of all
    #[arg(long, value_name = "COUNT")]
    random: Option<NonZeroU64>,
    /// Try only one of N parts of the digraphs; K counts from 0, and the search passes if all N parts do
    #[arg(long, value_name = "K/N")]
    part: Option<Part>,
    /// Try each digraph with several sets of weights from this range
    #[arg(long, value_name = "A..B", value_parser = weights)]
    weights: Option<RangeInclusive<u32>>,
    /// The seed of the random digraphs and weights, and of the runs
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Sample this many runs of each digraph, instead of following every choice; with no claim, fail if they end differently
    #[arg(long, value_name = "N")]
    seeds: Option<NonZeroU64>,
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
    #[command(flatten)]
    delegation: DelegationArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum DigraphKind {
    Strong,
    Connected,
    All,
}

#[derive(Args)]
struct ClaimArgs {
    /// Give this formula a verdict, such as `always (some: Asking) implies eventually (all: Done)`; a run then need
    /// not halt; each of these flags may be repeated
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true, help_heading = "Claims")]
    claim: Vec<String>,
    /// The formulas of this file: one to a line, or kPWorkbench's queries
    #[arg(long = "claims", value_name = "FILE", value_parser = read_file, help_heading = "Claims")]
    claim_files: Vec<TextFile>,
    /// Fail unless this holds in every configuration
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
    /// Fail an ending that this judge rejects: FILE.py with a function `judge(graph, cells)`, or `exec:COMMAND`
    #[arg(long, value_name = "JUDGE", help_heading = "Claims")]
    judge: Option<String>,
    /// Fail a run that takes more steps than this, in terms of E, D, CELLS and ARCS
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true, help_heading = "Claims")]
    bound: Option<String>,
}

#[derive(Args)]
struct ChoiceArgs {
    /// Always search every choice, even where one run would do: that gives a shortest counterexample
    #[arg(long, help_heading = "Every choice")]
    all_choices: bool,
    /// Allow runs that never halt; implies --all-choices
    #[arg(long, conflicts_with_all = ["bound", Limit::Steps.flag()], help_heading = "Every choice")]
    endless: bool,
    /// Try every way for up to this many cells to crash; implies --all-choices
    #[arg(long, value_name = "N", help_heading = "Every choice")]
    crashes: Option<u16>,
    /// Try every way to lose up to this many messages; implies --all-choices
    #[arg(long, value_name = "N", help_heading = "Every choice")]
    drops: Option<u16>,
    /// The most configurations on one digraph
    #[arg(long, value_name = "N", help_heading = "Limits", default_value_t = Choices::default().max_configurations)]
    max_configurations: u64,
    /// The most memory for them
    #[arg(long, value_name = "MIB", help_heading = "Limits", default_value_t = Choices::default().max_memory >> 20)]
    max_memory: u64,
}

/// What a worker has found.
#[derive(Serialize, Deserialize)]
struct Scouted {
    search: Findings,
    uses_random: bool,
}

fn weights(text: &str) -> Result<RangeInclusive<u32>, &'static str> {
    let read = || {
        let (least, most) = text.split_once("..")?;
        let range = least.trim().parse().ok()?..=most.trim().parse().ok()?;
        (!range.is_empty()).then_some(range)
    };
    read().ok_or("expected a range such as 1..9, that counts upwards from 0 or more")
}

impl Verify {
    pub fn run(mut self, out: &mut dyn Write) -> anyhow::Result<Verdict> {
        let deadline = Deadline::after(self.time.timeout);
        self.delegation.follow_worker()?;
        self.record.as_deref().map(recording::require_room).transpose().context("--record")?;
        if self.graphs.is_empty() && is_model_file(&self.program) {
            let names_others = self.cells.is_some() || self.min_cells > 1 || self.random.is_some();
            ensure!(!names_others, "a model is checked on its own digraph, and not on all or random ones");
            self.graphs.push(self.program.clone());
        }
        let mut reader = self.reading.reader();
        // `--weights` gives every arc its weight, so the file need not.
        reader.unit_weights |= self.weights.is_some();
        reader.ignores_weights = !self.claims.read_weights();
        let config = RunConfig { reader, seed: self.seed, ..self.setup.config(Some(&self.program)) };
        let (program, purity) = config.program.load(&config.reader, Purpose::Checking)?;
        let program = config.prepare(program)?;
        let subjects = config.subjects(&self.graphs, &[&program], |message| self.delegation.warn(message))?;
        let mut inputs = self.inputs(&config, &purity);
        let mut options = self.options(&config, &subjects, deadline);
        if let Some(name) = &self.claims.judge {
            options.judge = Some(psquad::judge::start(name, &config, &mut inputs)?);
        }
        let verifier = Verifier::new(&program, options.clone())?;
        let total = verifier.total();

        if verifier.share() > LONG_SEARCH && !self.delegation.survey {
            let digraphs = grouped(verifier.share());
            self.delegation.warn(format_args!(
                "unless one fails, {digraphs} digraphs will take hours; --part K/N splits them between machines"
            ));
        }
        // A command's cells may be given their weights and their first step whether they want those or not.
        let is_transparent = !program.source().is_command();
        let has_weights =
            self.weights.is_some() || subjects.iter().any(|subject| subject.graph.is_weighted());
        if is_transparent && !has_weights && program.reads_weights() {
            self.delegation
                .warn("the program reads WEIGHT, and every weight is 1; --weights 1..9 tries others");
        }
        let uses_random = || -> anyhow::Result<bool> {
            purity.check()?;
            Ok(options.method != Method::Sample && purity.uses_random()?)
        };
        if self.delegation.survey {
            return delegation::answer(out, total, &inputs, ());
        }
        if let Some(part) = self.delegation.worker {
            let search = verifier.scout(part)?;
            let passed = search.passed();
            return delegation::answer(out, passed, &inputs, Scouted { search, uses_random: uses_random()? });
        }
        let scouted: Vec<Scouted> = self.delegation.findings()?;
        let worker_used_random = scouted.iter().any(|one| one.uses_random);
        let findings = scouted.into_iter().map(|one| one.search).collect();
        let mut report = run_with_progress(verifier.with_findings(findings))?;
        // A step that ran out of time may still hold the command's processes, so they cannot be asked again.
        if deadline.has_passed() && !is_transparent {
            report.withhold("--timeout ran out");
        } else if uses_random()? || worker_used_random {
            report.withhold(USES_RANDOM);
        }
        if is_transparent && let Some((graph, cell)) = &report.tally.early_riser {
            warn(format_args!(
                "on {}, cell {} evolves before a message has reached it; a squad's cells should sleep until then",
                printable(graph),
                printable(cell)
            ));
        }

        // The verdict is printed even if it cannot be recorded.
        let recorded = match (&report.conclusion, &self.record) {
            (Conclusion::Failed(failure), Some(folder)) => {
                recording::record(&failure.counterexample.spec, folder).map(|()| Some(folder.as_path()))
            }
            _ => Ok(None),
        };
        let output = output::Output {
            options: &options,
            cells: self.graphs.is_empty().then(|| self.cells().into_inner()),
            total,
            is_random: self.random.is_some(),
            config: &config,
            program: &program,
            report: &report,
            subjects: &subjects,
            recording: *recorded.as_ref().unwrap_or(&None),
        };
        if self.json {
            output.write_json(out)?;
        } else {
            output.write(out)?;
        }
        recorded?;
        Ok(match report.conclusion {
            Conclusion::Passed { .. } => Verdict::Positive,
            Conclusion::Failed(_) => Verdict::Negative,
            Conclusion::Unfinished(_) => Verdict::Open,
        })
    }

    /// The files that it reads, but for those of the judge.
    fn inputs(&self, config: &RunConfig, purity: &Purity) -> Inputs {
        let mut inputs = Inputs::default();
        inputs.add_program(&config.program, Some(purity));
        for graph in &self.graphs {
            inputs.add_graph(graph);
        }
        inputs
            .add_files(self.claims.claim_files.iter().chain(&config.setup.fault_file).map(|file| &file.path));
        inputs
    }

    fn cells(&self) -> RangeInclusive<usize> {
        let usual = if self.random.is_some() { DEFAULT_RANDOM_CELLS } else { DEFAULT_CELLS };
        self.min_cells..=self.cells.unwrap_or(usual.max(self.min_cells))
    }

    fn method(&self) -> Method {
        let ChoiceArgs { all_choices, endless, crashes, drops, .. } = self.choices;
        if all_choices || endless || crashes.is_some() || drops.is_some() || !self.claims.possibly.is_empty()
        {
            Method::Search
        } else if self.seeds.is_some() {
            Method::Sample
        } else {
            Method::EveryRun
        }
    }

    fn options(&self, config: &RunConfig, subjects: &[Subject], deadline: Deadline) -> Options {
        Options {
            graphs: match self.random {
                _ if !self.graphs.is_empty() => Graphs::Chosen(subjects.to_vec()),
                Some(count) => Graphs::Random(self.cells(), count),
                None => Graphs::All(self.cells()),
            },
            part: self.part,
            connectivity: match self.digraphs {
                DigraphKind::Strong => Connectivity::Strong,
                DigraphKind::Connected => Connectivity::Weak,
                DigraphKind::All => Connectivity::Any,
            },
            undirected: config.reader.undirected,
            seed: config.seed,
            seeds: self.seeds.unwrap_or(NonZeroU64::MIN),
            setup: config.setup.clone(),
            weights: self.weights.clone(),
            bound: self.claims.bound.clone(),
            claims: self.claims.list(),
            judge: None,
            method: self.method(),
            choices: Choices {
                endless: self.choices.endless,
                crashes: self.choices.crashes.map_or(0, u32::from),
                drops: self.choices.drops.map_or(0, u32::from),
                max_configurations: self.choices.max_configurations,
                max_memory: self.choices.max_memory.saturating_mul(1 << 20),
            },
            max_steps: config.limits.get(&Limit::Steps).copied(),
            limits: config.limits(),
            deadline,
        }
    }
}

impl ClaimArgs {
    /// Whether a claim has the word `WEIGHT`. Claims are parsed only once the digraphs have been read.
    fn read_weights(&self) -> bool {
        let flags = [&self.claim, &self.always, &self.finally, &self.possibly].into_iter().flatten();
        let mut texts = flags.chain(self.claim_files.iter().map(|file| &file.text));
        texts.any(|text| text.split(|c: char| !c.is_alphanumeric() && c != '_').any(|word| word == "WEIGHT"))
    }

    fn list(&self) -> Vec<Claimed> {
        let mut all = Vec::new();
        all.extend(self.claim.iter().cloned().map(Claimed::Formula));
        all.extend(self.claim_files.iter().cloned().map(Claimed::File));
        all.extend(self.expect.iter().cloned().map(Claimed::Expect));
        all.extend(self.always.iter().cloned().map(Claimed::Always));
        all.extend(self.finally.iter().cloned().map(Claimed::Finally));
        all.extend(self.possibly.iter().cloned().map(Claimed::Possibly));
        all
    }
}

fn run_with_progress(verifier: Verifier) -> anyhow::Result<Report> {
    let bar = progress_bar(verifier.share(), "digraphs");
    let shown = bar.clone();
    let report = verifier.run(move |progress| match progress {
        Progress::Passed(count) => shown.set_position(count),
        Progress::Searching { .. } if shown.is_hidden() => {}
        Progress::Searching { configurations, steps } => {
            shown.set_message(format!(
                "digraphs, {} by step {steps}",
                counted(configurations, "configuration")
            ));
        }
    });
    bar.finish_and_clear();
    Ok(report?)
}
