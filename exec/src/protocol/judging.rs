//! The lines that a judge reads and writes.

use std::path::PathBuf;

use psquad_digraph::CellId;
use psquad_psystem::{Cell, RunSpec};
use serde::{Deserialize, Serialize};

use super::breach::{Breach, excerpt, parse_object, printable_lines};
use super::greeting::expect_version;
use super::request::{Copies, copies};

#[derive(Deserialize)]
struct JudgesGreeting {
    #[serde(default)]
    judge: bool,
    #[serde(default)]
    files: Vec<PathBuf>,
}

/// Checks a judge's first line, and gives the files that it lists.
pub fn expect_judge(line: &str) -> Result<Vec<PathBuf>, Breach> {
    let wrong = |problem| Breach::WrongGreeting { problem, line: excerpt(line) };
    expect_version(line).map_err(wrong)?;
    let JudgesGreeting { judge, files } = parse_object(line).map_err(wrong)?;
    if judge { Ok(files) } else { Err(wrong(r#"a judge's has `"judge": true`"#.to_owned())) }
}

/// An ending, as a judge is told of it.
#[derive(Serialize)]
pub struct Case<'a> {
    directed: bool,
    /// The parent, the child and the weight, which is missing if it is no whole number.
    arcs: Vec<(CellId, CellId, Option<i64>)>,
    general: CellId,
    #[serde(skip_serializing_if = "Option::is_none")]
    attributes: Option<&'a [String]>,
    cells: Vec<FinalCell<'a>>,
}

#[derive(Serialize)]
struct FinalCell<'a> {
    id: CellId,
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<&'a str>,
    state: &'a str,
    crashed: bool,
    content: Vec<Copies>,
}

impl<'a> Case<'a> {
    /// The ending of `spec` with these cells, of which some have `crashed`.
    pub fn new(spec: &'a RunSpec, directed: bool, cells: &[Cell], crashed: &[bool]) -> Self {
        let graph = spec.graph();
        let mut arcs = Vec::new();
        let mut final_cells = Vec::new();
        for ((index, cell), &crashed) in graph.cells().zip(cells).zip(crashed) {
            let id = graph.id(index);
            for (nth, &child) in graph.children(index).iter().enumerate() {
                arcs.push((id, graph.id(child), graph.weight(index, nth).ok()));
            }
            final_cells.push(FinalCell {
                id,
                name: graph.name(index),
                state: spec.program().state_name(cell.state),
                crashed,
                content: copies(&cell.content, spec.engine().vocabulary()),
            });
        }
        Self {
            directed,
            arcs,
            general: graph.id(spec.general()),
            attributes: spec.program().source().attributes.as_deref(),
            cells: final_cells,
        }
    }

    /// It as a line of JSON.
    pub fn line(&self) -> Vec<u8> {
        // These types cannot fail to serialise.
        let mut line = serde_json::to_vec(self).unwrap_or_default();
        line.push(b'\n');
        line
    }
}

/// What a judge says of an ending.
#[derive(Debug, PartialEq, Eq)]
pub enum Ruling {
    /// It passes.
    Right,
    /// It is a counterexample, for this reason.
    Wrong(String),
    /// The judge itself has failed.
    Error(String),
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct JudgesAnswer {
    reason: Option<String>,
    error: Option<String>,
}

impl Ruling {
    /// Reads a judge's answer.
    pub fn parse(line: &str) -> Result<Self, Breach> {
        let answer =
            parse_object(line).map_err(|problem| Breach::WrongAnswer { problem, line: excerpt(line) })?;
        Ok(match answer {
            JudgesAnswer { error: Some(text), .. } => Self::Error(printable_lines(&text)),
            JudgesAnswer { reason: Some(text), .. } => Self::Wrong(printable_lines(&text)),
            JudgesAnswer { reason: None, error: None } => Self::Right,
        })
    }
}
