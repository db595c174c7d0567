//! `psquad sweep`.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, ensure};
use clap::Args;
use psquad_analysis::sweep::{self, COLUMNS, Row, Subject};
use psquad_psystem::{Limits, Program};

use crate::exit::Verdict;
use crate::options::{GraphLimitArgs, SizeLimitArgs, largest_component, load_program, require_connected};
use crate::terminal::{counted, printable, progress_bar, table, warn};

/// Run programs over ranges of digraphs, for a table, a CSV and a plot
#[derive(Args)]
#[command(after_help = "Example:\n  psquad sweep ring:2..15 --program fssp,fssp-linear --plot rings.svg")]
pub struct Sweep {
    /// Files or families, in which any number may be a range: `ring:2..15`, or with a step `ring:10..70:20`
    #[arg(required = true)]
    graphs: Vec<String>,
    /// Bundled programs, or files of rules
    #[arg(long, value_name = "A,B", value_delimiter = ',', default_value = "fssp")]
    program: Vec<String>,
    /// Write the table as CSV; `-` prints it in place of the table
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Plot the steps against the size; `-` prints the SVG in place of the table
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
    /// The seed of every choice
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Run on each digraph's largest strongly connected component
    #[arg(long)]
    largest_component: bool,
    /// Run firing squads even on digraphs that are not strongly connected
    #[arg(long)]
    force: bool,
    /// The most steps in each run
    #[arg(long, value_name = "N", help_heading = "Limits", default_value_t = Limits::default().max_steps)]
    max_steps: u64,
    #[command(flatten)]
    limits: SizeLimitArgs,
    #[command(flatten)]
    graph_limits: GraphLimitArgs,
}

impl Sweep {
    pub fn run(self, out: &mut dyn Write) -> anyhow::Result<Verdict> {
        self.check_outputs()?;
        let programs: Vec<Program> =
            self.program.iter().map(|name| load_program(name)).collect::<Result<_, _>>()?;
        let subjects = self.subjects(&programs)?;

        let bar = progress_bar((subjects.len() * programs.len()) as u64, "runs");
        let limits = Limits { max_steps: self.max_steps, ..self.limits.limits() };
        let results = sweep::run(&subjects, &programs, self.seed, limits, || bar.inc(1));
        drop(bar);
        let (mut rows, mut errors) = (Vec::new(), Vec::new());
        for result in results {
            match result {
                Ok(row) => rows.push(row),
                Err(error) => errors.push(error),
            }
        }

        // The files and the table are each written even if the other cannot be.
        let saved = self.save(&rows);
        self.print(&rows, out)?;
        saved?;
        let lost = counted(errors.len() as u64, "run");
        match errors.into_iter().next() {
            Some(first) => Err(first).context(format!("{lost} gave no row; the first")),
            None => Ok(Verdict::of(rows.iter().all(|row| row.outcome.is_success()))),
        }
    }

    fn subjects(&self, programs: &[Program]) -> anyhow::Result<Vec<Subject>> {
        let mut subjects = Vec::new();
        for argument in &self.graphs {
            subjects.extend(sweep::load(argument, &self.graph_limits.limits(), warn)?);
        }
        for Subject { name, graph, .. } in &mut subjects {
            if self.largest_component {
                // Programs are compared on one digraph, so it must suit the simplex ones.
                *graph = Arc::new(largest_component(graph, programs.iter().all(Program::is_duplex)));
            }
            for squad in programs.iter().filter(|program| program.final_state().is_some() && !self.force) {
                require_connected(graph, squad.is_duplex()).with_context(|| printable(name))?;
            }
        }
        Ok(subjects)
    }

    /// Finds a wrong path before the runs, and not after them.
    fn check_outputs(&self) -> anyhow::Result<()> {
        let extension = self.plot.as_deref().and_then(Path::extension);
        ensure!(
            extension.is_none_or(|extension| extension.eq_ignore_ascii_case("svg")),
            "--plot writes SVG: expected a file that ends in .svg"
        );
        let [csv, plot] = [&self.csv, &self.plot].map(|output| output.as_deref().map(resolved));
        ensure!(csv.is_none() || csv != plot, "--csv and --plot name the same file");
        let inputs: Vec<_> = self.graphs.iter().chain(&self.program).flat_map(fs::canonicalize).collect();
        for path in [&self.csv, &self.plot].into_iter().filter_map(file) {
            let (folder, shown) = (Path::new(".").join(path.parent().unwrap_or(path)), path.display());
            ensure!(folder.is_dir(), "cannot write {shown}: its folder does not exist");
            ensure!(!path.is_dir(), "cannot write {shown}: it is a folder");
            let is_input = fs::canonicalize(path).is_ok_and(|path| inputs.contains(&path));
            ensure!(!is_input, "will not overwrite {shown}, which the sweep reads");
        }
        Ok(())
    }

    fn print(&self, rows: &[Row<'_>], out: &mut dyn Write) -> io::Result<()> {
        if is_stdout(&self.csv) {
            sweep::csv(rows, out)
        } else if is_stdout(&self.plot) {
            out.write_all(sweep::plot(rows).as_bytes())
        } else {
            let lines = rows.iter().map(|row| row.fields().iter().map(|field| printable(field)).collect());
            writeln!(out, "{}", table(&COLUMNS, 2, lines))
        }
    }

    fn save(&self, rows: &[Row<'_>]) -> anyhow::Result<()> {
        let failure = |path: &Path| format!("cannot write {}", path.display());
        if let Some(path) = file(&self.csv) {
            File::create(path).and_then(|file| sweep::csv(rows, file)).with_context(|| failure(path))?;
        }
        if let Some(path) = file(&self.plot) {
            fs::write(path, sweep::plot(rows)).with_context(|| failure(path))?;
        }
        Ok(())
    }
}

fn is_stdout(output: &Option<PathBuf>) -> bool {
    output.as_deref() == Some(Path::new("-"))
}

fn file(output: &Option<PathBuf>) -> Option<&Path> {
    output.as_deref().filter(|_| !is_stdout(output))
}

/// One spelling of a file that need not exist yet.
fn resolved(path: &Path) -> PathBuf {
    let in_folder = || {
        let folder = fs::canonicalize(Path::new(".").join(path.parent()?)).ok()?;
        Some(folder.join(path.file_name()?))
    };
    fs::canonicalize(path).ok().or_else(in_folder).unwrap_or_else(|| path.to_owned())
}
