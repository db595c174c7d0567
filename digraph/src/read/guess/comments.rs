//! Comments that are more than remarks.

use super::sample::{Names, names};
use crate::ReadError;
use crate::error::shown;
use crate::read::builder::Direction;
use crate::read::table::Table;
use crate::read::table::rows::{is_integer, is_number, opening_comments};

/// SNAP and KONECT mark the files that list each edge once.
pub fn find_direction(table: &mut Table) {
    if opening_comments(table.text)
        .any(|text| text.starts_with("Undirected graph") || text.starts_with("sym "))
    {
        let warning = "an opening comment calls the graph undirected, so each line was read as two arcs";
        table.warnings.push(warning.to_owned());
        table.direction = Direction::BothWays;
    }
}

/// Refuses KONECT's mark of two numberings, and comments that hold cells.
pub fn check(table: &Table) -> Result<(), ReadError> {
    match opening_comments(table.text).next().filter(|_| table.told.format.is_none()) {
        Some(text) if text.starts_with("bip ") => return Err(ReadError::Foreign("a bipartite KONECT file")),
        Some(_) if is_lgl(table) => return Err(ReadError::Foreign("an LGL file")),
        _ => {}
    }
    let ends = table.body().iter().flat_map(|row| row.filled().take(2));
    let marked: Names = ends.filter(|end| end.len() > 1 && end.starts_with(['#', '%'])).collect();
    let lines = table.text.lines().take_while(|_| !marked.is_empty());
    let first_words = lines.filter_map(|line| line.trim_start().split([' ', '\t', ',', ';']).next());
    let Some((word, line)) = first_words.zip(1..).find(|(word, _)| marked.contains(word)) else {
        return Ok(());
    };
    let cause = format!("{} names a cell, but here it would begin a comment; put it in quotes", shown(word));
    Err(ReadError::on_line(line, cause))
}

/// In LGL, `# a` begins the neighbours of a, each with its weight.
fn is_lgl(table: &Table) -> bool {
    let body = table.body();
    let lines = table.text.lines().take(body.last().map_or(0, |row| row.line));
    let heads: Names = lines.filter_map(|line| line.strip_prefix("# ")).map(str::trim).collect();
    heads.len() > 1
        && heads.iter().all(|head| head.split_whitespace().count() == 1)
        && body.iter().all(|row| row.fields.len() <= 2 && row.filled().skip(1).all(is_number))
        && body.iter().any(|row| heads.contains(row.field(0)))
        && body.iter().any(|row| row.fields.len() == 1 || !is_integer(row.field(0)))
}

/// A word on a lone cell that is more likely a footnote.
pub fn footnote(table: &Table) -> Option<String> {
    let words = |name: &str| name.split_whitespace().count();
    let longest_end = names(table.body(), 0).into_iter().map(words).max()?.max(2);
    let note = table.body().iter().find(|row| words(row.field(0)) > longest_end)?;
    let name = shown(note.field(0));
    Some(note.warning(format!("{name} was read as a cell; if it is a note, put # before it")))
}
