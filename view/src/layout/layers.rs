//! Cells in rows, by their depth below the general, as in the paper's figures.

use psquad_digraph::{CellIndex, Digraph};

use super::Point;

const MOST_LAYERS: usize = 6;
const WIDEST_LAYER: usize = 8;
/// A digraph has layers if at least this share of its arcs join one to the next, either way.
const LAYERED: f64 = 0.85;
const COLUMN: f64 = 190.0;
const ROW: f64 = 96.0;
const SWEEPS: usize = 8;

pub(super) fn place(graph: &Digraph, undirected: &Digraph, general: CellIndex) -> Option<Vec<Point>> {
    let depths: Vec<u32> = graph.distances(general).into_iter().collect::<Option<_>>()?;
    let mut layers = vec![Vec::new(); MOST_LAYERS];
    for (cell, &depth) in graph.cells().zip(&depths) {
        layers.get_mut(depth as usize)?.push(cell);
    }
    let joining = graph.arcs().filter(|&(from, to)| depths[from as usize].abs_diff(depths[to as usize]) == 1);
    let is_layered = joining.count() as f64 >= LAYERED * graph.arc_count() as f64;
    if !is_layered || layers.iter().any(|layer| layer.len() > WIDEST_LAYER) {
        return None;
    }

    let mut places = vec![Point::default(); graph.cell_count()];
    for (depth, layer) in layers.iter().enumerate() {
        spread(layer, depth, &mut places);
    }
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

fn spread(layer: &[CellIndex], depth: usize, places: &mut [Point]) {
    for (nth, &cell) in layer.iter().enumerate() {
        let x = (nth as f64 - (layer.len() - 1) as f64 / 2.0) * COLUMN;
        places[cell as usize] = Point { x, y: depth as f64 * ROW };
    }
}
