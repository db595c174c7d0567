//! Reads a fault's spec, such as `delay 2>5 at 1..9 by 3 with 10%`.

use std::ops::{Range, RangeInclusive};

use psquad_digraph::CellIndex;

use super::fault::{Action, CERTAIN, Fault, Kind, LAST_STEP, StoredFault, Target};
use crate::language::Problem;
use crate::rules::compile::parse_multiset;
use crate::symbol::Vocabulary;
use crate::text::did_you_mean;

const KINDS: [&str; 6] = ["drop", "delay", "repeat", "freeze", "crash", "put"];

/// The cells that a spec may name.
pub(crate) trait CellNames {
    /// The cell with this name or ID, or why there is none.
    fn find(&mut self, name: &str) -> Result<CellIndex, String>;
    fn has_channel(&self, from: CellIndex, to: CellIndex) -> bool;
}

/// Reads the spec in `text[line]`. A blank line or a comment holds none.
pub(super) fn parse(
    text: &str,
    line: Range<usize>,
    cells: &mut dyn CellNames,
    vocabulary: &mut Vocabulary,
) -> Result<Option<Fault>, Problem> {
    let mut parser = Parser { text: &text[..line.end], at: line.start, cells, named: Vec::new() };
    if parser.is_at_end() {
        return Ok(None);
    }
    let start = parser.at;
    let (kind, steps) = match parser.word() {
        kind @ ("drop" | "delay" | "repeat") => parser.message_fault(kind)?,
        "freeze" => (Kind::Freeze(parser.cell()?), parser.required_steps()?),
        "crash" => parser.crash()?,
        "put" => parser.put(vocabulary)?,
        other => {
            let message = format!("expected one of {}{}", KINDS.join(", "), did_you_mean(other, KINDS));
            return Err(parser.problem_from(start, message));
        }
    };
    let spec = text[start..parser.at].trim_end().to_owned();
    if !parser.is_at_end() {
        let message =
            "expected the end of the fault; the order is `at`, `by` for a delay, `with` for a message";
        return Err(Problem::new(&(parser.at..line.end), message));
    }
    let within_spec = |(cell, name): (CellIndex, Range<usize>)| (cell, name.start - start..name.end - start);
    let (cells, names) = parser.named.into_iter().map(within_spec).unzip();
    Ok(Some(Fault { stored: StoredFault { spec, cells }, names, steps, kind }))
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
    if text[end..].starts_with('>') { text[..end].strip_suffix('-') } else { None }.unwrap_or(&text[..end])
}

type Timed = (Kind, RangeInclusive<u64>);

struct Parser<'a> {
    text: &'a str,
    at: usize,
    cells: &'a mut dyn CellNames,
    named: Vec<(CellIndex, Range<usize>)>,
}

impl<'a> Parser<'a> {
    fn message_fault(&mut self, kind: &str) -> Result<Timed, Problem> {
        let (start, from) = (self.skip_blanks(), self.cell()?);
        if !(self.accept("->") || self.accept(">")) {
            return Err(self.expected("an arc, such as `2>5`"));
        }
        let to = self.cell()?;
        if from.zip(to).is_some_and(|(from, to)| !self.cells.has_channel(from, to)) {
            return Err(self.problem_from(start, "no channel leads from the first cell to the second"));
        }
        let steps = if self.accept("at") { self.steps()? } else { 1..=LAST_STEP };
        let effect = match kind {
            "drop" => Action::Drop,
            "repeat" => Action::Repeat,
            _ => Action::Delay(self.delay()?),
        };
        let chance = if self.accept("with") { self.chance()? } else { CERTAIN };
        Ok((Kind::Message { from, to, effect, chance }, steps))
    }

    fn crash(&mut self) -> Result<Timed, Problem> {
        let (cell, start, steps) = (self.cell()?, self.skip_blanks(), self.required_steps()?);
        if ![*steps.start(), LAST_STEP].contains(steps.end()) {
            return Err(self.problem_from(start, "a crash is for good; `freeze` stops a cell for some steps"));
        }
        Ok((Kind::Crash(cell), *steps.start()..=LAST_STEP))
    }

    fn put(&mut self, vocabulary: &mut Vocabulary) -> Result<Timed, Problem> {
        let (cell, steps) = (self.cell()?, self.required_steps()?);
        if !self.accept(":") || self.is_at_end() {
            return Err(self.expected("`:` and the symbols, as in `put 3 at 5: x(1) y^2`"));
        }
        let (start, symbols) = (self.at, self.take_while(|c| c != '#'));
        let mut entries = parse_multiset(symbols, vocabulary).map_err(|Problem { span, message }| {
            Problem { span: span.start + start..span.end + start, message }
        })?;
        entries.retain(|entry| entry.count > 0);
        Ok((Kind::Put(cell, entries), steps))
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
        let cell = self.cells.find(&name).map_err(|cause| self.problem_from(start, cause))?;
        self.named.push((cell, start..self.at));
        Ok(Some(cell))
    }

    fn rest_of_quoted(&mut self) -> Option<String> {
        let (mut name, mut chars) = (String::new(), self.rest().chars());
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

    fn delay(&mut self) -> Result<RangeInclusive<u64>, Problem> {
        match if self.accept("by") { self.range()? } else { (None, None) } {
            (Some(least), Some(most)) => Ok(least..=most),
            _ => Err(self.expected("a delay, such as `by 3` or `by 0..3`")),
        }
    }

    fn range(&mut self) -> Result<(Option<u64>, Option<u64>), Problem> {
        let (start, first) = (self.skip_blanks(), self.number()?);
        let last = if self.accept("..") { self.number()? } else { first };
        if first.zip(last).is_some_and(|(first, last)| first > last) {
            return Err(self.problem_from(start, "this range is empty"));
        }
        Ok((first, last))
    }

    fn number(&mut self) -> Result<Option<u64>, Problem> {
        let (start, digits) = (self.skip_blanks(), self.take_while(|c| c.is_ascii_digit()));
        match digits.parse::<u64>() {
            _ if digits.is_empty() => Ok(None),
            Ok(number) if number <= LAST_STEP => Ok(Some(number)),
            _ => Err(self.problem_from(start, format!("expected at most {LAST_STEP}"))),
        }
    }

    fn chance(&mut self) -> Result<u64, Problem> {
        let (start, digits) = (self.skip_blanks(), self.take_while(|c| c.is_ascii_digit() || c == '.'));
        match digits.parse::<f64>() {
            Ok(percent @ 0.0..=100.0) if self.accept("%") => Ok((percent / 100.0 * CERTAIN as f64) as u64),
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

    fn word(&mut self) -> &'a str {
        self.take_while(char::is_alphabetic)
    }

    fn accept(&mut self, text: &str) -> bool {
        self.skip_blanks();
        self.rest().starts_with(text).then(|| self.at += text.len()).is_some()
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
