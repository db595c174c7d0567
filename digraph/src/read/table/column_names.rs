//! What a header's names say of the columns.

use super::rows::Row;
use crate::read::weights::key;

/// Words for an arc's two ends. Each list goes with the one beside it, and a table that has a pair of an
/// earlier row has the later ones for something else, as `from,to,start,end` does.
const END_WORDS: [[&str; 2]; 3] = [
    ["source", "target"],
    [
        "from src sender origin caller citing follower quelle von origen origine",
        "to dst dest destination tgt trg receiver recipient sink callee cited followee ziel nach destino cible targ",
    ],
    ["tail parent start pre subject", "head child end finish post object"],
];

/// What an end has, rather than what it is, as in `start_time`.
const PROPERTIES: &str = "time date year lat latitude lon lng long longitude";
/// Words that head both columns, told apart by `1` and `2` or by `a` and `b`.
const NUMBERED: &str = "node vertex cell id user gene protein";
const WEIGHTS: &str = "weight weights edgeweight gewicht poids peso";

/// The columns of an arc's source and its target.
pub type Ends = [usize; 2];

pub fn is_among(words: &str, key: &str) -> bool {
    words.split(' ').any(|word| word == key)
}

/// Whether the row names both a source and a target, such as `FromNodeId` and `ToNodeId`.
pub fn names_ends(row: &Row) -> bool {
    !named_ends(&keys(row)).is_empty()
}

/// The pairs of columns that these names make an arc's ends. A clear header has just one.
pub fn named_ends(keys: &[String]) -> Vec<Ends> {
    let sources = heads(keys, 0);
    let targets = heads(keys, 1);
    let mut pairs = Vec::new();
    for source in &sources {
        let partners =
            targets.iter().filter(|target| target.column != source.column && target.rest == source.rest);
        pairs.extend(partners.map(|target| (source, target)));
    }
    narrow(&mut pairs, |(source, target)| source.list < 2 && target.list < 2);
    narrow(&mut pairs, |(source, _)| source.rest.is_empty());
    // IDs and names are the same cells, and the IDs are sure to differ.
    narrow(&mut pairs, |(source, _)| !source.rest.ends_with("name") && !source.rest.ends_with("label"));
    narrow(&mut pairs, |(source, _)| source.rest.ends_with("id"));
    narrow(&mut pairs, |(source, target)| source.list == 0 && target.list == 0);
    narrow(&mut pairs, |(source, target)| keys[source.column] == "from" && keys[target.column] == "to");

    // An arc points at its head, but a knowledge graph's `head relation tail` reads from left to right.
    let has_relation = keys.iter().any(|key| key.starts_with("rel"));
    let ends = pairs.into_iter().map(|(source, target)| {
        let is_triple = has_relation
            && keys[source.column].starts_with("tail")
            && keys[target.column].starts_with("head");
        if is_triple { [target.column, source.column] } else { [source.column, target.column] }
    });
    let mut ends: Vec<_> = ends.collect();
    ends.dedup();
    ends
}

/// Keeps the items that pass the test, unless none does.
fn narrow<T>(items: &mut Vec<T>, test: impl Fn(&T) -> bool) {
    if items.iter().any(&test) {
        items.retain(test);
    }
}

/// Neighbouring columns whose names make a pair, as `station1,station2`, `A,B` and `u,v` do.
///
/// Cells are called so too, so such names do not show that a row is a header.
pub fn paired_ends(keys: &[String]) -> Vec<Ends> {
    let is_pair = |one: &str, other: &str| {
        matches!([one, other], ["u", "v"] | ["i", "j"])
            || [['1', '2', '3'], ['a', 'b', 'c']].into_iter().any(|[first, second, third]| {
                one.strip_suffix(first).is_some_and(|stem| {
                    other.strip_suffix(second) == Some(stem) && !keys.contains(&format!("{stem}{third}"))
                })
            })
    };
    (1..keys.len()).filter(|&nth| is_pair(&keys[nth - 1], &keys[nth])).map(|nth| [nth - 1, nth]).collect()
}

/// Whether a column of this name is where arcs begin (`end` 0) or where they end (1).
pub fn names_end(name: &str, end: usize) -> bool {
    END_WORDS.iter().any(|words| is_among(words[end], &key(name)))
}

/// The columns that are called `weight`, or else those whose names begin so.
pub fn named_weights(keys: &[String]) -> Vec<usize> {
    let mut columns: Vec<_> = (0..keys.len())
        .filter(|&nth| keys[nth].starts_with("weight") || is_among(WEIGHTS, &keys[nth]))
        .collect();
    narrow(&mut columns, |&nth| is_among(WEIGHTS, &keys[nth]));
    columns
}

/// Whether the row has both `source` and `target`, or both `from` and `to`, as an arc rarely does.
pub fn is_stock_header(row: &Row) -> bool {
    let keys = keys(row);
    let has = |word: &&str| keys.iter().any(|key| key == word);
    ["source", "target"].iter().all(has) || ["from", "to"].iter().all(has)
}

/// Whether the first column has no name, or the one that pandas makes up for it.
pub fn has_blank_corner(row: &Row) -> bool {
    ["", "Unnamed: 0"].contains(&row.field(0))
}

/// A name without the number at its end.
pub fn stem(name: &str) -> &str {
    name.trim_end_matches(|c: char| c.is_ascii_digit())
}

/// Whether a cell of this name might be taken for the head of the source column.
pub fn could_head_a_column(name: &str) -> bool {
    !heads(&[key(name)], 0).is_empty()
}

/// The [`key`] of each name. That of a column of row numbers is empty.
pub fn keys(row: &Row) -> Vec<String> {
    let name = |field: &str| if field.starts_with("Unnamed: 0") { String::new() } else { key(field) };
    row.fields.iter().take(256).map(|field| name(field)).collect()
}

/// A column whose name begins or ends with a word for one end.
struct Head<'a> {
    column: usize,
    /// The word's row in [`END_WORDS`].
    list: usize,
    /// The name without that word, which the other end's name must share.
    rest: &'a str,
}

fn heads(keys: &[String], end: usize) -> Vec<Head<'_>> {
    // A number after the word makes it a cell, such as `src1`.
    let is_rest = |rest: &str| {
        rest.len() != 1 && !rest.contains(|c: char| c.is_ascii_digit()) && !is_among(PROPERTIES, rest)
    };
    let mut found = Vec::new();
    for (column, key) in keys.iter().enumerate() {
        for (list, words) in END_WORDS.iter().enumerate() {
            let rests =
                words[end].split(' ').filter_map(|word| key.strip_prefix(word).or(key.strip_suffix(word)));
            found.extend(rests.filter(|rest| is_rest(rest)).map(|rest| Head { column, list, rest }));
        }
        if let Some(rest) = key.strip_suffix([['1', 'a'], ['2', 'b']][end])
            && is_among(NUMBERED, rest)
        {
            found.push(Head { column, list: 1, rest });
        }
    }
    found
}
