//! Pajek: `*Vertices`, then any of `*Arcs`, `*Edges`, `*Arcslist`, `*Edgeslist` and `*Matrix`.

use std::ops::RangeInclusive;

use super::builder::{Builder, Direction};
use super::cells::Mention;
use super::coordinates::Axis;
use super::gml::unescape;
use super::line::{Line, lines};
use crate::ReadError;
use crate::error::shown;
use crate::weight::Weight;

pub(super) fn read(text: &str, builder: &mut Builder) -> Result<(), ReadError> {
    let mut lines =
        lines(text).filter(|line| !line.is_empty() && !line.rest.starts_with(['%', '#'])).peekable();
    // Pajek passes over any text before the first section.
    if text.contains('*') {
        while lines.next_if(|line| !line.rest.starts_with('*')).is_some() {}
    }
    let mut network: Option<Network> = None;
    // A project's partitions and vectors have `*Vertices` of their own.
    let mut is_in_network = true;
    while let Some(mut heading) = lines.next() {
        let word = heading.word();
        let mut body = std::iter::from_fn(|| lines.next_if(|line| !line.rest.starts_with('*')));
        let section = word.to_ascii_lowercase();
        let direction = if section.starts_with("*edges") { Direction::BothWays } else { Direction::OneWay };
        match (section.as_str(), &network) {
            ("*network", _) => is_in_network = true,
            ("*partition" | "*vector" | "*cluster" | "*permutation" | "*hierarchy", _) => {
                is_in_network = false
            }
            _ if !is_in_network => body.by_ref().for_each(drop),
            ("*vertices", earlier) => {
                if earlier.is_some() {
                    builder.next_graph(|| heading.number)?;
                }
                network = Some(Network::read(heading, body, builder)?);
            }
            ("*arcs" | "*edges", Some(network)) => {
                body.try_for_each(|line| network.pair(line, direction, builder))?
            }
            ("*arcslist" | "*edgeslist", Some(network)) => {
                body.try_for_each(|line| network.list(line, direction, builder))?
            }
            ("*matrix", Some(network)) => network.matrix(heading, body, builder)?,
            (_, Some(_)) => return Err(heading.expected("a section such as `*Arcs` or `*Edges`", word)),
            (_, None) => return Err(heading.expected("`*Vertices`", word)),
        }
    }
    Ok(())
}

struct Network {
    ids: RangeInclusive<u64>,
    cells: u64,
    /// In a two-mode network, how many cells are of the first kind.
    first_mode: Option<u64>,
}

impl Network {
    fn read<'a>(
        mut heading: Line,
        body: impl Iterator<Item = Line<'a>>,
        builder: &mut Builder,
    ) -> Result<Self, ReadError> {
        let cells = heading.count("cells")?;
        let first_mode = heading.word().parse().ok().filter(|first| (1..cells).contains(first));
        let mut body = body.peekable();
        // Pajek counts from 1, but some programs that write it count from 0.
        let first = u64::from(body.peek().is_none_or(|&(mut line)| line.word() != "0"));
        builder.number_cells(first as i64, cells)?;
        let ids = first..=(cells + first).checked_sub(1).ok_or(ReadError::Empty)?;
        let mut labels = Vec::new();
        for mut line in body {
            let cell = line.cell(&ids)?;
            labels.resize(labels.len().max(cell as usize + 1), None);
            if labels[cell as usize].replace(label(&mut line)?).is_some() {
                return Err(line.error(format!("a second vertex has the number {}", u64::from(cell) + first)));
            }
            [Axis::Right, Axis::Down]
                .into_iter()
                .for_each(|axis| builder.coordinates.set(cell, axis, line.word()));
        }
        builder.label_cells(&labels.into_iter().flatten().collect::<Vec<_>>());
        Ok(Self { ids, cells, first_mode })
    }

    fn pair(&self, mut line: Line, direction: Direction, builder: &mut Builder) -> Result<(), ReadError> {
        // One of several relations, as in `2: 1 3`.
        if line.clone().word().ends_with(':') {
            line.word();
        }
        let ends = (line.cell(&self.ids)?, line.cell(&self.ids)?);
        // A word begins the attributes of the drawing, and a bracket a span of time.
        let word = line.word();
        let weight = match Weight::parse(word) {
            Weight::Text(_) if word.starts_with(|c: char| c.is_alphabetic() || c == '[') => Weight::Missing,
            weight => weight,
        };
        Ok(builder.edge(ends, direction, weight)?)
    }

    fn list(&self, mut line: Line, direction: Direction, builder: &mut Builder) -> Result<(), ReadError> {
        let word = line.word();
        let from = line.numbered(word.strip_prefix('-').unwrap_or(word), &self.ids)?;
        while !line.is_empty() {
            // Pajek and igraph take no notice of a sign in a list.
            let word = line.word();
            let to = line.numbered(word.strip_prefix('-').unwrap_or(word), &self.ids)?;
            builder.edge((from, to), direction, Weight::Missing)?;
        }
        Ok(())
    }

    fn matrix<'a>(
        &self,
        heading: Line,
        body: impl Iterator<Item = Line<'a>>,
        builder: &mut Builder,
    ) -> Result<(), ReadError> {
        let (rows, first_column, direction) = match self.first_mode {
            Some(rows) => (rows, rows, Direction::BothWays),
            None => (self.cells, 0, Direction::OneWay),
        };
        let columns = first_column as Mention..self.cells as Mention;
        let mut places =
            (0..rows as Mention).flat_map(|row| columns.clone().map(move |column| (row, column)));
        let size = format!("{rows} by {}", columns.len());
        for line in body {
            for entry in line.rest.split_whitespace() {
                let ends =
                    places.next().ok_or_else(|| line.error(format!("the matrix is larger than {size}")))?;
                let wrong = |_| line.error(format!("{} in the matrix is no number", shown(entry)));
                if entry.parse::<f64>().map_err(wrong)? != 0.0 {
                    builder.edge(ends, direction, Weight::parse(entry))?;
                }
            }
        }
        places.next().map_or(Ok(()), |_| Err(heading.error(format!("the matrix is smaller than {size}"))))
    }
}

/// A word, or text up to a quote that ends a word.
fn label(line: &mut Line) -> Result<String, ReadError> {
    let Some(inside) = line.rest.strip_prefix('"') else { return Ok(unescape(line.word()).into_owned()) };
    let ends_word = |&quote: &usize| inside[quote + 1..].chars().next().is_none_or(char::is_whitespace);
    let closing = || inside.match_indices('"').map(|(quote, _)| quote).filter(ends_word);
    let length = closing().find(|&quote| !inside[..quote].ends_with('\\')).or_else(|| closing().next());
    let length = length.ok_or_else(|| line.error("this quote is never closed"))?;
    line.rest = inside[length + 1..].trim_start();
    Ok(unescape(inside[..length].trim()).into_owned())
}
