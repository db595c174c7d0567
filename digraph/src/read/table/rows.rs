//! Cuts text into rows of fields, past comments and empty rows.

use std::borrow::Cow;

use csv_core::{ReadFieldResult, ReaderBuilder, Terminator};

use super::numbers::is_number;
use crate::ReadError;
use crate::read::options::Separator;

/// Bounds the memory that the fields of one row can take.
const LONGEST_LINE: usize = 32 << 20;

const SAMPLE_ROWS: usize = 1000;
const SAMPLE_FIELDS: usize = 100_000;

const ARROWS: [&str; 2] = ["->", "→"];
pub const TAB: Separator = Separator::Mark(b'\t');

/// These would pass for comments, and their rows be lost.
pub const SPREADSHEET_ERRORS: [&str; 6] = ["#N/A", "#REF!", "#NAME?", "#VALUE!", "#DIV/0!", "#NUM!"];

/// For each byte, whether it means nothing special in any table.
const IS_PLAIN: [bool; 256] = {
    let mut is_plain = [false; 256];
    let mut byte = 0_u8;
    while byte < 128 {
        is_plain[byte as usize] = byte.is_ascii_alphanumeric() || byte == b'.' || byte == b'_';
        byte += 1;
    }
    is_plain
};

#[derive(Clone, Default)]
pub struct Row<'a> {
    pub line: usize,
    /// Without the empty ones at the end.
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

    pub fn width(&self) -> usize {
        self.fields.len()
    }

    pub fn is_quoted(&self, column: usize) -> bool {
        column < 64 && self.quoted >> column & 1 == 1
    }

    /// The fields that are not empty.
    pub fn filled(&self) -> impl Iterator<Item = &str> + Clone {
        self.fields.iter().map(|field| &**field).filter(|field| !field.is_empty())
    }

    /// Whether it has only one field that is not empty.
    pub fn is_lone(&self) -> bool {
        self.filled().nth(1).is_none()
    }

    /// The row without its first columns.
    pub fn without_first(&self, columns: usize) -> Self {
        let fields = self.fields.iter().skip(columns).cloned().collect();
        Self { fields, quoted: self.quoted.checked_shr(columns as u32).unwrap_or(0), ..*self }
    }

    /// The row with only these columns, in this order.
    pub fn with_columns(&self, columns: &[usize]) -> Self {
        let fields =
            columns.iter().map(|&column| self.fields.get(column).cloned().unwrap_or_default()).collect();
        Self { fields, quoted: 0, ..*self }
    }

    /// The row as a message shows it.
    pub fn shown(&self) -> String {
        crate::error::shown(&self.filled().collect::<Vec<_>>().join(" "))
    }

    pub fn error(&self, cause: impl Into<String>) -> ReadError {
        ReadError::on_line(self.line, cause)
    }
}

/// How a table's lines are cut.
#[derive(Clone, Copy)]
pub struct Dialect {
    pub separator: Separator,
    /// Whether empty fields are dropped, as where tabs only line the columns up.
    pub closes_gaps: bool,
}

impl Dialect {
    pub fn rows(self, text: &str) -> Rows<'_> {
        let csv = match self.separator {
            Separator::Mark(mark) => {
                Some(ReaderBuilder::new().delimiter(mark).terminator(Terminator::Any(b'\n')).build())
            }
            Separator::Blanks | Separator::Arrow => None,
        };
        let mut rows =
            Rows { text, rest: text, line_end: 0, line: 1, dialect: self, csv, unquoted: vec![0; 256] };
        // Excel's `sep=;` tells only what the rows themselves show.
        if text.trim_start_matches('"').get(..4).is_some_and(|start| start.eq_ignore_ascii_case("sep=")) {
            rows.take_line();
            rows.line += 1;
        }
        rows
    }
}

pub struct Rows<'a> {
    text: &'a str,
    /// The text after the line that is being read.
    rest: &'a str,
    /// The offset at which that line ends.
    line_end: usize,
    line: usize,
    dialect: Dialect,
    /// It reads the fields, if one mark parts them.
    csv: Option<csv_core::Reader>,
    /// Where `csv` puts a field.
    unquoted: Vec<u8>,
}

impl<'a> Rows<'a> {
    pub fn split_by(text: &'a str, separator: Separator) -> Self {
        Dialect { separator, closes_gaps: false }.rows(text)
    }

    /// Hands over every row but the first `skipped`.
    pub fn each(
        mut self,
        skipped: usize,
        mut each: impl FnMut(&Row) -> Result<(), ReadError>,
    ) -> Result<(), ReadError> {
        let mut row = Row::default();
        for _ in 0..skipped {
            self.read(&mut row)?;
        }
        while self.read(&mut row)? {
            each(&row)?;
        }
        Ok(())
    }

    /// The first rows, up to any that is malformed.
    pub fn sample(mut self) -> Vec<Row<'a>> {
        let mut sample = Vec::new();
        let mut fields = 0;
        let mut row = Row::default();
        while sample.len() < SAMPLE_ROWS && fields < SAMPLE_FIELDS && self.read(&mut row) == Ok(true) {
            fields += row.width();
            sample.push(std::mem::take(&mut row));
        }
        sample
    }

    /// Fills `row` with the next one that holds anything, and says whether there was one.
    pub fn read(&mut self, row: &mut Row<'a>) -> Result<bool, ReadError> {
        row.after_gap = false;
        while !self.rest.is_empty() {
            row.line = self.line;
            row.quoted = 0;
            row.fields.clear();
            if !self.read_plain_line(row) {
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

    /// The quick way through a line of plain words or numbers, with one separator between each two.
    fn read_plain_line(&mut self, row: &mut Row<'a>) -> bool {
        let separators = match self.dialect.separator {
            Separator::Blanks => [b' ', b'\t'],
            Separator::Mark(mark) => [mark; 2],
            Separator::Arrow => return false,
        };
        let mut rest = self.rest;
        while let Some(length @ 1..) = rest.bytes().position(|byte| !IS_PLAIN[usize::from(byte)]) {
            let end = rest.as_bytes()[length];
            if end != b'\n' && !separators.contains(&end) || row.width() == SAMPLE_FIELDS {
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
            return match SPREADSHEET_ERRORS.iter().find(|error| line.starts_with(**error)) {
                Some(error) => Err(row.error(format!("the spreadsheet's error {error} stands for a cell"))),
                None => Ok(()),
            };
        }
        loop {
            if line.len() + row.width() > LONGEST_LINE {
                return Err(row.error(format!("this row is over the limit of {} MiB", LONGEST_LINE >> 20)));
            }
            line = self.skip_padding(line);
            let field = if line.starts_with('"') {
                row.quoted |= 1_u64.checked_shl(row.width() as u32).unwrap_or(0);
                self.quoted(&mut line).map_err(|cause| row.error(cause))?
            } else if is_trailing_comment(line, row.width()) {
                break;
            } else {
                self.bare(&mut line, row.width()).into()
            };
            row.fields.push(field);
            match self.after_field(line) {
                Some(rest) => line = rest,
                None if ends_row(line) => break,
                None => return Err(row.error("text follows a closing quote; within quotes, write it twice")),
            }
        }
        let separator = self.dialect.separator;
        if separator == Separator::Arrow && row.width() > 1 && row.filled().count() < row.width() {
            return Err(row.error("an arrow needs a cell on each side"));
        }
        let filled = row.fields.iter().rposition(|field| !field.is_empty()).map_or(0, |last| last + 1);
        row.fields.truncate(filled);
        if self.dialect.closes_gaps {
            row.fields.retain(|field| !field.is_empty());
        }
        row.after_gap |= filled == 0;
        // A spreadsheet puts quotes round a comment that holds its separator.
        if separator != Separator::Blanks && opens_remark(row.field(0)) {
            row.fields.clear();
        }
        Ok(())
    }

    fn take_line(&mut self) -> &'a str {
        let (line, rest) = self.rest.split_once('\n').unwrap_or((self.rest, ""));
        self.line_end = self.text.len() - self.rest.len() + line.len();
        self.rest = rest;
        line
    }

    fn skip_padding(&self, text: &'a str) -> &'a str {
        text.trim_start_matches(|c: char| c.is_whitespace() && (c != '\t' || self.dialect.separator != TAB))
    }

    /// What follows the separator that `text` begins with.
    fn after_field(&self, text: &'a str) -> Option<&'a str> {
        match self.dialect.separator {
            Separator::Blanks => text.strip_prefix(char::is_whitespace),
            Separator::Arrow => ARROWS.iter().find_map(|arrow| text.trim_start().strip_prefix(arrow)),
            Separator::Mark(mark) => self.skip_padding(text).strip_prefix(char::from(mark)),
        }
    }

    /// Has the CSV reader take the field that `text` begins with. Gives it as written, and without its quotes.
    fn csv_field(&mut self, text: &'a str) -> Option<(&'a str, &[u8])> {
        let csv = self.csv.as_mut()?;
        csv.reset();
        let mut length = 0;
        let mut written = 0;
        while length < text.len() {
            let (result, read, wrote) =
                csv.read_field(&text.as_bytes()[length..], &mut self.unquoted[written..]);
            length += read;
            written += wrote;
            match result {
                ReadFieldResult::OutputFull => self.unquoted.resize(written * 2, 0),
                // It has taken the separator or the line end too.
                ReadFieldResult::Field { .. } => {
                    return Some((&text[..length - 1], &self.unquoted[..written]));
                }
                ReadFieldResult::InputEmpty | ReadFieldResult::End => break,
            }
        }
        Some((text, &self.unquoted[..written]))
    }

    /// A field in double quotes, which may hold `""` for a quote, and line ends.
    fn quoted(&mut self, line: &mut &'a str) -> Result<Cow<'a, str>, &'static str> {
        let text = &self.text[self.line_end - line.len()..];
        let length = quoted_length(text).ok_or("this quote is never closed")?;
        let written = &text[..length];
        let inside = &written[1..length - 1];
        let field = if !inside.contains('"') {
            inside.into()
        } else if let Some((_, unquoted)) = self.csv_field(written) {
            String::from_utf8_lossy(unquoted).into_owned().into()
        } else {
            inside.replace("\"\"", "\"").into()
        };
        if length <= line.len() {
            *line = &line[length..];
        } else {
            self.line += written.matches('\n').count();
            self.rest = &text[length..];
            *line = self.take_line();
        }
        Ok(field)
    }

    fn bare(&mut self, line: &mut &'a str, column: usize) -> &'a str {
        if let Some((field, rest)) = self.enclosed(line, column) {
            *line = rest;
            return field;
        }
        let end = match self.dialect.separator {
            Separator::Blanks => line.find(char::is_whitespace),
            Separator::Arrow => line
                .match_indices(['-', '→'])
                .map(|(offset, _)| offset)
                .find(|&offset| ARROWS.iter().any(|arrow| line[offset..].starts_with(arrow))),
            Separator::Mark(_) => self.csv_field(line).map(|(field, _)| field.len()),
        };
        let (mut field, rest) = line.split_at(end.unwrap_or(line.len()));
        *line = rest;
        // `Room # 5` is a name, but `b # a remark` ends the row.
        if field.contains('#')
            && let Some((name, remark)) = field.split_once(" # ")
            && (is_number(name.trim()) || !remark.starts_with(|c: char| c.is_ascii_digit()))
        {
            field = name;
            *line = "";
        }
        if ends_row(line) && !line.contains([',', ';']) {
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

/// The length of the quoted text that `text` begins with, both its quotes included.
fn quoted_length(text: &str) -> Option<usize> {
    let mut length = 1;
    loop {
        length += text[length..].find('"')? + 1;
        if !text[length..].starts_with('"') {
            return Some(length);
        }
        length += 1;
    }
}

/// Whether what is left of a line holds no field.
fn ends_row(rest: &str) -> bool {
    rest.trim_start_matches([' ', '\t', ';', ',']).is_empty() || rest.trim_start().starts_with('#')
}

fn is_comment(line: &str) -> bool {
    let line = line.trim_start();
    line.starts_with(['#', '%']) || line.starts_with("// ")
}

/// The comments before the first row, each with its line and without its mark.
pub fn opening_comments(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let lines = (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty());
    let comments = lines.take_while(|(_, line)| is_comment(line)).take(1000);
    comments.map(|(number, line)| (number, line.trim_start().trim_start_matches(['#', '%', '/']).trim()))
}

/// `#tag` is a name where a name can stand, and `#ff0000` may be one column among others.
fn is_trailing_comment(rest: &str, column: usize) -> bool {
    let is_phrase = || rest.contains(' ') && !rest.contains([',', ';', '\t']);
    column > 0 && opens_remark(rest) || column > 1 && rest.starts_with('#') && is_phrase()
}

fn opens_remark(text: &str) -> bool {
    text.starts_with("# ") || text.starts_with("% ")
}
