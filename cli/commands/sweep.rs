//! `psquad sweep`.

use std::collections::HashSet;
use std::io::{self, Write};
use std::num::NonZeroU64;
use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow, bail, ensure};
use clap::Args;
use psquad::config::{DEFAULT_PROGRAM, RunConfig, is_model_file};
use psquad::output_file::{Inputs, OutputFile};
use psquad_analysis::log::latex_table;
use psquad_checker::subjects::range_of_numbers;
use psquad_checker::sweep::{
    self, Candidate, Columns, MAX_LINES, PlotOptions, Quantity, Results, Row, Table,
};
use psquad_checker::{Deadline, Part};
use psquad_exec::Purpose;

use crate::delegation::{self, DelegationArgs};
use crate::exit::Verdict;
use crate::options::{Constants, ReadingArgs, SetupArgs, TimeoutArgs, name_and_value};
use crate::terminal::{counted, grouped, json_line, printable, progress_bar, table, tell};

/// A program is loaded once for each combination of the constants' values, and all are kept.
const MAX_COMBINATIONS: usize = 10_000;

/// Run programs over ranges of digraphs, for a table, a CSV and a plot
#[derive(Args)]
#[command(
    after_help = "Examples:\n  psquad sweep ring:2..15 --program fssp,fssp-linear --plot rings.svg\n  \
    psquad sweep ring:8..64:8 --program leader --shuffle-ids --seeds 20 --y messages --plot votes.svg\n  \
    psquad sweep ring:9 --program bfs --measure 'reached=count(dist(_))' --per-step"
)]
pub struct Sweep {
    /// Files or families, in which any number may be a range: `ring:2..15`, or with a step `ring:10..70:20`
    #[arg(required = true)]
    graphs: Vec<String>,
    /// Bundled programs, files of rules, FILE.py or `exec:COMMAND` [default: fssp, or a model's own]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    program: Vec<String>,
    /// The seed of every choice
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Run with so many consecutive seeds, and give each a row
    #[arg(long, value_name = "N")]
    seeds: Option<NonZeroU64>,
    /// Make only one of N parts of the runs; K counts from 0
    #[arg(long, value_name = "K/N", conflicts_with = "plot")]
    part: Option<Part>,
    #[command(flatten)]
    setup: SetupArgs<RangeArgs>,
    /// Add a column with a number at the end of the run, such as `done=count(Done)`; may be repeated
    #[arg(long, value_name = "NAME=NUMBER", value_parser = name_and_text, help_heading = "Output")]
    measure: Vec<(String, String)>,
    /// Give the measures at the start and after each step, with a line for each
    #[arg(long, requires = "measure", help_heading = "Output")]
    per_step: bool,
    /// Print the table as LaTeX
    #[arg(long, conflicts_with = "json", help_heading = "Output")]
    latex: bool,
    /// Write the table as CSV; `-` prints it in place of the table
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    csv: Option<PathBuf>,
    /// Print the rows as one JSON object
    #[arg(long, help_heading = "Output")]
    json: bool,
    /// Plot a measure against the size; `-` prints the SVG in place of the table
    #[arg(long, value_name = "FILE.svg", help_heading = "Output")]
    plot: Option<PathBuf>,
    /// What to plot: steps, messages, symbols or a measure's name [default: steps, or with --per-step the first measure]
    #[arg(long, value_name = "MEASURE", help_heading = "Output")]
    y: Option<String>,
    /// Make both axes of the plot logarithmic
    #[arg(long, help_heading = "Output")]
    log: bool,
    #[command(flatten)]
    time: TimeoutArgs,
    #[command(flatten)]
    reading: ReadingArgs,
    #[command(flatten)]
    delegation: DelegationArgs,
}

#[derive(Args)]
struct RangeArgs {
    /// Give a `const` of the programs another value, or each of a range such as `10..50:10`; may be repeated
    #[arg(long, value_name = "NAME=VALUE", value_parser = name_and_values)]
    set: Vec<(String, Values)>,
}

#[derive(Clone)]
enum Values {
    One(i64),
    Range(Vec<i64>),
}

impl Constants for RangeArgs {
    fn fixed(&self) -> Vec<(String, i64)> {
        let one = |(name, values): &(String, Values)| match values {
            Values::One(value) => Some((name.clone(), *value)),
            Values::Range(_) => None,
        };
        self.set.iter().filter_map(one).collect()
    }
}

impl RangeArgs {
    /// Every way to give the constants with ranges their values, the last one changing fastest.
    fn combinations(&self) -> anyhow::Result<Vec<Vec<(String, i64)>>> {
        let mut all = vec![Vec::new()];
        for (name, values) in &self.set {
            let Values::Range(values) = values else { continue };
            let is_set_once = self.set.iter().filter(|(other, _)| other == name).count() == 1;
            ensure!(is_set_once, "--set gives `{}` a range, so it may do so only once", printable(name));
            let most = grouped(MAX_COMBINATIONS as u64);
            ensure!(
                all.len() * values.len() <= MAX_COMBINATIONS,
                "--set has more values than the limit of {most}"
            );
            let longer = |earlier: &Vec<_>| {
                values
                    .iter()
                    .map(|&value| [&earlier[..], &[(name.clone(), value)]].concat())
                    .collect::<Vec<_>>()
            };
            all = all.iter().flat_map(longer).collect();
        }
        Ok(all)
    }
}

fn name_and_values(text: &str) -> Result<(String, Values), &'static str> {
    match text.split_once('=') {
        Some((name, range)) if range.contains("..") => {
            let values = range_of_numbers(range)?.take(MAX_COMBINATIONS + 1).map(i64::try_from);
            let values = values.collect::<Result<_, _>>().or(Err("expected a range of 64-bit integers"))?;
            Ok((name.trim().to_owned(), Values::Range(values)))
        }
        _ => name_and_value(text).map(|(name, value)| (name, Values::One(value))),
    }
}

fn name_and_text(text: &str) -> Result<(String, String), &'static str> {
    match text.split_once('=') {
        Some((name, number)) if !name.trim().is_empty() && !name.contains(['(', ':']) => {
            Ok((name.trim().to_owned(), number.to_owned()))
        }
        _ => Err("expected NAME=NUMBER, such as `done=count(Done)`"),
    }
}

struct OutputFiles {
    csv: Option<OutputFile>,
    plot: Option<OutputFile>,
}

impl Sweep {
    pub fn run(self, out: &mut dyn Write) -> anyhow::Result<Verdict> {
        let deadline = Deadline::after(self.time.timeout);
        let config = RunConfig { reader: self.reading.reader(), seed: self.seed, ..self.setup.config(None) };
        self.delegation.follow_worker()?;
        let combinations = self.setup.set.combinations()?;
        let columns = self.columns(&combinations[0])?;
        let plot_options = self.plot_options(&columns)?;
        let mut inputs = Inputs::default();
        for graph in &self.graphs {
            inputs.add_graph(graph);
        }
        inputs.add_files(config.setup.fault_file.iter().map(|file| &file.path));
        let load = |name| candidates(&config, name, &combinations, &mut inputs);
        let candidates: Vec<Candidate> = self.programs()?.into_iter().flat_map(load).collect();
        let files = self.output_files(&inputs)?;
        // The Python module raises this error in any case, so it is not worth a cluster's time first.
        if self.delegation.survey || self.delegation.worker.is_some() {
            for Candidate { name, program, .. } in &candidates {
                program.as_ref().map_err(|cause| anyhow!("{} does not load: {cause}", printable(name)))?;
            }
        }
        let programs: Vec<_> = candidates.iter().flat_map(|candidate| &candidate.program).collect();
        let sweep = sweep::Sweep {
            subjects: config
                .subjects(&self.graphs, &programs, |message| self.delegation.warn(message))?
                .into(),
            candidates: candidates.into(),
            setup: config.setup.clone(),
            seed: config.seed,
            seeds: self.seeds.unwrap_or(NonZeroU64::MIN),
            part: self.part.or(self.delegation.worker),
            limits: config.limits(),
            measures: self.measure.iter().map(|(_, number)| number.clone()).collect(),
            per_step: self.per_step,
            deadline,
        };
        let total = sweep.total();
        ensure!(total <= MAX_LINES, "{} are past the limit of {}", counted(total, "run"), grouped(MAX_LINES));
        if let Some(part) = self.part {
            part.require_enough(total, "run")?;
        }
        if self.delegation.survey {
            sweep.check_measures()?;
            return delegation::answer(out, total, &inputs, ());
        }
        let share = sweep.share();
        let known = self.delegation.findings::<Results>()?.into_iter().flatten().collect();
        let bar = progress_bar(share, "runs");
        let shown = bar.clone();
        let rows = sweep.run(known, move || shown.inc(1));
        bar.finish_and_clear();
        let rows = rows?;
        if self.delegation.worker.is_some() {
            let results: Results = rows.into_iter().map(|row| (row.position, row.result)).collect();
            return delegation::answer(out, share, &inputs, results);
        }

        // The files and the table are each written even if the other cannot be.
        let table = Table::new(&rows, &columns, self.part);
        let svg = || sweep::plot(&rows, &plot_options);
        let saved = files.save(&table, svg);
        self.print(&table, svg, out)?;
        saved?;
        if let Some(part) = self.part {
            self.own_up(
                &format!("this is only part {part}: {} of {}", grouped(share), counted(total, "run")),
                out,
            )?;
        }
        let errors = report_errors(&rows);
        if (rows.len() as u64) < share {
            let done = grouped(rows.len() as u64);
            tell(format_args!("no verdict: --timeout ran out after {done} of {}", counted(share, "run")));
            return Ok(Verdict::Open);
        }
        if errors > 0 {
            bail!("{} of {} ended in an error", grouped(errors), counted(share, "run"));
        }
        Ok(Verdict::of(rows.iter().flat_map(|row| &row.result).all(|run| run.outcome.is_success())))
    }

    fn programs(&self) -> anyhow::Result<Vec<&str>> {
        if !self.program.is_empty() {
            return Ok(self.program.iter().map(String::as_str).collect());
        }
        let Some(system) = self.graphs.iter().find(|graph| is_model_file(graph)) else {
            return Ok(vec![DEFAULT_PROGRAM]);
        };
        ensure!(
            self.graphs.len() == 1,
            "{system} is a model with a program of its own, so sweep it by itself"
        );
        Ok(vec![system])
    }

    /// Finds a wrong path before the runs, and not after them.
    fn output_files(&self, inputs: &Inputs) -> anyhow::Result<OutputFiles> {
        let extension = self.plot.as_deref().and_then(Path::extension);
        ensure!(
            extension.is_none_or(|extension| extension.eq_ignore_ascii_case("svg")),
            "--plot writes SVG: expected a file that ends in .svg"
        );
        ensure!(!(is_stdout(&self.csv) && is_stdout(&self.plot)), "--csv and --plot name the same file");
        ensure!(
            !(self.json && (is_stdout(&self.csv) || is_stdout(&self.plot))),
            "--json prints to stdout, so --csv and --plot need a file"
        );
        ensure!(
            !(self.latex && (is_stdout(&self.csv) || is_stdout(&self.plot))),
            "--latex prints to stdout, so --csv and --plot need a file"
        );
        let open = |output| file(output).map(|path| OutputFile::new(path, inputs)).transpose();
        let files = OutputFiles { csv: open(&self.csv)?, plot: open(&self.plot)? };
        if let (Some(csv), Some(plot)) = (&files.csv, &files.plot) {
            ensure!(!csv.is_same_as(plot), "--csv and --plot name the same file");
        }
        Ok(files)
    }

    fn columns(&self, ranged: &[(String, i64)]) -> anyhow::Result<Columns> {
        let columns = Columns {
            seed: self.seeds.is_some(),
            constants: ranged.iter().map(|(name, _)| name.clone()).collect(),
            measures: self.measure.iter().map(|(name, _)| name.clone()).collect(),
            step: self.per_step,
        };
        if let Some(name) = columns.clash() {
            bail!("--measure: the table has a column `{}` already", printable(name));
        }
        Ok(columns)
    }

    fn plot_options(&self, columns: &Columns) -> anyhow::Result<PlotOptions> {
        let usual = if self.per_step { &columns.measures[0] } else { "steps" };
        let name = self.y.as_deref().unwrap_or(usual);
        let quantity = Quantity::named(name, &columns.measures).with_context(|| {
            format!(
                "--y: expected steps, messages, symbols or the name of a --measure, found `{}`",
                printable(name)
            )
        })?;
        let is_measure = matches!(quantity, Quantity::Measure(..));
        ensure!(is_measure || !self.per_step, "--y: with --per-step, expected the name of a --measure");
        Ok(PlotOptions { quantity, per_step: self.per_step, log: self.log })
    }

    fn print(&self, all: &Table<'_>, svg: impl Fn() -> String, out: &mut dyn Write) -> io::Result<()> {
        let header: Vec<String> = all.header().into_iter().map(printable).collect();
        let header: Vec<&str> = header.iter().map(String::as_str).collect();
        let lines = all.lines().map(|line| line.iter().map(|field| printable(field)).collect());
        if self.json {
            json_line(out, all)
        } else if self.latex {
            out.write_all(latex_table(&header, 2, lines).as_bytes())
        } else if is_stdout(&self.csv) {
            all.csv(out)
        } else if is_stdout(&self.plot) {
            out.write_all(svg().as_bytes())
        } else {
            writeln!(out, "{}", table(&header, 2, lines))
        }
    }

    /// Says that the rows are a part's, in a way that does not spoil what stdout holds. JSON says so itself.
    fn own_up(&self, remark: &str, out: &mut dyn Write) -> io::Result<()> {
        if self.latex {
            writeln!(out, "% {remark}")?;
        } else if is_stdout(&self.csv) {
            tell(remark);
        } else if !self.json {
            writeln!(out, "{remark}")?;
        }
        Ok(())
    }
}

impl OutputFiles {
    fn save(&self, all: &Table<'_>, svg: impl Fn() -> String) -> anyhow::Result<()> {
        if let Some(csv) = &self.csv {
            csv.write(|file| all.csv(file))?;
        }
        if let Some(plot) = &self.plot {
            plot.write(|file| file.write_all(svg().as_bytes()))?;
        }
        Ok(())
    }
}

/// A program, with each combination of the constants' values. Its files are added to the `inputs`.
fn candidates(
    config: &RunConfig,
    name: &str,
    combinations: &[Vec<(String, i64)>],
    inputs: &mut Inputs,
) -> Vec<Candidate> {
    let named = config.program.named(name);
    let loaded = named.load(&config.reader, Purpose::ManyRuns).map_err(|error| error.to_string());
    inputs.add_program(&named, loaded.as_ref().ok().map(|(_, purity)| purity));
    let candidate = |constants: &Vec<(String, i64)>| {
        let mut config = config.clone();
        config.program.constants.extend_from_slice(constants);
        let program = match &loaded {
            Ok((program, _)) => config.prepare(program.clone()).map_err(|error| error.to_string()),
            Err(cause) => Err(cause.clone()),
        };
        Candidate { name: name.to_owned(), constants: constants.clone(), program }
    };
    combinations.iter().map(candidate).collect()
}

/// Tells each program's first error, and counts them all.
fn report_errors(rows: &[Row<'_>]) -> u64 {
    let mut told = HashSet::new();
    let mut errors = 0;
    for Row { subject, candidate, result, .. } in rows {
        let Err(cause) = result else { continue };
        errors += 1;
        if told.insert(&candidate.name) {
            let name = printable(&candidate.name);
            match candidate.program {
                Ok(_) => tell(format_args!("error: {name} on {}: {cause}", printable(&subject.name))),
                Err(_) => tell(format_args!("error: {name} does not load: {cause}")),
            }
        }
    }
    errors
}

fn is_stdout(output: &Option<PathBuf>) -> bool {
    output.as_deref() == Some(Path::new("-"))
}

fn file(output: &Option<PathBuf>) -> Option<&Path> {
    output.as_deref().filter(|_| !is_stdout(output))
}
