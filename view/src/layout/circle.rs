//! Cells on a circle, for digraphs that are dense, or in which no cell stands out.

use std::f64::consts::TAU;

use psquad_digraph::{CellIndex, Digraph};

use super::{Point, tour};

/// A digraph is dense if at least this share of its pairs of cells are joined.
const DENSE: f64 = 0.4;
/// It must also give its cells this many neighbours on average, since a few arcs fill a small digraph.
const DENSE_DEGREE: usize = 4;
/// Past so many cells, a sparse digraph that is not a ring shows its shape better in another layout.
const MOST_SYMMETRIC: usize = 64;
/// A sparse digraph of more cells than this is stretched sideways, which makes room for labels on a screen.
const MOST_ROUND: usize = 12;
const STRETCH: f64 = 1.75;
/// The least distance between neighbours on the circle.
const PITCH: f64 = 68.0;
const DENSE_PITCH: f64 = 54.0;
const MOST_SWEEPS: usize = 8;

/// The general is at the top, and the arcs go clockwise where they can.
pub(super) fn place(graph: &Digraph, undirected: &Digraph, general: CellIndex) -> Option<Vec<Point>> {
    let cells = graph.cell_count();
    let arcs = undirected.arc_count();
    let is_dense = arcs >= DENSE_DEGREE * cells && arcs as f64 >= DENSE * (cells * (cells - 1)) as f64;
    let degree = undirected.children(general).len();
    let is_regular = undirected.cells().all(|cell| undirected.children(cell).len() == degree);
    let is_symmetric =
        is_regular && (degree == 2 || cells <= MOST_SYMMETRIC) && undirected.is_strongly_connected();
    if !is_dense && !is_symmetric {
        return None;
    }
    let mut order = tour(graph, undirected, general);
    if cells <= MOST_SYMMETRIC {
        shorten_chords(&mut order, undirected);
    }
    let mut places = vec![Point::default(); cells];
    for (cell, spot) in order.into_iter().zip(spots(cells, is_dense)) {
        places[cell as usize] = spot;
    }
    Some(places)
}

/// A star: its hub is in the middle.
pub(super) fn round_a_hub(undirected: &Digraph) -> Option<Vec<Point>> {
    let leaves = undirected.cell_count().checked_sub(1)?;
    let hub = undirected.cells().find(|&cell| undirected.children(cell).len() == leaves)?;
    if undirected.arc_count() != 2 * leaves {
        return None;
    }
    let mut places: Vec<_> = spots(leaves, false).collect();
    places.insert(hub as usize, Point::default());
    Some(places)
}

/// Places for `count` cells round the origin, clockwise from the top.
fn spots(count: usize, is_dense: bool) -> impl Iterator<Item = Point> {
    let pitch = if is_dense { DENSE_PITCH } else { PITCH };
    // A few cells get more than they need, so that their arcs have room for labels.
    let radius = f64::max(pitch * count as f64 / TAU, 100.0 + 14.0 * count.min(8) as f64);
    let stretch = if is_dense || count <= MOST_ROUND { 1.0 } else { STRETCH };
    (0..count).map(move |nth| {
        let (sin, cos) = (TAU * nth as f64 / count as f64).sin_cos();
        Point { x: radius * stretch * sin, y: -radius * cos }
    })
}

/// Swaps cells for as long as that makes the arcs shorter. The first stays where it is.
fn shorten_chords(order: &mut [CellIndex], undirected: &Digraph) {
    let count = order.len();
    let mut seats = vec![0; count];
    for (seat, &cell) in order.iter().enumerate() {
        seats[cell as usize] = seat;
    }
    let length_at = |seats: &[usize], cell: usize| -> usize {
        let gaps = undirected
            .children(cell as CellIndex)
            .iter()
            .map(|&other| seats[cell].abs_diff(seats[other as usize]));
        gaps.map(|gap| gap.min(count - gap)).sum()
    };
    for _ in 0..MOST_SWEEPS {
        let mut has_improved = false;
        for (one, other) in (1..count).flat_map(|one| (1..one).map(move |other| (one, other))) {
            let [a, b] = [one, other].map(|seat| order[seat] as usize);
            let before = length_at(&seats, a) + length_at(&seats, b);
            seats.swap(a, b);
            if length_at(&seats, a) + length_at(&seats, b) < before {
                order.swap(one, other);
                has_improved = true;
            } else {
                seats.swap(a, b);
            }
        }
        if !has_improved {
            return;
        }
    }
}
