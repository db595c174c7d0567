//! The ways in which a command can break the protocol.

use std::process::ExitStatus;
use std::time::Duration;

use psquad_psystem::ProgramError;
use psquad_psystem::text::printable;
use serde::de::DeserializeOwned;

pub const MAX_LINE_BYTES: usize = 256 << 20;
const EXCERPT_CHARS: usize = 300;

/// How a command has broken the protocol.
#[derive(Clone, Debug, thiserror::Error)]
#[expect(missing_docs, reason = "each variant's message says what it means")]
pub enum Breach {
    #[error("the program cannot be started: {0}")]
    CannotStart(String),
    #[error("{0}\nIt must first write a line that declares it; in Python, `serve()` does")]
    NoGreeting(Box<Self>),
    #[error("the program's first line is wrong: {problem}\n  {line}")]
    WrongGreeting { problem: String, line: String },
    #[error(transparent)]
    WrongDirectives(Box<ProgramError>),
    #[error("a command cannot be `duplex`: it has no way to name a parent")]
    Duplex,
    #[error("a new copy of the program wrote another first line than the first copy did")]
    OtherGreeting,
    #[error("the program's file {0} has changed since it was started")]
    ChangedFile(String),
    #[error("the program's file {path} cannot be read: {cause}")]
    UnreadableFile { path: String, cause: String },
    #[error("the program's answer is wrong: {problem}\n  {line}")]
    WrongAnswer { problem: String, line: String },
    #[error("the program wrote more than one line for a request; other output belongs on stderr\n  {0}")]
    Unasked(String),
    #[error("the program answered a request that it had not read")]
    AnsweredEarly,
    #[error("the program wrote a line of over {} MiB", MAX_LINE_BYTES >> 20)]
    LongLine,
    #[error("the program wrote no line for {0:?}; it must flush each one, and --exec-timeout allows longer")]
    Silent(Duration),
    #[error("the program ended with {0}")]
    Exited(ExitStatus),
    #[error("the program closed its stdout")]
    ClosedStdout,
    #[error("the program cannot be read from: {0}")]
    Pipe(String),
    #[error("the program was not asked, since it had already failed")]
    NotAsked,
}

/// The start of a line, fit for a terminal.
pub fn excerpt(line: &str) -> String {
    let line = line.trim_end();
    match line.char_indices().nth(EXCERPT_CHARS) {
        Some((end, _)) => format!("{}…", printable(&line[..end])),
        None if line.is_empty() => "(an empty line)".to_owned(),
        None => printable(line),
    }
}

/// A command's own message, fit for a terminal. It keeps its lines.
pub(super) fn printable_lines(text: &str) -> String {
    let lines: Vec<String> = text.lines().map(printable).collect();
    lines.join("\n")
}

/// Reads a line that must hold one JSON object, or says what is wrong with it.
pub(super) fn parse_object<T: DeserializeOwned>(line: &str) -> Result<T, String> {
    // serde would also fill a struct from a list.
    if !line.trim_start().starts_with('{') {
        return Err("it is not a JSON object; other output belongs on stderr".to_owned());
    }
    serde_json::from_str(line.trim_end()).map_err(|error| {
        let kind = if error.is_data() { "" } else { "it is not JSON: " };
        format!("{kind}{}", excerpt(&error.to_string().replace(" at line 1 column", " at column")))
    })
}
