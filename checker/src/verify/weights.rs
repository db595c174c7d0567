//! Seeded weights for a digraph's arcs, and distances by weight.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::RangeInclusive;

use psquad_digraph::{CellIndex, Digraph, SplitMix64};

/// So many sets of weights are tried on each digraph.
pub(super) const SETS: u64 = 8;

/// The digraph with its `nth` set of weights. If it `is_undirected`, the arcs of an edge weigh the same.
pub(super) fn weighted(
    graph: &Digraph,
    range: &RangeInclusive<u32>,
    is_undirected: bool,
    (seed, nth): (u64, u64),
) -> Digraph {
    let mix = |seed: u64, word: u64| SplitMix64::new(seed ^ word).below(usize::MAX) as u64;
    // Digraphs that share an arc should not all give it the same few weights.
    let arc = |(from, to): (CellIndex, CellIndex)| u64::from(from) << 32 | u64::from(to);
    let set = graph.arcs().map(arc).chain([nth]).fold(mix(seed, 0), mix);
    graph.clone().with_weights(|from, to| {
        let ends = if is_undirected { (from.min(to), from.max(to)) } else { (from, to) };
        let above = SplitMix64::new(mix(set, arc(ends))).below((range.end() - range.start()) as usize + 1);
        i64::from(*range.start()) + above as i64
    })
}

/// The weight of a lightest path from `source` to each cell.
pub(super) fn distances(graph: &Digraph, source: CellIndex) -> Result<Vec<Option<i64>>, String> {
    let mut distances = vec![None; graph.cell_count()];
    let mut nearest = BinaryHeap::from([Reverse((0_i64, source))]);
    while let Some(Reverse((distance, cell))) = nearest.pop() {
        if distances[cell as usize].is_some() {
            continue;
        }
        distances[cell as usize] = Some(distance);
        for (nth, &child) in graph.children(cell).iter().enumerate() {
            let weight = graph.weight(cell, nth).map_err(|error| error.to_string())?;
            if weight < 0 {
                return Err(format!("DISTANCE needs weights from 0 up, and an arc has {weight}"));
            }
            nearest.push(Reverse((distance.checked_add(weight).ok_or("DISTANCE overflows 64 bits")?, child)));
        }
    }
    Ok(distances)
}
