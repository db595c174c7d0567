//! Cells in a line, which is folded to fit a page if it is long.

use psquad_digraph::{CellIndex, Digraph};

use super::{ASPECT, Point, pitch, tour};

const LONGEST_STRAIGHT: usize = 7;

/// The line goes to and fro in rows.
pub(super) fn place(graph: &Digraph, undirected: &Digraph, general: CellIndex) -> Option<Vec<Point>> {
    let degree = |cell: CellIndex| undirected.children(cell).len();
    if graph.cells().any(|cell| degree(cell) > 2) || !undirected.is_strongly_connected() {
        return None;
    }
    let end = [general].into_iter().chain(graph.cells()).find(|&cell| degree(cell) < 2)?;

    let cells = graph.cell_count();
    let pitch = pitch(graph);
    let columns = if cells <= LONGEST_STRAIGHT {
        cells
    } else {
        (cells as f64 * ASPECT * pitch.y / pitch.x).sqrt().ceil() as usize
    };
    let mut places = vec![Point::default(); cells];
    for (nth, cell) in tour(graph, undirected, end).into_iter().enumerate() {
        let row = nth / columns;
        let column = if row.is_multiple_of(2) { nth % columns } else { columns - 1 - nth % columns };
        places[cell as usize] = Point { x: column as f64 * pitch.x, y: row as f64 * pitch.y };
    }
    Some(places)
}
