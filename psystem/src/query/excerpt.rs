//! A part of what a user wrote, which knows where it stands.

use std::ops::Range;

use crate::language::{self, Notation, Problem, ProgramError};

/// A part of a flag's value or of a file. Positions count from the start of the whole text.
#[derive(Clone, Debug)]
pub struct Excerpt<'t> {
    /// The flag or the file, for error messages.
    pub origin: &'t str,
    /// All of its text.
    pub text: &'t str,
    /// The part.
    pub span: Range<usize>,
}

impl<'t> Excerpt<'t> {
    /// All of a text.
    pub fn whole(origin: &'t str, text: &'t str) -> Self {
        Self { origin, text, span: 0..text.len() }
    }

    /// Another part of the same text.
    pub fn part(&self, span: Range<usize>) -> Self {
        Self { span, ..*self }
    }

    /// The part as it was written, without the blanks around it.
    pub fn written(&self) -> &'t str {
        self.text[self.span.clone()].trim()
    }

    /// An error that underlines the part.
    pub fn error(&self, message: impl Into<String>) -> ProgramError {
        self.locate(Problem::new(&self.span, message))
    }

    pub(super) fn locate(&self, problem: Problem) -> ProgramError {
        problem.locate(self.origin, self.text)
    }

    /// Its characters and their positions, less any text in double quotes.
    pub fn unquoted(&self) -> impl Iterator<Item = (usize, char)> + use<'t> {
        let start = self.span.start;
        let mut letters = self.text[self.span.clone()].char_indices();
        std::iter::from_fn(move || {
            let (at, letter) = letters.next()?;
            if letter == '"' {
                while let Some((_, quoted)) = letters.next().filter(|(_, quoted)| *quoted != '"') {
                    if quoted == '\\' {
                        letters.next();
                    }
                }
            }
            Some((start + at, letter))
        })
    }

    /// Its names and numbers, with their places.
    pub fn words(&self) -> impl Iterator<Item = (&'t str, Range<usize>)> + use<'t> {
        language::words(self.text, self.span.clone(), Notation::Papers)
    }
}
