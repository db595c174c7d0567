//! Numbered lines and their words, for the formats that give each line one statement.

use std::ops::RangeInclusive;

use super::cells::Mention;
use crate::ReadError;
use crate::error::shown;

/// What is left of a line.
#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    pub(super) number: usize,
    pub(super) rest: &'a str,
}

/// Every line, trimmed.
pub(super) fn lines(text: &str) -> impl Iterator<Item = Line<'_>> + Clone {
    text.lines().zip(1..).map(|(line, number)| Line { number, rest: line.trim() })
}

impl<'a> Line<'a> {
    pub(super) fn is_empty(&self) -> bool {
        self.rest.is_empty()
    }

    /// The next word, which is empty at the end of the line.
    pub(super) fn word(&mut self) -> &'a str {
        let (word, rest) = self.rest.split_once([' ', '\t']).unwrap_or((self.rest, ""));
        self.rest = rest.trim_start();
        word
    }

    pub(super) fn count(&mut self, what: &str) -> Result<u64, ReadError> {
        let word = self.word();
        word.parse().map_err(|_| self.expected(&format!("the number of {what}"), word))
    }

    /// A cell by its number, as its place among `ids`.
    pub(super) fn cell(&mut self, ids: &RangeInclusive<u64>) -> Result<Mention, ReadError> {
        let word = self.word();
        self.numbered(word, ids)
    }

    /// The cell that has this number, as its place among `ids`.
    pub(super) fn numbered(&self, word: &str, ids: &RangeInclusive<u64>) -> Result<Mention, ReadError> {
        let id = word.parse().ok().filter(|id| ids.contains(id));
        let wrong = || self.expected(&format!("a cell from {} to {}", ids.start(), ids.end()), word);
        id.map(|id: u64| (id - ids.start()) as Mention).ok_or_else(wrong)
    }

    pub(super) fn expected(&self, what: &str, found: &str) -> ReadError {
        let found = if found.is_empty() { "the end of the line".to_owned() } else { shown(found) };
        self.error(format!("expected {what}, but found {found}"))
    }

    pub(super) fn error(&self, cause: impl Into<String>) -> ReadError {
        ReadError::on_line(self.number, cause)
    }
}
