//! DIMACS: `p KIND CELLS ARCS`, then `a` for an arc and `e` for an edge. PACE leaves out the `e`.

use super::builder::{Builder, Direction};
use super::coordinates::Axis;
use super::line::{Line, lines};
use crate::ReadError;
use crate::weight::Weight;

pub(super) fn is_comment(line: &str) -> bool {
    line.strip_prefix(['c', 'C']).is_some_and(|rest| !rest.starts_with(char::is_alphanumeric))
}

pub(super) fn read(text: &str, builder: &mut Builder) -> Result<(), ReadError> {
    let is_statement =
        |line: &Line| !line.is_empty() && !is_comment(line.rest) && !line.rest.starts_with(['#', '%']);
    let mut lines = lines(text).filter(is_statement);
    let mut problem = lines.next().ok_or(ReadError::Empty)?;
    let opening = problem.rest;
    if !problem.word().eq_ignore_ascii_case("p") {
        return Err(problem.expected("the line `p KIND CELLS ARCS`", opening));
    }
    let kind = problem.word().to_ascii_lowercase();
    if kind.ends_with("cnf") || kind == "hs" {
        return Err(ReadError::Foreign("a DIMACS formula or hypergraph"));
    }
    let cells = problem.count("cells")?;
    let promised = problem.count("arcs")?;
    builder.number_cells(1, cells)?;

    let ids = 1..=cells;
    let mut found = 0;
    let mut has_arcs = false;
    for mut line in lines {
        let tag = if line.rest.starts_with(|c: char| c.is_ascii_digit()) { "e" } else { line.word() };
        let direction = match tag {
            "a" | "A" => Direction::OneWay,
            "e" | "E" => Direction::BothWays,
            "v" | "V" => {
                let cell = line.cell(&ids)?;
                [Axis::Right, Axis::Up]
                    .into_iter()
                    .for_each(|axis| builder.coordinates.set(cell, axis, line.word()));
                continue;
            }
            // Sources, sinks, supplies and the parameters of a generator.
            "n" | "N" | "d" | "x" => continue,
            _ => return Err(line.expected("a line that begins with `a`, `e`, `n` or `c`", tag)),
        };
        let ends = (line.cell(&ids)?, line.cell(&ids)?);
        // A minimum-cost flow gives the least and the most flow before the cost.
        let weight = line.rest.split_whitespace().nth(if kind == "min" { 2 } else { 0 });
        builder.edge(ends, direction, Weight::parse(weight.unwrap_or_default()))?;
        found += 1;
        has_arcs |= direction == Direction::OneWay;
    }
    // Some writers count an edge at both its ends, and some list it at both.
    let is_doubled = !has_arcs && (found * 2 == promised || promised.checked_mul(2) == Some(found));
    if found != promised && !is_doubled {
        return Err(
            problem.error(format!("this line promises {promised} arcs or edges, but the file has {found}"))
        );
    }
    Ok(())
}
