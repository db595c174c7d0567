//! Knows formats by their signatures: those that psquad reads, and others, so as to name them in refusing.

use super::format::Format;
use super::line::{Line, lines};
use super::{dimacs, dot, gml, nauty, xml};
use crate::ReadError;

/// What psquad writes above an edge list. As a comment, it stops psquad from guessing and is skipped by
/// other readers.
pub(crate) const EDGE_LIST_HEADER: &str = "# source target";

/// How many lines, other than blanks and comments, are searched for the sign of a format.
const OPENING_LINES: usize = 12;

pub(super) fn format(whole_text: &str, extension: &str) -> Result<Option<Format>, ReadError> {
    let text = whole_text.trim_start();
    // Under the header that psquad writes, a row is an arc even if it reads `graph TD`.
    if text.lines().next().is_some_and(|line| line.trim_end_matches(" weight") == EDGE_LIST_HEADER) {
        return Ok(Some(Format::EdgeList));
    }
    if dot::begins(text) {
        return Ok(Some(Format::Dot));
    }
    if gml::begins(text) {
        return Ok(Some(Format::Gml));
    }
    // A line of graph6 may open with a bracket, and be anything after that.
    if nauty::is_sound(text.lines().next().unwrap_or_default()) {
        return Ok(None);
    }
    let mut seen = 0;
    for Line { number, rest: line } in lines(whole_text).filter(|line| !line.is_empty()) {
        let line = line[..line.floor_char_boundary(200)].to_lowercase();
        if is_matrix_market_banner(&line) {
            return Ok(Some(Format::MatrixMarket));
        }
        // A row that opens with a quote is a table's, whatever is within the quotes.
        if line.starts_with('"') {
            break;
        }
        if line.starts_with(['#', '%']) || line.starts_with("//") {
            continue;
        }
        if let Some(cause) = copied_from_screen(&line, seen == 0) {
            return Err(ReadError::on_line(number, cause));
        }
        if let Some(what) = foreign_line(&line, seen == 0) {
            return Err(ReadError::Foreign(what));
        }
        match opened_by(&line, seen == 0, extension) {
            Some(Format::GraphMl) if xml::root(text).is_some_and(|root| root == "gexf") => {
                return Ok(Some(Format::Gexf));
            }
            Some(format) => return Ok(Some(format)),
            None => {}
        }
        // DIMACS files open with any number of comments.
        seen += usize::from(!dimacs::is_comment(&line));
        if seen == OPENING_LINES {
            break;
        }
    }
    foreign_extension(extension).map_or(Ok(None), |what| Err(ReadError::Foreign(what)))
}

pub(super) fn is_matrix_market_banner(line: &str) -> bool {
    let line = line.trim_start().trim_start_matches('"');
    let word = line.trim_start_matches('%').get(..12);
    line.starts_with('%') && word.is_some_and(|word| word.eq_ignore_ascii_case("matrixmarket"))
}

/// The format that a line shows. Where the file does not begin properly, that format's reader says why.
fn opened_by(line: &str, is_first: bool, extension: &str) -> Option<Format> {
    let (word, rest) = line.split_at(line.find(|c: char| !c.is_alphanumeric()).unwrap_or(line.len()));
    let opens_block = rest.ends_with('{') || rest.contains("{ ") || rest.contains('{') && rest.contains("->");
    let is_count = |word: &str| word.parse::<u64>().is_ok();
    let is_problem = || matches!(rest.split_whitespace().collect::<Vec<_>>()[..], [kind, cells, arcs] if !is_count(kind) && is_count(cells) && is_count(arcs));
    match (word, extension) {
        ("", _) if opens_pajek(line) => Some(Format::Pajek),
        ("", _) if nauty::has_header(line) => Some(Format::Graph6),
        ("p", _) if is_first && is_problem() => Some(Format::Dimacs),
        ("", _) if opens_xml(line, extension) => Some(Format::GraphMl),
        ("", _) if is_first && opens_json(line, extension) => Some(Format::Json),
        ("", _) if is_first && line.starts_with("/*") => Some(Format::Dot),
        ("graph" | "node" | "edge", _) if rest.trim() == "[" => Some(Format::Gml),
        ("digraph" | "graph" | "strict", _) if opens_block => Some(Format::Dot),
        ("digraph" | "graph" | "strict", "dot" | "gv") if is_first => Some(Format::Dot),
        ("graph" | "creator", "gml") if is_first => Some(Format::Gml),
        _ => None,
    }
}

fn opens_pajek(line: &str) -> bool {
    let word = line.split([' ', '\t', ',', ';']).next().unwrap_or_default();
    matches!(word, "*vertices" | "*network" | "*arcs" | "*edges" | "*arcslist" | "*edgeslist" | "*matrix")
}

/// A name may begin with `<` too.
fn opens_xml(line: &str, extension: &str) -> bool {
    line.strip_prefix('<').is_some_and(|tag| {
        ["?", "!", "graph", "gexf", "html", "svg"].iter().any(|opening| tag.starts_with(opening))
            || tag.contains("xmlns")
            || tag.ends_with('>') && (tag.contains("</") || !tag.contains(['<', ',', ';', '\t']))
            || matches!(extension, "xml" | "graphml")
    })
}

fn opens_json(line: &str, extension: &str) -> bool {
    line.strip_prefix(['{', '[']).map(str::trim_start).is_some_and(|rest| {
        rest.is_empty()
            || rest.starts_with(['"', '\'', '{', '[', '}', ']'])
            || line.starts_with('{') && rest.contains(':')
            || extension == "json"
    })
}

fn foreign_line(line: &str, is_first: bool) -> Option<&'static str> {
    let words: Vec<_> = line.split([' ', '\t', ',', ';']).filter(|word| !word.is_empty()).collect();
    let is_count = |word: &str| word.parse::<u64>().is_ok();
    let is_size = |word: &str| word.parse::<f64>().is_ok();
    Some(match words[..] {
        ["*node" | "*tie", "data" | "properties"] => "a Netdraw VNA file",
        ["<number", "of", ..] => "a TNTP file",
        ["topology:", "(", ..] => "a BRITE file",
        ["33d32945", ..] => "a SteinLib STP file",
        ["graph", scale, width, height]
            if is_first && is_count(scale) && [width, height].into_iter().all(is_size) =>
        {
            "Graphviz's plain output"
        }
        _ if is_first && line.starts_with("{\\rtf") => "a rich text (RTF) document",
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
        _ if line.contains('|') && line.contains("---") && line.chars().all(|c| "|-: ".contains(c)) => {
            "a Markdown table"
        }
        _ => return None,
    })
}

/// Why a line shows that the text was copied from a screen, and not saved as a file.
fn copied_from_screen(line: &str, is_first: bool) -> Option<&'static str> {
    let list =
        ["array(", "matrix(", "tensor("].iter().find_map(|call| line.strip_prefix(call)).unwrap_or(line);
    let first_entry = list.strip_prefix("[[").unwrap_or_default().trim_start();
    let is_entry = first_entry.starts_with(|c: char| c.is_ascii_digit() || c == '-')
        || first_entry.starts_with("false")
        || first_entry.starts_with("true");
    if is_first && line.starts_with("```") {
        Some("this is a Markdown code fence; delete the lines of backticks")
    } else if is_first && is_entry {
        Some(
            "this is a matrix as NumPy prints it, or a bare list of lists; drop the brackets and give each row \
             a line, as numpy.savetxt does",
        )
    } else if line.starts_with("[1,]") || line.starts_with("[,1]") {
        Some("this is a matrix as R prints it; save it with write.csv")
    } else {
        None
    }
}

/// Formats that look like an edge list, line by line, and mean something else.
fn foreign_extension(extension: &str) -> Option<&'static str> {
    Some(match extension {
        "sif" => "a Cytoscape SIF file",
        "lgl" => "an LGL file",
        "psys" => "a program, not a graph file",
        _ => return None,
    })
}
