//! Errors in a program's text, shown with the line and an underline.

use std::fmt;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

use super::syntax::Span;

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
        // A line may be megabytes long, so only this much on each side is shown.
        const CONTEXT: usize = 160;
        let start = text.floor_char_boundary(self.span.start);
        let line_start = text[..start].rfind(['\n', '\r']).map_or(0, |end| end + 1);
        let line_end = text[start..].find(['\n', '\r']).map_or(text.len(), |end| start + end);
        let from = text.floor_char_boundary(line_start.max(start.saturating_sub(CONTEXT)));
        let to = text.floor_char_boundary(line_end.min(start + CONTEXT));
        let end = text.floor_char_boundary(self.span.end.clamp(start, to));
        let line = super::lexer::lines(&text[..line_start]).count();
        let snippet = Snippet::source(&text[from..to])
            .path(file)
            .line_start(line)
            .annotation(AnnotationKind::Primary.span(start - from..end - from));
        let report = [Level::ERROR.no_name().primary_title(&self.message).element(snippet)];
        let rendered = Renderer::plain().render(&report);
        ProgramError { line, message: self.message, rendered }
    }
}

/// A program's text is wrong. It displays as the cause, the file, the line and the text underlined.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ProgramError {
    line: usize,
    message: String,
    rendered: String,
}

impl ProgramError {
    /// The line of the error, counted from 1.
    pub fn line(&self) -> usize {
        self.line
    }

    /// The cause alone.
    pub fn message(&self) -> &str {
        &self.message
    }
}

impl fmt::Display for ProgramError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.rendered)
    }
}

impl std::error::Error for ProgramError {}
