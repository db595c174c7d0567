//! Knows the ways of writing a graph whose rows would pass for arcs between the wrong cells.

use rustc_hash::FxHashSet;

use super::layout::opening_comments;
use super::rows::{Row, is_integer, is_number};
use crate::ReadError;
use crate::error::shown;

const HOW: &str = "write each arc as `a b`, `a,b` or `a -> b`";

/// Refuses `a -- b`, `1-2`, `a: b c`, `(a, b)` and networkx's multiline adjacency lists.
pub(super) fn refuse_other_marks(body: &[Row]) -> Result<(), ReadError> {
    let Some(first) = body.first() else { return Ok(()) };
    let is_connector = |field: &str| field.chars().all(|c| "-<>=:–—→←↔".contains(c)) && !field.is_empty();
    if let Some(row) = body.iter().find(|row| row.fields.len() > 2 && is_connector(row.field(1))) {
        Err(row.error(format!("{} is not a separator here; {HOW}", shown(row.field(1)))))
    } else if body.iter().all(|row| row.fields.len() == 1 && holds_two_names(row.field(0))) {
        Err(first.error(format!("{} would be one cell; {HOW}", shown(first.field(0)))))
    } else if body.iter().all(|row| row.field(0).ends_with(':') || row.field(0).contains(": ")) {
        Err(first.error("rows such as `a: b c` are not read; drop the colons and name the file .adjlist"))
    } else if first.field(0).starts_with(['(', '[']) && !first.field(0).contains([')', ']']) {
        Err(first.error(format!("brackets round an arc are not read; {HOW}")))
    } else if body.iter().any(|row| row.field(1) == "{}" || row.field(1).starts_with("{'")) {
        Err(ReadError::Foreign("a networkx multiline adjacency list"))
    } else {
        Ok(())
    }
}

fn holds_two_names(field: &str) -> bool {
    let opening = field.trim_start_matches(['(', '[']).split_once(['-', '>', ':', '/', ' ']);
    opening.is_some_and(|(first, _)| is_integer(first))
        || ["--", "=>", "<-", ",", ";"].iter().any(|mark| field.contains(mark))
}

/// Judges further columns that hold words. One that names a cell means names with spaces, or `a likes b`.
pub(super) fn check_further_words(body: &[Row]) -> Result<Option<String>, ReadError> {
    let cells: FxHashSet<_> = body.iter().flat_map(|row| row.filled().take(2)).collect();
    let is_word = |field: &&str| !field.starts_with('{') && !is_number(field);
    for row in body {
        if let Some(name) = row.filled().skip(2).take(2).filter(is_word).find(|word| cells.contains(word)) {
            return Err(row.error(format!(
                "{} names a cell, but stands after the arc's two ends; put quotes round names with spaces, \
                 or a header such as `source target label` above the rows",
                shown(name)
            )));
        }
    }
    let worded = body.iter().find(|row| row.filled().nth(2).filter(is_word).is_some());
    Ok(worded.map(|row| {
        format!("line {}: the third column is no number; only the first two were read as cells", row.line)
    }))
}

/// Refuses running text, in which a comma would pass for a separator.
pub(super) fn refuse_prose(body: &[Row]) -> Result<(), ReadError> {
    let mut seen = FxHashSet::default();
    let no_name_recurs = body.iter().flat_map(|row| row.filled().take(2)).all(|name| seen.insert(name));
    let is_sentence = |row: &&Row| !row.starts_quoted && row.filled().take(2).any(|name| words(name) > 4);
    match body.iter().find(is_sentence) {
        Some(row) if no_name_recurs && body.iter().filter(is_sentence).count() * 2 > body.len() => {
            Err(row.error("this looks like prose; if it is an edge list, put `source,target` above it"))
        }
        _ => Ok(()),
    }
}

/// A word on a lone cell that is more likely a footnote.
pub(super) fn footnote(body: &[Row]) -> Option<String> {
    let longest_end = body.iter().filter(|row| row.fields.len() > 1).map(|row| words(row.field(0))).max()?;
    let note = body.iter().find(|row| row.fields.len() == 1 && words(row.field(0)) > longest_end.max(2))?;
    Some(format!(
        "line {}: {} was read as a cell; if it is a note, put # before it",
        note.line,
        shown(note.field(0))
    ))
}

fn words(name: &str) -> usize {
    name.split_whitespace().count()
}

/// Judges a first row that counts the rest. Two numbers may still be an arc; three are a size line.
pub(super) fn check_counts(body: &[Row]) -> Result<Option<String>, ReadError> {
    let Some((first, rest)) = body.split_first().filter(|(_, rest)| rest.len() >= 3) else { return Ok(None) };
    let ends = || rest.iter().flat_map(|row| row.filled().take(2));
    let counts = |cells: usize, arcs| {
        arcs == rest.len() && ends().all(|end| end.parse().is_ok_and(|end: usize| end <= cells))
    };
    match first.filled().map(|field| field.parse().ok()).collect::<Option<Vec<usize>>>().as_deref() {
        Some(&[rows, columns, entries]) if rows == columns && counts(rows, entries) => {
            Err(first.error("this looks like a Matrix Market size line, but the file has no banner"))
        }
        Some(&[cells, arcs]) if counts(cells, arcs) => Ok(Some(format!(
            "line {} was read as an arc; if it counts the cells and arcs, put # before it",
            first.line
        ))),
        _ => Ok(None),
    }
}

/// A word on a first row that only counts the cells from 0, and so becomes a cell that no arc has.
pub(super) fn lone_count(body: &[Row]) -> Option<String> {
    let first = body.first().filter(|row| row.fields.len() == 1)?;
    let cells: u64 = first.field(0).parse().ok()?;
    let arcs = body.iter().filter(|row| row.fields.len() > 1);
    let ends: Option<Vec<u64>> =
        arcs.flat_map(|row| row.filled().take(2)).map(|end| end.parse().ok()).collect();
    (ends?.into_iter().max()? < cells)
        .then(|| format!("line {} was read as a cell; if it counts the cells, put # before it", first.line))
}

/// Refuses the table of nodes that Gephi exports beside its table of edges.
pub(super) fn refuse_node_table(sample: &[Row]) -> Result<(), ReadError> {
    match sample.first() {
        Some(top)
            if top.field(0).eq_ignore_ascii_case("id") && top.field(1).eq_ignore_ascii_case("label") =>
        {
            Err(top.error(
                "this looks like a table of nodes; give the table of edges, with `source` and `target`",
            ))
        }
        _ => Ok(()),
    }
}

/// Refuses KONECT's bipartite files, where a number means one node on the left and another on the right.
pub(super) fn refuse_two_numberings(text: &str) -> Result<(), ReadError> {
    if opening_comments(text).next().is_some_and(|comment| comment.starts_with("bip ")) {
        return Err(ReadError::Foreign("a bipartite KONECT file"));
    }
    Ok(())
}

/// Refuses a comment that begins with the name of a cell, such as a hashtag: it is surely an arc.
pub(super) fn refuse_hidden_rows(text: &str, body: &[Row]) -> Result<(), ReadError> {
    let ends = body.iter().flat_map(|row| row.filled().take(2));
    let marked: FxHashSet<_> = ends.filter(|end| end.len() > 1 && end.starts_with(['#', '%'])).collect();
    if marked.is_empty() {
        return Ok(());
    }
    let first_words = text.lines().filter_map(|line| line.trim_start().split([' ', '\t', ',', ';']).next());
    first_words.zip(1..).find(|(word, _)| marked.contains(word)).map_or(Ok(()), |(word, line)| {
        Err(ReadError::on_line(
            line,
            format!("{} names a cell, but here it would begin a comment; put it in quotes", shown(word)),
        ))
    })
}
