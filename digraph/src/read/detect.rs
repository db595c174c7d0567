//! Tells a file's format from how it begins, and knows the formats that must not pass for edge lists.

use super::{dot, gml};
use crate::ReadError;

pub(super) enum Syntax {
    /// Rows of fields: an edge list or an adjacency list.
    Table,
    MatrixMarket,
    Dot,
    Xml,
    Gml,
    Json,
}

/// How many lines, other than blanks and comments, are searched for the sign of a format.
const OPENING_LINES: usize = 12;

pub(super) fn syntax(text: &str, extension: &str) -> Result<Syntax, ReadError> {
    let text = text.trim_start();
    if dot::begins(text) {
        return Ok(Syntax::Dot);
    }
    if gml::begins(text) {
        return Ok(Syntax::Gml);
    }
    let mut seen = 0;
    for line in text.lines().map(str::trim).filter(|line| !line.is_empty()) {
        let line = line[..line.floor_char_boundary(200)].to_lowercase();
        if is_matrix_market_banner(&line) {
            return Ok(Syntax::MatrixMarket);
        }
        if line.starts_with(['#', '%']) || line.starts_with("//") {
            continue;
        }
        if let Some(what) = foreign_line(&line, seen == 0) {
            return Err(ReadError::Foreign(what));
        }
        if let Some(syntax) = opened_by(&line, seen == 0, extension) {
            return Ok(syntax);
        }
        // DIMACS files open with any number of comments.
        seen += usize::from(!line.starts_with("c ") || line.split(' ').count() < 4);
        if seen == OPENING_LINES {
            break;
        }
    }
    foreign_extension(extension, text).map_or(Ok(Syntax::Table), |what| Err(ReadError::Foreign(what)))
}

pub(super) fn is_matrix_market_banner(line: &str) -> bool {
    let line = line.trim_start().trim_start_matches('"');
    let word = line.trim_start_matches('%').get(..12);
    line.starts_with('%') && word.is_some_and(|word| word.eq_ignore_ascii_case("matrixmarket"))
}

/// The format that a line shows. Where the file does not begin properly, that format's reader says why.
fn opened_by(line: &str, is_first: bool, extension: &str) -> Option<Syntax> {
    let word = line.split(|c: char| !c.is_alphanumeric()).next().unwrap_or_default();
    let after = |opening: &[char]| line.strip_prefix(opening).map(str::trim_start);
    let opens_json = after(&['{', '[']).is_some_and(|rest| {
        rest.is_empty() || rest.starts_with(['"', '\'', '{', '[', '}', ']']) || extension == "json"
    });
    let opens_xml = after(&['<']).is_some_and(|rest| {
        rest.starts_with(['?', '!'])
            || ["graph", "gexf", "html", "svg"].iter().any(|root| rest.starts_with(root))
            || ["xmlns", "</", "/>"].iter().any(|sign| rest.contains(sign))
            || matches!(extension, "xml" | "graphml")
    });
    let dot_keyword = matches!(word, "digraph" | "graph" | "strict");
    if opens_xml {
        Some(Syntax::Xml)
    } else if is_first && (opens_json || line.starts_with('{') && line.contains(':')) {
        Some(Syntax::Json)
    } else if matches!(word, "graph" | "node" | "edge") && line[word.len()..].trim() == "[" {
        Some(Syntax::Gml)
    } else if dot_keyword
        && (line.ends_with('{') || line.contains("{ ") || line.contains("->") && line.contains('{'))
        || is_first && (line.starts_with("/*") || dot_keyword && matches!(extension, "dot" | "gv"))
    {
        Some(Syntax::Dot)
    } else if is_first && extension == "gml" && matches!(word, "graph" | "creator") {
        Some(Syntax::Gml)
    } else {
        None
    }
}

fn foreign_line(line: &str, is_first: bool) -> Option<&'static str> {
    let words: Vec<_> = line.split([' ', '\t', ',', ';']).filter(|word| !word.is_empty()).collect();
    let is_count = |word: &str| word.parse::<u64>().is_ok();
    Some(match words[..] {
        ["*vertices" | "*network" | "*arcs" | "*edges" | "*arcslist" | "*edgeslist" | "*matrix", ..] => {
            "a Pajek file"
        }
        ["*node" | "*tie", "data" | "properties"] => "a Netdraw VNA file",
        ["p", kind, cells, arcs] if !is_count(kind) && is_count(cells) && is_count(arcs) => "a DIMACS file",
        ["leda.graph"] => "a LEDA file",
        ["(tlp", ..] => "a Tulip file",
        ["@startuml", ..] => "a PlantUML diagram",
        ["@prefix", ..] => "an RDF Turtle file",
        ["graph" | "flowchart", "td" | "tb" | "bt" | "lr" | "rl", ..] if is_first => "a Mermaid diagram",
        ["dl", size, ..] if is_first && (size == "n" || size.contains('=')) => "a UCINET DL file",
        ["format", "=", ..] | ["data:"] => "a UCINET DL file",
        ["---"] if is_first => "a YAML file",
        ["nodes:" | "edges:" | "links:"] => "a YAML file",
        ["version", address] if address.contains("git-lfs") => "a Git LFS pointer in place of the file",
        _ if line.starts_with("nodedef>") || line.starts_with("edgedef>") => "a GDF file",
        _ if line.starts_with(">>") && line.contains("6<<") => "a graph6 or sparse6 file",
        _ if line.contains('|') && line.contains("---") && line.chars().all(|c| "|-: ".contains(c)) => {
            "a Markdown table"
        }
        _ => return None,
    })
}

/// Formats that look like an edge list, line by line, and mean something else.
fn foreign_extension(extension: &str, text: &str) -> Option<&'static str> {
    Some(match extension {
        "sif" => "a Cytoscape SIF file",
        "lgl" => "an LGL file",
        "metis" => "a METIS file",
        "g6" | "s6" | "d6" => "a graph6 or sparse6 file",
        "psys" => "a program, not a graph file",
        _ if is_trivial_graph_format(text) => "a Trivial Graph Format (TGF) file",
        _ => return None,
    })
}

/// Nodes numbered from 1, each with a label that is no node, then a line with only `#`, then edges.
fn is_trivial_graph_format(text: &str) -> bool {
    let mut lines = text.lines().map(str::trim);
    let mut labelled = false;
    for number in 1_u32.. {
        let Some(line) = lines.next() else { break };
        if line == "#" {
            return labelled
                && lines.next().is_some_and(|edge| edge.starts_with(|c: char| c.is_ascii_digit()));
        }
        let (id, label) = line.split_once([' ', '\t']).unwrap_or((line, ""));
        if id.parse() != Ok(number) {
            break;
        }
        labelled |= label == id || label.starts_with(|c: char| !c.is_ascii_digit());
    }
    false
}
