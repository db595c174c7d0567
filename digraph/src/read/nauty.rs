//! nauty's graph6, sparse6 and digraph6: a graph a line, six bits to a character.

use super::builder::{Builder, Direction};
use super::cells::Mention;
use super::check::Check;
use super::format::Format;
use super::loaded::Loaded;
use crate::error::shown;
use crate::weight::Weight;
use crate::{ReadError, Reader};

const HEADERS: [&str; 3] = [">>graph6<<", ">>sparse6<<", ">>digraph6<<"];

pub(super) fn has_header(line: &str) -> bool {
    HEADERS.iter().any(|header| line.starts_with(header))
}

/// Whether the line is a graph, and too long to be one by chance.
pub(super) fn is_sound(line: &str) -> bool {
    line.len() > 40 && Encoded::parse(line.trim_end()).is_ok()
}

/// Judged by the first lines. One that is damaged among others is then refused with its number.
pub(super) fn check(text: &str) -> Check {
    let lines: Vec<_> = text.lines().map(str::trim).filter(|line| !line.is_empty()).take(20).collect();
    let sound = lines.iter().filter(|line| Encoded::parse(line).is_ok()).count();
    let is_encoded = |line: &&str| line.trim_start_matches(['&', ':', ';']).bytes().all(is_digit);
    // A name may be valid by chance, but a name does not begin so.
    let is_marked = lines.first().is_some_and(|line| line.starts_with(['&', ':']));
    if lines.iter().all(is_encoded) && (sound * 2 > lines.len() || is_marked) {
        Check::Yes
    } else {
        Check::No
    }
}

/// Reads a line at a time, since a generator may give millions.
pub(super) fn digraphs(
    text: String,
    told: Reader,
    all: bool,
) -> impl Iterator<Item = Result<Loaded, ReadError>> {
    let mut offset = 0;
    let mut number = 0;
    std::iter::from_fn(move || {
        let line = text[offset..].split_inclusive('\n').find(|line| {
            offset += line.len();
            number += 1;
            !without_header(line.trim()).is_empty()
        })?;
        let encoded =
            Encoded::parse(without_header(line.trim())).map_err(|cause| ReadError::on_line(number, cause));
        Some(encoded.and_then(|encoded| {
            let mut builder = Builder::new(&told, 0, all);
            encoded.decode(&mut builder)?;
            if !all && !text[offset..].trim_start().is_empty() {
                builder.next_graph(|| number + 1)?;
            }
            builder.finish(encoded.format)
        }))
    })
}

fn without_header(line: &str) -> &str {
    HEADERS.iter().find_map(|header| line.strip_prefix(header)).unwrap_or(line)
}

fn is_digit(byte: u8) -> bool {
    (b'?'..=b'~').contains(&byte)
}

struct Encoded<'a> {
    format: Format,
    cells: u64,
    data: &'a [u8],
}

impl<'a> Encoded<'a> {
    fn parse(line: &'a str) -> Result<Self, String> {
        let (format, digits) = match line.split_at_checked(1) {
            Some((":", rest)) => (Format::Sparse6, rest),
            Some(("&", rest)) => (Format::Digraph6, rest),
            Some((";", _)) => {
                return Err("incremental sparse6 is not read; `copyg -s` converts it".to_owned());
            }
            _ => (Format::Graph6, line),
        };
        if let Some(c) = digits.chars().find(|&c| !u8::try_from(c).is_ok_and(is_digit)) {
            return Err(format!("{} is not a character of {format}", shown(&c.to_string())));
        }
        let size_and_data = match digits.as_bytes() {
            [b'~', b'~', rest @ ..] => rest.split_at_checked(6),
            [b'~', rest @ ..] => rest.split_at_checked(3),
            rest => rest.split_at_checked(1),
        };
        let (size, data) = size_and_data.ok_or("the line ends within the number of cells")?;
        let cells = size.iter().fold(0, |cells, digit| cells << 6 | u64::from(digit - b'?'));
        let encoded = Self { format, cells, data };
        let bits = match format {
            _ if cells == 0 => return Err("this graph has no cells".to_owned()),
            Format::Sparse6 => return Ok(encoded),
            Format::Graph6 => u128::from(cells) * u128::from(cells - 1) / 2,
            _ => u128::from(cells) * u128::from(cells),
        };
        if bits.div_ceil(6) != data.len() as u128 {
            let needed = bits.div_ceil(6);
            let found = data.len();
            return Err(format!(
                "{format} of {cells} cells has {needed} characters after the size, not {found}"
            ));
        }
        if data
            .last()
            .is_some_and(|last| u128::from((last - b'?').trailing_zeros()) < bits.next_multiple_of(6) - bits)
        {
            return Err(format!("the last character has bits beyond the end of the {format}"));
        }
        Ok(encoded)
    }

    fn bits(&self) -> impl Iterator<Item = bool> {
        self.data.iter().flat_map(|digit| (0..6).rev().map(move |place| (digit - b'?') >> place & 1 == 1))
    }

    fn decode(&self, builder: &mut Builder) -> Result<(), ReadError> {
        builder.number_cells(0, self.cells)?;
        let cells = self.cells as Mention;
        let (direction, pairs): (_, &mut dyn Iterator<Item = _>) = match self.format {
            Format::Sparse6 => return self.decode_sparse(builder),
            Format::Graph6 => {
                (Direction::BothWays, &mut (1..cells).flat_map(|to| (0..to).map(move |from| (from, to))))
            }
            _ => (Direction::OneWay, &mut (0..cells).flat_map(|from| (0..cells).map(move |to| (from, to)))),
        };
        let mut arcs = pairs.zip(self.bits()).filter(|&(_, is_set)| is_set);
        Ok(arcs.try_for_each(|(ends, _)| builder.edge(ends, direction, Weight::Missing))?)
    }

    /// Each item is a bit that moves on by one cell, and a cell to jump ahead to or to have an edge with.
    fn decode_sparse(&self, builder: &mut Builder) -> Result<(), ReadError> {
        let width = u64::BITS - (self.cells - 1).leading_zeros();
        let mut bits = self.bits();
        let mut current = 0;
        let mut take =
            |count| (0..count).try_fold(0, |number, _| Some(number << 1 | u64::from(bits.next()?)));
        while let Some((step, other)) = take(1).zip(take(width)) {
            current += step;
            if other > current {
                current = other;
            } else if current < self.cells {
                builder.edge((other as Mention, current as Mention), Direction::BothWays, Weight::Missing)?;
            }
        }
        Ok(())
    }
}
