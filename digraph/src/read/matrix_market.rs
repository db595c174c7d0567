//! Matrix Market. The entry in row i and column j is an arc from cell i to cell j.

use super::builder::{Builder, Direction};
use super::cells::Mention;
use super::detect::is_matrix_market_banner;
use super::table::rows::{Row, Rows};
use super::table::{numbers, separator};
use crate::ReadError;
use crate::error::shown;
use crate::weight::Weight;

#[derive(Clone, Copy, PartialEq)]
enum Symmetry {
    General,
    Symmetric,
    Skew,
}

struct Banner {
    /// Whether every entry is listed, column by column, rather than some by their coordinates.
    is_array: bool,
    /// How many numbers make a value: none for a pattern, two for a complex number.
    numbers: usize,
    symmetry: Symmetry,
}

pub(super) fn read(text: &str, builder: &mut Builder) -> Result<(), ReadError> {
    let banner_line = text.lines().position(is_matrix_market_banner).unwrap_or(0) + 1;
    let banner = Banner::parse(text.lines().nth(banner_line - 1).unwrap_or_default())
        .map_err(|cause| ReadError::on_line(banner_line, cause))?;
    let mut rows = Rows::split_by(text, separator::find(text)?);
    let mut row = Row::default();
    while row.line <= banner_line {
        if !rows.read(&mut row)? {
            return Err(ReadError::on_line(banner_line, "the file ends before its size line"));
        }
    }
    let (size, entries) = banner.size(&row)?;
    builder.limits.check_cells(size)?;

    let mut places = banner.array_places(size as Mention);
    let mut found = 0;
    let mut last_line = row.line;
    while rows.read(&mut row)? {
        (found, last_line) = (found + 1, row.line);
        if found > entries {
            return Err(row.error(format!("the size line promises {entries} entries, but there are more")));
        }
        let place = if banner.is_array { places.next() } else { None };
        let (ends, value) = match place {
            Some(ends) => (ends, banner.value(&row, 0)?),
            None => ((coordinate(&row, 0, size)?, coordinate(&row, 1, size)?), banner.value(&row, 2)?),
        };
        match banner.symmetry {
            _ if banner.is_array && value == Weight::Whole(0) => {}
            Symmetry::General => builder.edge(ends, Direction::OneWay, value)?,
            Symmetry::Symmetric => builder.edge(ends, Direction::BothWays, value)?,
            Symmetry::Skew => {
                builder.edge((ends.1, ends.0), Direction::OneWay, negated(&value))?;
                builder.edge(ends, Direction::OneWay, value)?;
            }
        }
    }
    if found < entries {
        let cause = format!("the size line promises {entries} entries, but the file ends after {found}");
        return Err(ReadError::on_line(last_line, cause));
    }
    Ok(builder.number_cells(1, size)?)
}

impl Banner {
    fn parse(line: &str) -> Result<Self, String> {
        let line = line.to_ascii_lowercase();
        let mut words = line
            .split(|c: char| c.is_whitespace() || ",;\"".contains(c))
            .filter(|word| !word.is_empty())
            .skip(1);
        let mut choose = |choices: &[&str]| {
            let word = words.next().unwrap_or_default();
            let wrong =
                || format!("expected {} in the banner, but found {}", choices.join(" or "), shown(word));
            choices.iter().position(|choice| *choice == word).ok_or_else(wrong)
        };
        choose(&["matrix"])?;
        Ok(Self {
            is_array: choose(&["coordinate", "array"])? == 1,
            numbers: [0, 1, 1, 1, 1, 2]
                [choose(&["pattern", "integer", "unsigned-integer", "real", "double", "complex"])?],
            symmetry: [Symmetry::General, Symmetry::Symmetric, Symmetry::Symmetric, Symmetry::Skew]
                [choose(&["general", "symmetric", "hermitian", "skew-symmetric"])?],
        })
    }

    /// The number of cells and of entries.
    fn size(&self, row: &Row) -> Result<(u64, u64), ReadError> {
        let numbers: Option<Vec<u64>> = row.filled().map(|field| field.parse().ok()).collect();
        match (numbers.as_deref(), self.is_array) {
            (Some(&[rows, columns, ..]), _) if rows != columns => {
                Err(row.error(format!("a digraph's matrix is square, but this one is {rows} by {columns}")))
            }
            (Some(&[size, _, entries]), false) => Ok((size, entries)),
            (Some(&[size, _]), true) => Ok((
                size,
                match self.symmetry {
                    Symmetry::General => size.saturating_mul(size),
                    Symmetry::Symmetric => size.saturating_mul(size.saturating_add(1)) / 2,
                    Symmetry::Skew => size.saturating_mul(size.saturating_sub(1)) / 2,
                },
            )),
            (_, false) => Err(row.error("expected the size line: the numbers of rows, columns and entries")),
            (_, true) => Err(row.error("expected the size line: the numbers of rows and columns")),
        }
    }

    fn array_places(&self, size: Mention) -> impl Iterator<Item = (Mention, Mention)> {
        (0..size).flat_map(move |column| {
            let top = match self.symmetry {
                Symmetry::General => 0,
                Symmetry::Symmetric => column,
                Symmetry::Skew => column + 1,
            };
            (top..size).map(move |row| (row, column))
        })
    }

    fn value(&self, row: &Row, first: usize) -> Result<Weight, ReadError> {
        let number = |nth| match row.field(first + nth) {
            "" => Err(row.error("this entry lacks its value")),
            text => Ok(numbers::number(text)),
        };
        match self.numbers {
            0 => Ok(Weight::Missing),
            2 if number(1)? != Weight::Whole(0) => {
                Ok(Weight::parse(&format!("{}+{}i", number(0)?, number(1)?)))
            }
            _ => number(0),
        }
    }
}

fn coordinate(row: &Row, nth: usize, size: u64) -> Result<Mention, ReadError> {
    let field = row.field(nth);
    let what = ["row", "column"][nth];
    let number = field.parse().ok().filter(|number: &u64| (1..=size).contains(number));
    let wrong = || row.error(format!("expected a {what} from 1 to {size}, but found {}", shown(field)));
    number.map(|number| (number - 1) as Mention).ok_or_else(wrong)
}

fn negated(value: &Weight) -> Weight {
    if *value == Weight::Missing {
        return Weight::Missing;
    }
    let text = value.to_string();
    Weight::parse(&text.strip_prefix('-').map_or_else(|| format!("-{text}"), str::to_owned))
}
