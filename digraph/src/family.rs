//! The digraphs that have a name, such as `ring:10`.

use std::num::IntErrorKind;

use crate::digraph::Parts;
use crate::{CellId, CellIndex, Digraph, GraphError, GraphLimits, LimitExceeded, random};

/// How each family is written.
pub const FAMILIES: [&str; 12] = [
    "ring:N",
    "pairs:N",
    "rings:KxS",
    "growing:K",
    "complete:N",
    "path:N",
    "star:N",
    "tree:N",
    "grid:WxH",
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
    let (name, arguments) = spec.split_at(spec.find(|c: char| !c.is_alphabetic()).unwrap_or(spec.len()));
    let (name, arguments) = (name.to_lowercase(), arguments.trim_start_matches([':', '=', '-', ' ']));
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

type Arc = (CellIndex, CellIndex);

fn build(name: &str, arguments: &str, limits: &GraphLimits) -> Result<Digraph, Refusal> {
    match (name, arguments) {
        ("sample", "") => return listed(SAMPLE, limits),
        ("arcs", _) => return listed(arguments, limits),
        ("random", _) => return seeded(arguments, limits),
        _ => {}
    }
    let sizes = arguments.split(['x', 'X', '×']).map(size).collect::<Result<Vec<_>, _>>()?;
    // Every size is at most the number of cells. Past this check, products of two cannot overflow.
    sizes.iter().try_for_each(|&size| limits.check_cells(size))?;
    let make = |cells: u64, arcs: u64, list: &dyn Fn(CellIndex) -> Vec<Arc>| {
        limits.check_cells(cells)?;
        limits.check_arcs(arcs)?;
        Ok(Digraph::from_arcs(cells as usize, list(cells as CellIndex)))
    };
    // The arcs that join the first cells of `count` rings: one ring has none.
    let joining = |count: u64| if count > 1 { count } else { 0 };
    match (name, sizes.as_slice()) {
        ("ring", &[n]) => make(n, joining(n), &|n| ring(0, n).collect()),
        ("pairs", &[n]) if n % 2 == 1 => {
            Err(Refusal::Impossible("pairs needs an even number of cells".into()))
        }
        ("pairs", &[n]) => make(n, n + n / 2, &|n| {
            ring(0, n).chain((0..n).step_by(2).map(|cell| (cell + 1, cell))).collect()
        }),
        ("rings", &[k, s]) => make(k * s, k * joining(s) + joining(k), &|_| rings((0..k).map(|_| s))),
        ("growing", &[k]) => {
            let cells = k * (k + 1) / 2 + k;
            make(cells, cells + joining(k), &|_| rings(2..k + 2))
        }
        ("complete", &[n]) => {
            make(n, n * (n - 1), &|n| both_ways((0..n).flat_map(|to| (0..to).map(move |from| (from, to)))))
        }
        ("path", &[n]) => make(n, 2 * (n - 1), &|n| both_ways((1..n).map(|cell| (cell - 1, cell)))),
        ("star", &[n]) => make(n, 2 * (n - 1), &|n| both_ways((1..n).map(|cell| (0, cell)))),
        ("tree", &[n]) => make(n, 2 * (n - 1), &|n| both_ways((1..n).map(|cell| ((cell - 1) / 2, cell)))),
        ("grid", &[w, h]) => {
            let arcs = ((w - 1) * h).saturating_add(w * (h - 1)).saturating_mul(2);
            make(w * h, arcs, &|cells| grid(w as CellIndex, cells))
        }
        _ => Err(Refusal::Usage),
    }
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

fn ring(first: CellIndex, size: CellIndex) -> impl Iterator<Item = Arc> {
    (0..size).map(move |nth| (first + nth, first + (nth + 1) % size))
}

fn rings(sizes: impl Iterator<Item = u64>) -> Vec<Arc> {
    let (mut arcs, mut previous, mut first) = (Vec::new(), 0, 0);
    for size in sizes {
        arcs.extend(ring(first, size as CellIndex));
        arcs.push((previous, first));
        (previous, first) = (first, first + size as CellIndex);
    }
    arcs.push((previous, 0));
    arcs
}

fn grid(width: CellIndex, cells: CellIndex) -> Vec<Arc> {
    let across = (1..cells).filter(|cell| cell % width != 0).map(|cell| (cell - 1, cell));
    both_ways(across.chain((width..cells).map(|cell| (cell - width, cell))))
}

fn both_ways(edges: impl Iterator<Item = Arc>) -> Vec<Arc> {
    edges.flat_map(|(a, b)| [(a, b), (b, a)]).collect()
}

fn seeded(arguments: &str, limits: &GraphLimits) -> Result<Digraph, Refusal> {
    let (cells, arcs, seed) = match *arguments.split(',').collect::<Vec<_>>() {
        [cells, arcs] => (size(cells)?, number(arcs)?, 0),
        [cells, arcs, seed] => {
            (size(cells)?, number(arcs)?, seed.trim().parse().map_err(|_| Refusal::Usage)?)
        }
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

/// Arcs written out as `1-2` or `1>2`, and cells with no arc as a bare ID. The least ID is the general.
fn listed(list: &str, limits: &GraphLimits) -> Result<Digraph, Refusal> {
    let id = |text: &str| text.trim().parse::<u32>().map(CellId::from).map_err(|_| Refusal::Usage);
    let mut arcs = Vec::new();
    for item in list.split(',') {
        let (from, to) =
            item.split_once("->").or_else(|| item.split_once(['>', '-'])).unwrap_or((item, item));
        arcs.push((id(from)?, id(to)?));
    }
    let mut ids: Vec<_> = arcs.iter().flat_map(|&(from, to)| [from, to]).collect();
    ids.sort_unstable();
    ids.dedup();
    limits.check_cells(ids.len() as u64)?;
    limits.check_arcs(arcs.len() as u64)?;
    let index = |id| ids.partition_point(|&other| other < id) as CellIndex;
    let arcs = arcs.into_iter().map(|(from, to)| (index(from), index(to))).collect();
    Ok(Parts { ids, arcs, ..Parts::default() }.into())
}
