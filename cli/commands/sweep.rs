//! `psquad sweep`.

use std::io::{self, Write};
use std::num::NonZeroU64;
use std::path::{Path, PathBuf};

use anyhow::{bail, ensure};
use clap::{Args, ValueEnum};
use psquad::config::{DEFAULT_PROGRAM, RunConfig, is_model_file};
use psquad::output_file::{Inputs, OutputFile};
use psquad_checker::Deadline;
use psquad_checker::sweep::{self, Candidate, Measure, PlotOptions, Row, Table};
use psquad_exec::Purpose;

use crate::exit::Verdict;
use crate::options::{ReadingArgs, SetupArgs, TimeoutArgs};
use crate::terminal::{counted, grouped, json_line, printable, progress_bar, table, tell, warn};

/// The rows are kept until the end, for the table's widths and the plot.
const MAX_RUNS: u64 = 1_000_000;

/// Run programs over ranges of digraphs, for a table, a CSV and a plot
#[derive(Args)]
#[command(
    after_help = "Examples:\n  psquad sweep ring:2..15 --program fssp,fssp-linear --plot rings.svg\n  \
    psquad sweep ring:8..64:8 --program leader --shuffle-ids --seeds 20 --y messages --plot votes.svg"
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
    #[command(flatten)]
    setup: SetupArgs,
    /// Write the table as CSV; `-` prints it in place of the table
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    csv: Option<PathBuf>,
    /// Print the rows as one JSON object
    #[arg(long, help_heading = "Output")]
    json: bool,
    /// Plot a measure against the size; `-` prints the SVG in place of the table
    #[arg(long, value_name = "FILE.svg", help_heading = "Output")]
    plot: Option<PathBuf>,
    /// The measure to plot
    #[arg(long, value_name = "MEASURE", default_value = "steps", help_heading = "Output")]
    y: MeasureName,
    /// Make both axes of the plot logarithmic
    #[arg(long, help_heading = "Output")]
    log: bool,
    #[command(flatten)]
    time: TimeoutArgs,
    #[command(flatten)]
    reading: ReadingArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum MeasureName {
    Steps,
    Messages,
    Symbols,
}

struct OutputFiles {
    csv: Option<OutputFile>,
    plot: Option<OutputFile>,
}

impl Sweep {
    pub fn run(self, out: &mut dyn Write) -> anyhow::Result<Verdict> {
        let deadline = Deadline::after(self.time.timeout);
        let config = RunConfig { reader: self.reading.reader(), seed: self.seed, ..self.setup.config(None) };
        let files = self.output_files(&config)?;
        let candidates: Vec<Candidate> =
            self.programs()?.into_iter().map(|name| candidate(&config, name)).collect();
        let programs: Vec<_> = candidates.iter().flat_map(|candidate| &candidate.program).collect();
        let sweep = sweep::Sweep {
            subjects: &config.subjects(&self.graphs, &programs, warn)?,
            candidates: &candidates,
            setup: config.setup.clone(),
            seed: config.seed,
            seeds: self.seeds.unwrap_or(NonZeroU64::MIN),
            limits: config.limits(),
            deadline,
        };
        let total = sweep.total();
        ensure!(total <= MAX_RUNS, "{} are past the limit of {}", counted(total, "run"), grouped(MAX_RUNS));
        let bar = progress_bar(total, "runs");
        let rows = sweep.run(|| bar.inc(1));
        drop(bar);

        // The files and the table are each written even if the other cannot be.
        let table = Table::new(&rows, self.seeds.is_some());
        let saved = self.save(&files, &rows, &table);
        self.print(&rows, &table, out)?;
        saved?;
        let errors = report_errors(&rows, &candidates);
        if (rows.len() as u64) < total {
            let done = grouped(rows.len() as u64);
            tell(format_args!("no verdict: --timeout ran out after {done} of {}", counted(total, "run")));
            return Ok(Verdict::Open);
        }
        if errors > 0 {
            bail!("{} of {} ended in an error", grouped(errors), counted(total, "run"));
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
    fn output_files(&self, config: &RunConfig) -> anyhow::Result<OutputFiles> {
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
        let mut inputs = Inputs::default();
        for graph in &self.graphs {
            inputs.add_run(&RunConfig { graph: graph.clone(), ..config.clone() });
        }
        for name in &self.program {
            inputs.add_run(&RunConfig { program: config.program.named(name), ..RunConfig::default() });
        }
        let open = |output| file(output).map(|path| OutputFile::new(path, &inputs)).transpose();
        let files = OutputFiles { csv: open(&self.csv)?, plot: open(&self.plot)? };
        if let (Some(csv), Some(plot)) = (&files.csv, &files.plot) {
            ensure!(!csv.is_same_as(plot), "--csv and --plot name the same file");
        }
        Ok(files)
    }

    fn svg(&self, rows: &[Row<'_>]) -> String {
        let measure = match self.y {
            MeasureName::Steps => Measure::Steps,
            MeasureName::Messages => Measure::Messages,
            MeasureName::Symbols => Measure::Symbols,
        };
        sweep::plot(rows, PlotOptions { measure, log: self.log })
    }

    fn print(&self, rows: &[Row<'_>], all: &Table<'_>, out: &mut dyn Write) -> io::Result<()> {
        if self.json {
            json_line(out, all)
        } else if is_stdout(&self.csv) {
            all.csv(out)
        } else if is_stdout(&self.plot) {
            out.write_all(self.svg(rows).as_bytes())
        } else {
            let lines = all.lines().map(|line| line.iter().map(|field| printable(field)).collect());
            writeln!(out, "{}", table(&all.header(), 2, lines))
        }
    }

    fn save(&self, files: &OutputFiles, rows: &[Row<'_>], all: &Table<'_>) -> anyhow::Result<()> {
        if let Some(csv) = &files.csv {
            csv.write(|file| all.csv(file))?;
        }
        if let Some(plot) = &files.plot {
            plot.write(|file| file.write_all(self.svg(rows).as_bytes()))?;
        }
        Ok(())
    }
}

fn candidate(config: &RunConfig, name: &str) -> Candidate {
    let loaded = config.program.named(name).load(Purpose::ManyRuns);
    let program = loaded.and_then(|(program, _)| config.prepare(program));
    Candidate { name: name.to_owned(), program: program.map_err(|error| error.to_string()) }
}

/// Tells each program's first error, and counts them all.
fn report_errors(rows: &[Row<'_>], candidates: &[Candidate]) -> u64 {
    let errors = || rows.iter().filter_map(|row| Some((row, row.result.as_ref().err()?)));
    for candidate in candidates {
        let Some((row, cause)) = errors().find(|(row, _)| row.candidate.name == candidate.name) else {
            continue;
        };
        let (name, graph) = (printable(&candidate.name), printable(&row.subject.name));
        match candidate.program {
            Ok(_) => tell(format_args!("error: {name} on {graph}: {cause}")),
            Err(_) => tell(format_args!("error: {name} does not load: {cause}")),
        }
    }
    errors().count() as u64
}

fn is_stdout(output: &Option<PathBuf>) -> bool {
    output.as_deref() == Some(Path::new("-"))
}

fn file(output: &Option<PathBuf>) -> Option<&Path> {
    output.as_deref().filter(|_| !is_stdout(output))
}
