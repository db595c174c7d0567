//! Comments and titles that are more than remarks.

use super::Table;
use super::column_names::is_among;
use super::numbers::{is_integer, is_number};
use super::rows::opening_comments;
use super::sample::{Names, word_count};
use crate::ReadError;
use crate::error::shown;
use crate::read::builder::{Builder, Direction};

/// The words of a line that says no more than what kind of graph this is.
const DESCRIBING: &str = "undirected weighted unweighted simple connected graph network edge edges list edgelist \
    matrix adjacency type a an the this is are all and with nodes vertices";

/// Words that may say that edges go both ways.
const TWO_WAY: &str = "undirected nondirected bidirectional bidirected symmetric reciprocal mutual";

/// Obeys a comment or a title that calls the graph undirected. One that may or may not do so has the file refused.
pub fn direction(table: &Table, builder: &mut Builder) -> Direction {
    let header = table.opening.header.as_ref().map(|header| header.line);
    let titles = table.sample[..table.opening.skipped]
        .iter()
        .filter(|row| Some(row.line) != header || !table.opening.names_ends);
    let titles = titles.map(|row| (row.line, row.fields.join(" ")));
    let comments = opening_comments(table.text).map(|(line, text)| (line, text.to_owned()));
    let mut says_undirected = None;
    let mut says_directed = false;
    let mut unclear = None;
    for (line, text) in comments.chain(titles).chain(closing_comments(table.text)) {
        let lower = text.to_lowercase();
        let words: Vec<&str> =
            lower.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
        let is_plain = words.contains(&"undirected")
            && words.iter().all(|word| is_among(DESCRIBING, word) || is_integer(word));
        let denies = |pair: &[&str]| {
            matches!(
                pair,
                ["not" | "non" | "un", "directed"]
                    | ["directed", "false" | "no" | "0"]
                    | ["two", "way"]
                    | ["both", "ways" | "directions"]
            )
        };
        // SNAP and KONECT have their own marks, before any words.
        if is_plain || text.starts_with("Undirected graph") || text.starts_with("sym ") {
            says_undirected.get_or_insert((line, text));
        } else if words.iter().any(|word| is_among(TWO_WAY, word)) || words.windows(2).any(denies) {
            unclear.get_or_insert((line, text));
        } else {
            says_directed |= words.first() == Some(&"directed");
        }
    }
    if says_undirected.is_some() && !says_directed && !table.told.directed {
        return Direction::BothWays;
    }
    if let Some((line, text)) = says_undirected.or(unclear) {
        builder.doubt_direction(|| {
            ReadError::on_line(
                line,
                format!("{} leaves unclear whether the graph is undirected", shown(&text)),
            )
        });
    }
    Direction::OneWay
}

/// The comments below the last row, each with its line.
fn closing_comments(text: &str) -> Vec<(usize, String)> {
    let lines =
        text.lines().rev().map(str::trim).take_while(|line| line.is_empty() || line.starts_with(['#', '%']));
    let mut comments: Vec<_> = lines.take(100).enumerate().filter(|(_, line)| !line.is_empty()).collect();
    comments.reverse();
    let last_line = if comments.is_empty() { 0 } else { text.lines().count() };
    comments
        .into_iter()
        .map(|(up, line)| (last_line - up, line.trim_start_matches(['#', '%', ' ']).to_owned()))
        .collect()
}

/// Refuses KONECT's mark of two numberings, and comments that hold cells.
pub fn check(table: &Table) -> Result<(), ReadError> {
    if let (Some((_, first)), None) = (opening_comments(table.text).next(), table.told.format) {
        if first.starts_with("bip ") {
            return Err(ReadError::Foreign("a bipartite KONECT file"));
        } else if is_lgl(table) {
            return Err(ReadError::Foreign("an LGL file"));
        }
    }
    let ends = table.body().iter().flat_map(|row| row.filled().take(2));
    let marked: Names = ends.filter(|end| end.len() > 1 && end.starts_with(['#', '%'])).collect();
    if marked.is_empty() {
        return Ok(());
    }
    for (line, number) in table.text.lines().zip(1..) {
        let word = line.trim_start().split([' ', '\t', ',', ';']).next().unwrap_or_default();
        if marked.contains(word) {
            let cause =
                format!("{} names a cell, but here it would begin a comment; put it in quotes", shown(word));
            return Err(ReadError::on_line(number, cause));
        }
    }
    Ok(())
}

/// In LGL, `# a` begins the neighbours of a, each with its weight.
fn is_lgl(table: &Table) -> bool {
    let rows = &table.sample;
    let lines = table.text.lines().take(rows.last().map_or(0, |row| row.line));
    let heads: Names = lines.filter_map(|line| line.strip_prefix("# ")).map(str::trim).collect();
    heads.len() > 1
        && heads.iter().all(|head| word_count(head) == 1)
        && rows.iter().all(|row| row.width() <= 2 && row.filled().skip(1).all(is_number))
        && rows.iter().any(|row| heads.contains(row.field(0)))
        && rows.iter().any(|row| row.width() == 1 || !is_integer(row.field(0)))
}
