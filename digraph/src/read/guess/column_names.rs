//! What a header's names say of the columns.

use crate::read::options::ColumnChoice;
use crate::read::table::columns::{Columns, is_among, key};
use crate::read::table::rows::Row;

/// Words for an arc's two ends, the surest first.
const SOURCES: &str = "source from src tail parent sender origin start caller citing follower quelle von \
    origen origine pre subject";
const TARGETS: &str = "target to dst dest destination tgt trg head child receiver recipient sink end callee \
    cited followee ziel nach destino cible post targ finish object";
/// Words that head both columns, told apart by `1` and `2` or by `a` and `b`.
const NUMBERED: &str = "node vertex cell id user gene protein";
const WEIGHTS: &str = "weight weights edgeweight gewicht poids peso";

impl Columns {
    /// The columns, if the row names both a source and a target, such as `FromNodeId` and `ToNodeId`.
    pub(super) fn named_in(row: &Row) -> Option<Self> {
        let keys = keys(row);
        let (sources, targets) = (heads(&keys, SOURCES, ['1', 'a']), heads(&keys, TARGETS, ['2', 'b']));
        let pairs = sources.iter().flat_map(|source| targets.iter().map(move |target| (source, target)));
        let (source, target) = pairs
            .filter(|(source, target)| source.column != target.column && source.rest == target.rest)
            .min_by_key(|(source, target)| (source.rank + target.rank, source.rest.len()))?;
        let (source, target) = (source.column, target.column);
        // An arc points at its head, but a knowledge graph's `head relation tail` reads from left to right.
        let has_relation = keys.iter().any(|key| key.starts_with("rel"));
        let is_triple = has_relation && keys[source].starts_with("tail") && keys[target].starts_with("head");
        Some(Self::with_ends(&keys, if is_triple { [target, source] } else { [source, target] }))
    }

    /// The columns under a header that does not name both ends: the first two that can be.
    pub(super) fn guessed_from(row: &Row) -> Self {
        let keys = keys(row);
        let is = |column: usize, words| keys.get(column).is_some_and(|key| is_among(words, key));
        let is_other = |nth| is(nth, "") || is(nth, WEIGHTS) || is(nth, "id index no edge edgeid");
        let mut ends = (0..keys.len()).filter(|&column| !is_other(column));
        let (first, second) = ends.next().zip(ends.next()).unwrap_or((0, 1));
        let is_reversed = is(first, TARGETS) || is(second, SOURCES);
        Self::with_ends(&keys, if is_reversed { [second, first] } else { [first, second] })
    }

    /// The columns that the user chose, by number or by their names in the header.
    pub(super) fn chosen(choice: &ColumnChoice, header: &Row) -> Option<Self> {
        let find = |name: &String| {
            let exact = choice.number(name).or(header.fields.iter().position(|field| field == name));
            exact.or(header.fields.iter().position(|field| field.eq_ignore_ascii_case(name)))
        };
        let (columns, keys) = (choice.0.iter().map(find).collect::<Option<Vec<_>>>()?, keys(header));
        let usual = Self::with_ends(&keys, [columns[0], columns[1]]);
        let kind = usual.kind.filter(|kind| !columns.contains(kind));
        Some(Self { weight: columns.get(2).copied().or(named_weight(&keys)), kind, ..usual })
    }

    fn with_ends(keys: &[String], [source, target]: [usize; 2]) -> Self {
        let called = |name| keys.iter().position(|key| key == name);
        let kind = called("directed").or(called("type"));
        let third = keys.iter().take_while(|key| key.is_empty()).count() + 2;
        let third = Some(third).filter(|&third| source.max(target) < third && Some(third) != kind);
        Self { source, target, weight: named_weight(keys).or(third), kind }
    }
}

fn named_weight(keys: &[String]) -> Option<usize> {
    let exact = keys.iter().position(|key| is_among(WEIGHTS, key));
    exact.or(keys.iter().position(|key| key.starts_with("weight")))
}

/// Whether the row begins `source target` or `from to`, which is rarely an arc.
pub(super) fn is_stock_header(row: &Row) -> bool {
    let mut ends = Columns::PLAIN.ends(row).map(key);
    ends.sort();
    ends == ["source", "target"] || ends == ["from", "to"]
}

/// Whether the first column has no name, or the one that pandas makes up for it.
pub(super) fn has_blank_corner(row: &Row) -> bool {
    ["", "Unnamed: 0"].contains(&row.field(0))
}

/// A name without the number at its end.
pub(super) fn stem(name: &str) -> &str {
    name.trim_end_matches(|c: char| c.is_ascii_digit())
}

/// Whether a cell of this name might be taken for the head of the source column.
pub fn could_head_a_column(name: &str) -> bool {
    !heads(&[key(name)], SOURCES, ['1', 'a']).is_empty()
}

fn keys(row: &Row) -> Vec<String> {
    let corner = has_blank_corner(row).then(String::new);
    let named = row.fields.iter().take(256).skip(corner.iter().len()).map(|field| key(field));
    corner.into_iter().chain(named).collect()
}

/// A column whose name begins or ends with a word for one end.
struct Head<'a> {
    column: usize,
    rank: usize,
    /// The name without that word, which the other end's name must share.
    rest: &'a str,
}

fn heads<'a>(keys: &'a [String], words: &str, suffixes: [char; 2]) -> Vec<Head<'a>> {
    let mut found = Vec::new();
    for (column, key) in keys.iter().enumerate() {
        // A number after the word makes it a cell, such as `src1`.
        let is_rest = |rest: &&str| rest.len() != 1 && !rest.contains(|c: char| c.is_ascii_digit());
        let rests =
            words.split(' ').map(|word| key.strip_prefix(word).or(key.strip_suffix(word)).filter(is_rest));
        let stem = key.strip_suffix(suffixes).filter(|stem| is_among(NUMBERED, stem));
        let ranked = rests.chain([stem]).enumerate();
        found.extend(ranked.filter_map(|(rank, rest)| Some(Head { column, rank, rest: rest? })));
    }
    found
}
