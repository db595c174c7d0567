//! Reads a fault's spec, such as `delay 2>5 at 1..9 by 3 with 10%`.

use std::ops::{Range, RangeInclusive};

use psquad_digraph::CellIndex;

use super::fault::{Fault, FaultKind, Target};
use super::on_cell::CellFault;
use super::on_message::{Chance, LAST_STEP, MessageFault};
use crate::language::Problem;
use crate::text::{did_you_mean, find_unquoted};

type Reader = fn(&mut Parser<'_>) -> Result<Fault, Problem>;

/// Each kind of fault: the word with which its spec begins, and how to read the rest.
const KINDS: &[(&str, Reader)] = &[
    ("drop", |parser| parser.message_fault(|_| Ok(MessageFault::Drop))),
    ("delay", |parser| parser.message_fault(|parser| parser.delay())),
    ("repeat", |parser| parser.message_fault(|_| Ok(MessageFault::Repeat))),
    ("freeze", |parser| parser.cell_fault(|_| Ok(CellFault::Freeze))),
    ("crash", |parser| parser.crash()),
    ("put", |parser| parser.cell_fault(|parser| parser.symbols().map(CellFault::Put))),
];

/// The cells that a spec may name.
pub(crate) trait CellNames {
    /// The cell with this name or ID, or why there is none.
    fn find(&mut self, name: &str) -> Result<CellIndex, String>;
    fn has_channel(&self, from: CellIndex, to: CellIndex) -> bool;
}

/// Reads the fault in `text[line]`, and tells where its spec stands. A blank line or a comment holds none.
pub(super) fn parse(
    text: &str,
    line: Range<usize>,
    cells: &mut dyn CellNames,
) -> Result<Option<(Fault, Range<usize>)>, Problem> {
    let mut parser = Parser { text: &text[..line.end], at: line.start, cells };
    if parser.is_at_end() {
        return Ok(None);
    }
    let start = parser.at;
    let word = parser.take_while(char::is_alphabetic);
    let Some((_, read)) = KINDS.iter().find(|(kind, _)| *kind == word) else {
        let words: Vec<&str> = KINDS.iter().map(|(kind, _)| *kind).collect();
        let message = format!("expected one of {}{}", words.join(", "), did_you_mean(word, words.clone()));
        return Err(parser.problem_from(start, message));
    };
    let fault = read(&mut parser)?;
    let end = text[..parser.at].trim_end().len();
    if !parser.is_at_end() {
        let message = "expected the end of the fault; the order is `at`, `by` for a delay, `with` for a message, `in order` for a delay";
        return Err(Problem::new(&(parser.at..line.end), message));
    }
    Ok(Some((fault, start..end)))
}

/// A cell's name as a spec must spell it.
pub(crate) fn quoted(name: &str) -> String {
    if name.is_empty() || name == "*" || name.starts_with('"') || name.ends_with('-') || bare(name) != name {
        format!("\"{}\"", name.replace('\\', r"\\").replace('"', "\\\""))
    } else {
        name.to_owned()
    }
}

/// The name without quotes at the start of `text`.
fn bare(text: &str) -> &str {
    let end = text.find(|c: char| c.is_whitespace() || "#>".contains(c)).unwrap_or(text.len());
    let (name, rest) = text.split_at(end);
    // In `a->b`, the `-` belongs to the arrow.
    if rest.starts_with('>') { name.strip_suffix('-').unwrap_or(name) } else { name }
}

struct Parser<'a> {
    text: &'a str,
    at: usize,
    cells: &'a mut dyn CellNames,
}

impl<'a> Parser<'a> {
    /// Reads an arc and its steps, then what `action` reads, and then the chance.
    fn message_fault(
        &mut self,
        action: impl FnOnce(&mut Self) -> Result<MessageFault, Problem>,
    ) -> Result<Fault, Problem> {
        let start = self.skip_blanks();
        let from = self.cell()?;
        if !(self.accept("->") || self.accept(">")) {
            return Err(self.expected("an arc, such as `2>5`"));
        }
        let to = self.cell()?;
        if from.zip(to).is_some_and(|(from, to)| !self.cells.has_channel(from, to)) {
            return Err(self.problem_from(start, "no channel leads from the first cell to the second"));
        }
        let steps = if self.accept("at") { self.steps()? } else { 1..=LAST_STEP };
        let mut action = action(self)?;
        self.order(&mut action)?;
        let chance = if self.accept("with") { self.chance()? } else { Chance::CERTAIN };
        self.order(&mut action)?;
        Ok(Fault { steps, kind: FaultKind::Message { from, to, action, chance } })
    }

    /// Reads the `in order` of a delay, if it is there.
    fn order(&mut self, action: &mut MessageFault) -> Result<(), Problem> {
        if let MessageFault::Delay { in_order: in_order @ false, .. } = action
            && self.accept("in")
        {
            if !self.accept("order") {
                return Err(self.expected("`order`"));
            }
            *in_order = true;
        }
        Ok(())
    }

    /// Reads a cell and its steps, and then what `action` reads.
    fn cell_fault(
        &mut self,
        action: impl FnOnce(&mut Self) -> Result<CellFault, Problem>,
    ) -> Result<Fault, Problem> {
        let cell = self.cell()?;
        let steps = self.required_steps()?;
        Ok(Fault { steps, kind: FaultKind::Cell { cell, action: action(self)? } })
    }

    fn crash(&mut self) -> Result<Fault, Problem> {
        let cell = self.cell()?;
        let start = self.skip_blanks();
        let (first, last) = self.required_steps()?.into_inner();
        if last != first && last != LAST_STEP {
            return Err(self.problem_from(start, "a crash is for good; `freeze` stops a cell for some steps"));
        }
        Ok(Fault { steps: first..=LAST_STEP, kind: FaultKind::Cell { cell, action: CellFault::Crash } })
    }

    /// The text of the symbols with which a spec ends.
    fn symbols(&mut self) -> Result<String, Problem> {
        if !self.accept(":") || self.is_at_end() {
            return Err(self.expected("`:` and the symbols, as in `put 3 at 5: x(1) y^2`"));
        }
        let rest = self.rest();
        let symbols = rest[..find_unquoted(rest, '#').unwrap_or(rest.len())].to_owned();
        self.at += symbols.len();
        Ok(symbols.trim_end().to_owned())
    }

    fn cell(&mut self) -> Result<Target, Problem> {
        let start = self.skip_blanks();
        let name = if self.accept("\"") {
            self.rest_of_quoted().ok_or_else(|| self.problem_from(start, "this quote is not closed"))?
        } else {
            let name = bare(self.rest());
            self.at += name.len();
            match name {
                "" => return Err(self.expected("a cell's name or ID, or `*`")),
                "*" => return Ok(None),
                name => name.to_owned(),
            }
        };
        self.cells.find(&name).map(Some).map_err(|cause| self.problem_from(start, cause))
    }

    fn rest_of_quoted(&mut self) -> Option<String> {
        let mut name = String::new();
        let mut chars = self.rest().chars();
        loop {
            match chars.next()? {
                '"' => break,
                '\\' if chars.as_str().starts_with(['"', '\\']) => name.push(chars.next()?),
                other => name.push(other),
            }
        }
        self.at = self.text.len() - chars.as_str().len();
        Some(name)
    }

    fn required_steps(&mut self) -> Result<RangeInclusive<u64>, Problem> {
        if self.accept("at") { self.steps() } else { Err(self.expected("`at` and a step")) }
    }

    fn steps(&mut self) -> Result<RangeInclusive<u64>, Problem> {
        let start = self.skip_blanks();
        match self.range()? {
            (None, None) => Err(self.expected("steps, such as `7`, `3..9`, `3..` or `..9`")),
            (Some(0), _) | (_, Some(0)) => Err(self.problem_from(start, "steps are counted from 1")),
            (first, last) => Ok(first.unwrap_or(1)..=last.unwrap_or(LAST_STEP)),
        }
    }

    fn delay(&mut self) -> Result<MessageFault, Problem> {
        let ends = if self.accept("by") { self.range()? } else { (None, None) };
        match ends {
            (Some(least), Some(most)) => Ok(MessageFault::delay(least..=most)),
            _ => Err(self.expected("a delay, such as `by 3` or `by 0..3`")),
        }
    }

    fn range(&mut self) -> Result<(Option<u64>, Option<u64>), Problem> {
        let start = self.skip_blanks();
        let first = self.number()?;
        let last = if self.accept("..") { self.number()? } else { first };
        if first.zip(last).is_some_and(|(first, last)| first > last) {
            return Err(self.problem_from(start, "this range is empty"));
        }
        Ok((first, last))
    }

    fn number(&mut self) -> Result<Option<u64>, Problem> {
        let start = self.skip_blanks();
        let digits = self.take_while(|c| c.is_ascii_digit());
        match digits.parse::<u64>() {
            _ if digits.is_empty() => Ok(None),
            Ok(number) if number <= LAST_STEP => Ok(Some(number)),
            _ => Err(self.problem_from(start, format!("expected at most {LAST_STEP}"))),
        }
    }

    fn chance(&mut self) -> Result<Chance, Problem> {
        let start = self.skip_blanks();
        let digits = self.take_while(|c| c.is_ascii_digit() || c == '.');
        match digits.parse().ok().and_then(Chance::percent) {
            Some(chance) if self.accept("%") => Ok(chance),
            _ => Err(self.problem_from(start, "expected a chance from `0%` to `100%`")),
        }
    }

    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn take_while(&mut self, fits: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let taken = &rest[..rest.find(|c| !fits(c)).unwrap_or(rest.len())];
        self.at += taken.len();
        taken
    }

    /// Returns where it then stands.
    fn skip_blanks(&mut self) -> usize {
        self.take_while(|c| c.is_whitespace() || c == '\u{feff}');
        self.at
    }

    fn is_at_end(&mut self) -> bool {
        self.skip_blanks();
        self.rest().is_empty() || self.rest().starts_with('#')
    }

    fn accept(&mut self, text: &str) -> bool {
        self.skip_blanks();
        let is_there = self.rest().starts_with(text);
        if is_there {
            self.at += text.len();
        }
        is_there
    }

    fn expected(&mut self, what: &str) -> Problem {
        let start = self.skip_blanks();
        self.take_while(|c| !c.is_whitespace());
        self.problem_from(start, format!("expected {what}"))
    }

    fn problem_from(&self, start: usize, message: impl Into<String>) -> Problem {
        Problem::new(&(start..start + self.text[start..self.at].trim_end().len()), message)
    }
}
