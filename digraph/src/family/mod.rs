//! The digraphs that have a name, such as `ring:10`.

mod listed;
mod shapes;

use std::num::IntErrorKind;

use crate::{CellIndex, Digraph, GraphError, GraphLimits, LimitExceeded, random};
use shapes::{
    Arc, binary_tree, both_ways, de_bruijn, grid, hypercube, in_rows, random_tree, ring, rings, torus,
};

/// How each family is written.
pub const FAMILIES: [&str; 18] = [
    "ring:N",
    "biring:N",
    "pairs:N",
    "rings:KxS",
    "growing:K",
    "complete:N",
    "path:N",
    "star:N",
    "tree:N",
    "rooted:N",
    "rooted-random:N[,SEED]",
    "grid:WxH",
    "torus:WxH",
    "hypercube:D",
    "debruijn:K,N",
    "random:N,ARCS[,SEED]",
    "arcs:1-2,2-3,3-1",
    "sample",
];

const SAMPLE: &str = "1-2,1-3,1-4,2-5,3-5,4-6,4-7,5-1,6-3,6-8,6-9,7-9,8-5,9-10,10-4";

/// Builds the digraph that `spec` names: one of [`FAMILIES`], with its numbers filled in.
pub fn family(spec: &str, limits: &GraphLimits) -> Result<Digraph, GraphError> {
    let (name, arguments) = split(spec);
    let Some(usage) = usage(name) else { return Err(unknown(spec)) };
    build(name, arguments, limits).map_err(|refusal| match refusal {
        Refusal::Usage => GraphError::Family {
            spec: spec.to_owned(),
            cause: format!("this family is written {usage}, with whole numbers from 1"),
        },
        Refusal::Impossible(cause) => GraphError::Family { spec: spec.to_owned(), cause },
        Refusal::Limit(limit) => GraphError::Limit { origin: spec.to_owned(), limit },
    })
}

/// Whether `spec` names a family, rightly filled in or not. A bare `tree` may well be a file.
pub fn is_family(spec: &str) -> bool {
    usage(split(spec).0).is_some_and(|usage| spec.contains(':') || spec == usage)
}

fn split(spec: &str) -> (&str, &str) {
    spec.split_once(':').unwrap_or((spec, ""))
}

fn usage(name: &str) -> Option<&'static str> {
    FAMILIES.into_iter().find(|usage| split(usage).0 == name)
}

fn unknown(spec: &str) -> GraphError {
    let name = spec.split(|c: char| !c.is_alphabetic() && c != '-').next().unwrap_or_default();
    let (name, arguments) = spec.split_at(name.trim_end_matches('-').len());
    let name = name.to_lowercase();
    let arguments = arguments.trim_start_matches([':', '=', '-', ' ']);
    let nearest = FAMILIES
        .into_iter()
        .map(|usage| (strsim::damerau_levenshtein(&name, split(usage).0), usage))
        .min_by_key(|&(distance, _)| distance)
        .filter(|&(distance, _)| distance <= name.len().div_ceil(3) && !spec.contains(['.', '/']));
    let hint = match nearest {
        Some((_, usage)) if arguments.is_empty() || !usage.contains(':') => {
            format!("did you mean `{usage}`?")
        }
        Some((_, usage)) => format!("did you mean `{}:{arguments}`?", split(usage).0),
        None if spec.contains(['.', '/']) => "no file has that path".to_owned(),
        None => format!("the families are {}", FAMILIES.join("  ")),
    };
    GraphError::Unknown { given: spec.to_owned(), hint }
}

enum Refusal {
    Usage,
    Impossible(String),
    Limit(LimitExceeded),
}

impl From<LimitExceeded> for Refusal {
    fn from(limit: LimitExceeded) -> Self {
        Self::Limit(limit)
    }
}

fn build(name: &str, arguments: &str, limits: &GraphLimits) -> Result<Digraph, Refusal> {
    let (arguments, seed) = match (name, arguments.split_once(',')) {
        ("sample", _) if arguments.is_empty() => return listed::digraph(SAMPLE, limits),
        ("arcs", _) => return listed::digraph(arguments, limits),
        ("random", _) => return seeded(arguments, limits),
        ("rooted-random", Some((cells, text))) => (cells, seed(text)?),
        _ => (arguments, 0),
    };
    let separators: &[char] = if name == "debruijn" { &[','] } else { &['x', 'X', '×'] };
    let sizes = arguments.split(separators).map(size).collect::<Result<Vec<_>, _>>()?;
    // No size need be more than the number of cells. Past this check, products of two cannot overflow.
    sizes.iter().try_for_each(|&size| limits.check_cells(size))?;
    // The arcs that join the first cells of `count` rings: one ring has none.
    let joining = |count: u64| if count > 1 { count } else { 0 };
    // A cell's neighbours in a ring that goes both ways.
    let neighbours = |count: u64| (count - 1).min(2);
    let power = |base: u64, exponent: u64| base.saturating_pow(exponent.min(64) as u32);
    match (name, sizes.as_slice()) {
        ("ring", &[n]) => make(limits, n, joining(n), |n| ring(0, n)),
        ("biring", &[n]) => make(limits, n, n * neighbours(n), |n| both_ways(ring(0, n))),
        ("pairs", &[n]) if n % 2 == 1 => {
            Err(Refusal::Impossible("pairs needs an even number of cells".into()))
        }
        ("pairs", &[n]) => {
            make(limits, n, n + n / 2, |n| ring(0, n).chain((0..n).step_by(2).map(|cell| (cell + 1, cell))))
        }
        ("rings", &[k, s]) => make(limits, k * s, k * joining(s) + joining(k), |_| rings((0..k).map(|_| s))),
        ("growing", &[k]) => {
            let cells = k * (k + 1) / 2 + k;
            make(limits, cells, cells + joining(k), |_| rings(2..k + 2))
        }
        ("complete", &[n]) => make(limits, n, n * (n - 1), |n| {
            both_ways((0..n).flat_map(|to| (0..to).map(move |from| (from, to))))
        }),
        ("path", &[n]) => make(limits, n, 2 * (n - 1), |n| both_ways((1..n).map(|cell| (cell - 1, cell)))),
        ("star", &[n]) => make(limits, n, 2 * (n - 1), |n| both_ways((1..n).map(|cell| (0, cell)))),
        ("tree", &[n]) => make(limits, n, 2 * (n - 1), |n| both_ways(binary_tree(n))),
        ("rooted", &[n]) => make(limits, n, n - 1, binary_tree),
        ("rooted-random", &[n]) => make(limits, n, n - 1, |n| random_tree(n, seed)),
        ("grid", &[w, h]) => {
            let arcs = ((w - 1) * h).saturating_add(w * (h - 1)).saturating_mul(2);
            make(limits, w * h, arcs, |cells| grid(w as CellIndex, cells))
                .map(|grid| in_rows(grid, w as CellIndex))
        }
        ("torus", &[w, h]) => {
            let arcs = (w * h).saturating_mul(neighbours(w) + neighbours(h));
            make(limits, w * h, arcs, |cells| torus(w as CellIndex, cells))
                .map(|torus| in_rows(torus, w as CellIndex))
        }
        ("hypercube", &[d]) => make(limits, power(2, d), power(2, d).saturating_mul(d), hypercube),
        ("debruijn", &[k, n]) => {
            make(limits, power(k, n), (power(k, n) - 1).saturating_mul(k), |cells| de_bruijn(k, cells))
        }
        _ => Err(Refusal::Usage),
    }
}

/// The digraph of so many `cells`, whose arcs `list` gives for that number. They are at most `arcs`.
fn make<I: IntoIterator<Item = Arc>>(
    limits: &GraphLimits,
    cells: u64,
    arcs: u64,
    list: impl Fn(CellIndex) -> I,
) -> Result<Digraph, Refusal> {
    limits.check_cells(cells)?;
    limits.check_arcs(arcs)?;
    Ok(Digraph::from_listing(cells as usize, || list(cells as CellIndex).into_iter()))
}

/// A number too large for 64 bits is past every limit, and is refused as such.
fn number(text: &str) -> Result<u64, Refusal> {
    match text.trim().parse::<u64>() {
        Err(error) if *error.kind() == IntErrorKind::PosOverflow => Ok(u64::MAX),
        parsed => parsed.map_err(|_| Refusal::Usage),
    }
}

fn size(text: &str) -> Result<u64, Refusal> {
    number(text).and_then(|size| if size == 0 { Err(Refusal::Usage) } else { Ok(size) })
}

fn seed(text: &str) -> Result<u64, Refusal> {
    text.trim().parse().map_err(|_| Refusal::Usage)
}

fn seeded(arguments: &str, limits: &GraphLimits) -> Result<Digraph, Refusal> {
    let (cells, arcs, seed) = match *arguments.split(',').collect::<Vec<_>>() {
        [cells, arcs] => (size(cells)?, number(arcs)?, 0),
        [cells, arcs, text] => (size(cells)?, number(arcs)?, seed(text)?),
        _ => return Err(Refusal::Usage),
    };
    limits.check_cells(cells)?;
    let most = cells * (cells - 1);
    let least = cells.min(most);
    if !(least..=most).contains(&arcs) {
        let cause = format!("a strongly connected digraph of {cells} cells has from {least} to {most} arcs");
        return Err(Refusal::Impossible(cause));
    }
    limits.check_arcs(arcs)?;
    Ok(random(cells as usize, arcs as usize, seed))
}
