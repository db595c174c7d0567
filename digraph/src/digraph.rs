//! The digraph: its cells, their IDs and names, and its arcs with their weights.

use std::ops::Range;

use unicode_normalization::UnicodeNormalization;

use crate::adjacency::Adjacency;
use crate::error::shown;
use crate::position::Position;
use crate::weight::{BadWeight, Weight};

/// What programs see as `ID`.
pub type CellId = i64;

/// A cell's position in its digraph. Cells are sorted by ID, so index order is ID order.
pub type CellIndex = u32;

/// A digraph with no self-loops and no repeated arcs.
///
/// Methods that take a [`CellIndex`] panic if it is not one of [`cells`](Self::cells), as slices do.
#[derive(Clone, Debug, PartialEq)]
pub struct Digraph {
    pub(crate) ids: Vec<CellId>,
    /// Empty where the cells have no names.
    pub(crate) names: Vec<String>,
    /// The cells in order of first mention. Empty where that is index order.
    pub(crate) order: Vec<CellIndex>,
    pub(crate) children: Adjacency,
    pub(crate) parents: Adjacency,
    /// In the order of `arcs()`. Empty where every weight is 1.
    pub(crate) weights: Vec<Weight>,
    /// Empty where the cells have none.
    pub(crate) positions: Vec<Position>,
}

/// What a digraph is made from. The fields are those of [`Digraph`], but arcs may repeat, loop and come
/// in any order, and `weights` runs beside them as far as it goes.
#[derive(Default)]
pub(crate) struct Parts {
    pub(crate) ids: Vec<CellId>,
    pub(crate) names: Vec<String>,
    pub(crate) order: Vec<CellIndex>,
    pub(crate) arcs: Vec<(CellIndex, CellIndex)>,
    pub(crate) weights: Vec<Weight>,
    pub(crate) positions: Vec<Position>,
}

impl From<Parts> for Digraph {
    /// Of repeated arcs, the first gives the weight.
    fn from(parts: Parts) -> Self {
        parts.assemble().0
    }
}

impl Parts {
    /// The digraph, in which the first of repeated arcs gives the weight. Beside it comes each other weight that
    /// an arc was given, with the arc's place in `arcs()`.
    pub(crate) fn assemble(self) -> (Digraph, Vec<(usize, Weight)>) {
        let Self { ids, names, mut order, arcs, weights: given, positions } = self;
        let children = Adjacency::new(ids.len(), || arcs.iter().copied());
        let mut weights = Vec::new();
        let mut other_weights = Vec::new();
        if !given.is_empty() {
            weights.resize(children.arc_count(), Weight::ONE);
            // Bits, since a large list of flags would cost a cache miss for each arc.
            let mut is_weighed = vec![0_u64; weights.len().div_ceil(64)];
            for (&(from, to), weight) in arcs.iter().zip(given) {
                let Some(position) = children.position(from, to) else { continue };
                let bit = 1 << (position % 64);
                if is_weighed[position / 64] & bit == 0 {
                    is_weighed[position / 64] |= bit;
                    weights[position] = weight;
                } else if weights[position] != weight {
                    other_weights.push((position, weight));
                }
            }
        }
        drop(arcs);
        if weights.iter().all(|weight| *weight == Weight::ONE) {
            weights = Vec::new();
        }
        if order.is_sorted() {
            order = Vec::new();
        }
        let digraph = Digraph {
            ids,
            names,
            order,
            parents: children.reversed(),
            children,
            weights,
            positions: Vec::new(),
        };
        (digraph.with_positions(positions), other_weights)
    }
}

impl Digraph {
    /// A digraph with the IDs `1..=cells`. Self-loops are dropped and repeated arcs merged.
    ///
    /// # Panics
    ///
    /// If an arc has an end that is not below `cells`.
    pub fn from_arcs(cells: usize, arcs: impl IntoIterator<Item = (CellIndex, CellIndex)>) -> Self {
        let ids = (1..=cells as CellId).collect();
        Parts { ids, arcs: arcs.into_iter().collect(), ..Parts::default() }.into()
    }

    /// [`Self::from_arcs`] for arcs that can be listed again, and so need not be held in memory meanwhile.
    pub(crate) fn from_listing<I>(cells: usize, list: impl Fn() -> I) -> Self
    where
        I: Iterator<Item = (CellIndex, CellIndex)>,
    {
        let children = Adjacency::new(cells, list);
        Self {
            parents: children.reversed(),
            children,
            ids: (1..=cells as CellId).collect(),
            names: Vec::new(),
            order: Vec::new(),
            weights: Vec::new(),
            positions: Vec::new(),
        }
    }

    /// The digraph with these names, by index. They should differ from one another.
    ///
    /// # Panics
    ///
    /// Unless there is one for each cell.
    pub fn with_names(mut self, names: Vec<String>) -> Self {
        assert_eq!(names.len(), self.cell_count(), "a name for each cell");
        self.names = names;
        self
    }

    /// The digraph with the weight that `weigh` gives each (parent, child), in the order of `arcs()`.
    pub fn with_weights(mut self, mut weigh: impl FnMut(CellIndex, CellIndex) -> i64) -> Self {
        self.weights = self.arcs().map(|(from, to)| Weight::Whole(weigh(from, to))).collect();
        if self.weights.iter().all(|weight| *weight == Weight::ONE) {
            self.weights = Vec::new();
        }
        self
    }

    /// The digraph with these positions, by index. It has none unless there is a finite one for each
    /// cell and some differ.
    pub fn with_positions(mut self, positions: Vec<Position>) -> Self {
        let is_usable = positions.len() == self.cell_count()
            && positions.iter().all(|position| position.x.is_finite() && position.y.is_finite())
            && positions.windows(2).any(|pair| pair[0] != pair[1]);
        self.positions = if is_usable { positions } else { Vec::new() };
        self
    }

    /// The number of cells.
    pub fn cell_count(&self) -> usize {
        self.ids.len()
    }

    /// The number of arcs.
    pub fn arc_count(&self) -> usize {
        self.children.arc_count()
    }

    /// Every cell, by ascending ID.
    pub fn cells(&self) -> Range<CellIndex> {
        0..self.cell_count() as CellIndex
    }

    /// Every arc as (parent, child), ascending.
    pub fn arcs(&self) -> impl Iterator<Item = (CellIndex, CellIndex)> {
        self.children.arcs()
    }

    /// Whether `to` is a child of `from`.
    pub fn has_arc(&self, from: CellIndex, to: CellIndex) -> bool {
        self.children.position(from, to).is_some()
    }

    /// Whether every arc has its reverse, whatever their weights.
    pub fn is_symmetric(&self) -> bool {
        self.children == self.parents
    }

    /// A cell's ID.
    #[inline]
    pub fn id(&self, cell: CellIndex) -> CellId {
        self.ids[cell as usize]
    }

    /// The cell with this ID.
    pub fn index_of(&self, id: CellId) -> Option<CellIndex> {
        self.ids.binary_search(&id).ok().map(|index| index as CellIndex)
    }

    /// A cell's name. Families have none, and neither have files whose names are all integers.
    pub fn name(&self, cell: CellIndex) -> Option<&str> {
        self.names.get(cell as usize).map(String::as_str)
    }

    /// What to call a cell in front of a person: its name, else its ID.
    pub fn label(&self, cell: CellIndex) -> String {
        self.name(cell).map_or_else(|| self.id(cell).to_string(), str::to_owned)
    }

    /// What to call an arc in a message.
    pub(crate) fn arc_label(&self, from: CellIndex, to: CellIndex) -> String {
        shown(&format!("{} -> {}", self.label(from), self.label(to)))
    }

    /// The cell with this name or, failing that, this ID.
    pub fn find(&self, name_or_id: &str) -> Option<CellIndex> {
        let is_it = |name: &String| name == name_or_id || !name.is_ascii() && name.nfc().eq(name_or_id.nfc());
        let named = self.names.iter().position(is_it);
        named.map(|index| index as CellIndex).or_else(|| self.index_of(name_or_id.parse().ok()?))
    }

    /// The cells that `cell` has an arc to, ascending.
    #[inline]
    pub fn children(&self, cell: CellIndex) -> &[CellIndex] {
        self.children.row(cell)
    }

    /// The position, among [`Self::arcs`], at which those of `cell` begin.
    #[inline]
    pub fn first_arc(&self, cell: CellIndex) -> usize {
        self.children.span(cell).start
    }

    /// The cells that have an arc to `cell`, ascending.
    pub fn parents(&self, cell: CellIndex) -> &[CellIndex] {
        self.parents.row(cell)
    }

    /// The weight of the arc to `children(from)[nth_child]`, which is 1 in a digraph with no weights.
    pub fn weight(&self, from: CellIndex, nth_child: usize) -> Result<i64, BadWeight> {
        match self.weights.get(self.first_arc(from) + nth_child) {
            None => Ok(1),
            Some(Weight::Whole(weight)) => Ok(*weight),
            Some(other) => Err(BadWeight {
                from: self.label(from),
                to: self.label(self.children(from)[nth_child]),
                value: other.described(),
            }),
        }
    }

    /// Whether any arc has a weight other than 1.
    pub fn is_weighted(&self) -> bool {
        !self.weights.is_empty()
    }

    /// The cells' positions by index, if the source places every cell, and not all on one spot.
    pub fn positions(&self) -> Option<&[Position]> {
        (!self.positions.is_empty()).then_some(&self.positions)
    }

    /// The cell that the source mentions first, which is the default general.
    pub fn first_named(&self) -> CellIndex {
        self.order.first().copied().unwrap_or(0)
    }

    /// Every cell, in order of first mention.
    pub(crate) fn cells_as_named(&self) -> impl Iterator<Item = CellIndex> {
        self.cells().map(|nth| self.order.get(nth as usize).copied().unwrap_or(nth))
    }
}
