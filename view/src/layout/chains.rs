//! Long rings and lines, folded to fit a page.

use psquad_digraph::{CellIndex, Digraph};

use super::{ASPECT, Point};

/// Shorter ones look well round, or straight.
const SHORTEST_RING: usize = 13;
const SHORTEST_LINE: usize = 9;

/// A ring goes clockwise round a rectangle, and a line to and fro in rows. `None` for any other digraph.
pub(super) fn place(
    graph: &Digraph,
    undirected: &Digraph,
    general: CellIndex,
    pitch: Point,
) -> Option<Vec<Point>> {
    let degree = |cell: CellIndex| undirected.children(cell).len();
    graph.cells().all(|cell| degree(cell) <= 2).then_some(())?;
    let end = [general].into_iter().chain(graph.cells()).find(|&cell| degree(cell) < 2);
    let (mut chain, mut is_placed) = (Vec::new(), vec![false; graph.cell_count()]);
    let mut next = Some(end.unwrap_or(general));
    while let Some(cell) = next {
        chain.push(cell);
        is_placed[cell as usize] = true;
        let neighbours = graph.children(cell).iter().chain(undirected.children(cell));
        next = neighbours.copied().find(|&other| !is_placed[other as usize]);
    }
    let (cells, shortest) = (chain.len(), if end.is_some() { SHORTEST_LINE } else { SHORTEST_RING });
    (cells == graph.cell_count() && cells >= shortest).then_some(())?;

    let (mut places, columns_per_row) = (vec![Point::default(); cells], ASPECT * pitch.y / pitch.x);
    let spot = if end.is_some() { in_rows } else { round_a_rectangle };
    for (nth, &cell) in chain.iter().enumerate() {
        let (column, row) = spot(nth, cells, columns_per_row);
        places[cell as usize] = Point { x: column * pitch.x, y: row * pitch.y };
    }
    Some(places)
}

fn in_rows(nth: usize, cells: usize, columns_per_row: f64) -> (f64, f64) {
    let columns = (cells as f64 * columns_per_row).sqrt().ceil() as usize;
    let (row, along) = (nth / columns, nth % columns);
    (if row.is_multiple_of(2) { along } else { columns - 1 - along } as f64, row as f64)
}

fn round_a_rectangle(nth: usize, cells: usize, columns_per_row: f64) -> (f64, f64) {
    let height = (cells as f64 / 2.0 / (1.0 + columns_per_row)).round();
    // Of an odd number of cells, the top has one more than the bottom.
    let [top, bottom] = [cells.div_ceil(2), cells / 2].map(|half| half as f64 - height);
    match nth as f64 {
        along if along < top => (along, 0.0),
        along if along < top + height => (top, along - top),
        along if along < top + height + bottom => (top - (along - top - height) * top / bottom, height),
        along => (0.0, cells as f64 - along),
    }
}
