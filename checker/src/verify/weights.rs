//! Seeded weights for a digraph's arcs.

use std::ops::RangeInclusive;

use psquad_digraph::{CellIndex, Digraph, SplitMix64};

/// This many sets of weights are tried on each digraph.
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
