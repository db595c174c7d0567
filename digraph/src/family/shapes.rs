//! The arcs of the families. Any may loop or repeat at the smallest sizes.

use crate::{CellIndex, Digraph, Position, SplitMix64};

pub(super) type Arc = (CellIndex, CellIndex);

pub(super) fn ring(first: CellIndex, size: CellIndex) -> impl Iterator<Item = Arc> {
    (0..size).map(move |nth| (first + nth, first + (nth + 1) % size))
}

pub(super) fn rings(sizes: impl Iterator<Item = u64>) -> Vec<Arc> {
    let mut arcs = Vec::new();
    let mut previous = 0;
    let mut first = 0;
    for size in sizes {
        arcs.extend(ring(first, size as CellIndex));
        arcs.push((previous, first));
        (previous, first) = (first, first + size as CellIndex);
    }
    arcs.push((previous, 0));
    arcs
}

pub(super) fn grid(width: CellIndex, cells: CellIndex) -> impl Iterator<Item = Arc> {
    let across = (1..cells).filter(move |cell| cell % width != 0).map(|cell| (cell - 1, cell));
    both_ways(across.chain((width..cells).map(move |cell| (cell - width, cell))))
}

pub(super) fn both_ways(edges: impl Iterator<Item = Arc>) -> impl Iterator<Item = Arc> {
    edges.flat_map(|(a, b)| [(a, b), (b, a)])
}

pub(super) fn torus(width: CellIndex, cells: CellIndex) -> impl Iterator<Item = Arc> {
    let across = (0..cells).step_by(width as usize).flat_map(move |first| ring(first, width));
    let down =
        (0..cells).map(move |cell| (cell, cell.checked_sub(cells - width).unwrap_or_else(|| cell + width)));
    both_ways(across.chain(down))
}

/// Places the cells in rows of this width.
pub(super) fn in_rows(digraph: Digraph, width: CellIndex) -> Digraph {
    let place = |cell| Position { x: (cell % width) as f32, y: (cell / width) as f32 };
    let positions = digraph.cells().map(place).collect();
    digraph.with_positions(positions)
}

pub(super) fn binary_tree(cells: CellIndex) -> impl Iterator<Item = Arc> {
    (1..cells).map(|cell| ((cell - 1) / 2, cell))
}

/// Each cell's parent is any of those before it.
pub(super) fn random_tree(cells: CellIndex, seed: u64) -> impl Iterator<Item = Arc> {
    let mut rng = SplitMix64::new(seed);
    (1..cells).map(move |cell| (rng.below(cell as usize) as CellIndex, cell))
}

pub(super) fn hypercube(cells: CellIndex) -> impl Iterator<Item = Arc> {
    (0..cells).flat_map(move |cell| (0..cells.ilog2()).map(move |bit| (cell, cell ^ (1 << bit))))
}

/// A cell is a word, and an arc drops its first letter and adds a last.
pub(super) fn de_bruijn(letters: u64, cells: CellIndex) -> impl Iterator<Item = Arc> {
    let next = move |word, letter| ((u64::from(word) * letters + letter) % u64::from(cells)) as CellIndex;
    (0..cells).flat_map(move |word| (0..letters).map(move |letter| (word, next(word, letter))))
}
