//! Why a digraph could not be had.

use crate::{LimitExceeded, WeightDoubt};

/// Why a family or a file gave no digraph.
#[derive(Debug, thiserror::Error)]
pub enum GraphError {
    /// It is neither a family nor a file that exists.
    #[error("`{given}` is neither a file nor a digraph family; {hint}")]
    Unknown {
        /// What was asked for.
        given: String,
        /// The nearest family, or all of them.
        hint: String,
    },
    /// A family was given arguments that it does not take.
    #[error("{spec}: {cause}")]
    Family {
        /// The family with its arguments.
        spec: String,
        /// What it takes.
        cause: String,
    },
    /// A family or a file is too large.
    #[error("{origin}: {limit}")]
    Limit {
        /// The family or the file.
        origin: String,
        /// The limit that it went past.
        limit: LimitExceeded,
    },
    /// A file's content gave no digraph.
    #[error("{path}: {error}{}", how_to_pick(path, error))]
    Read {
        /// The file.
        path: String,
        /// What is wrong with it.
        error: ReadError,
    },
    /// A file could not be opened or read.
    #[error("cannot read {path}: {error}")]
    Io {
        /// The file.
        path: String,
        /// What the operating system said.
        error: std::io::Error,
    },
}

impl GraphError {
    /// A fault in the file with this name, which is `-` for standard input.
    pub fn in_file(name: &str, error: ReadError) -> Self {
        Self::Read { path: origin(name), error }
    }
}

/// How to name one part of a file that has several.
fn how_to_pick(path: &str, error: &ReadError) -> String {
    let file = if path == origin("-") { "/dev/stdin" } else { path };
    match error {
        ReadError::SeveralDigraphs { .. } => format!("; name one of them, as in `{file}#1`"),
        ReadError::SeveralSheets(sheets) => {
            format!(
                "; name one of them, as in `{file}#{}`",
                sheets.first().map_or("", String::as_str).escape_debug()
            )
        }
        _ => String::new(),
    }
}

/// What a message calls a file.
pub(crate) fn origin(name: &str) -> String {
    if name == "-" { "standard input" } else { name }.to_owned()
}

/// Why some bytes gave no digraph.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ReadError {
    /// There is not one cell in it.
    #[error("line 1: the file is empty, or names no cell")]
    Empty,
    /// It breaks the rules of its format, or could be read in two ways.
    #[error("line {line}: {cause}")]
    Malformed {
        /// The line, from 1.
        line: usize,
        /// What is wrong there.
        cause: String,
    },
    /// It is something that psquad does not read.
    #[error(
        "this is {0}, which psquad does not read; give it an edge list, CSV, a workbook, an adjacency list or matrix, DOT, \
         GraphML, GEXF, GML, Pajek, METIS, DIMACS, TGF, graph6, Matrix Market or node-link JSON; if it is one \
         of those, --format says which"
    )]
    Foreign(&'static str),
    /// It is no text, and is of the kind that has this extension.
    #[error(
        "this is a binary file (.{0}), which psquad does not read; unpack it, or save the digraph as text"
    )]
    Binary(&'static str),
    /// It is a workbook that gives no sheet.
    #[error("{0}")]
    Workbook(String),
    /// It is a workbook with several tables, on these sheets.
    #[error("the workbook has several filled sheets, {}", listed(.0, "and"))]
    SeveralSheets(Vec<String>),
    /// It holds several digraphs, where one is wanted.
    #[error("line {line}: another digraph begins here, so the file holds several")]
    SeveralDigraphs {
        /// Where the second begins.
        line: usize,
    },
    /// What follows `#` is not the number of one of its digraphs.
    #[error("expected a number from 1 to {count} after `#`, since the file holds that many digraphs")]
    NoSuchDigraph {
        /// How many it holds.
        count: usize,
    },
    /// A program reads its weights, and they are in doubt.
    #[error("the program reads WEIGHT, but {0}")]
    Weights(#[from] WeightDoubt),
    /// It is a gzip that does not unpack.
    #[error("the gzip is damaged or cut short: {0}")]
    Gzip(String),
    /// It is too large.
    #[error(transparent)]
    Limit(#[from] LimitExceeded),
}

impl ReadError {
    /// A fault on this line, counted from 1.
    pub fn on_line(line: usize, cause: impl Into<String>) -> Self {
        Self::Malformed { line, cause: cause.into() }
    }

    /// The error with more words after its cause.
    pub(crate) fn and(mut self, more: &str) -> Self {
        if let Self::Malformed { cause, .. } = &mut self {
            cause.push_str(more);
        }
        self
    }

    /// An error on the line that holds the byte at `offset`.
    pub fn at(text: &str, offset: usize, cause: impl Into<String>) -> Self {
        Self::on_line(line_at(text.as_bytes(), offset), cause)
    }
}

pub(crate) fn line_at(text: &[u8], offset: usize) -> usize {
    1 + text.iter().take(offset).filter(|&&byte| byte == b'\n').count()
}

/// Users' texts as a message lists them, with `conjunction` before the last.
pub(crate) fn listed(texts: &[String], conjunction: &str) -> String {
    let shown: Vec<_> = texts.iter().map(|text| shown(text)).collect();
    match shown.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} {conjunction} {last}", others.join(", ")),
        _ => shown.concat(),
    }
}

/// A user's text as a message shows it: in backticks, short, and harmless to a terminal.
pub fn shown(text: &str) -> String {
    const LONGEST: usize = 60;

    let mut shown = String::from("`");
    for (nth, c) in text.chars().take(LONGEST + 1).enumerate() {
        match c {
            _ if nth == LONGEST => shown.push('…'),
            c if c.is_control() => shown.extend(c.escape_default()),
            c => shown.push(c),
        }
    }
    shown + "`"
}
