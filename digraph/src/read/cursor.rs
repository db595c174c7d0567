//! A place in a text, for the lexers of DOT and GML.

use crate::ReadError;
use crate::limits::MAX_DEPTH;

#[derive(Clone)]
pub(super) struct Cursor<'a> {
    pub(super) text: &'a str,
    pub(super) offset: usize,
}

impl<'a> Cursor<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self { text, offset: 0 }
    }

    pub(super) fn rest(&self) -> &'a str {
        &self.text[self.offset..]
    }

    pub(super) fn take(&mut self, bytes: usize) -> &'a str {
        let taken = &self.rest()[..bytes];
        self.offset += bytes;
        taken
    }

    pub(super) fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        self.take(self.rest().find(|c| !wanted(c)).unwrap_or(self.rest().len()))
    }

    pub(super) fn eat(&mut self, prefix: &str) -> bool {
        let found = self.rest().starts_with(prefix);
        self.offset += if found { prefix.len() } else { 0 };
        found
    }

    /// Skips white space, and comments that run from one of `marks` to the end of the line.
    pub(super) fn skip_blanks(&mut self, marks: &[&str]) {
        loop {
            self.take_while(char::is_whitespace);
            if !marks.iter().any(|mark| self.eat(mark)) {
                return;
            }
            self.take_while(|c| c != '\n');
        }
    }

    /// An error on this line, or on the last one that holds anything.
    pub(super) fn error(&self, cause: impl Into<String>) -> ReadError {
        ReadError::at(self.text, self.offset.min(self.text.trim_end().len()), cause)
    }
}

pub(super) fn check_depth(depth: usize, text: &str, offset: usize) -> Result<(), ReadError> {
    if depth > MAX_DEPTH {
        return Err(ReadError::at(
            text,
            offset,
            format!("nested deeper than the limit of {MAX_DEPTH} levels"),
        ));
    }
    Ok(())
}
