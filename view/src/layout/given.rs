//! The places that a graph file or a family gives, at a scale that suits cells.

use psquad_digraph::Digraph;

use super::{Point, pitch, stress};

/// One cell far from the rest must not blow the drawing up.
const LARGEST_EXTENT: f64 = 20_000.0;

/// `None` if there are no positions, or if too many cells share one.
pub(super) fn place(graph: &Digraph) -> Option<Vec<Point>> {
    let given: Vec<_> =
        graph.positions()?.iter().map(|at| Point { x: at.x.into(), y: at.y.into() }).collect();
    let distances = |from: Point| given.iter().map(move |&to| (to - from).length());
    let mut nearest: Vec<_> =
        given.iter().filter_map(|&from| distances(from).filter(|&gap| gap > 0.0).reduce(f64::min)).collect();
    nearest.sort_by(f64::total_cmp);
    let usual_gap = nearest.get(nearest.len() / 2)?;
    let scale = (pitch(graph).x / usual_gap).min(LARGEST_EXTENT / distances(given[0]).fold(0.0, f64::max));
    let mut places: Vec<_> = given.iter().map(|&at| (at - given[0]) * scale).collect();
    stress::separate(&mut places).then_some(places)
}
