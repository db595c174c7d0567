//! `psquad reproduce`.

use std::io::Write;

use anyhow::Context;
use clap::Args;
use psquad::config::{RunConfig, load_rules};
use psquad_coordinator::{Mode, RunOptions};
use psquad_digraph::{GraphLimits, family};
use psquad_psystem::{Outcome, Program};
use serde::Serialize;

use crate::exit::Verdict;
use crate::options::{ClusterArgs, ModeName};
use crate::terminal::{json_line, table};

/// The paper's rows: graph, cells, eccentricity, printed diameter, true diameter and steps.
const PUBLISHED: &str = include_str!("published.tsv");

/// The paper's tables, by the family of their digraphs.
const TABLES: [(&str, &str); 4] = [
    ("ring:", "Rings"),
    ("pairs:", "Rings of size 2 rings"),
    ("rings:", "Rings of size 5 rings"),
    ("growing:", "Rings of rings of growing size"),
];

const ERRATA: &str = "\
Errata in the paper:
  - The third table is captioned \"size 3 rings\". Its rows are those of rings of size 5.
  - The third and fourth tables print D = e. The true diameters are larger.
  - The figures have `sample` fire in step 26. The printed rules take 56 steps, and the repaired ones 53.";

/// Run the paper's 35 experiments, and print its tables beside our results
#[derive(Args)]
#[command(after_help = "Example:\n  psquad reproduce --mode processes")]
pub struct Reproduce {
    /// Where the cells run [default: actors]
    #[arg(long)]
    mode: Option<ModeName>,
    /// Print the rows as JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Row {
    graph: &'static str,
    published: u64,
    steps: u64,
    outcome: Outcome,
    #[serde(skip)]
    measures: Vec<String>,
}

impl Row {
    fn run(line: &'static str, program: &Program, options: &RunOptions) -> anyhow::Result<Self> {
        let fields: Result<[&str; 6], _> = line.split('\t').collect::<Vec<_>>().try_into();
        let [graph, _, _, printed_diameter, _, published] =
            fields.ok().context("a published row is malformed")?;
        let digraph = family(graph, &GraphLimits::default())?;
        let show = |distance: Option<u32>| distance.map_or_else(String::new, |distance| distance.to_string());
        let eccentricity = show(digraph.eccentricity(0));
        let diameter = show(digraph.diameter());
        let measures =
            vec![digraph.cell_count().to_string(), eccentricity, printed_diameter.to_owned(), diameter];
        let spec = RunConfig::default().spec(program.clone(), digraph.into())?;
        let finished = psquad_coordinator::run(&spec, options, &mut ()).context(graph)?;
        Ok(Self {
            graph,
            published: published.parse()?,
            steps: finished.steps,
            outcome: finished.outcome,
            measures,
        })
    }

    fn is_reproduced(&self) -> bool {
        self.outcome == Outcome::Fired && self.steps == self.published
    }

    fn cells(&self) -> Vec<String> {
        let verdict = if self.is_reproduced() { "yes" } else { "NO" };
        let results = [self.published.to_string(), self.steps.to_string(), verdict.to_owned()];
        [self.graph.to_owned()].into_iter().chain(self.measures.iter().cloned()).chain(results).collect()
    }
}

impl Reproduce {
    pub fn run(self, out: &mut dyn Write) -> anyhow::Result<Verdict> {
        let cluster = ClusterArgs { mode: self.mode, ..ClusterArgs::default() };
        let options = cluster.options(&RunConfig::default(), Mode::Actors { threads: None })?;
        let program = load_rules(&Default::default(), "fssp")?;
        let rows = PUBLISHED.lines().skip(1).map(|line| Row::run(line, &program, &options));
        let rows: Vec<Row> = rows.collect::<anyhow::Result<_>>()?;
        let reproduced = rows.iter().filter(|row| row.is_reproduced()).count();
        if self.json {
            json_line(out, &serde_json::json!({ "rows": rows }))?;
        } else {
            let header = ["digraph", "cells", "e", "D printed", "D", "steps printed", "steps", "same"];
            for (number, (prefix, title)) in (1..).zip(TABLES) {
                let rows = rows.iter().filter(|row| row.graph.starts_with(prefix)).map(Row::cells);
                writeln!(out, "Table {number}: {title}\n{}\n", table(&header, 1, rows))?;
            }
            writeln!(out, "{ERRATA}\n\n{reproduced} of {} rows reproduced", rows.len())?;
        }
        Ok(Verdict::of(reproduced == rows.len()))
    }
}
