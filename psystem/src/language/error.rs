//! Errors in a program's text, shown with the line and an underline.

use std::fmt;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use serde::Serialize;

use super::lexer;
use super::syntax::Span;
use crate::text::counted;

/// Reading stops after this many errors, since each may search the whole program for a hint.
const MAX_PROBLEMS: usize = 1_000;
/// How many bytes are shown on each side of an error. A line may be megabytes long.
const CONTEXT: usize = 160;

/// Something wrong at a place in a text.
#[derive(Debug)]
pub(crate) struct Problem {
    pub(crate) span: Span,
    pub(crate) message: String,
}

impl Problem {
    pub(crate) fn new(span: &Span, message: impl Into<String>) -> Self {
        Self { span: span.clone(), message: message.into() }
    }

    /// Puts the problem into its file.
    pub(crate) fn locate(self, file: &str, text: &str) -> ProgramError {
        Problems(vec![self]).into_error(file, text)
    }

    /// `line` is the number of the line that it starts in.
    fn into_diagnostic(self, file: &str, text: &str, line: usize) -> Diagnostic {
        let after_mark = text.len() - text.trim_start_matches('\u{feff}').len();
        let start = text.floor_char_boundary(self.span.start).max(after_mark);
        let line_start = text[..start].rfind(['\n', '\r']).map_or(after_mark, |end| end + 1);
        let line_end = text[start..].find(['\n', '\r']).map_or(text.len(), |end| start + end);
        let end = text.floor_char_boundary(self.span.end.clamp(start, line_end));
        let column = 1 + text[line_start..start].chars().count();

        let from = text.floor_char_boundary(line_start.max(start.saturating_sub(CONTEXT)));
        let to = text.floor_char_boundary(line_end.min(start + CONTEXT));
        let snippet = Snippet::source(&text[from..to])
            .path(file)
            .line_start(line)
            .annotation(AnnotationKind::Primary.span(start - from..end.min(to) - from));
        let report = [Level::ERROR.no_name().primary_title(&self.message).element(snippet)];
        // The renderer counts columns from the start of what it is shown, which in a long line is not the first.
        let shown_column = 1 + text[from..start].chars().count();
        let rendered = Renderer::plain().render(&report).replacen(
            &format!(":{line}:{shown_column}\n"),
            &format!(":{line}:{column}\n"),
            1,
        );
        let end_column = column + text[start..end].chars().count();
        Diagnostic { line, column, end_column, message: self.message, rendered }
    }
}

/// All that has been found wrong with a text so far.
#[derive(Debug, Default)]
pub(crate) struct Problems(Vec<Problem>);

impl Problems {
    pub(crate) fn add(&mut self, problem: Problem) {
        if self.0.len() + 1 == MAX_PROBLEMS {
            let message = format!("{}; there are too many errors to look for more", problem.message);
            self.0.push(Problem { message, ..problem });
        } else if !self.is_full() {
            self.0.push(problem);
        }
    }

    /// The value of a result. If it has none, its problem is added.
    pub(crate) fn note<T>(&mut self, result: Result<T, Problem>) -> Option<T> {
        result.map_err(|problem| self.add(problem)).ok()
    }

    /// Whether there are so many that no more should be sought.
    pub(crate) fn is_full(&self) -> bool {
        self.0.len() >= MAX_PROBLEMS
    }

    /// Fails with the one that was found first, if there is any.
    pub(crate) fn first(self) -> Result<(), Problem> {
        self.0.into_iter().next().map_or(Ok(()), Err)
    }

    /// Fails with all of them, put into their file, if there are any.
    pub(crate) fn locate(self, file: &str, text: &str) -> Result<(), ProgramError> {
        if self.0.is_empty() { Ok(()) } else { Err(self.into_error(file, text)) }
    }

    fn into_error(mut self, file: &str, text: &str) -> ProgramError {
        self.0.sort_by_key(|problem| problem.span.start);
        // A line that names several cells may have the same fault for each.
        self.0.dedup_by(|a, b| a.span == b.span && a.message == b.message);
        let mut later_lines = lexer::lines(text).skip(1).peekable();
        let mut line = 1;
        let mut diagnostics = Vec::new();
        for problem in self.0 {
            while later_lines.next_if(|next| next.start <= problem.span.start).is_some() {
                line += 1;
            }
            diagnostics.push(problem.into_diagnostic(file, text, line));
        }
        ProgramError { diagnostics }
    }
}

/// One error or warning in a text. It displays as the cause, then `file:line:column`, and the line underlined.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Diagnostic {
    /// Its line, counted from 1.
    pub line: usize,
    /// Its first column, counted from 1 in Unicode characters.
    pub column: usize,
    /// The column just after its end. It equals `column` where something is missing.
    pub end_column: usize,
    /// The cause alone.
    pub message: String,
    #[serde(skip)]
    rendered: String,
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.rendered)
    }
}

/// A program's text is wrong. It displays as its first [`Diagnostic`], and says how many more there are.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ProgramError {
    /// Never empty.
    diagnostics: Vec<Diagnostic>,
}

impl ProgramError {
    /// Every error, from the top of the text. There is at least one.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// The line of the first error, counted from 1.
    pub fn line(&self) -> usize {
        self.diagnostics[0].line
    }

    /// The cause of the first error alone.
    pub fn message(&self) -> &str {
        &self.diagnostics[0].message
    }
}

impl fmt::Display for ProgramError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.diagnostics[0].fmt(f)?;
        match self.diagnostics.len() as u64 - 1 {
            0 => Ok(()),
            more => write!(f, "\n`psquad check` lists {}", counted(more, "more error")),
        }
    }
}

impl std::error::Error for ProgramError {}
