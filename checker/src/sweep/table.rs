//! A sweep's rows as text, CSV and JSON.

use serde::Serialize;

use super::Row;

const COLUMNS: [&str; 13] = [
    "graph", "program", "seed", "cells", "arcs", "e", "D", "steps", "messages", "symbols", "e+eD+e", "T",
    "outcome",
];
const SEED: usize = 2;

/// Rows to be written. As JSON it is an object with the field `rows`.
#[derive(Debug, Serialize)]
pub struct Table<'a> {
    rows: Vec<Fields<'a>>,
    #[serde(skip)]
    with_seeds: bool,
}

/// A number is `None` where it is infinite or unknown.
#[derive(Debug, Serialize)]
struct Fields<'a> {
    graph: &'a str,
    program: &'a str,
    seed: u64,
    cells: usize,
    arcs: usize,
    eccentricity: Option<u32>,
    diameter: Option<u32>,
    steps: Option<u64>,
    messages: Option<u64>,
    symbols: Option<u128>,
    hops: Option<u64>,
    minimal_time: Option<u64>,
    outcome: String,
    error: Option<&'a str>,
}

impl<'a> Table<'a> {
    /// A table of these rows, whose text and CSV have a column for the seed or not.
    pub fn new(rows: &'a [Row<'_>], with_seeds: bool) -> Self {
        Self { rows: rows.iter().map(Fields::of).collect(), with_seeds }
    }

    /// The names of the columns.
    pub fn header(&self) -> Vec<&'static str> {
        self.shown(COLUMNS)
    }

    /// Each row's fields, in the order of the header.
    pub fn lines(&self) -> impl Iterator<Item = Vec<String>> {
        self.rows.iter().map(|row| self.shown(row.texts()))
    }

    /// Writes it as CSV.
    pub fn csv(&self, out: impl std::io::Write) -> std::io::Result<()> {
        let mut writer = csv::Writer::from_writer(out);
        writer.write_record(self.header())?;
        self.lines().try_for_each(|line| writer.write_record(line.into_iter().map(inert)))?;
        writer.flush()
    }

    fn shown<T>(&self, all: [T; COLUMNS.len()]) -> Vec<T> {
        let is_shown = |(nth, field)| (self.with_seeds || nth != SEED).then_some(field);
        all.into_iter().enumerate().filter_map(is_shown).collect()
    }
}

impl<'a> Fields<'a> {
    fn of(row: &'a Row<'_>) -> Self {
        let run = row.result.as_ref().ok();
        Self {
            graph: &row.subject.name,
            program: &row.candidate.name,
            seed: row.seed,
            cells: row.subject.graph.cell_count(),
            arcs: row.subject.graph.arc_count(),
            eccentricity: run.and_then(|run| run.distances.eccentricity),
            diameter: run.and_then(|run| run.distances.diameter),
            steps: run.map(|run| run.steps),
            messages: run.map(|run| run.messages),
            symbols: run.map(|run| run.symbols),
            hops: run.and_then(|run| run.distances.hops()),
            minimal_time: run.and_then(|run| run.distances.minimal_time),
            outcome: run.map_or_else(|| "error".to_owned(), |run| run.outcome.to_string()),
            error: row.result.as_ref().err().map(String::as_str),
        }
    }

    fn texts(&self) -> [String; COLUMNS.len()] {
        fn optional(number: Option<impl ToString>) -> String {
            number.map(|number| number.to_string()).unwrap_or_default()
        }
        [
            self.graph.to_owned(),
            self.program.to_owned(),
            self.seed.to_string(),
            self.cells.to_string(),
            self.arcs.to_string(),
            optional(self.eccentricity),
            optional(self.diameter),
            optional(self.steps),
            optional(self.messages),
            optional(self.symbols),
            optional(self.hops),
            optional(self.minimal_time),
            self.outcome.clone(),
        ]
    }
}

/// A spreadsheet takes a field for a formula by its first character, unless a quote comes first.
fn inert(field: String) -> String {
    let is_formula = field.trim_start().starts_with(['=', '+', '-', '@']) || field.starts_with(['\t', '\r']);
    if is_formula { format!("'{field}") } else { field }
}
