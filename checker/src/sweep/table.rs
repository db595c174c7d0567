//! A sweep's rows as text, CSV and JSON.

use std::collections::BTreeMap;

use serde::Serialize;

use super::row::Row;
use crate::part::Part;

/// The columns that every table has, after the digraph, the program and any that vary with those.
const MIDDLE: [&str; 9] = ["cells", "arcs", "e", "D", "steps", "messages", "symbols", "e+eD+e", "T"];
/// The other columns that are not the user's.
const OTHERS: [&str; 5] = ["graph", "program", "seed", "outcome", "step"];

/// The columns that a table may have or not.
#[derive(Clone, Debug, Default)]
pub struct Columns {
    /// Whether the text and the CSV show the seed.
    pub seed: bool,
    /// The constants that have ranges.
    pub constants: Vec<String>,
    /// The names of the measures.
    pub measures: Vec<String>,
    /// Whether a run has a line for each step.
    pub step: bool,
}

impl Columns {
    /// A measure's name that another column has too, if there is one.
    pub fn clash(&self) -> Option<&str> {
        let is_taken = |nth: usize, name: &String| {
            MIDDLE.contains(&&**name)
                || OTHERS.contains(&&**name)
                || self.constants.contains(name)
                || self.measures[..nth].contains(name)
        };
        self.measures
            .iter()
            .enumerate()
            .find(|(nth, name)| is_taken(*nth, name))
            .map(|(_, name)| name.as_str())
    }
}

/// Rows to be written. As JSON it is an object with the field `rows`.
#[derive(Debug, Serialize)]
pub struct Table<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    part: Option<Part>,
    rows: Vec<Line<'a>>,
    #[serde(skip)]
    columns: &'a Columns,
}

/// A number is `None` where it is infinite or unknown.
#[derive(Clone, Debug, Serialize)]
struct Line<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    position: Option<u64>,
    graph: &'a str,
    program: &'a str,
    seed: u64,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    constants: BTreeMap<&'a str, i64>,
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
    #[serde(skip_serializing_if = "Option::is_none")]
    step: Option<usize>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    measures: BTreeMap<&'a str, Option<i128>>,
}

impl<'a> Table<'a> {
    /// A table of these rows. If they are a part's, its JSON says so, and where each stands in the whole.
    pub fn new(rows: &'a [Row<'_>], columns: &'a Columns, part: Option<Part>) -> Self {
        let names = || columns.measures.iter().map(String::as_str);
        let mut lines = Vec::new();
        for row in rows {
            let line = Line { position: part.map(|_| row.position), ..Line::of(row) };
            let measured = row.result.as_ref().map_or(&[][..], |run| &run.measures);
            for (step, values) in measured.iter().enumerate() {
                let measures = names().zip(values.iter().copied()).collect();
                lines.push(Line { step: columns.step.then_some(step), measures, ..line.clone() });
            }
            if measured.is_empty() {
                lines.push(Line { measures: names().map(|name| (name, None)).collect(), ..line });
            }
        }
        Self { part, rows: lines, columns }
    }

    /// The names of the columns.
    pub fn header(&self) -> Vec<&'a str> {
        let Columns { seed, constants, measures, step } = self.columns;
        let mut names = vec!["graph", "program"];
        names.extend(constants.iter().map(String::as_str));
        names.extend(seed.then_some("seed"));
        names.extend(MIDDLE);
        names.push("outcome");
        names.extend(step.then_some("step"));
        names.extend(measures.iter().map(String::as_str));
        names
    }

    /// Each line's fields, in the order of the header.
    pub fn lines(&self) -> impl Iterator<Item = Vec<String>> {
        self.rows.iter().map(|line| line.texts(self.columns))
    }

    /// Writes it as CSV.
    pub fn csv(&self, out: impl std::io::Write) -> std::io::Result<()> {
        let mut writer = csv::Writer::from_writer(out);
        writer.write_record(self.header().into_iter().map(|name| inert(name.to_owned())))?;
        for line in self.lines() {
            writer.write_record(line.into_iter().map(inert))?;
        }
        writer.flush()
    }
}

impl<'a> Line<'a> {
    /// The line of a run, with no measures yet.
    fn of(row: &'a Row<'_>) -> Self {
        let run = row.result.as_ref().ok();
        Self {
            position: None,
            graph: &row.subject.name,
            program: &row.candidate.name,
            seed: row.seed,
            constants: row.candidate.constants.iter().map(|(name, value)| (name.as_str(), *value)).collect(),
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
            step: None,
            measures: BTreeMap::new(),
        }
    }

    fn texts(&self, columns: &Columns) -> Vec<String> {
        fn optional(number: Option<impl ToString>) -> String {
            number.map(|number| number.to_string()).unwrap_or_default()
        }
        let mut texts = vec![self.graph.to_owned(), self.program.to_owned()];
        texts.extend(columns.constants.iter().map(|name| optional(self.constants.get(&**name))));
        texts.extend(columns.seed.then(|| self.seed.to_string()));
        texts.extend([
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
        ]);
        texts.extend(columns.step.then(|| optional(self.step)));
        texts.extend(
            columns.measures.iter().map(|name| optional(self.measures.get(&**name).copied().flatten())),
        );
        texts
    }
}

/// A spreadsheet takes a field for a formula by its first character, unless a quote comes first.
fn inert(field: String) -> String {
    let is_formula = field.trim_start().starts_with(['=', '+', '-', '@']) || field.starts_with(['\t', '\r']);
    if is_formula && field.parse::<i128>().is_err() { format!("'{field}") } else { field }
}
