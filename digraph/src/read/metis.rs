//! METIS: the counts of cells and edges, then a line of neighbours for each cell. Every edge is listed
//! at both its ends, which together with the counts makes a check that other files do not pass.

use super::builder::{Builder, Direction};
use super::cells::Mention;
use super::check::Check;
use super::line::{Line, lines};
use crate::weight::Weight;
use crate::{GraphLimits, ReadError};

pub(super) fn check(text: &str, limits: &GraphLimits) -> Check {
    match walk(text, limits, |_, _| Ok(())) {
        // Loops can make the counts add up by chance.
        Ok(Extent { header, is_whole, loops: 0 }) if header.edges > 0 && is_whole => Check::Yes,
        Ok(Extent { header, is_whole, .. }) if header.edges > 0 || is_whole => Check::Maybe {
            line: header.line.number,
            sign: "this row may count the cells and edges".to_owned(),
        },
        _ => Check::No,
    }
}

pub(super) fn read(text: &str, builder: &mut Builder) -> Result<(), ReadError> {
    let limits = builder.limits;
    let each = |ends, weight: &str| Ok(builder.edge(ends, Direction::OneWay, Weight::parse(weight))?);
    let cells = walk(text, &limits, each)?.header.cells;
    Ok(builder.number_cells(1, cells)?)
}

struct Header<'a> {
    line: Line<'a>,
    cells: u64,
    edges: u64,
    /// How many numbers on each line are about the cell itself: its size and its weights.
    own_numbers: u64,
    has_weights: bool,
}

struct Extent<'a> {
    header: Header<'a>,
    /// Whether every cell has its line. Editors drop the empty ones of lone cells at the end.
    is_whole: bool,
    loops: u64,
}

impl<'a> Header<'a> {
    fn parse(mut line: Line<'a>) -> Result<Self, ReadError> {
        let cells = line.count("cells")?;
        let edges = line.count("edges")?;
        let flags = line.word();
        if flags.len() > 3 || flags.contains(|digit| !matches!(digit, '0' | '1')) {
            return Err(line.expected("a format of up to three binary digits", flags));
        }
        let has = |place| flags.bytes().nth_back(place) == Some(b'1');
        let constraints = if line.is_empty() { 1 } else { line.count("weights for each cell")?.max(1) };
        if !line.is_empty() {
            return Err(line.expected("at most four numbers", line.rest));
        }
        let own_numbers = if has(1) { constraints } else { 0 }.saturating_add(has(2).into());
        Ok(Self { line, cells, edges, own_numbers, has_weights: has(0) })
    }
}

/// Checks the file, and hands `each` every arc with its weight.
fn walk<'a>(
    text: &'a str,
    limits: &GraphLimits,
    mut each: impl FnMut((Mention, Mention), &str) -> Result<(), ReadError>,
) -> Result<Extent<'a>, ReadError> {
    let mut lines = lines(text).filter(|line| !line.rest.starts_with('%')).skip_while(Line::is_empty);
    let header = Header::parse(lines.next().ok_or(ReadError::Empty)?)?;
    let ids = 1..=header.cells.min(Mention::MAX.into());
    let mut neighbours = Vec::new();
    let mut starts = vec![0];
    let mut backward = 0;
    let mut loops = 0;
    for (cell, mut line) in (0..*ids.end() as Mention).zip(&mut lines) {
        limits.check_cells(u64::from(cell) + 1)?;
        for _ in 0..header.own_numbers {
            number(&mut line, "the cell's own weight")?;
        }
        while !line.is_empty() {
            let other = line.cell(&ids)?;
            each((cell, other), if header.has_weights { number(&mut line, "a weight")? } else { "" })?;
            if other < cell {
                let theirs: &[Mention] = &neighbours[starts[other as usize]..starts[other as usize + 1]];
                if theirs.binary_search(&cell).is_err() {
                    let cell = cell + 1;
                    let other = other + 1;
                    return Err(
                        line.error(format!("cell {cell} lists {other}, but {other} does not list {cell}"))
                    );
                }
            }
            backward += u64::from(other < cell);
            loops += u64::from(other == cell);
            neighbours.push(other);
        }
        neighbours[starts[cell as usize]..].sort_unstable();
        starts.push(neighbours.len());
    }
    if let Some(line) = lines.find(|line| !line.is_empty()) {
        return Err(line.error(format!("the first line promises {} cells, but there are more", header.cells)));
    }
    let forward = neighbours.len() as u64 - backward - loops;
    if forward != backward || ![loops, loops / 2].contains(&header.edges.wrapping_sub(forward)) {
        return Err(header.line.error(format!(
            "this line promises {} edges, each listed at both its ends, but {forward} are listed at their \
             first end and {backward} at their second",
            header.edges
        )));
    }
    Ok(Extent { is_whole: starts.len() as u64 > header.cells, header, loops })
}

fn number<'a>(line: &mut Line<'a>, what: &str) -> Result<&'a str, ReadError> {
    let word = line.word();
    word.parse::<f64>().map(|_| word).map_err(|_| line.expected(what, word))
}
