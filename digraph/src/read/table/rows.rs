//! Cuts text into rows of fields, past comments and empty rows.

use std::borrow::Cow;
use std::fmt::Display;

use crate::ReadError;

/// Bounds the memory that the fields of one row can take.
const LONGEST_LINE: usize = 32 << 20;

/// Of marks that do equally well, the earlier is less likely to be part of a name.
pub const MARKS: [&str; 6] = ["->", "→", "\t", ";", ",", "|"];

const SAMPLE_ROWS: usize = 1000;
const SAMPLE_FIELDS: usize = 100_000;

/// These would pass for comments, and their rows be lost.
const SPREADSHEET_ERRORS: [&str; 6] = ["#N/A", "#REF!", "#NAME?", "#VALUE!", "#DIV/0!", "#NUM!"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Separator {
    /// Any run of spaces and tabs.
    Blanks,
    /// Exactly this, so that fields may be empty and hold spaces.
    Mark(&'static str),
}

pub const ARROW: Separator = Separator::Mark("->");
pub const TAB: Separator = Separator::Mark("\t");

#[derive(Clone, Default)]
pub struct Row<'a> {
    pub line: usize,
    pub fields: Vec<Cow<'a, str>>,
    /// A bit for each of the first fields that is in quotes.
    quoted: u64,
    /// Whether an empty row came just before.
    pub after_gap: bool,
}

impl Row<'_> {
    /// A field, which is empty past the end of the row.
    pub fn field(&self, column: usize) -> &str {
        self.fields.get(column).map_or("", |field| field)
    }

    pub fn is_quoted(&self, column: usize) -> bool {
        column < 64 && self.quoted >> column & 1 == 1
    }

    /// The fields that are not empty.
    pub fn filled(&self) -> impl Iterator<Item = &str> {
        self.fields.iter().map(|field| &**field).filter(|field| !field.is_empty())
    }

    /// What it is in an edge list.
    pub fn role(&self) -> &'static str {
        if self.fields.len() == 1 { "a cell" } else { "an arc" }
    }

    pub fn warning(&self, doubt: impl Display) -> String {
        format!("line {}: {doubt}", self.line)
    }

    pub fn error(&self, cause: impl Into<String>) -> ReadError {
        ReadError::on_line(self.line, cause)
    }
}

#[derive(Clone)]
pub struct Rows<'a> {
    rest: &'a str,
    line: usize,
    pub separator: Separator,
    /// Whether empty fields are dropped.
    pub closes_gaps: bool,
}

impl<'a> Rows<'a> {
    pub fn split_by(text: &'a str, separator: Separator) -> Self {
        Self { rest: text, line: 1, separator, closes_gaps: false }
    }

    pub fn has_arrows(&self) -> bool {
        matches!(self.separator, Separator::Mark("->" | "→"))
    }

    /// Hands over every row but the first `skipped`.
    pub fn for_each(
        &self,
        skipped: usize,
        mut each: impl FnMut(&Row) -> Result<(), ReadError>,
    ) -> Result<(), ReadError> {
        let (mut rows, mut row) = (self.clone(), Row::default());
        (0..skipped).try_for_each(|_| rows.read(&mut row).map(drop))?;
        while rows.read(&mut row)? {
            each(&row)?;
        }
        Ok(())
    }

    /// Up to any that is malformed. It reads the whole file.
    pub fn count(&self) -> usize {
        let (mut rows, mut row) = (self.clone(), Row::default());
        (0..).take_while(|_| rows.read(&mut row) == Ok(true)).count()
    }

    /// The first rows, up to any that is malformed.
    pub fn sample(&self) -> Vec<Row<'a>> {
        let (mut rows, mut row) = (self.clone(), Row::default());
        let (mut sample, mut fields) = (Vec::new(), 0);
        while sample.len() < SAMPLE_ROWS && fields < SAMPLE_FIELDS && rows.read(&mut row) == Ok(true) {
            fields += row.fields.len();
            sample.push(std::mem::take(&mut row));
        }
        sample
    }

    /// Fills `row` with the next one that holds anything, and says whether there was one.
    pub fn read(&mut self, row: &mut Row<'a>) -> Result<bool, ReadError> {
        row.after_gap = false;
        while !self.rest.is_empty() {
            (row.line, row.quoted) = (self.line, 0);
            row.fields.clear();
            if !self.read_digits(row) {
                row.fields.clear();
                self.read_fields(row)?;
            }
            self.line += 1;
            if !row.fields.is_empty() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The quick way through a line that is only numbers with one separator between each two.
    fn read_digits(&mut self, row: &mut Row<'a>) -> bool {
        let separators = match self.separator {
            Separator::Blanks => [b' ', b'\t'],
            Separator::Mark(mark) if mark.len() == 1 => [mark.as_bytes()[0]; 2],
            Separator::Mark(_) => return false,
        };
        let mut rest = self.rest;
        while let Some(length @ 1..) = rest.bytes().position(|byte| !byte.is_ascii_digit() && byte != b'.') {
            let end = rest.as_bytes()[length];
            if end != b'\n' && !separators.contains(&end) || row.fields.len() == SAMPLE_FIELDS {
                break;
            }
            row.fields.push(rest[..length].into());
            rest = &rest[length + 1..];
            if end == b'\n' {
                self.rest = rest;
                return true;
            }
        }
        false
    }

    fn read_fields(&mut self, row: &mut Row<'a>) -> Result<(), ReadError> {
        let mut line = self.take_line();
        if is_comment(line) {
            let refuse = |error| Err(row.error(format!("the spreadsheet's error {error} stands for a cell")));
            return SPREADSHEET_ERRORS.iter().find(|error| line.starts_with(**error)).map_or(Ok(()), refuse);
        }
        let mut length = line.len();
        loop {
            if length > LONGEST_LINE {
                return Err(row.error(format!("this row is over the limit of {} MiB", LONGEST_LINE >> 20)));
            }
            line = self.skip_padding(line);
            let field = if line.starts_with('"') {
                row.quoted |= 1_u64.checked_shl(row.fields.len() as u32).unwrap_or(0);
                let field = self.quoted(&mut line, row)?;
                length = length.max(line.len() + row.fields.len());
                field
            } else if is_trailing_comment(line, row.fields.len()) {
                break;
            } else {
                self.bare(&mut line, row.fields.len()).into()
            };
            row.fields.push(field);
            match self.after_field(line) {
                Some(rest) => line = rest,
                None if self.ends_row(line) => break,
                None => return Err(row.error("text follows a closing quote; within quotes, write it twice")),
            }
        }
        if self.separator == ARROW && row.fields.len() > 1 && row.filled().count() < row.fields.len() {
            return Err(row.error("an arrow needs a cell on each side"));
        }
        let filled = row.fields.iter().rposition(|field| !field.is_empty()).map_or(0, |last| last + 1);
        row.fields.truncate(filled);
        if self.closes_gaps {
            row.fields.retain(|field| !field.is_empty());
        }
        row.after_gap |= filled == 0;
        // A spreadsheet puts quotes round a comment that holds its separator.
        if self.separator != Separator::Blanks && opens_remark(row.field(0)) {
            row.fields.clear();
        }
        Ok(())
    }

    fn take_line(&mut self) -> &'a str {
        let line;
        (line, self.rest) = self.rest.split_once('\n').unwrap_or((self.rest, ""));
        line
    }

    fn skip_padding(&self, text: &'a str) -> &'a str {
        text.trim_start_matches(|c: char| c.is_whitespace() && (c != '\t' || self.separator != TAB))
    }

    /// What follows the separator that `text` begins with.
    fn after_field(&self, text: &'a str) -> Option<&'a str> {
        match self.separator {
            Separator::Blanks => text.strip_prefix(char::is_whitespace),
            Separator::Mark(mark) => self.skip_padding(text).strip_prefix(mark),
        }
    }

    fn ends_row(&self, text: &str) -> bool {
        text.trim_matches([' ', '\t', ';', ',']).is_empty() || text.trim_start().starts_with('#')
    }

    /// A field in double quotes, which may hold `""` for a quote, and line ends.
    fn quoted(&mut self, line: &mut &'a str, row: &Row) -> Result<Cow<'a, str>, ReadError> {
        let mut field = Cow::Borrowed("");
        *line = &line[1..];
        loop {
            if let Some((part, rest)) = line.split_once('"') {
                field += part;
                *line = rest.strip_prefix('"').unwrap_or(rest);
                if !rest.starts_with('"') {
                    return Ok(field);
                }
                field += "\"";
            } else if self.rest.is_empty() {
                return Err(row.error("this quote is never closed"));
            } else {
                field.to_mut().extend([*line, "\n"]);
                *line = self.take_line();
                self.line += 1;
            }
        }
    }

    fn bare(&self, line: &mut &'a str, column: usize) -> &'a str {
        if let Some((field, rest)) = self.enclosed(line, column) {
            *line = rest;
            return field;
        }
        let end = match self.separator {
            Separator::Blanks => line.find(char::is_whitespace),
            Separator::Mark(mark) => find(line, mark),
        };
        let mut field;
        (field, *line) = line.split_at(end.unwrap_or(line.len()));
        // `Room # 5` is a name, but `b # a remark` ends the row.
        if let Some((name, remark)) = find(field, " # ").map(|at| (&field[..at], &field[at + 3..]))
            && (is_number(name.trim()) || !remark.starts_with(|c: char| c.is_ascii_digit()))
        {
            (field, *line) = (name, "");
        }
        if self.ends_row(line) && !line.contains([',', ';']) {
            field = field.trim_end().trim_end_matches([';', ',']);
        }
        field.trim_end()
    }

    /// A field that holds together whatever is in it: networkx's `{…}` and `(0, 1)`, or other quotes.
    fn enclosed(&self, line: &'a str, column: usize) -> Option<(&'a str, &'a str)> {
        let opening = line.chars().next()?;
        let closing = match opening {
            '{' if column >= 2 => {
                return Some(line.split_at(line.rfind('}').map_or(line.len(), |last| last + 1)));
            }
            '(' => ')',
            '\'' => '\'',
            '‘' => '’',
            '“' => '”',
            _ => return None,
        };
        let inside = &line[opening.len_utf8()..];
        // Looking only so far keeps a long row of unclosed ones from taking quadratic time.
        let (length, _) = inside.char_indices().take(200).find(|&(_, c)| c == closing)?;
        let rest = &inside[length + closing.len_utf8()..];
        let field = if opening == '(' { &line[..length + 2] } else { &inside[..length] };
        (self.after_field(rest).is_some() || rest.trim().is_empty()).then_some((field, rest))
    }
}

/// As `str::find`, without the set-up that makes that slow on short fields.
fn find(text: &str, mark: &str) -> Option<usize> {
    let mark = mark.as_bytes();
    text.as_bytes().windows(mark.len()).position(|window| window[0] == mark[0] && window == mark)
}

fn is_comment(line: &str) -> bool {
    let line = line.trim_start();
    line.starts_with(['#', '%']) || line.starts_with("// ")
}

/// The comments before the first row, without their marks.
pub fn opening_comments(text: &str) -> impl Iterator<Item = &str> {
    let lines = text.lines().filter(|line| !line.trim().is_empty()).take_while(|line| is_comment(line));
    lines.take(1000).map(|line| line.trim_start().trim_start_matches(['#', '%', '/']).trim())
}

/// `#tag` is a name where a name can stand, and `#ff0000` may be one column among others.
fn is_trailing_comment(rest: &str, column: usize) -> bool {
    let is_phrase = || rest.contains(' ') && !rest.contains([',', ';', '\t']);
    column > 0 && opens_remark(rest) || column > 1 && rest.starts_with('#') && is_phrase()
}

fn opens_remark(text: &str) -> bool {
    text.starts_with("# ") || text.starts_with("% ")
}

pub fn is_integer(field: &str) -> bool {
    field.parse::<i64>().is_ok()
}

/// Also with a decimal comma.
pub fn is_number(field: &str) -> bool {
    field.bytes().any(|byte| byte.is_ascii_digit()) && field.replacen(',', ".", 1).parse::<f64>().is_ok()
}
