//! Cells in rows, by their depth below the general.

use psquad_digraph::{CellIndex, Digraph};

use super::Point;

const MOST_LAYERS: usize = 6;
const WIDEST_LAYER: usize = 8;
const COLUMN: f64 = 190.0;
const ROW: f64 = 105.0;
const SWEEPS: usize = 8;

/// `None` if the digraph would not look well in layers.
pub(super) fn place(graph: &Digraph, undirected: &Digraph, general: CellIndex) -> Option<Vec<Point>> {
    let mut layers = vec![Vec::new(); MOST_LAYERS];
    for (cell, depth) in graph.cells().zip(graph.distances(general)) {
        layers.get_mut(depth? as usize)?.push(cell);
    }
    let widest = layers.iter().map(Vec::len).max()?;
    let is_sparse = undirected.arc_count() <= 4 * graph.cell_count();
    let has_branches = graph.cells().any(|cell| undirected.children(cell).len() > 2);
    (is_sparse && has_branches && (2..=WIDEST_LAYER).contains(&widest)).then_some(())?;

    let mut places = vec![Point::default(); graph.cell_count()];
    let spread = |layer: &[CellIndex], depth: usize, places: &mut [Point]| {
        for (nth, &cell) in layer.iter().enumerate() {
            let x = (nth as f64 - (layer.len() - 1) as f64 / 2.0) * COLUMN;
            places[cell as usize] = Point { x, y: depth as f64 * ROW };
        }
    };
    layers.iter().enumerate().for_each(|(depth, layer)| spread(layer, depth, &mut places));
    // Ordering each row by where its cells' neighbours stand undoes most crossings.
    for _ in 0..SWEEPS {
        for (depth, layer) in layers.iter_mut().enumerate() {
            let pull = |cell: CellIndex| {
                let neighbours = undirected.children(cell);
                neighbours.iter().map(|&other| places[other as usize].x).sum::<f64>()
                    / neighbours.len() as f64
            };
            layer.sort_by(|&a, &b| pull(a).total_cmp(&pull(b)));
            spread(layer, depth, &mut places);
        }
    }
    Some(places)
}
