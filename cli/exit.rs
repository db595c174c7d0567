//! Exit codes, which scripts depend on.

use std::io::{self, ErrorKind};
use std::process::ExitCode;

use psquad::config::ConfigError;
use psquad_analysis::ReadingError;
use psquad_coordinator::CoordinatorError;
use psquad_node::ServeError;
use psquad_recording::RecordingError;

use crate::terminal;

const BAD_INPUT: u8 = 2;
const NO_VERDICT: u8 = 3;
/// What a shell reports for a tool that wrote to a closed pipe.
const CLOSED_PIPE: u8 = 128 + 13;

/// What a command that did its work found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Positive = 0,
    Negative = 1,
    /// What it had to go by stops short.
    Open = NO_VERDICT as isize,
}

impl Verdict {
    pub fn of(is_positive: bool) -> Self {
        if is_positive { Self::Positive } else { Self::Negative }
    }
}

/// Reports an error, if there is one, and gives the exit code.
pub fn conclude(result: anyhow::Result<Verdict>) -> ExitCode {
    let error = match result {
        Ok(verdict) => return ExitCode::from(verdict as u8),
        Err(error) => error,
    };
    let code = error.chain().find_map(code_of).unwrap_or(BAD_INPUT);
    if code != CLOSED_PIPE {
        terminal::tell(format_args!("error: {error:#}"));
    }
    ExitCode::from(code)
}

fn code_of(error: &(dyn std::error::Error + 'static)) -> Option<u8> {
    let by_blame = |is_bad_input: bool| if is_bad_input { BAD_INPUT } else { NO_VERDICT };
    let by_kind = |kind: ErrorKind| match kind {
        ErrorKind::BrokenPipe => CLOSED_PIPE,
        kind => by_blame(!matches!(
            kind,
            ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge
        )),
    };
    match error.downcast_ref() {
        Some(CoordinatorError::Observer(cause)) => return Some(by_kind(cause.kind())),
        Some(other) => return Some(by_blame(other.is_bad_input())),
        None => {}
    }
    match error.downcast_ref() {
        Some(ReadingError::Recording(cause)) => return code_of(cause),
        Some(ReadingError::Output(cause)) => return code_of(cause),
        Some(ReadingError::Start(_) | ReadingError::CutShort { .. }) => return Some(NO_VERDICT),
        _ => {}
    }
    if let Some(ConfigError::Recording(cause)) = error.downcast_ref() {
        return code_of(cause);
    }
    let recording = error.downcast_ref::<RecordingError>().map(|error| by_blame(error.is_bad_input()));
    let serving = || error.downcast_ref().map(|error| by_blame(!matches!(error, ServeError::Stopped(_))));
    let json = || error.downcast_ref().and_then(serde_json::Error::io_error_kind);
    recording
        .or_else(serving)
        .or_else(|| error.downcast_ref().map(io::Error::kind).or_else(json).map(by_kind))
}
