//! A tree that hangs from the general, with each cell above the middle of its branches.

use psquad_digraph::{CellIndex, Digraph};

use super::Point;

/// A larger tree would not fit a page this way.
const MOST_LEAVES: usize = 32;
const MOST_LEVELS: u32 = 10;
const WIDTH: f64 = 900.0;
const NARROWEST_COLUMN: f64 = 58.0;
const WIDEST_COLUMN: f64 = 170.0;
const ROW: f64 = 110.0;

pub(super) fn place(undirected: &Digraph, root: CellIndex) -> Option<Vec<Point>> {
    let depths: Vec<u32> = undirected.distances(root).into_iter().collect::<Option<_>>()?;
    let leaves =
        undirected.cells().filter(|&cell| cell != root && undirected.children(cell).len() == 1).count();
    let is_tree = undirected.arc_count() == 2 * (undirected.cell_count() - 1);
    if !is_tree || leaves > MOST_LEAVES || depths.iter().any(|&depth| depth >= MOST_LEVELS) {
        return None;
    }
    let mut tree = Tree {
        undirected,
        column: (WIDTH / leaves as f64).clamp(NARROWEST_COLUMN, WIDEST_COLUMN),
        places: vec![Point::default(); depths.len()],
        depths,
        next_leaf: 0.0,
    };
    tree.hang(root);
    Some(tree.places)
}

struct Tree<'a> {
    undirected: &'a Digraph,
    depths: Vec<u32>,
    column: f64,
    /// Where across the page the next leaf goes.
    next_leaf: f64,
    places: Vec<Point>,
}

impl Tree<'_> {
    /// Places a cell and all below it, and gives where across the page the cell is.
    fn hang(&mut self, cell: CellIndex) -> f64 {
        let depth = self.depths[cell as usize];
        let mut branches = Vec::new();
        for &neighbour in self.undirected.children(cell) {
            if self.depths[neighbour as usize] > depth {
                branches.push(self.hang(neighbour));
            }
        }
        let x = match (branches.first(), branches.last()) {
            (Some(first), Some(&last)) => first.midpoint(last),
            _ => {
                self.next_leaf += self.column;
                self.next_leaf
            }
        };
        self.places[cell as usize] = Point { x, y: f64::from(depth) * ROW };
        x
    }
}
